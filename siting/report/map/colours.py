"""Colours that readers with any common colour blindness tell apart."""

from collections.abc import Mapping, Sequence
from colorsys import rgb_to_hsv
from functools import cache
from typing import Any

import numpy as np
import shapely

from siting.model.arrays import Floats, Ints, Mask

INK = "#1b1f24"
CLOSING = "#b3261e"
LEFT_OUT = "#55595f"
# Of a raster's cells. Shaded by demand, a long trip's grey would pass for a short one's.
LEFT_OUT_OPACITY = 0.9
NO_ROUTE = "#00b7c7"  # Of no ramp's hue, as it is not a longer trip but none.
UNMATCHED = "#d8c47a"  # A client that the other plan lacks.
ZONE_BORDER = "#6b4a1e"

# Paul Tol's "muted" scheme, strongest first.
SITE_COLOURS = (
    "#332288", "#cc6677", "#117733", "#88ccee", "#882255", "#ddcc77", "#44aa99", "#aa4499",
    "#999933",
)  # fmt: skip

# A trip that gets shorter, stays, or gets longer.
CHANGE_COLOURS = ("#0072b2", "#b4b8bd", "#d55e00")

# From short trips to long ones, ever darker: samples of Matplotlib's "plasma".
_RAMP = ("#fdc527", "#f89540", "#e66c5c", "#cc4778", "#aa2395", "#7e03a8", "#4c02a1", "#0d0887")

# The same for those left out, where the served have their sites' colours.
_GREYS = ("#b0b4ba", "#2b2e33")

# Linear RGB as seen with full vision, protanopia and deuteranopia (Machado et al., 2009).
_VISIONS = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    ]
)
_CLEARLY_DIFFERENT = 0.27
_TRIED_SITES = 1000  # Over all orders in which the sites are coloured.


def ramp(count: int) -> list[str]:
    """Choose colours from light to dark; beyond eight, by mixing."""
    if count > len(_RAMP):
        return _mixed(_RAMP, count)
    return [_RAMP[i] for i in np.linspace(0, len(_RAMP) - 1, count).round().astype(int)]


def greys(count: int) -> list[str]:
    """Choose greys from light to dark; a single one is `LEFT_OUT`.

    >>> greys(1), greys(2)
    (['#55595f'], ['#b0b4ba', '#2b2e33'])
    """
    return [LEFT_OUT] if count == 1 else _mixed(_GREYS, count)


def _mixed(colours: Sequence[str], count: int) -> list[str]:
    levels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    along = np.linspace(0, len(colours) - 1, count)
    mixed = np.array([np.interp(along, range(len(colours)), level) for level in levels])
    return ["#" + bytes(colour).hex() for colour in mixed.T.round().astype(int).tolist()]


def deepened(colour: str) -> str:
    """Shade a pale colour, so that dots and outlines show against its own tint.

    >>> deepened("#88ccee"), deepened("#332288")
    ('#6ca3be', '#332288')
    """
    if _luminance(colour) < 0.4:
        return colour
    return "#" + bytes(level * 4 // 5 for level in bytes.fromhex(colour[1:])).hex()


def ink_on(colour: str) -> str:
    """Choose dark or white text for a background.

    >>> ink_on("#332288"), ink_on("#ddcc77")
    ('#fff', '#1b1f24')
    """
    return INK if _luminance(colour) > 0.2 else "#fff"


def site_colours(
    ids: Sequence[str], regions: Any, earlier: Mapping[str, str] | None = None
) -> list[str]:
    """Colour each site clearly unlike its neighbours, repeating a colour seldom and far away.

    A site keeps its `earlier` colour where its neighbours allow.
    """
    neighbours, closeness = _neighbours(regions), _closeness(regions)
    wanted = np.array([(earlier or {}).get(site, "") for site in ids], dtype=object)
    random = np.random.default_rng(0)
    ranks = [-neighbours.sum(axis=1), *random.random((_TRIED_SITES // max(len(ids), 10), len(ids)))]
    orders = [np.lexsort((rank, wanted == "")) for rank in ranks]
    tries = [_greedy(order, neighbours, closeness, wanted) for order in orders]

    def faults(chosen: Ints) -> tuple[float, float, float]:
        """Rank by unclear neighbours, then by near repeats, then by weak contrasts."""
        apart = _differences()[np.ix_(chosen, chosen)][neighbours]
        unclear = (_CLEARLY_DIFFERENT - apart).clip(0).sum()
        repeats = closeness[chosen[:, None] == chosen].sum()
        return unclear, repeats, np.exp(-10 * apart).sum()

    return [SITE_COLOURS[colour] for colour in min(tries, key=faults)]


def _greedy(order: Ints, neighbours: Mask, closeness: Floats, wanted: Any) -> Ints:
    chosen = np.full(len(order), -1)
    for site in order:
        done = chosen >= 0
        beside = chosen[neighbours[site] & done]
        clarity = _differences()[:, beside].min(axis=1, initial=_CLEARLY_DIFFERENT)
        uses = np.bincount(chosen[done], closeness[site, done], minlength=len(SITE_COLOURS))
        changed = np.array(SITE_COLOURS) != wanted[site]
        chosen[site] = np.lexsort((uses, changed, -clarity))[0]
    return chosen


def _neighbours(areas: Any) -> Mask:
    """Tell which regions touch or nearly do."""
    near = np.zeros((len(areas), len(areas)), dtype=bool)
    if shapely.get_num_coordinates(areas).any():
        gap = np.sqrt(np.nanmedian(shapely.area(areas))) / 10
        rough = shapely.simplify(areas, gap / 4)
        near[*shapely.STRtree(rough).query(rough, predicate="dwithin", distance=gap)] = True
    np.fill_diagonal(near, False)
    return near


def _closeness(areas: Any) -> Floats:
    """Score each pair of regions by how easily they would look like one if coloured alike."""
    centres = shapely.centroid(areas)
    distances = np.nan_to_num(shapely.distance(centres[:, None], centres), nan=1)
    closeness: Floats = 1 / (distances + 1e-5) ** 2
    np.fill_diagonal(closeness, 0)
    return closeness


@cache
def _differences() -> Floats:
    """Measure each pair of site colours' distance, under the colour blindness that is worst."""
    linear = np.array([_linear(colour) for colour in SITE_COLOURS])
    seen = np.einsum("vij,cj->vci", _VISIONS, linear).clip(0, 1) ** (1 / 2.2)
    apart = np.linalg.norm(seen[:, :, None] - seen[:, None], axis=3).min(axis=0)
    # A dark and a light colour of one hue look alike too, once they are a region's pale tint.
    hues = np.array([rgb_to_hsv(*colour)[0] for colour in seen[0]])
    turns = abs((hues[:, None] - hues + 0.5) % 1 - 0.5)
    least: Floats = np.minimum(apart, 0.18 + 0.9 * turns)
    return least


def _luminance(colour: str) -> float:
    return float(_linear(colour) @ (0.2126, 0.7152, 0.0722))


def _linear(colour: str) -> Floats:
    return np.array([(level / 255) ** 2.2 for level in bytes.fromhex(colour[1:])])
