"""The markers and names of a figure, kept out of each other's way."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import shapely

from siting.model.arrays import Floats
from siting.report.figures import demand_text
from siting.report.map.colours import CLOSING, INK, ZONE_BORDER
from siting.report.map.direction import isolated_text
from siting.report.map.drawing import Drawing
from siting.report.map.scenery import place_names, zone_names
from siting.study.regions.projection import LocalProjection

MUTED = "#59616b"

_MOST_LISTED_SITES = 20
_MOST_STEPPING_SITES = 30
_LONGEST_NAME = 44
# Sizes are in points.
_MAP_SIDE = 440  # The longer one.
_NAME_SIZE = 6.5
_STEPS = [
    (0, 0),
    *(
        (length * np.cos(angle), length * np.sin(angle))
        for length, angle in product((12, 18, 25), np.arange(8) * np.pi / 4)
    ),
]


@dataclass(eq=False)
class Marks:
    """Draws on axes that span `low` to `high` in degrees; what is drawn first keeps its place."""

    axes: Any
    drawing: Drawing
    flat: LocalProjection
    low: Floats
    high: Floats
    _taken: list[Any] = field(default_factory=list)

    def draw_closed(self) -> None:
        """Mark the sites that close, and name them if they are few."""
        closed = self.drawing.closed.dropna(subset="point")
        if closed.empty:
            return
        xy = self._xy(closed["point"].to_numpy())
        style = {"marker": "X", "edgecolor": "white", "linewidth": 0.7, "zorder": 8}
        self.axes.scatter(*xy.T, 90, CLOSING, label="Site that closes", **style)
        self._taken += [self._box(at, 5, 5) for at in xy]
        if len(closed) > _MOST_LISTED_SITES:
            return
        plate = {"facecolor": CLOSING, "linewidth": 0, "pad": 1.2}
        for at, label in zip(xy, closed["label"], strict=True):
            name = f"Closes: {_cut(label)}"
            half = _half_width(name)
            sides = [(-half - 7, 0), (half + 7, 0), (0, 11), (0, -11), (0, 22), (0, -22)]
            spot = self._claim(at, sides, half, 5)
            self._write(at if spot is None else spot, name, color="white", bbox=plate, zorder=9)

    def draw_earlier(self) -> None:
        """Mark the sites that only the earlier plan had."""
        earlier = self.drawing.earlier
        if earlier.empty:
            return
        xy = self._xy(shapely.points(earlier[["longitude", "latitude"]].to_numpy(float)))
        style = {"edgecolor": "black", "linestyle": "--", "linewidth": 1.2, "zorder": 8}
        self.axes.scatter(*xy.T, 110, facecolor="none", label="In the earlier plan", **style)
        self._taken += [self._box(at, 6, 6) for at in xy]

    def draw_sites(self) -> None:
        """Number the open sites and list the few that matter most; they step aside on a stalk."""
        axes, plan, sites = self.axes, self.drawing.plan, self.drawing.sites
        few, few_new = (n <= _MOST_LISTED_SITES for n in (len(sites), (~sites["existing"]).sum()))
        listed = few | (few_new & ~sites["existing"].to_numpy())
        steps_aside = len(sites) <= _MOST_STEPPING_SITES
        true = self._xy(sites["point"])
        shown, crowded = true.copy(), np.zeros(len(sites), dtype=bool)
        for row in np.argsort(~listed, kind="stable"):
            half = 5.5 if listed[row] else 4
            spot = self._claim(
                true[row], _STEPS if listed[row] or steps_aside else _STEPS[:1], half, half
            )
            shown[row] = true[row] if spot is None else spot
            crowded[row] = spot is None and not listed[row]
        for site, at, spot, large in zip(sites.itertuples(), true, shown, listed, strict=True):
            if crowded[site.Index]:
                continue
            name = _cut(", ".join(filter(None, [site.label, _drawable(site.further_place)])))
            label = f"No. {site.number}, {name}: {demand_text(site.load, plan.summary)}"
            style = {"marker": "s" if site.existing else "o", "edgecolor": INK, "linewidth": 0.7}
            face, ink = ("white", INK) if site.kept else (site.colour, site.ink)
            # Each number lies just above its own marker, and new sites above existing ones.
            level = (6 if site.existing else 7) + site.number / (len(sites) + 1)
            if (at != spot).any():
                axes.plot(*np.transpose([at, spot]), ".-", color=INK, lw=0.6, ms=3, zorder=5.9)
            area, entry = (115, label) if large else (60, None)
            axes.scatter(*spot, area, face, label=entry, zorder=level, **style)
            text = {"ha": "center", "va": "center_baseline", "weight": "bold", "zorder": level}
            axes.text(*spot, site.number, color=ink, size=7 if large else 5, **text)
        if crowded.any():
            style = {"edgecolor": "white", "linewidth": 0.4, "zorder": 5.9}
            axes.scatter(*true[crowded].T, 10, INK, label="Site with no room for a number", **style)
        if sites["existing"].any():
            axes.scatter([], [], 50, "white", marker="s", edgecolor=INK, label="Existing site")
        if not sites["existing"].all():
            axes.scatter([], [], 50, "white", edgecolor=INK, label="New site")
        others = self._xy(plan.sites.geometry[self.drawing.candidates])
        if len(others) and self.drawing.shows_candidates:
            style = {"marker": "D", "edgecolor": MUTED, "linewidth": 0.5, "zorder": 3}
            axes.scatter(*others.T, 7, "white", label="Candidate not chosen", **style)
        vetoed = self._xy(plan.sites.geometry[self.drawing.vetoed])
        if len(vetoed):
            style = {"marker": "D", "edgecolor": "white", "linewidth": 0.5, "zorder": 3}
            axes.scatter(*vetoed.T, 14, CLOSING, label="Vetoed candidate", **style)

    def draw_zones(self) -> None:
        """Name the zones, the largest first, where there is room."""
        frame = shapely.box(*self.low, *self.high)
        for zone in zone_names(self.drawing.plan, self.flat, frame).itertuples():
            name, at = _cut(_drawable(zone.name)), np.array([zone.x, zone.y])
            spot = self._claim(at, _STEPS, 1.15 * _half_width(name), 4)
            if spot is not None:
                self._write(spot, name, color=ZONE_BORDER, weight="bold", **_on_halo())

    def draw_places(self) -> None:
        """Name places, the most important first, where they cover no site and no other name."""
        frame = shapely.box(*self.low, *self.high)
        for place in place_names(self.drawing.plan, self.flat, frame).itertuples():
            name, at = _drawable(place.name), np.array([place.x, place.y])
            half = _half_width(name)
            sides = [(half + 2, 0), (-half - 2, 0), (half + 9, 0), (-half - 9, 0), (0, 9), (0, -9)]
            if name and (spot := self._claim(at, sides, half, 4)) is not None:
                self._taken.append(self._box(spot, half + 9, 11))
                self._write(spot, name, color="#343b44", **_on_halo())
                self.axes.plot(*at, "o", mfc="white", mec=INK, ms=2, mew=0.5, zorder=5.5)

    def _claim(self, at: Floats, steps: Any, half_width: float, half_height: float) -> Any:
        """Take the first free box on the map that is one of some steps from a point, if any."""
        spots = at + np.asarray(steps) / self._points
        boxes = self._box(spots, half_width, half_height)
        free = shapely.contains(shapely.box(*self.low, *self.high), boxes)
        free &= ~shapely.intersects(boxes[:, None], np.array(self._taken, dtype=object)).any(axis=1)
        if not free.any():
            return None
        self._taken.append(boxes[free.argmax()])
        return spots[free.argmax()]

    def _box(self, at: Floats, half_width: float, half_height: float) -> Any:
        half = np.array([half_width, half_height]) / self._points
        return shapely.box(*(at - half).T, *(at + half).T)

    def _write(self, at: Floats, name: str, **style: Any) -> None:
        font = {"size": _NAME_SIZE, "ha": "center", "va": "center", "parse_math": False}
        self.axes.text(*at, isolated_text(name), **font, **style)

    def _xy(self, geometries: Any) -> Floats:
        return self.flat.unwrap(shapely.get_coordinates(geometries))

    @property
    def _points(self) -> Floats:
        """The length of a degree of longitude and of latitude."""
        metres = (self.high - self.low) * self.flat.scale
        return np.asarray(_MAP_SIDE * self.flat.scale / metres.max())


def _on_halo() -> dict[str, Any]:
    from matplotlib.patheffects import withStroke

    return {"path_effects": [withStroke(linewidth=1.6, foreground="white")], "zorder": 5.5}


def _drawable(name: str) -> str:
    """Drop the words of a place's name that the font lacks, which would be rows of boxes."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    return " ".join(word for word in name.split() if all(map(font.get_char_index, map(ord, word))))


def _half_width(name: str) -> float:
    return 0.28 * _NAME_SIZE * len(name)


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
