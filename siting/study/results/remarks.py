"""What a reader of a plan should be told beside its figures."""

from collections.abc import Iterator

import pandas as pd

from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.text import amount, counted, named

_FAR_METRES = 250


def warnings_for(sites: pd.DataFrame, clients: pd.DataFrame, solution: Solution) -> Iterator[str]:
    """Point out what may make a plan differ from what its user expects.

    Sites and clients are called by their column `id`.
    """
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
