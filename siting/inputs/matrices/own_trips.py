"""Trips from a place to itself, which many programs leave out, blank or dashed."""

import numpy as np
import pandas as pd

from siting.inputs.matrices.evidence import CHANCE, Tables
from siting.inputs.matrices.grid import Grid
from siting.inputs.source import Source, listing, quoted
from siting.model.arrays import Ints, Mask
from siting.model.text import counted

# Ids that two unrelated lists are likely to share.
_SERIAL = r"\d{1,3}"
# About ten metres.
_SAME_DEGREES = 1e-4


def free_trips(grid: Grid, tables: Tables, source: Source) -> tuple[Ints, Ints]:
    """Give the origins and destinations of the trips to oneself that lack a cost, and so cost 0.

    Refuses a dash anywhere else, since spreadsheets show 0 as one and people no route.
    """
    twins = _twins(grid)
    is_own = twins[grid.starts] == grid.ends
    lacking = twins >= 0
    lacking[np.broadcast_to(grid.starts, is_own.shape)[is_own & np.isfinite(grid.cost)]] = False
    if lacking.any() and not _are_same_places(grid, twins, is_own, tables):
        if lacking.sum() == (twins >= 0).sum() > 1:
            source.warnings.append(
                f"no route between equal ids ({listing(grid.origins.ids[lacking], 3)}); if they "
                "are the same places, give those pairs a cost of 0"
            )
        lacking[:] = is_own[:] = False
    _refuse_dashes(grid, np.isnan(grid.cost) & ~is_own, source)
    if lacking.any():
        source.warnings.append(
            f"took the trip from a place to itself as 0, for {counted(lacking.sum(), 'place')}"
        )
    _warn_of_half(grid, twins, source)
    return np.flatnonzero(lacking), twins[lacking]


def _twins(grid: Grid) -> Ints:
    """Find each origin among the destinations; -1 where it is not."""
    origins, destinations = grid.origins, grid.destinations
    unnamed = origins.by_order or destinations.by_order
    if grid.exact or (unnamed and len(origins.ids) != len(destinations.ids)):
        return np.full(len(origins.ids), -1)
    if unnamed:
        # Without ids, only the diagonal itself can show that both axes have the same places.
        diagonal = np.diagonal(grid.cost)
        is_empty = len(diagonal) > 1 and not diagonal[np.isfinite(diagonal)].any()
        return np.arange(len(diagonal)) if is_empty else np.full(len(diagonal), -1)
    twins: Ints = destinations.ids.get_indexer(origins.ids)
    # R puts an X before the name of a column that starts with a digit.
    by_r: Ints = destinations.ids.get_indexer("X" + origins.ids)
    return by_r if (by_r >= 0).all() and origins.ids.str.match(r"\d").all() else twins


def _are_same_places(grid: Grid, twins: Ints, is_own: Mask, tables: Tables) -> bool:
    """Tell whether an id on both axes is one place, and not client 3 and an unrelated site 3."""
    shared = grid.origins.ids[twins >= 0]
    fewer, more = sorted((len(grid.origins.ids), len(grid.destinations.ids)))
    own = grid.cost[is_own]
    some_cost = bool((own[np.isfinite(own)] > 0).any())
    if not shared.str.fullmatch(_SERIAL).any():
        return len(shared) == more or not some_cost
    if grid.origins.by_order or grid.destinations.by_order:
        return True
    if (together := _lie_together(shared, tables)) is not None:
        return together
    if some_cost:
        return False
    if len(shared) == more or (own == 0).any():
        return True
    gaps = 1 - np.isfinite(grid.cost).sum() / (fewer * more - len(shared))
    return bool(len(shared) > 1 and gaps ** len(shared) < CHANCE)


def _lie_together(ids: pd.Index, tables: Tables) -> bool | None:
    """Tell whether the clients and sites of these ids coincide; None without coordinates."""
    if len(tables) < 2:
        return None
    clients, sites = (table.set_index("id").geometry.reindex(ids) for table in tables.values())
    apart = np.hypot(clients.x - sites.x, clients.y - sites.y).dropna()
    return bool(apart.median() < _SAME_DEGREES) if len(apart) else None


def _refuse_dashes(grid: Grid, dashed: Mask, source: Source) -> None:
    if dashed.any():
        start, end = (
            np.broadcast_to(at, dashed.shape)[dashed][0] for at in (grid.starts, grid.ends)
        )
        raise source.refusal(
            "bad_costs",
            "the cost from {origin} to {destination} is a dash, which may mean 0 or no route. "
            "Write 0, or give the dash to {--no_route}.",
            origin=quoted(grid.origins.ids[start]),
            destination=quoted(grid.destinations.ids[end]),
        )


def _warn_of_half(grid: Grid, twins: Ints, source: Source) -> None:
    """Warn of a triangle, which is how a symmetric matrix is often written."""
    places = len(grid.origins.ids.union(grid.destinations.ids))
    if (twins >= 0).sum() < max(places - 2, 2):
        return
    given = np.isfinite(grid.cost) & (twins[grid.starts] != grid.ends)
    if places < 3 or given.sum() != places * (places - 1) // 2:
        return
    # In a triangle, the first place has all its trips, the next one fewer, and so on.
    trips = np.bincount(np.broadcast_to(grid.starts, given.shape)[given])
    if sorted(trips[trips > 0]) == list(range(1, places)):
        source.warnings.append(
            "only half of the pairs have a cost; if the way back costs the same, fill it in"
        )
