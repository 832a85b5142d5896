"""Measure `method="approx"`: its ratio to the optimum in each cell, and its speed at scale.

Run `python benchmarks/approx.py`; it prints two Markdown tables.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from time import perf_counter

import numpy as np
from scipy.spatial.distance import cdist

import siting
from siting.solvers.approx.cells import Cell
from siting.solvers.approx.variant import Variant

K = 6


def cells() -> Iterator[Cell]:
    """Yield the twenty cells in the order of the paper's Table 1."""
    either = (True, False)
    for counted, outliers, uniform, soft, center in product(*[either[::-1]] * 2, *[either] * 3):
        if outliers or (counted and not soft):
            yield Cell(counted, uniform, soft, outliers, center)


def instance(cell: Cell, clients: int, sites: int, seed: int) -> siting.Problem:
    """Draw clients around twelve towns (even seeds) or along a narrow valley (odd seeds).

    Loads lie between 0.7 and about 1.3 times a sixth of the clients; 5% may be outliers.
    """
    rng = np.random.default_rng(seed)
    if seed % 2:
        points = rng.random((clients, 2)) * (300, 10)
    else:
        towns = rng.random((12, 2)) * 100
        points = towns[rng.integers(12, size=clients)] + rng.normal(0, 7, (clients, 2))
    cost = cdist(points, points if cell.center else points[:sites])
    stretch = 1.3 if cell.uniform else rng.uniform(0.9, 1.7, cost.shape[1])
    problem = siting.Problem(
        cost,
        k=K if cell.counted else None,
        min_load=int(0.7 * clients / K),
        max_load=np.ceil(stretch * clients / K),
        outliers=clients // 20 * cell.outliers,
        soft_capacity=cell.soft,
        metric=True,
    )
    assert Variant.of(problem).cell == cell
    return problem


def timed(problem: siting.Problem) -> tuple[siting.Solution, float]:
    start = perf_counter()
    return siting.solve(problem, method="approx"), perf_counter() - start


def print_row(*values: object) -> None:
    print("| " + " | ".join(map(str, values)) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def ratios(seeds: int) -> None:
    print(f"60 clients; 20 sites, or all 60 in the center version; {seeds} instances a cell.\n")
    figures = ("Mean ratio", "Worst ratio", "Mean bound / optimum", "Mean seconds")
    print_header("Cell", "Version", "Factor", *figures)
    for cell in cells():
        rows = []
        for seed in range(seeds):
            problem = instance(cell, 60, 20, seed)
            exact = siting.solve(problem)
            if exact.status != "optimal":
                raise SystemExit(f"The optimum of {cell}, seed {seed}, was not proven in time.")
            solution, seconds = timed(problem)
            rows.append(
                (solution.radius / exact.value, solution.lower_bound / exact.value, seconds)
            )
        ratio, bound, seconds = np.transpose(rows)
        values = (f"{x:.2f}" for x in (ratio.mean(), ratio.max(), bound.mean(), seconds.mean()))
        print_row(cell.setting, "center" if cell.center else "supplier", cell.factor, *values)


def scale() -> None:
    print("\nSupplier version, clients around towns, one instance a cell.\n")
    print_header("Cell", "Clients x sites", "Radius / bound", "Seconds")
    for cell in cells():
        if not cell.center and not (cell.counted and cell.soft):
            clients, sites = (1_000, 100) if cell.counted else (15_000, 200)
            solution, seconds = timed(instance(cell, clients, sites, 0))
            ratio = solution.radius / solution.lower_bound
            print_row(cell.setting, f"{clients:,} x {sites}", f"{ratio:.2f}", f"{seconds:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="instances a cell")
    seeds = parser.parse_args().seeds
    timed(instance(next(cells()), 60, 20, 0))  # Keeps compilation out of the timings.
    ratios(seeds)
    scale()
