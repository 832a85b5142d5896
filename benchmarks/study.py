"""Time questions to a `Study` in memory, beside the same question as a call of its own.

Usage: python -m benchmarks.study FOLDER [--runs 5]

FOLDER holds the data of docs/instances.md. Each run picks today's sites and ten seeded candidates,
and takes the plan's summary. The peer is `siting.evaluate` on the same files and sites.
"""

import argparse
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

import siting


def studies(data: Path) -> dict[str, dict[str, Any]]:
    return {
        "Liechtenstein's buildings": {
            "network": data / "osm/liechtenstein.osm.pbf",
            "clients": "osm:buildings",
            "sites": "auto:200",
            "existing": "osm:amenity=school",
        },
        "Comoros's raster": {
            "network": data / "osm/comoros.osm.pbf",
            "clients": data / "demand/comoros_worldpop.tif",
            "sites": "auto:1500",
            "existing": "osm:amenity=hospital,clinic,doctors",
            "mode": "walk",
            "max_snap": 8000,
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    print("| Data | Clients x sites | `Study` | Figures | Slowest | `siting.evaluate` | Ratio |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for name, data in studies(options.folder).items():
        start = perf_counter()
        study = siting.Study(**data)
        making = perf_counter() - start
        today = study.evaluate().summary["open_sites"]
        candidates = study.sites["id"][~study.sites["id"].isin(today)]
        random = np.random.default_rng(0)
        times = []
        for _ in range(options.runs):
            picked = [*today, *random.choice(candidates, 10, replace=False).tolist()]
            start = perf_counter()
            summary = study.evaluate(open=picked, standards=[30, 60]).summary
            times.append(perf_counter() - start)

        sites = study.sites[study.sites["id"].isin(picked)]
        alone = data | {"sites": sites, "existing": None, "baseline": today}
        start = perf_counter()
        peer = siting.evaluate(**alone, standards=[30, 60]).summary
        peer_time = perf_counter() - start
        assert np.isclose(peer["mean_cost"], summary["mean_cost"], rtol=1e-6)
        print(
            f"| {name} | {len(study.clients):,} x {len(study.sites):,} | {making:.1f} s "
            f"| {median(times):.2f} s | {max(times):.2f} s | {peer_time:.1f} s "
            f"| {peer_time / median(times):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
