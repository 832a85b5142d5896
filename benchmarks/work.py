"""Fit the rates of `siting/solvers/work.py` to this machine: `python -m benchmarks.work`.

A rate is charged right after its step, so the step took the CPU time since its thread's previous
charge. Each rate is fitted to those times by non-negative least squares.
"""

import argparse
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from time import thread_time
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls

import siting
from benchmarks.engine.common import header, row, warm_up
from benchmarks.synthetic import loaded, region
from siting.solvers import work
from siting.solvers.work import Rate

RATES = {name: rate for name, rate in vars(work).items() if isinstance(rate, Rate)}
# These are asked before their step, so neither they nor the step after them can be timed.
ESTIMATES = {
    "COMPACT_PROGRAM",
    "CLUSTERING",
    "CUT_ROUND",
    "HIGHS_NODE",
    "FIRST_ROUND",
    "FIRST_SUM_ROUND",
    "COVERING_ROUND",
    "SECOND_STAGE",
    "SMALL_SECOND_STAGE",
    "DENDROGRAM",
    "COVERING",
}
_STRAY = 10  # A step this many times slower than a first fit holds something uncharged.


def problems() -> Iterator[tuple[siting.Problem, str]]:
    """Reach every kind of step, at several sizes."""
    for clients, sites, k in ((300, 60, 12), (2_000, 300, 25), (20_000, 500, 40)):
        cost, demand = region(clients, sites)
        yield siting.Problem(cost, k=k), "center"
        yield siting.Problem(cost, demand, k=k), "median"
        yield siting.Problem(cost, demand, k=k, max_cost=1000), "coverage"
        yield loaded(clients, sites, k, leeway=0.1), "center"
        yield loaded(clients, sites, k, leeway=0.1), "median"
        yield loaded(clients, sites, k, leeway=0.2, outliers=0.03), "center"
    for clients, sites, k in ((100, 50, 25), (600, 200, 100)):
        yield loaded(clients, sites, k, leeway=0.02, split=False), "center"
    yield siting.Problem(region(3_000, 3_000)[0], k=150), "center"


def timed_steps(seconds: float) -> dict[str, list[tuple[float, ...]]]:
    """Solve the problems; list under each rate's name the seconds and the counts of its steps."""
    steps, names, work_of = defaultdict(list), {rate: name for name, rate in RATES.items()}, Rate.of
    previous = threading.local()

    def charge(rate: Rate, *counts: float) -> float:
        name, since = names.get(rate), getattr(previous, "charge", None)
        is_step = name is not None and name not in ESTIMATES
        if is_step and since is not None:
            steps[name].append((thread_time() - since, *counts))
        previous.charge = thread_time() if is_step else None
        return work_of(rate, *counts)

    with patch.object(Rate, "of", charge):
        for problem, objective in problems():
            previous.charge = None
            with suppress(siting.NoPlanFound):
                siting.solve(problem, objective=objective, time_limit=seconds)
    return steps


def fit(terms: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Find the factors with `terms @ factors` near `seconds`, by relative error."""

    def relative_to(size: np.ndarray) -> np.ndarray:
        weighted = terms / size[:, None]
        norms = np.linalg.norm(weighted, axis=0) + 1e-300
        return nnls(weighted / norms, seconds / size)[0] / norms

    # Errors relative to the times themselves resist strays but fit too low, so fit again.
    first = np.maximum(terms @ relative_to(np.maximum(seconds, 1e-6)), 1e-6)
    return relative_to(np.where(seconds < _STRAY * first, first, np.inf))


def _written(factors: np.ndarray) -> str:
    return ", ".join(f"{factor:.2g}" for factor in factors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=4, help="time limit of each solve")
    seconds = parser.parse_args().seconds
    warm_up()
    steps = timed_steps(seconds)
    header("Rate", "Steps", "Seconds", "Work charged", "Current: fixed, each", "Fitted")
    for name, rate in RATES.items():
        current = np.array([rate.fixed, *rate.each])
        if name not in steps:
            why = "asked before its step" if name in ESTIMATES else "not reached"
            row(name, 0, "", "", _written(current), why)
            continue
        table = np.array(steps[name], dtype=float)
        times, terms = table[:, 0], np.column_stack([np.ones(len(table)), table[:, 1:]])
        totals = (f"{times.sum():.2f}", f"{(terms @ current).sum():.2f}")
        row(name, len(times), *totals, _written(current), _written(fit(terms, times)))


if __name__ == "__main__":
    main()
