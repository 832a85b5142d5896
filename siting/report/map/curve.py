"""A sweep's points: as choices, and as positions that `templates/curve.html` draws."""

from typing import Any

import numpy as np
import pandas as pd

from siting.model.arrays import Floats
from siting.model.objectives import OBJECTIVES
from siting.model.text import amount, counted
from siting.report.compose.draft import PAGE
from siting.report.compose.sweep import (
    baseline_name,
    baseline_table,
    setting_column,
    sweep_document,
    value_column,
    value_term,
)
from siting.report.figures import demand_text
from siting.report.map.bands import ticks
from siting.report.map.switcher import Choice, Switcher
from siting.spec import OPTIONS
from siting.study.sweep.result import SweepData

# The plotting area inside the template's view box.
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 326, 38, 160
_WIDEST_STRIP = 20
_MISSING = {"infeasible": "No plan is possible.", "unknown": "No plan was found."}


def sweep_switcher(sweep: SweepData) -> Switcher:
    """Make each point a choice."""
    document = sweep_document(sweep, PAGE)
    setting = setting_column(sweep)
    choices = [
        Choice(
            f"{sweep.parameter}={point.label}", label, _MISSING.get(point.status, ""), point.reason
        )
        for point, label in zip(sweep.table.itertuples(), setting.texts, strict=True)
    ]
    summary = f"All {counted(len(choices), 'point')} as a table"
    overview = document.sections[0].blocks
    return Switcher(document.headline, setting.term.label, choices, summary, overview)


def trade_off(sweep: SweepData) -> dict[str, Any]:
    """Place each point of a sweep, with its proven bound, on axes that start at zero."""
    table = sweep.table
    today = baseline_table(sweep).reindex(columns=["value", "unserved"]).dropna()
    setting = setting_column(sweep)
    value = value_column(sweep)
    table = table.assign(label=setting.texts, text=value.texts)
    levels = ticks(0, np.nanmax([0, *table["value"], *today["value"]]), 5)
    settings = table[sweep.parameter].to_numpy(dtype=float)
    x = _scaled(settings, settings.min(), settings.max(), _LEFT + 8, _RIGHT)
    y, bound, grid, before = (
        _scaled(np.asarray(values, dtype=float), 0, levels[-1], _BOTTOM, _TOP)
        for values in (table["value"], table["lower_bound"], levels, today["value"])
    )
    solved = [plan is not None for plan in sweep.plans]
    # Long settings, such as budgets, are cut short on the axis.
    short = [_short(number) for number in settings]
    marks = short if settings.max() >= 1e4 and len(set(short)) == len(short) else table["label"]
    points = table.assign(x=x, y=y, bound=bound, solved=solved)
    points = points.assign(tick=marks, labelled=_labelled(x, marks))
    # A point's strip ends halfway to its neighbours, so that it covers none of them.
    halfway = np.concatenate([[-np.inf], (x[1:] + x[:-1]) / 2, [np.inf]])
    left = np.maximum(halfway[:-1], x - _WIDEST_STRIP / 2)
    right = np.minimum(halfway[1:], x + _WIDEST_STRIP / 2)
    points = points.assign(left=left.round(2), width=(right - left).round(2))
    return {
        "measure": value_term(sweep),
        "unit": value.term,
        "today": _today(sweep, today.assign(x=x[today.index.to_numpy(int)], y=before)),
        "points": points.to_dict("records"),
        "grid": [(_short(level), at) for level, at in zip(levels, grid, strict=True)],
        "box": {"left": _LEFT, "right": _RIGHT + 8, "top": _TOP, "bottom": _BOTTOM},
    }


def _today(sweep: SweepData, today: pd.DataFrame) -> dict[str, Any] | None:
    """Give the baseline's line and its words: level, unless it changes with the setting."""
    if today.empty:
        return None
    words = baseline_name(sweep)
    if len(today[["value", "unserved"]].drop_duplicates()) > 1:
        own = "data" if OPTIONS[sweep.parameter].in_data else "rules"
        line = list(zip(today["x"], today["y"], strict=True))
        return {"line": line, "words": f"{words}, under each point's {own}"}
    first = today.iloc[0]
    term = value_column(sweep).term
    text = term.kind.write(first["value"])
    words = f"{words}: {text} {term.unit_of(text)}".strip()
    summary = next(filter(None, sweep.plans)).summary
    if first["unserved"] and not OBJECTIVES[summary["objective"]].counts_unserved:
        words += f", with {demand_text(first['unserved'], summary)} left out"
    return {"line": [(_LEFT, first["y"]), (_RIGHT + 8, first["y"])], "words": words}


def _scaled(values: Floats, low: float, high: float, start: float, end: float) -> Floats:
    along = (values - low) / (high - low) if high > low else np.full(len(values), 0.5)
    return (start + along * (end - start)).round(1)


def _labelled(x: Floats, labels: Any) -> list[bool]:
    """Choose the labels that have room on the axis."""
    chosen, free = [], -np.inf
    for at, label in zip(x, labels, strict=True):
        half = 3.3 * len(label) + 2
        chosen.append(bool(at - half >= free))
        free = at + half if chosen[-1] else free
    return chosen


def _short(value: float) -> str:
    """Write a tick in few characters.

    >>> _short(2500), _short(250_000), _short(2.5e6)
    ('2,500', '250k', '2.5M')
    """
    for least, size, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if value >= least:
            return amount(float(f"{value / size:.4g}")) + suffix
    return amount(value)
