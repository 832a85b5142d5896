"""The report: a map and a panel in one HTML file that needs no network.

A plan without coordinates has no page, so `pages` loads on first use.
"""

from typing import TYPE_CHECKING

from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData

if TYPE_CHECKING:
    import folium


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
