"""What a reader of a plan should be told beside its figures."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from siting.inputs.source import listing
from siting.model.arrays import Floats, Ints, Mask
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.text import amount, counted, rounded

_FAR_METRES = 250
_IDS_SHOWN = 5
_SLACK = 1e-12  # Of the total demand: the rounding error of a load.


def warnings_for(sites: pd.DataFrame, clients: pd.DataFrame, solution: Solution) -> Iterator[str]:
    """Point out what may make a plan differ from what its user expects."""
    if solution.interrupted:
        yield "The search was interrupted: this is the best plan found until then."
    elif solution.timed_out:
        yield "The time limit ended the search: a longer one may improve the plan or its proof."
    elif solution.status != "optimal" and solution.method == "auto":
        yield "The search ended before its time limit, so more time would not narrow the gap."
    opened = sites[sites["units"] > 0]
    for noun, table in (("client", clients), ("open site", opened)):
        far = table[table["snap_distance"] > _FAR_METRES]
        if len(far):
            worst = far.loc[far["snap_distance"].idxmax()]
            yield (
                f"Over {_FAR_METRES} metres from a road: {counted(len(far), noun)} "
                f"({worst['id']} is farthest, at {worst['snap_distance']:,.0f} metres)."
            )
    stranded = clients["id"][clients["nearest_cost"].isna() & (clients["demand"] > 0)]
    if len(stranded) and len(opened):
        yield f"No route to an open site: {named(stranded, 'client')}."
    if len(idle := opened["id"][opened["load"] == 0]):
        yield f"Serving nobody: {named(idle, 'open site')}."


def mistaken_share(outliers: float | str, rules: Problem) -> Iterator[str]:
    """Point out outliers of 0.05 that were probably meant as 5%."""
    if not isinstance(outliers, str) and 0 < outliers < min(1, rules.total_demand / 100):
        yield (
            f"Outliers of {amount(outliers)} are an amount of demand. "
            f"For a share, write {amount(100 * outliers)}%."
        )


def broken_bounds(sites: pd.DataFrame, solution: Solution, rules: Problem) -> Iterator[str]:
    """Say which of the rules today's sites do not keep."""
    yield from broken_loads(sites["id"], solution.loads, rules)
    yield from beyond_reach(solution.unserved, rules)


def broken_loads(ids: pd.Series, loads: Floats, rules: Problem) -> Iterator[str]:
    """Name the sites whose load is out of bounds, all being open."""
    wrong = outside_bounds(loads, rules, np.ones(len(loads), np.int64))
    for words, sites in zip(("Below the minimum", "Above the maximum"), wrong, strict=True):
        if sites.any():
            yield f"{words} load: {named(ids[sites], 'site')}."


def outside_bounds(loads: Floats, rules: Problem, units: Ints) -> tuple[Mask, Mask]:
    """Mark the open sites below their minimum load, and those above their maximum."""
    slack = _SLACK * rules.total_demand
    capacity = np.where(units > 0, rules.max_load, 0) * units
    return loads < rules.min_load * units - slack, loads > capacity + slack


def beyond_reach(unserved: float, rules: Problem) -> Iterator[str]:
    """Say so if more demand is out of reach than the outliers allow."""
    if unserved > rules.outliers + _SLACK * rules.total_demand:
        yield (
            f"Demand of {rounded(unserved, round, 3)} has no site within reach; "
            f"the outliers allow {rounded(rules.outliers, round, 3)}."
        )


def named(ids: Collection[str], noun: str) -> str:
    """Count clients or sites, and give the first few ids.

    >>> named("abcdefg", "site"), named([], "site")
    ('7 sites (a, b, c, d, e and 2 more)', '0 sites')
    """
    count = counted(len(ids), noun)
    return f"{count} ({listing(ids, _IDS_SHOWN, str)})" if len(ids) else count
