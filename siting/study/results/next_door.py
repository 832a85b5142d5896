"""Pointing out a veto that the candidate down the road has answered."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.site_lists import nearest_point
from siting.model.arrays import Ints
from siting.model.messages import Message
from siting.study.loading.vetoes import site_list
from siting.study.question import Question

_NEXT_DOOR_METRES = 1000


def next_door_notes(
    question: Question, sites: GeoDataFrame, titles: pd.Series, opened: Ints
) -> Iterator[str]:
    """Name each site that was chosen close to one that was vetoed by id or name."""
    if not question.picks.vetoed or sites.geometry.isna().any():
        return
    settled = [*question.existing, *question.selections(sites)["required"]]
    chosen = opened[~sites["id"].iloc[opened].isin(settled).to_numpy()]
    vetoed = sites[sites["id"].isin(question.picks.vetoed)]
    if not len(chosen):
        return
    rows, metres = nearest_point(sites.iloc[chosen], vetoed)
    pairs = [
        f"{titles.iloc[chosen[n]]} is {metres[n]:,.0f} m from the vetoed site "
        + site_list(vetoed.iloc[[rows[n]]])
        for n in np.flatnonzero(metres <= _NEXT_DOOR_METRES)
    ]
    if pairs:
        yield Message(
            "veto_next_door",
            "{pairs}. A veto closes only the site that it names: to rule out the ground around "
            "it, give {--exclude} a file of polygons.",
            pairs="; ".join(pairs),
        )
