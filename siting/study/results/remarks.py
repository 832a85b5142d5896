"""What a reader of a plan should be told beside its figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.text import abridged, amount, counted, named, rounded, unit_after
from siting.study.data import StudyData
from siting.study.results.naming import client_phrase, client_places

ENDED_EARLY = "The search ended before its time limit, so more time would not narrow the gap."
_FAR_METRES = 250


def warnings_for(
    sites: pd.DataFrame, clients: pd.DataFrame, solution: Solution, study: StudyData
) -> Iterator[str]:
    """Point out what may make a plan differ from what its user expects.

    Sites are called by their column `id`, and clients by their villages if those are known.
    """
    if solution.interrupted:
        yield "The search was interrupted: this is the best plan found until then."
    elif solution.timed_out:
        yield "The time limit ended the search: a longer one may improve the plan or its proof."
    elif solution.status != "optimal" and solution.method == "auto":
        yield ENDED_EARLY
    opened = sites[sites["units"] > 0]
    for noun, table in (("client", clients), ("open site", opened)):
        far = table[table["snap_distance"] > _FAR_METRES]
        if len(far):
            worst = far.nlargest(1, "snap_distance")
            name = worst["id"].iloc[0]
            if table is clients and (place := client_places(study.places, worst)[0]):
                name = client_phrase(worst.iloc[0], place)
            yield (
                f"Over {_FAR_METRES} metres from a road: {counted(len(far), noun)} "
                f"({name} is farthest, at {far['snap_distance'].max():,.0f} metres)."
            )
    stranded = clients[clients["nearest_cost"].isna() & (clients["demand"] > 0)]
    if len(stranded) and len(opened):
        yield f"No route to an open site: {_who(stranded, study)}."
    if len(idle := opened["id"][opened["load"] == 0]):
        yield f"Serving nobody: {named(idle, 'open site')}."


def _who(clients: pd.DataFrame, study: StudyData) -> str:
    """Count people and name their villages, the largest first; without villages, give ids."""
    by_place = clients["demand"].groupby(np.array(client_places(study.places, clients))).sum()
    places = by_place.drop("", errors="ignore").sort_values(ascending=False, kind="stable")
    if places.empty:
        return named(clients["id"], "client")
    number = rounded(by_place.sum(), round, 3)
    where = "in or near" if len(places) == len(by_place) else "some of them in or near"
    return f"{number} {unit_after(number, study.demand_unit)}, {where} {abridged(places.index)}"


def mistaken_share(outliers: float | str, rules: Problem) -> Iterator[str]:
    """Point out outliers of 0.05 that were probably meant as 5%."""
    if not isinstance(outliers, str) and 0 < outliers < min(1, rules.total_demand / 100):
        yield (
            f"Outliers of {amount(outliers)} are an amount of demand. "
            f"For a share, write {amount(100 * outliers)}%."
        )
