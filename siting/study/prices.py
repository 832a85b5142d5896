"""A question's prices: reading them, and what a plan comes to."""

from collections.abc import Iterator, Mapping
from math import fsum
from typing import Any

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.currencies import heading_currencies
from siting.inputs.money import check_one_currency, currencies_of, own_amounts
from siting.inputs.site_lists import each_list
from siting.inputs.source import listing
from siting.model.arrays import Floats, Mask
from siting.model.errors import InputError
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.text import counted
from siting.study.columns import own_column, own_columns, site_loads
from siting.study.data import StudyData


def site_prices(sites: pd.DataFrame, given: Any, existing: Mask) -> Any:
    """Turn opening costs into what `Problem` takes. Only an existing site may be without one."""
    if isinstance(given, str):
        prices = _price_column(sites, given)
    elif isinstance(given, Mapping):
        prices = site_loads(sites, given, "opening_cost", np.nan)
    else:
        return site_loads(sites, 0 if given is None else given, "opening_cost", np.nan)
    blank = pd.isna(prices)
    if len(unpriced := sites["id"][blank & ~existing]):
        where = f"Column {given!r}" if isinstance(given, str) else "opening_cost"
        raise InputError(
            f"{where} has no opening cost for {counted(len(unpriced), 'site')} "
            f"({listing(unpriced, 5)}): give each one, or 0 if it is free."
        )
    return np.where(blank, 0, prices)


def _price_column(sites: pd.DataFrame, name: str) -> Floats:
    column = own_column(sites, name)
    if column is None:
        raise InputError(
            f"opening_cost is {name!r}: give a plain number such as 250000, or a column of the "
            f"sites. {own_columns(sites)}"
        )
    check_one_currency(_site_currencies(sites, column))
    prices = pd.concat([own_amounts(part, column) for part in each_list(sites)]).loc[sites.index]
    if (wrong := (as_text(sites[column]) != "") & ~prices.between(0, np.inf, "left")).any():
        first = sites[wrong].iloc[0]
        raise InputError(
            f"Column {column!r} holds '{first[column]}' for site {first['id']}: opening_cost needs "
            "amounts from 0 up, written out in full, such as 1200000 or €1.200.000."
        )
    return np.asarray(prices, dtype=np.float64)


def _site_currencies(sites: pd.DataFrame, column: str) -> dict[str, list[str]]:
    """List the currencies that each list of sites states for a column, and each of its headings."""
    # Lists are joined by the names of their columns, less any unit in brackets.
    headings = [old for old, new in sites.attrs.get("columns", {}).items() if new == column]
    headings = headings or [column]
    stated = {f"the heading {name!r}": heading_currencies(name) for name in headings}
    for part in each_list(sites):
        formats = part.attrs.get("spelling", {}).get("currencies", {})
        shown = [currency for name in headings for currency in formats.get(name, ())]
        where = f"{column!r} of {part.attrs.get('label', 'the sites')}"
        stated[where] = currencies_of(part, column, shown)
    return stated


def currency_notes(given: Mapping[str, Any], sites: pd.DataFrame) -> Iterator[str]:
    """Refuse sites and sizes in different currencies; else say which one the money is in."""
    name = given["opening_cost"]
    column = own_column(sites, name) if isinstance(name, str) else None
    stated = _site_currencies(sites, column) if column else {}
    stated["the sizes"] = [currency for size in given["sizes"] for currency in size.currencies]
    check_one_currency(stated)
    if found := dict.fromkeys(currency for own in stated.values() for currency in own):
        yield (
            f"All money is taken to be in one currency, written {listing(found)}: so are plain "
            "numbers, such as a budget."
        )


def money_spent(problem: Problem, solution: Solution) -> dict[str, float | None]:
    """Give the summary's figures on money."""
    opening = fsum(solution.units * problem.opening_cost)
    travel = problem.travel_price * solution.mean_cost * solution.served
    total = solution.value if solution.objective == "cheapest" else opening + travel
    return {"opening": opening, "travel": travel, "total": total, "budget": problem.budget}


def money_today(
    baseline: StudyData, rules: Problem, served: Solution | None, sized: bool
) -> dict[str, float | None]:
    """Give the same for a baseline, at the prices of `rules`.

    Its sites have a price only if they are among the plan's, and need no size.
    """
    travel = rules.travel_price * served.mean_cost * served.served if served else 0.0
    if baseline.roads_open:
        opening = fsum(rules.opening_cost)
    elif baseline.rows is not None and (baseline.is_existing or not sized):
        opening = fsum(rules.opening_cost[baseline.rows])
    else:
        return {"opening": None, "travel": travel, "total": None}
    return {"opening": opening, "travel": travel, "total": opening + travel}
