"""Numbers and shapes as short text, which `scripts/unpack.js` reads back."""

from base64 import b64encode
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from siting.model.arrays import Floats
from siting.study.regions.projection import LocalProjection

DEGREE_DECIMALS = 5  # About a metre.


def integers(values: ArrayLike) -> str:
    """Write each step from the last value as a signed variable-length integer, in base 64.

    >>> integers([1, 1, 0, 64])
    'AgABgAE='
    """
    steps: Any = np.diff(np.asarray(values, dtype=np.int64), prepend=0)
    zigzag = (steps << 1) ^ (steps >> 63)
    rest = zigzag[:, None] >> np.arange(0, max(int(zigzag.max(initial=0)).bit_length(), 1), 7)
    wanted = rest > 0
    wanted[:, 0] = True
    octets = (rest & 127) | ((rest > 127) << 7)
    return b64encode(octets[wanted].astype(np.uint8).tobytes()).decode()


def numbers(values: ArrayLike, decimals: int) -> dict[str, Any]:
    """Pack values that are not negative; a missing or infinite one reads back as NaN."""
    scaled = np.round(np.asarray(values, dtype=np.float64) * 10.0**decimals)
    return {"decimals": decimals, "values": integers(np.where(np.isfinite(scaled), scaled, -1))}


def points(degrees: Floats, flat: LocalProjection) -> dict[str, str]:
    """Pack rows of longitude and latitude."""
    x, y = np.round(flat.unwrap(degrees) * 10**DEGREE_DECIMALS).T
    return {"x": integers(x), "y": integers(y)}


def lines(geometries: Any, flat: LocalProjection) -> dict[str, str]:
    """Pack lines, or the rings of polygons."""
    parts = shapely.get_parts(geometries)
    is_area = shapely.get_dimensions(parts) == 2
    parts = np.concatenate([parts[~is_area], shapely.get_rings(parts[is_area])])
    ends = np.cumsum(shapely.get_num_coordinates(parts))
    return {**points(shapely.get_coordinates(parts), flat), "ends": integers(ends)}
