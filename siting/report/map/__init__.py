"""The report: a map and a panel in one HTML file that needs no network.

A plan without coordinates has no page, so `pages` loads on first use.
"""

from typing import TYPE_CHECKING

from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData

if TYPE_CHECKING:
    import folium

    from siting.report.comparison.tables import Tables


def plan_map(plan: PlanData, *, tiles: str | None = None) -> "folium.Map":
    """Draw a plan's report as a Folium map."""
    from siting.report.map import pages

    return pages.plan_map(plan, tiles=tiles)


def map_html(plan: PlanData, *, tiles: str | None = None) -> str:
    """Write a plan's page."""
    from siting.report.map import pages

    return pages.map_html(plan, tiles=tiles)


def sweep_html(sweep: SweepData, *, tiles: str | None = None) -> str:
    """Write a sweep's page."""
    from siting.report.map import pages

    return pages.sweep_html(sweep, tiles=tiles)


def comparison_map(tables: "Tables") -> "folium.Map":
    """Draw a comparison as a Folium map."""
    from siting.report.map import pages
    from siting.report.map.embedding import Report

    return Report(pages.comparison_page(tables, None))


def comparison_html(tables: "Tables", *, tiles: str | None = None) -> str:
    """Write a comparison's page."""
    from siting.report.map import pages

    return pages.comparison_page(tables, tiles).page()
