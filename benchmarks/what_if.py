"""Time ten alternatives, and a veto, beside one solve of the same question.

Usage: python -m benchmarks.what_if FOLDER [--runs 5]

FOLDER holds the data of docs/instances.md. The question is Comoros's: today's sites and ten more,
for the most people within an hour's walk. Each time is the median of the runs.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import siting
from benchmarks.study import studies

QUESTION = {"add": 10, "objective": "coverage", "max_cost": 60}


def timed(ask: Callable[[], siting.Plan], runs: int) -> tuple[float, float]:
    """Give the seconds until the plan is there, and until its summary is too."""
    searches, summaries = [], []
    for _ in range(runs):
        start = perf_counter()
        plan = ask()
        searches.append(perf_counter() - start)
        summary = plan.summary
        summaries.append(perf_counter() - start)
        others = summary.get("alternatives", [])
        assert len(others) == (summary["settings"]["alternatives"] or 0)
        assert all(each["status"] == "optimal" for each in (summary, *others))
    return median(searches), median(summaries)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    study = siting.Study(**studies(options.folder)["Comoros's raster"])
    locate = partial(study.locate, **QUESTION)
    first = locate(alternatives=1)  # This compiles what the others need.
    vetoed = first.summary["build_order"][0]["site"]
    ten: dict[str, Any] = {"alternatives": 10}
    questions = {
        "One plan": locate,
        "And ten alternatives": partial(locate, **ten),
        "And ten that differ in three sites": partial(locate, **ten, differ=3),
        "And ten that differ by 3 km": partial(locate, **ten, differ_distance=3000),
        "A veto of its first site": partial(locate().replace, exclude=[vetoed]),
    }
    times = {name: timed(ask, options.runs) for name, ask in questions.items()}
    one_search, one_summary = times["One plan"]
    print("| Question | Search | Ratio | With the summary | Ratio |")
    print("|---|---:|---:|---:|---:|")
    for name, (search, summary) in times.items():
        print(
            f"| {name} | {search:.1f} s | {search / one_search:.1f} "
            f"| {summary:.1f} s | {summary / one_summary:.1f} |"
        )


if __name__ == "__main__":
    main()
