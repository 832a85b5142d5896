"""A seeded synthetic country on sparse costs: time and memory against the pairs kept.

python -m benchmarks.country [--clients 2000000] [--sites 20000] [--cutoffs 3 5 8]

Each cutoff is solved for coverage in a process of its own, whose peak memory includes the costs.
"""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

import siting

SIDE_KM = 500
TOWNS = 2000
RURAL_SHARE = 0.3
CLIENTS_AT_ONCE = 20_000


def country(clients: int, sites: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return homes in and between towns of unequal size, their demand, and sites among them."""
    rng = np.random.default_rng(seed)
    share = 1 / np.sqrt(np.arange(1, TOWNS + 1))
    town = rng.choice(TOWNS, clients, p=share / share.sum())
    homes = SIDE_KM * rng.random((TOWNS, 2))[town]
    homes += 8 * np.sqrt(share[town, None]) * rng.normal(size=(clients, 2))
    rural = rng.random(clients) < RURAL_SHARE
    homes[rural] = SIDE_KM * rng.random((rural.sum(), 2))
    homes = homes[np.lexsort((homes[:, 0], homes[:, 1].round()))]  # In rows, as a raster is.
    return homes, rng.integers(1, 30, clients), homes[np.sort(rng.choice(clients, sites, False))]


def costs_within(homes: np.ndarray, sites: np.ndarray, cutoff: float) -> csr_array:
    """Measure the kilometres of the pairs within the cutoff, straight into compressed rows."""
    tree = KDTree(sites)
    # A hair more than the cutoff, so that the two queries cannot disagree on the room needed.
    room = tree.query_ball_point(homes, cutoff * (1 + 1e-9), return_length=True).sum()
    values, columns = np.empty(room, np.float32), np.empty(room, np.int32)
    counts, used = [[0]], 0
    for first in range(0, len(homes), CLIENTS_AT_ONCE):
        block = homes[first : first + CLIENTS_AT_ONCE]
        pairs = KDTree(block).sparse_distance_matrix(tree, cutoff, output_type="ndarray")
        pairs = pairs[np.argsort(pairs["i"] * len(sites) + pairs["j"])]
        place = slice(used, used := used + len(pairs))
        values[place], columns[place] = pairs["v"], pairs["j"]
        counts.append(np.bincount(pairs["i"], minlength=len(block)))
    start = np.cumsum(np.concatenate(counts)).astype(np.int32 if used < 2**31 else np.int64)
    return csr_array((values[:used], columns[:used], start), shape=(len(homes), len(sites)))


def measure(given: argparse.Namespace, cutoff: float) -> str:
    homes, demand, sites = country(given.clients, given.sites, given.seed)
    began = perf_counter()
    cost = costs_within(homes, sites, cutoff)
    built = perf_counter()
    problem = siting.Problem(cost, demand, k=given.k, max_cost=cutoff)
    solution = siting.solve(problem, objective="coverage", time_limit=given.time_limit)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts in KiB.
    cells = (
        f"{cutoff:g} km",
        f"{cost.nnz:,}",
        f"{built - began:.1f} s",
        f"{perf_counter() - built:.1f} s",
        f"{solution.served / demand.sum():.1%}",
        f"{solution.gap:.2%}",
        f"{peak / 1e9:.2f} GB",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=2_000_000)
    parser.add_argument("--sites", type=int, default=20_000)
    parser.add_argument("--cutoffs", type=float, nargs="+", default=[3, 5, 8], help="kilometres")
    parser.add_argument("-k", type=int, default=500)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print(f"{given.clients:,} clients x {given.sites:,} sites, coverage with k = {given.k}\n")
    print("| Cutoff | Pairs kept | Costs | Solve | Served | Gap | Peak memory |")
    print("|---|---|---|---|---|---|---|")
    for cutoff in given.cutoffs:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            print(pool.submit(measure, given, cutoff).result(), flush=True)


if __name__ == "__main__":
    main()
