"""The functions behind the methods of `Plan` and `Sweep`; see `siting.study.presenting`."""

from pathlib import Path
from typing import Any

from siting.report import folder as plan_folder
from siting.report.map import plan_map, sweep_html
from siting.report.notebook import plan_display, sweep_display
from siting.report.text import plan_text, sweep_text
from siting.report.summary import headline
from siting.report.whole import refuse_file_name
from siting.study.plan import Plan

__all__ = [
    "headline",
    "plan_display",
    "plan_map",
    "plan_text",
    "plot_plan",
    "save_plan",
    "sweep_display",
    "sweep_html",
    "sweep_text",
]


def save_plan(plan: Plan, folder: Path, tiles: str | None) -> None:
    """Write a plan folder or workbook."""
    refuse_file_name(folder)
    plan_folder.save_plan(plan, folder, tiles)


def plot_plan(plan: Plan, ax: Any) -> Any:
    """Draw the plan with Matplotlib, which is optional and so imported only now."""
    from siting.report import plot

    return plot.plot_plan(plan, ax)
