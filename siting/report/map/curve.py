"""The trade-off curve of a sweep, as positions that `templates/sweep.html` draws."""

from typing import Any

import numpy as np

from siting.model.arrays import Floats
from siting.model.text import amount
from siting.report.compose.draft import PAGE
from siting.report.compose.sweep import setting_column, sweep_document, value_column
from siting.report.map.bands import ticks
from siting.study.sweep.result import SweepData

# The plotting area inside the template's view box.
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 326, 38, 160


def trade_off(sweep: SweepData) -> dict[str, Any]:
    """Place each point of a sweep, with its proven bound, on axes that start at zero."""
    table = sweep.table
    document = sweep_document(sweep, PAGE)
    setting = setting_column(sweep)
    value = value_column(sweep)
    table = table.assign(label=setting.texts, text=value.texts)
    levels = ticks(0, np.nanmax([0, *table["value"]]), 5)
    settings = table[sweep.parameter].to_numpy(dtype=float)
    x = _scaled(settings, settings.min(), settings.max(), _LEFT + 8, _RIGHT)
    y, bound, grid = (
        _scaled(np.asarray(values, dtype=float), 0, levels[-1], _BOTTOM, _TOP)
        for values in (table["value"], table["lower_bound"], levels)
    )
    solved = [plan is not None for plan in sweep.plans]
    # Long settings, such as budgets, are cut short on the axis.
    short = [_short(number) for number in settings]
    marks = short if settings.max() >= 1e4 and len(set(short)) == len(short) else table["label"]
    points = table.assign(x=x, y=y, bound=bound, solved=solved)
    points = points.assign(tick=marks, labelled=_labelled(x, marks))
    return {
        "title": document.headline,
        "parameter": setting.term.label,
        "measure": value.term,
        "table": document.sections[0].blocks[0],
        "points": points.to_dict("records"),
        "grid": [(_short(level), at) for level, at in zip(levels, grid, strict=True)],
        "box": {"left": _LEFT, "right": _RIGHT + 8, "top": _TOP, "bottom": _BOTTOM},
        "first": solved.index(True) if any(solved) else 0,
    }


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
