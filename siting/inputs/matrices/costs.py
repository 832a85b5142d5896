"""Cells as costs, and the ways in which files say that there is no route."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.matrices.grid import Grid
from siting.inputs.numbers import Spelling
from siting.inputs.source import Source, quoted
from siting.model.arrays import Floats, Mask
from siting.model.text import counted

NO_ROUTE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity")
DASHES = ("-", "--", "---", "\u2013", "\u2014", "\u2212")

# The largest integers, as they are and as pandana (thousandths) and OSRM (tenths) scale them.
_LIMITS = np.array([(2**32 - 1) / 1000, (2**31 - 1) / 10, 2**31 - 1, 2**32 - 1])
# From here up lie the largest 64-bit integers and the largest floats.
_ABSURD = 9e18
_SURE = re.compile(r"9{4,}(\.9+)?|10{6,}|65535")
_LIKELY = re.compile(r"9{3,}(\.9+)?|10{3,}|32767|65535")
# How many times the next largest cost a stand-in is, at the least.
_GAP = 10


def read_costs(cells: pd.DataFrame, source: Source, separator: str | None = None) -> Floats:
    """Read all the cells as one column, so that they agree on the decimal mark.

    No route becomes inf, and a dash NaN.
    """
    named = _named(source)
    if all(map(pd.api.types.is_numeric_dtype, cells.dtypes)):
        values = cells.to_numpy("float64", na_value=np.nan).T.ravel()
        dashed = wrong = np.zeros(len(values), bool)
    else:
        text = as_text(pd.concat([cells[name] for name in cells]))
        values = Spelling.of([], source, separator).numbers(text, "the costs").to_numpy()
        dashed, wrong = np.zeros(len(values), bool), np.isnan(values)
        words = text[wrong].str.lower()
        blank = words.isin([*NO_ROUTE, named]).to_numpy()
        dashed[wrong] = words.isin(DASHES).to_numpy() & ~blank
        wrong[wrong] = ~blank
    values = np.where(np.isnan(values) | _is_named(values, named), np.inf, values)
    wrong = (wrong & ~dashed) | (values < 0)
    if wrong.any():
        column, row = divmod(int(wrong.argmax()), len(cells))
        more = f", and {wrong.sum() - 1:,} more are negative or text" if wrong.sum() > 1 else ""
        raise source.refusal(
            "bad_costs",
            "the cost in row {row}, column {column} is {cell}{more}. A cost is a number from "
            "0 up, or blank where there is no route. If this means no route, give it to "
            "{--no_route}.",
            row=cells.index[row],
            column=quoted(cells.columns[column]),
            cell=quoted(cells.iloc[row, column]),
            more=more,
        )
    values[dashed] = np.nan
    return values.reshape(cells.shape[::-1]).T


def without_stand_ins(grid: Grid, source: Source) -> Grid:
    """Take a number that plainly stands for no route as such, and warn of one that may."""
    named, flag, cost = _named(source), source.flag("no_route"), grid.cost
    if grid.exact or named == "none":
        return grid
    while (top := _largest(cost, np.inf)) > 0:
        # The walk to and from the road may have been added to a stand-in.
        floor = 0.999 * top
        below, shown = _largest(cost, floor), f"{top:,.15g}"
        is_top = (cost >= floor) & (cost <= top)
        count = int(is_top.sum())
        if not named and _is_stand_in(top, below):
            cost = np.where(is_top, np.inf, cost)
            source.warn(
                "doubtful_costs",
                "took {shown} to mean no route, for {pairs}; if it is a real cost, set {option} "
                "to none",
                shown=shown,
                pairs=counted(count, "pair"),
                option=flag,
            )
            continue
        if _may_be_stand_in(top, below, count):
            source.warn(
                "doubtful_costs",
                "{shown}, the cost of {pairs}, is taken as real, though the next largest is "
                "{below:,.15g}; if it means no route, set {option} to {top:.15g}",
                shown=shown,
                pairs=counted(count, "pair"),
                below=below,
                option=flag,
                top=top,
            )
        break
    return replace(grid, cost=cost)


def check_not_empty(grid: Grid, source: Source) -> None:
    """Refuse a matrix without costs, and warn of one with more zeros than places."""
    if not np.isfinite(grid.cost).any():
        problem = "every cost is blank or means no route"
        if not grid.exact:
            raise source.refusal(
                "no_data",
                "{problem}. Check that the routing worked, and that {--cost} has the right column.",
                problem=problem,
            )
        source.warnings.append(problem)
    elif _largest(grid.cost, np.inf) == 0:
        source.warnings.append(
            "every cost is 0, so any plan is as good as another; check that the routing worked"
        )
    elif (zeros := int((grid.cost == 0).sum())) > max(
        len(grid.origins.ids), len(grid.destinations.ids), grid.cost.size / 10
    ):
        source.warn(
            "doubtful_costs",
            "{zeros:,} pairs cost 0; if that means no route, set {--no_route} to 0",
            zeros=zeros,
        )


def _named(source: Source) -> str:
    given = source.options.get("no_route")
    return "" if given is None else str(given).strip().lower()


def _is_named(values: Floats, named: str) -> Mask:
    try:
        number = float(named)
    except ValueError:
        return np.zeros(len(values), bool)
    # As loosely as a 32-bit float keeps it.
    return np.isclose(values, number, rtol=1e-7, atol=0)


def _largest(cost: Floats, limit: float) -> float:
    return float(cost.max(where=cost < limit, initial=0))


def _is_stand_in(top: float, below: float) -> bool:
    if top >= _ABSURD or np.isclose(top, _LIMITS, rtol=1e-9).any():
        return True
    usual = _SURE.fullmatch(f"{top:.15g}") or np.isclose(top, _LIMITS, rtol=1e-3).any()
    return bool((usual or top >= 1e15) and top >= _GAP * below)


def _may_be_stand_in(top: float, below: float, count: int) -> bool:
    if _LIKELY.fullmatch(f"{top:.15g}") and (count > 1 or top > 1.5 * below):
        return True
    return below > 0 and top >= below * (_GAP if count > 1 else _GAP**2)
