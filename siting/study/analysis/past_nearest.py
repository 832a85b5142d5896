"""What load bounds ask of people: who is sent past the nearest site, and what if they refuse."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from siting.model.costs import cost_at, nearest, of_sites
from siting.model.messages import Message, Named
from siting.model.problem import Problem
from siting.model.rules.loads import outside_bounds
from siting.model.solution import Solution, loads_at_nearest
from siting.model.text import named, share_text


def sends_people(problem: Problem) -> bool:
    """Whether the rules can send anybody past the nearest open site."""
    bounded = problem.min_load.any() or (problem.max_load < np.inf).any()
    return bool(bounded and not problem.nearest)


def sent_past(problem: Problem, solution: Solution) -> float:
    """Sum the demand that is served from beyond its nearest open site."""
    trip = nearest(of_sites(problem.cost, solution.open_sites))[1]
    pairs = solution.flows.tocoo()
    return float(pairs.data[cost_at(problem.cost, pairs.row, pairs.col) > trip[pairs.row]].sum())


def past_nearest(problem: Problem, solution: Solution, site_ids: pd.Series) -> dict[str, Any]:
    """Give the summary's figures: the demand sent past, and the bounds that would then break."""
    sent = sent_past(problem, solution)
    below, above = outside_bounds(
        loads_at_nearest(problem, solution.units), problem, solution.units
    )
    return {
        "demand": sent,
        "share": sent / problem.total_demand,
        "below_min_load": site_ids[below].tolist(),
        "above_max_load": site_ids[above].tolist(),
    }


def past_nearest_warning(figures: Mapping[str, Any], titles: pd.Series) -> Iterator[str]:
    """Say that the bounds hold only if people go where they are sent. `titles` is by id."""
    broken = [
        f"{named(titles[figures[key]], 'site')} would be {words} load"
        for key, words in (
            ("above_max_load", "above the maximum"),
            ("below_min_load", "below the minimum"),
        )
        if figures[key]
    ]
    if not (figures["demand"] or broken):
        return
    share = share_text(figures["share"])
    sent = f"{share} of the demand is sent past its nearest site. " if figures["demand"] else ""
    then = " and ".join(broken) or "every site would still keep its bounds"
    advice = (
        Message("past_nearest", " {nearest} plans for that.", nearest=Named("nearest", True))
        if broken
        else ""
    )
    yield Message(
        "past_nearest",
        "{sent}If everyone went to the nearest, {then}.{advice}",
        sent=sent,
        then=then,
        advice=advice,
    )
