"""What two plans share: their sites, their clients, and the meaning of their figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy
import shapely
from geopandas import GeoDataFrame

from siting.inputs.site_lists import SAME_PLACE_METRES, metres_apart, nearest_point
from siting.model.arrays import Ints
from siting.model.objectives import OBJECTIVES
from siting.roads.sphere import to_space
from siting.study.plan import PlanData


@dataclass(frozen=True)
class SiteMatch:
    """The open sites of two plans, by id.

    Attributes
    ----------
    shared
        Those open in both: the first plan's id, and the second's for the same site.
    dropped, added
        Those open only in the first, and only in the second. One id may be in both, for two places.
    """

    shared: Mapping[str, str]
    dropped: tuple[str, ...]
    added: tuple[str, ...]


@dataclass(frozen=True)
class Likeness:
    """What is the same in two plans' questions, and so which figures can be subtracted.

    Attributes
    ----------
    clients
        The same places, in any order.
    demand
        Those, each with the same demand, counted in the same unit.
    unit, objective, max_cost, outliers
        That setting. `unit` is the trips'. An evaluation has no objective, and so shares none.
    value
        Whether `value` measures one thing in both, so that the lower is the better plan.
    """

    clients: bool
    demand: bool
    unit: bool
    objective: bool
    max_cost: bool
    outliers: bool
    value: bool


@dataclass(frozen=True)
class Difference:
    """The second plan's value less the first's.

    The same difference between the best plans of the two questions is from `least` to `most`.
    """

    value: float
    least: float
    most: float

    @property
    def is_proven(self) -> bool:
        """Whether both plans are the best of their questions."""
        return self.least == self.most

    @property
    def within_gaps(self) -> bool:
        """Whether better plans, which are not ruled out, could close the difference."""
        return not self.is_proven and self.least <= 0 <= self.most


def is_located(table: GeoDataFrame) -> bool:
    """Whether every row has a place."""
    return bool(table.geometry.notna().all())


def same_rows(table: GeoDataFrame, other: GeoDataFrame) -> Ints:
    """Find each site or client among those of another plan; -1 for one that is not there.

    They go by place where both have coordinates, since `auto-85` is another place in another plan,
    and otherwise by id. No row is found twice.
    """
    rows: Ints = pd.Index(other["id"]).get_indexer(table["id"])
    if not (is_located(table) and is_located(other)):
        return rows
    # Ids come first, as they tell apart two candidates that stand at one place.
    rows[metres_apart(table, other, rows) > SAME_PLACE_METRES] = -1
    seeking = np.flatnonzero(rows < 0)
    while len(seeking) and len(free := np.setdiff1d(np.arange(len(other)), rows)):
        nearest, metres = nearest_point(table.iloc[seeking], other.iloc[free])
        close = np.flatnonzero(metres <= SAME_PLACE_METRES)
        close = close[np.argsort(metres[close], kind="stable")]
        # Of several that want one row, the closest gets it, and the others try again.
        taken, first = np.unique(nearest[close], return_index=True)
        rows[seeking[close[first]]] = free[taken]
        seeking = seeking[np.delete(close, first)]
    return rows


def match_sites(first: PlanData, second: PlanData) -> SiteMatch:
    """Tell which open sites two plans share."""
    rows = same_rows(first.sites, second.sites)
    first_ids = first.sites["id"].to_numpy()
    second_ids = second.sites["id"].to_numpy()
    opened = first.solution.open_sites
    in_both = np.isin(rows[opened], second.solution.open_sites)
    added = np.setdiff1d(second.solution.open_sites, rows[opened])
    return SiteMatch(
        dict(zip(first_ids[opened[in_both]], second_ids[rows[opened[in_both]]], strict=True)),
        tuple(first_ids[opened[~in_both]]),
        tuple(second_ids[added]),
    )


def paired(dropped: GeoDataFrame, added: GeoDataFrame) -> list[tuple[str, str, float]]:
    """Pair the ids of sites that go with those that come, over the least metres in all.

    Without coordinates only a single exchange is a pair, and its distance is infinite.
    """
    old, new = dropped["id"].tolist(), added["id"].tolist()
    if not (is_located(dropped) and is_located(added)):
        return [(old[0], new[0], np.inf)] if len(old) == len(new) == 1 else []
    ends = [to_space(shapely.get_coordinates(sites.geometry)) for sites in (dropped, added)]
    metres = scipy.spatial.distance.cdist(*ends)
    pairs = zip(*scipy.optimize.linear_sum_assignment(metres), strict=True)
    return [(old[one], new[other], float(metres[one, other])) for one, other in pairs]


def client_rows(first: PlanData, second: PlanData) -> Ints | None:
    """Give the row in the second plan of each client of the first; None if they have others."""
    if len(first.clients) != len(second.clients):
        return None
    rows = same_rows(first.clients, second.clients)
    return rows if (rows >= 0).all() else None


def likeness(first: PlanData, second: PlanData) -> Likeness:
    """Tell what two plans have in common."""
    one, other = first.summary, second.summary
    rows = client_rows(first, second)
    demand = (
        rows is not None
        and one["demand_unit"] == other["demand_unit"]
        and np.allclose(first.clients["demand"], second.clients["demand"].iloc[rows], 1e-9, 0)
    )
    unit = one["unit"] == other["unit"]
    both_chose = one["question"] == other["question"] == "locate"
    objective = both_chose and one["objective"] == other["objective"]
    max_cost = unit and one["settings"].get("max_cost") == other["settings"].get("max_cost")
    outliers = one["settings"].get("outliers") == other["settings"].get("outliers")
    # Coverage is defined by its limit. Under the other objectives that is a rule like any other,
    # and the outliers say whose trips count.
    same_counted = max_cost if OBJECTIVES[one["objective"]].counts_unserved else outliers
    value = objective and demand and unit and same_counted
    return Likeness(rows is not None, demand, unit, objective, max_cost, outliers, value)


def difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> Difference:
    """Subtract the values of two summaries, which must measure one thing: see `Likeness.value`.

    >>> found = difference({"value": 100, "lower_bound": 90}, {"value": 104, "lower_bound": 98})
    >>> found, found.within_gaps
    (Difference(value=4, least=-2, most=14), True)
    """
    return Difference(
        second["value"] - first["value"],
        min(second["lower_bound"], second["value"]) - first["value"],
        second["value"] - min(first["lower_bound"], first["value"]),
    )
