"""The pages of a plan, of a sweep and of a comparison."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING, Any

from siting.model.text import counted
from siting.report.comparison.tables import Tables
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
from siting.report.map.side_by_side import (
    backdrops,
    comparison_switcher,
    further_keys,
    matched,
    pooled,
)
from siting.report.map.switcher import Choice, Switcher
from siting.report.map.tiles import tile_layer
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection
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


def comparison_page(tables: Tables, tiles: str | None) -> Page:
    """Make the page of plans side by side. Each has its own backdrop and legend."""
    lineup = tables.lineup
    drawings: dict[str, Drawing | None] = {}
    for unit in tables.standards:
        alike = {n: plan for n, plan in lineup.plans.items() if plan.summary["unit"] == unit}
        for name, drawing in zip(alike, _drawings(list(alike.values())), strict=True):
            # A plan's own earlier draft would pass for one of those compared.
            drawings[name] = drawing and replace(drawing, marks_earlier=False)
    mapped = {name: plan for name, plan in lineup.plans.items() if plan.has_coordinates}
    data: dict[str, Any] = {"tiles": tile_layer(tiles), "backdrop": None}
    legends, cell_areas = {}, {}
    if mapped:
        flat = frame(next(iter(mapped.values())))
        packed = backdrops(mapped, flat)
        credits = dict.fromkeys(one["credit"] for one in packed.values() if one["credit"])
        data["backdrop"] = {"credit": "; ".join(credits)}
        data["parts"], numbered = pooled(list(packed.values()))
        data["plans"] = [None] * len(lineup.entries)
        for name, own in zip(mapped, numbered, strict=True):
            place, drawing = list(lineup.entries).index(name), drawings[name]
            assert drawing is not None
            area = cell_areas[name] = _cell_area(packed[name])
            keys = matched(lineup, name, drawing)
            data["plans"][place] = layers(drawing, flat, area) | keys | {"backdrop": own}
            legends[place] = legend([drawing], area > 0) | further_keys(lineup, name, drawing)
    panels = [
        _panel(drawing, bool(cell_areas.get(name))) if (drawing := drawings.get(name)) else None
        for name in lineup.entries
    ]
    switcher = comparison_switcher(tables)
    return Page(switcher.title, data, panels, legends, switcher)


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
    legends = {}
    if found and found[0].has_coordinates:
        flat = frame(found[0])
        data["backdrop"] = backdrop(found[0], flat)
        cell_area = _cell_area(data["backdrop"])
        data["plans"] = [drawing and layers(drawing, flat, cell_area) for drawing in drawings]
        if not _share_points(found):
            data |= _with_own_backdrops(data, found, flat)
        legends[0] = legend([drawing for drawing in drawings if drawing], cell_area > 0)
    panels = [_panel(drawing, cell_area > 0) if drawing else None for drawing in drawings]
    title = switcher.title if switcher else next(filter(None, panels)).document.headline
    return Page(title, data, panels, legends, switcher, curve)


def _share_points(plans: Sequence[PlanData]) -> bool:
    """Whether plans have the same clients and sites, which a sweep of `max_snap` may not."""
    inputs = [plan.summary["inputs"] for plan in plans]
    return all(each[table] == inputs[0][table] for each in inputs for table in ("clients", "sites"))


def _with_own_backdrops(
    data: dict[str, Any], found: Sequence[PlanData], flat: LocalProjection
) -> dict[str, Any]:
    packed = backdrops({str(place): plan for place, plan in enumerate(found)}, flat)
    parts, numbered = pooled(list(packed.values()))
    own = iter(numbered)
    return {
        "backdrop": {"credit": data["backdrop"]["credit"]},
        "parts": parts,
        "plans": [plan and plan | {"backdrop": next(own)} for plan in data["plans"]],
    }


def _cell_area(packed: dict[str, Any]) -> float:
    cells = packed["clients"].get("cells")
    return float(prod(cells["size"])) if cells else 0.0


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
