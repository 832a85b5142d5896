"""One band of an open raster: its values, its gaps and its unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from siting.model.arrays import Floats

# The first row and the one after the last; then the same for the columns.
Window: TypeAlias = tuple[tuple[int, int], tuple[int, int]]

# What programs write into cells that have no value, often without declaring it.
HIGH_FILLS = (255, 9999, 32767, 65534, 65535, 99999, 999999, 2**31 - 1, 2**31, 2**32 - 1, 2**32)
LOW_FILLS = (0, -1, -9, -99, -100, -128, -200, -999, -1000, -9998, -9999, -32767, -32768, -99999)
_CELLS_AT_ONCE = 4_000_000


def data_bands(raster: Any) -> list[int]:
    """List the bands, from 1, but for an alpha band, which is a mask."""
    kinds = zip(raster.indexes, raster.colorinterp, strict=True)
    return [index for index, kind in kinds if kind.name != "alpha"]


def place(transform: Any, across: Any, down: Any) -> tuple[Any, Any]:
    """Apply an affine map to arrays."""
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * across + b * down + c, d * across + e * down + f


def strips(window: Window, multiple: int = 1) -> Iterator[Window]:
    """Divide a window so as to bound the memory, into strips of a multiple of some rows."""
    (top, bottom), (left, right) = window
    step = multiple * max(1, _CELLS_AT_ONCE // ((right - left) * multiple))
    for first in range(top, bottom, step):
        yield (first, min(first + step, bottom)), (left, right)


@dataclass(frozen=True, eq=False)
class Band:
    """A band of a rasterio dataset. `index` counts from 1."""

    raster: Any
    index: int

    @property
    def unit(self) -> str:
        """The unit that the band or the file states, or blank."""
        tags = self.raster.tags() | self.raster.tags(self.index)
        tagged = (text for key, text in tags.items() if key.lower() in ("unit", "units"))
        return str(self.raster.units[self.index - 1] or next(tagged, "")).strip()

    @property
    def description(self) -> str:
        """The band's name, or blank."""
        return str(self.raster.descriptions[self.index - 1] or "")

    def stored(self, window: Window) -> Floats:
        """Read the values as they are stored, with NaN wherever the file declares a gap."""
        cells = self.raster.read(self.index, window=window, masked=True)
        values: Floats = cells.astype(np.float64).filled(np.nan)
        # GDAL heeds only one of a mask, a no-data value and an alpha band, and a file may have all.
        if (nodata := self.raster.nodatavals[self.index - 1]) is not None:
            values[values == nodata] = np.nan
        for alpha in set(self.raster.indexes) - set(data_bands(self.raster)):
            values[self.raster.read(alpha, window=window) == 0] = np.nan
        return values

    def scaled(self, stored: Floats) -> Floats:
        """Bring stored values to the band's unit."""
        scale = float(self.raster.scales[self.index - 1])
        return stored * scale + float(self.raster.offsets[self.index - 1])
