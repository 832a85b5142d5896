"""A plan as a Matplotlib figure."""

from collections.abc import Iterator
from textwrap import wrap
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from siting.model.arrays import Floats, Mask
from siting.model.errors import InputError
from siting.model.text import amount
from siting.report.map.backdrop import background_roads, frame, spacing, water_vertices
from siting.report.map.bands import cost_bands, ticks
from siting.report.map.cells import Cells, opacities
from siting.report.map.colours import CLOSING, INK, LEFT_OUT_OPACITY, ZONE_BORDER
from siting.report.map.direction import isolated_text
from siting.report.map.drawing import MOST_CROSSES, Drawing, require_coordinates
from siting.report.map.layers import client_end, trip_label
from siting.report.map.scenery import (
    BANK_COLOUR,
    WATER_COLOUR,
    avoided,
    surroundings,
    waters,
    zone_borders,
)
from siting.report.plot_marks import MUTED, Marks
from siting.report.summary import headline
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_VECTOR_MARKS = 5000
_SURFACE_PIXELS = 1200


def plot_plan(plan: PlanData, ax: "Axes | None" = None) -> "Figure":
    """Draw a plan's map, with the numbers and colours of its HTML report.

    Parameters
    ----------
    plan
        It must have coordinates.
    ax
        The axes to draw on; by default those of a new figure. They are in degrees, so a
        GeoDataFrame in EPSG:4326 can be plotted on top.
    """
    require_coordinates(plan)
    drawing, flat = Drawing.of(plan, cost_bands([plan])), frame(plan)
    low, high = _extent(drawing, flat)
    axes: Any = ax or _new_axes((high - low) * flat.scale, headline(plan))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[])
    axes.set(aspect=flat.scale[1] / flat.scale[0], facecolor="#f7f6f3")
    axes.spines[:].set_color("#c6c9cd")
    box = surroundings(plan, flat)
    _draw_land(axes, drawing, flat, box)
    marks = Marks(axes, drawing, flat, low, high)
    marks.draw_closed()
    marks.draw_earlier()
    marks.draw_sites()
    marks.draw_zones()
    marks.draw_places()
    if cells := Cells.of(plan, flat):
        _draw_cells(axes, drawing, cells)
    else:
        _draw_clients(axes, drawing, flat, (high - low) * flat.scale)
    _draw_borders(axes, zone_borders(plan, flat, box))
    _draw_avoided(axes, plan, flat)
    _draw_trip(axes, plan, flat)
    _draw_scale(axes, (high - low)[0] * flat.scale[0])
    axes.set_xlabel(plan.summary["credit"], loc="right", size=7, color=MUTED, parse_math=False)
    legend = axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    for text in legend.get_texts():
        text.set(text=isolated_text(text.get_text()), parse_math=False)
    figure: Figure = axes.get_figure()
    return figure


def _new_axes(metres: Floats, title: str) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InputError("A figure needs Matplotlib: run `pip install matplotlib`.") from None
    width, height = 6.5 * metres / metres.max()
    figure, axes = pyplot.subplots(figsize=(width + 3.8, max(height, 3.6) + 1), layout="compressed")
    # Out of pyplot's hands, a notebook shows the figure once and a loop leaks none.
    pyplot.close(figure)
    lines = map(isolated_text, wrap(title, int(11 * (width + 3))))
    figure.suptitle("\n".join(lines), size=11, parse_math=False)
    return axes


def _extent(drawing: Drawing, flat: LocalProjection) -> tuple[Floats, Floats]:
    clients = drawing.plan.clients
    shown = [
        clients.geometry[clients["demand"] > 0],
        *drawing.sites[["point", "region"]].to_numpy().T,
    ]
    places = _xy(np.concatenate([*shown, [drawing.plan.longest_trip]]), flat)
    low, high = places.min(axis=0), places.max(axis=0)
    metres = (high - low) * flat.scale
    longest = max(metres.max(), 200)
    margin = np.maximum(0.06 * longest, (0.55 * longest - metres) / 2) / flat.scale
    return low - margin, high + margin


def _xy(geometries: Any, flat: LocalProjection) -> Floats:
    return flat.unwrap(shapely.get_coordinates(geometries))


def _draw_land(axes: Any, drawing: Drawing, flat: LocalProjection, box: Any) -> None:
    from matplotlib.collections import LineCollection
    from shapely.plotting import patch_from_polygon

    background = background_roads(drawing.plan, flat, box)
    water = waters(drawing.plan, flat, box, water_vertices(background))
    if len(water.areas):
        wet = shapely.orient_polygons(shapely.multipolygons(water.areas))
        axes.add_patch(patch_from_polygon(wet, facecolor=WATER_COLOUR, linewidth=0, zorder=-1))
    if rivers := [shapely.get_coordinates(line) for line in water.lines]:
        banks = LineCollection(rivers, color=BANK_COLOUR, linewidth=0.6, zorder=-2)
        axes.add_collection(banks, autolim=False)
    for roads in background:
        paths = [shapely.get_coordinates(line) for line in roads.lines]
        style: dict[str, Any] = {"color": roads.colour, "linewidth": roads.width / 2, "zorder": 0}
        axes.add_collection(
            LineCollection(paths, rasterized=len(paths) > _MOST_VECTOR_MARKS, **style),
            autolim=False,
        )
    for site in drawing.sites.itertuples():
        if site.region:
            region = shapely.orient_polygons(shapely.transform(site.region, flat.unwrap))
            style = {"facecolor": (site.colour, 0.24), "edgecolor": site.deep, "linewidth": 0.4}
            axes.add_patch(patch_from_polygon(region, **style))


