"""The functions behind the methods of `Plan` and `Sweep`; see `siting.planning.presenting`."""

from pathlib import Path
from typing import Any

from siting.outputs import folder as plan_folder
from siting.outputs.map import plan_map, sweep_html
from siting.outputs.notebook import plan_display, sweep_display
from siting.outputs.report import plan_text, sweep_text
from siting.outputs.summary import headline
from siting.outputs.whole import refuse_file_name
from siting.planning.plan import Plan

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
    from siting.outputs import plot

    return plot.plot_plan(plan, ax)
