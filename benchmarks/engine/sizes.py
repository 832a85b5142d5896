"""Time and memory on large problems, each solved in a process of its own."""

import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil

import siting
from benchmarks.engine.common import Folder, header, row, timed

COLUMNS = ("Clients x sites", "Gap", "Time", "Gap at 20 s", "Matrix", "Peak memory")


def large(folder: Folder) -> None:
    header(*COLUMNS)
    _apart(_case, folder.judge.parent, "porto-20")


def scale(_: Folder) -> None:
    header(*COLUMNS)
    for clients in (100_000, 1_000_000):
        _apart(_region, clients)


def _case(path, name: str) -> dict:
    return Folder(path).arguments(name)


def _region(clients: int) -> dict:
    """Thirty seeded towns and 200 sites among them, the same for any number of clients."""
    rng = np.random.default_rng(0)
    towns = rng.uniform(0, 40_000, (30, 2))
    points = towns[rng.integers(0, 30, 1_000_200)] + rng.normal(0, 2500, (1_000_200, 2))
    cost = np.empty((clients, 200), dtype=np.float32)
    for site in range(200):
        cost[:, site] = np.hypot(*(points[200 : 200 + clients] - points[site]).T).round()
    loads = {"min_load": 0.07 * clients, "max_load": 0.12 * clients}
    return {"cost": cost, "k": 10, **loads, "outliers": "1%"}


def _apart(make, *arguments, **options) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        row(*pool.submit(_measure, make, *arguments, **options).result())


def _measure(make, *arguments, objective="center", time_limit=120) -> list[str]:
    """Peak memory is the whole process's, matrix and interpreter included."""
    problem = siting.Problem(**make(*arguments))
    reports, sizes, done = [], [], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            sizes.append(psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    solution, seconds = timed(
        siting.solve, problem, "auto", objective, time_limit, progress=reports.append
    )
    done.set()
    early = [report for report in reports if report.seconds <= 20][-1]
    return [
        "{:,} x {:,}".format(*problem.cost.shape),
        f"{solution.gap:.2%}",
        f"{seconds:.1f} s",
        f"{1 - early.lower_bound / early.value:.2%}",
        f"{problem.cost.nbytes / 1e6:,.0f} MB",
        f"{max(sizes) / 1e6:,.0f} MB",
    ]
