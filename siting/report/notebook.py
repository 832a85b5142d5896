"""What a notebook shows for a plan or a sweep."""

from html import escape

from siting.report.map import plan_map
from siting.report.map.direction import isolated_html
from siting.report.text import plan_text, sweep_text
from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData


def plan_display(plan: PlanData) -> str:
    """Show the report, or the text where there is no map."""
    return str(plan_map(plan)._repr_html_()) if plan.has_coordinates else _plain(plan_text(plan))


def sweep_display(sweep: SweepData) -> str:
    """Show the table as text."""
    return _plain(sweep_text(sweep))


def _plain(text: str) -> str:
    return isolated_html(f"<pre>{escape(text)}</pre>")
