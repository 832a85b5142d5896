"""Instances, timing and tables."""

import csv
import sys
from importlib import import_module
from pathlib import Path
from time import perf_counter

import numpy as np

import siting


class Folder:
    """The instances, read by the loader that comes with them."""

    def __init__(self, path: Path) -> None:
        self.judge = path.resolve() / "judge"
        sys.path.append(str(self.judge))
        with (self.judge / "cases.csv").open(encoding="utf-8") as file:
            self.cases = {case["name"]: case for case in csv.DictReader(file)}

    def arguments(self, name: str) -> dict:
        return import_module("instances").load(self.cases[name])


def timed(function, *arguments, **options):
    """Return the result and the seconds that it took."""
    start = perf_counter()
    return function(*arguments, **options), perf_counter() - start


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def warm_up() -> None:
    """Compile the kernels, so that no figure includes that."""
    rng = np.random.default_rng(0)
    cost, demand = rng.random((60, 20)), rng.integers(5, 20, 60)
    tight = {"demand": demand, "k": 15, "max_load": demand.sum() // 15 + 2, "outliers": 9}
    for dtype in (np.float32, np.float64):
        for arguments in ({"k": 3}, tight):
            for objective in ("center", "median"):
                problem = siting.Problem(cost.astype(dtype), **arguments)
                siting.solve(problem, objective=objective, time_limit=1)
