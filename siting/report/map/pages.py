"""The pages of a plan and of a sweep."""

from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING, Any

from siting.model.text import counted
from siting.report.compose.alternatives import plan_names, ranking_blocks
from siting.report.compose.draft import PAGE, Draft
from siting.report.compose.plan import plan_document
from siting.report.map.backdrop import backdrop, frame
from siting.report.map.bands import cost_bands
from siting.report.map.curve import sweep_switcher, trade_off
from siting.report.map.drawing import Drawing, require_coordinates
from siting.report.map.layers import layers
from siting.report.map.legend import legend
from siting.report.map.page import Page, Panel
from siting.report.map.switcher import Choice, Switcher
from siting.report.map.tiles import tile_layer
from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData

if TYPE_CHECKING:
    import folium


def plan_map(plan: PlanData, *, tiles: str | None = None) -> "folium.Map":
    """Draw a plan's report as a Folium map, which takes further layers.

    Parameters
    ----------
    plan
        It must have coordinates.
    tiles
        Background tiles to show from the start: a URL with `{z}`, `{x}` and `{y}`, or the name
        of an xyzservices provider. Without it the page asks nothing of the network.
    """
    from siting.report.map.embedding import Report  # A saved page does without Folium.

    require_coordinates(plan)
    return Report(_plan_page(plan, tiles))


def map_html(plan: PlanData, *, tiles: str | None = None) -> str:
    """Write the page of `plan_map`; the same plan gives the same text."""
    require_coordinates(plan)
    return _plan_page(plan, tiles).page()


def sweep_html(sweep: SweepData, *, tiles: str | None = None) -> str:
    """Write a page with a sweep's trade-off curve and a control that switches between its plans.

    Without coordinates the page has the curve and the figures, but no map.
    """
    return _page(sweep.plans, tiles, sweep_switcher(sweep), trade_off(sweep)).page()


def _plan_page(plan: PlanData, tiles: str | None) -> Page:
    """Make a plan's page, which switches to its alternatives if it has any."""
    if not plan.alternatives:
        return _page([plan], tiles)
    names = plan_names(plan)
    choices = [Choice(f"rank={rank}", name) for rank, name in enumerate(names)]
    title = f"The plan and {counted(len(plan.alternatives), 'alternative')}"
    overview = ranking_blocks(Draft(plan, PAGE), linked=True)
    switcher = Switcher(title, "Shown", choices, f"All {len(names)} as a table", overview)
    return _page([plan, *plan.alternatives], tiles, switcher)


def _page(
    plans: Sequence[PlanData | None],
    tiles: str | None,
    switcher: Switcher | None = None,
    curve: dict[str, Any] | None = None,
) -> Page:
    found = [plan for plan in plans if plan is not None]
    drawings = _drawings(plans)
    data: dict[str, Any] = {"tiles": tile_layer(tiles), "backdrop": None}
    cell_area = 0.0
    marks = None
    if found and found[0].has_coordinates:
        flat = frame(found[0])
        data["backdrop"] = backdrop(found[0], flat)
        if cells := data["backdrop"]["clients"].get("cells"):
            cell_area = prod(cells["size"])
        data["plans"] = [drawing and layers(drawing, flat, cell_area) for drawing in drawings]
        marks = legend([drawing for drawing in drawings if drawing], cell_area > 0)
    panels = [_panel(drawing, cell_area > 0) if drawing else None for drawing in drawings]
    title = switcher.title if switcher else next(filter(None, panels)).document.headline
    return Page(title, data, panels, marks, switcher, curve)


def _panel(drawing: Drawing, surface: bool) -> Panel:
    columns = ["number", "label", "further_place", "colour", "ink", "existing", "kept"]
    pins = drawing.sites[columns].to_dict("records")
    bands = drawing.bands.as_far_as(drawing.plan)
    return Panel(plan_document(drawing.plan, PAGE, bands, surface), pins, _names(drawing))


def _names(drawing: Drawing) -> list[str]:
    plan = drawing.plan
    tables = (
        (drawing.sites, "label"),
        (drawing.sites, "place"),
        (drawing.closed, "label"),
        (drawing.earlier, "name"),
        (plan.groups, "group"),
        (plan.places, "name"),
    )
    return [str(name) for table, column in tables if table is not None for name in table[column]]


def _drawings(plans: Sequence[PlanData | None]) -> list[Drawing | None]:
    """Give all plans one scale of travel, and each site one colour where its neighbours allow."""
    bands = cost_bands([plan for plan in plans if plan], today=True)
    colours: dict[str, str] = {}
    drawings = []
    for plan in plans:
        drawing = Drawing.of(plan, bands, colours) if plan else None
        drawings.append(drawing)
        if drawing:
            colours = dict(zip(drawing.sites["id"], drawing.sites["colour"], strict=True))
    return drawings
