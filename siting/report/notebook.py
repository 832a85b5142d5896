"""What a notebook shows for a plan, a sweep or a comparison."""

from html import escape

from siting.report.comparison.tables import Tables
from siting.report.compose.comparison import comparison_document
from siting.report.compose.draft import TEXT
from siting.report.map import comparison_map, plan_map
from siting.report.map.direction import isolated_html
from siting.report.text import document_text, plan_text, sweep_text
from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData


def plan_display(plan: PlanData) -> str:
    """Show the report, or the text where there is no map."""
    return str(plan_map(plan)._repr_html_()) if plan.has_coordinates else _plain(plan_text(plan))


def sweep_display(sweep: SweepData) -> str:
    """Show the table as text."""
    return _plain(sweep_text(sweep))


def comparison_display(tables: Tables) -> str:
    """Show the page, or the text where no plan has a map."""
    if any(plan.has_coordinates for plan in tables.lineup.plans.values()):
        return str(comparison_map(tables)._repr_html_())
    return _plain(document_text(comparison_document(tables, TEXT)))


def _plain(text: str) -> str:
    return isolated_html(f"<pre>{escape(text)}</pre>")
