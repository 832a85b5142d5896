"""Time `siting sweep` against one `siting locate` for each k, and hold their answers together.

Usage: python benchmarks/sweep.py EXTRACT.osm.pbf [--first 5] [--last 15] [FLAG ...]

Further flags go to both commands, such as --min-load 600 --max-load 3500. Both are timed as whole
processes, reading, routing and writing included, after one run that compiles the kernels.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

DEFAULTS = ["--clients", "osm:buildings", "--sites", "auto:200", "--outliers", "1%"]
INFEASIBLE = 3


def timed(command: str, flags: list[str]) -> tuple[float, dict]:
    """Run a command into a fresh folder; return its seconds and its summary."""
    with TemporaryDirectory() as folder:
        program = [sys.executable, "-m", "siting", command, "--json", "--quiet", "--out", folder]
        start = perf_counter()
        done = subprocess.run([*program, *flags], capture_output=True, text=True)
        seconds = perf_counter() - start
    if done.returncode not in (0, INFEASIBLE):
        sys.exit(done.stderr)
    return seconds, json.loads(done.stdout) if done.stdout else {"status": "infeasible"}


def consistent(one: dict, other: dict) -> bool:
    """Whether neither answer contradicts what the other has proven."""
    statuses = {one["status"], other["status"]}
    if statuses & {"infeasible", "unknown"}:
        return "unknown" in statuses or len(statuses) == 1
    lowest = min(one["value"], other["value"])
    return max(one["lower_bound"], other["lower_bound"]) <= lowest * (1 + 1e-9)


def cell(answer: dict) -> str:
    if answer.get("value") is None:
        return answer["status"]
    return f"{answer['value']:.6g}, gap {answer['gap']:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--first", type=int, default=5)
    parser.add_argument("--last", type=int, default=15)
    options, more = parser.parse_known_args()
    flags = ["--network", str(options.extract), *DEFAULTS, *more]

    timed("locate", [*flags, "-k", str(options.last)])
    together, sweep = timed("sweep", [*flags, "-k", f"{options.first}..{options.last}"])
    print("| k | Sweep | Separate run | Its seconds |\n|---|---|---|---|")
    apart = 0.0
    for point in sweep["points"]:
        seconds, alone = timed("locate", [*flags, "-k", point["label"]])
        apart += seconds
        print(f"| {point['label']} | {cell(point)} | {cell(alone)} | {seconds:.1f} |", flush=True)
        if not consistent(point, alone):
            sys.exit("The two answers contradict each other.")
    print(f"\nSweep {together:.1f} s, separate runs {apart:.1f} s: {apart / together:.1f} x")


if __name__ == "__main__":
    main()
