"""Noticing that longitude and latitude are exchanged, where no roads can show it.

The lists are held against one another, so an exchange in all of them goes unnoticed.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from pyproj import Geod

from siting.inputs.source import flag, listing
from siting.model.arrays import Floats
from siting.model.messages import Message, Named
from siting.model.text import counted

# A point is suspect if it lies this many times as far from the clients' middle as it would when
# exchanged, and as the typical client does. Near the line on which longitude equals latitude, a
# region overlaps its own mirror image; the second condition keeps its points from being suspected.
_FARTHER = 4
_LEAST_SPREAD_METRES = 1000
_CLIENTS_SAMPLED = 10_000
_EARTH = Geod(ellps="WGS84")


def exchanged_points(clients: pd.DataFrame, lists: Iterable[pd.DataFrame]) -> Iterator[str]:
    """Point out the clients, and the sites of each list, that would fit if they were exchanged."""
    sample = _lon_lat(clients)[:: 1 + len(clients) // _CLIENTS_SAMPLED]
    middle = np.quantile(sample, 0.5, axis=0, method="lower")
    spread = max(float(np.median(_metres(sample, middle))), _LEAST_SPREAD_METRES)
    for table, noun in ((clients, "client"), *((sites, "site") for sites in lists)):
        points = _lon_lat(table)
        away = _metres(points, middle)
        suspect = away > _FARTHER * spread
        # A latitude beyond 90 gives NaN, which is never nearer.
        suspect[suspect] = away[suspect] > _FARTHER * _metres(points[suspect, ::-1], middle)
        if not suspect.any():
            continue
        found = (
            f"{table.attrs.get('label', f'The {noun}s')}: latitude and longitude seem swapped for "
            f"{counted(suspect.sum(), noun)} of {len(table):,} ({listing(table['id'][suspect], 3)})"
            f", about {np.median(away[suspect]) / 1000:,.0f} km from the middle of the clients and "
            "far nearer if exchanged."
        )
        if 2 * suspect.sum() > len(table):
            yield Message(
                "coordinates_swapped",
                "{found} Exchange them with {own}, or, if it is the clients that are swapped, "
                "those with {of_clients}.",
                found=found,
                own=_swap_flag(table),
                of_clients=_swap_flag(clients),
            )
        else:
            yield f"{found} Check those rows."


def _lon_lat(table: pd.DataFrame) -> Floats:
    return np.column_stack([table.geometry.x, table.geometry.y])


def _metres(points: Floats, middle: Floats) -> Floats:
    return np.asarray(_EARTH.inv(*points.T, *np.broadcast_to(middle, points.shape).T)[2])


def _swap_flag(table: pd.DataFrame) -> Named | str:
    role = table.attrs.get("spelling", {}).get("role")
    return flag("swap", role) if role else "swap=True in read_points"