def _draw_borders(axes: Any, borders: Any) -> None:
    from matplotlib.collections import LineCollection

    if paths := [shapely.get_coordinates(line) for line in borders]:
        style: dict[str, Any] = {"color": ZONE_BORDER, "linewidth": 0.8, "linestyle": "-."}
        axes.add_collection(LineCollection(paths, label="Zone", zorder=4.2, **style), autolim=False)


def _draw_avoided(axes: Any, plan: PlanData, flat: LocalProjection) -> None:
    from shapely.plotting import patch_from_polygon

    shut = avoided(plan, flat)
    style = {"edgecolor": CLOSING, "facecolor": "none", "hatch": "////", "linewidth": 0.8}
    if len(shut.areas):
        areas = shapely.orient_polygons(shapely.multipolygons(shut.areas))
        axes.add_patch(patch_from_polygon(areas, label="Roads closed", zorder=4.5, **style))
    for rank, line in enumerate(shut.lines):
        label = None if rank or len(shut.areas) else "Roads closed"
        axes.plot(*shapely.get_coordinates(line).T, color=CLOSING, label=label, zorder=4.5)


def _draw_cells(axes: Any, drawing: Drawing, cells: Cells) -> None:
    """Paint a raster as an image, in which the fullest of a pixel's cells shows."""
    from matplotlib.colors import to_rgba_array

    clients = drawing.plan.clients
    demand, rows = clients["demand"].to_numpy(), drawing.rows(clients["site"])
    colours = to_rgba_array([*drawing.sites["deep"], INK])[rows]
    colours[:, 3] = opacities(demand) * (demand > 0)
    for members, colour, _ in _left_out(drawing):
        colours[members] = to_rgba_array(colour, LEFT_OUT_OPACITY)
    pixel = cells.size * np.ceil((np.ptp(cells.centres, axis=0) / cells.size + 1) / _SURFACE_PIXELS)
    low = cells.centres.min(axis=0) - cells.size / 2
    order = np.argsort(demand)
    x, y = ((cells.centres[order] - low) // pixel).astype(int).T
    image = np.zeros((y.max() + 1, x.max() + 1, 4))
    image[y, x] = colours[order]
    high = low + pixel * image.shape[1::-1]
    extent = (low[0], high[0], low[1], high[1])
    axes.imshow(image, origin="lower", extent=extent, aspect=axes.get_aspect(), zorder=2)
    label = f"Served, darker for more {drawing.plan.summary['demand_unit']}"
    axes.scatter([], [], 30, drawing.sites["deep"][:1].tolist(), marker="s", label=label)
    for _, colour, words in _left_out(drawing):
        axes.scatter([], [], 30, colour, marker="s", label=words)


def _left_out(drawing: Drawing) -> Iterator[tuple[Mask, str, str]]:
    """Give those who are left out band by band, with a colour and the legend's words."""
    classes = np.where(drawing.outliers, drawing.left_out_classes, -1)
    for band, (colour, words) in drawing.left_out_keys.items():
        if (members := classes == band).any():
            yield members, colour, words


def _draw_clients(axes: Any, drawing: Drawing, flat: LocalProjection, metres: Floats) -> None:
    clients = drawing.plan.clients
    xy, rows = _xy(clients.geometry, flat), drawing.rows(clients["site"])
    demand = clients["demand"].to_numpy()
    served = (rows >= 0) & (demand > 0)
    if served.any():
        width = np.clip(350 * spacing(flat.metres(xy)) / metres.max(), 0.9, 5)
        weight = np.clip(demand[served] / np.quantile(demand[served], 0.9), 0.1, 2.5)
        colours = drawing.sites["deep"].to_numpy()[rows[served]]
        style: dict[str, Any] = {
            "linewidth": 0,
            "rasterized": len(colours) > _MOST_VECTOR_MARKS,
            "zorder": 2,
        }
        axes.scatter(*xy[served].T, width**2 * weight, colours, **style)
        axes.scatter([], [], 8, MUTED, linewidth=0, label="Client, in its site's colour")
    many = drawing.outliers.sum() > MOST_CROSSES
    for members, colour, words in _left_out(drawing):
        if many:
            axes.scatter(*xy[members].T, 3, colour, linewidth=0, rasterized=True, zorder=2)
            axes.scatter([], [], 8, colour, linewidth=0, label=words)
        else:
            axes.scatter(*xy[members].T, 10, colour, marker="x", linewidth=1, label=words, zorder=4)


def _draw_trip(axes: Any, plan: PlanData, flat: LocalProjection) -> None:
    if plan.longest_trip:
        path = _xy(plan.longest_trip, flat)
        axes.plot(*path.T, color="white", linewidth=3.2, zorder=5)
        axes.plot(*path.T, color=INK, linewidth=1.4, zorder=5, label=trip_label(plan))
        axes.scatter(*path[client_end(plan)], 18, "white", edgecolor=INK, zorder=5)


def _draw_scale(axes: Any, width: float) -> None:
    length = ticks(0, width, 8)[1]
    label = f"{amount(length / 1000)} km" if length >= 1000 else f"{amount(length)} m"
    style = {"transform": axes.transAxes, "color": INK, "zorder": 8}
    axes.plot([0.04, 0.04 + length / width], [0.03] * 2, solid_capstyle="butt", **style)
    axes.text(0.04, 0.04, label, size=8, va="bottom", **style)
