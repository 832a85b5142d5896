"""A local equirectangular projection to metres, in which lines straight in degrees stay so."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from siting.model.arrays import Floats

_METRES_PER_DEGREE = 111_320.0


@dataclass(frozen=True)
class LocalProjection:
    """Metres east and north of a centre; it may lie beside the antimeridian."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Floats) -> Self:
        """Centre a projection on rows of longitude and latitude."""
        turns = np.exp(1j * np.radians(degrees[:, 0]))
        return cls(float(np.degrees(np.angle(turns.mean()))), float(degrees[:, 1].mean()))

    @property
    def scale(self) -> Floats:
        """Metres per degree of longitude and of latitude."""
        return np.array(
            [_METRES_PER_DEGREE * np.cos(np.radians(self.latitude)), _METRES_PER_DEGREE]
        )

    def unwrap(self, degrees: Floats) -> Floats:
        """Move longitudes by whole turns to the centre's side: -179 beside 179 becomes 181."""
        moved = np.array(degrees, dtype=np.float64)
        moved[:, 0] -= 360 * np.round((moved[:, 0] - self.longitude) / 360)
        return moved

    def metres(self, degrees: Floats) -> Floats:
        """Convert rows of longitude and latitude."""
        return (self.unwrap(degrees) - (self.longitude, self.latitude)) * self.scale

    def degrees(self, metres: Floats) -> Floats:
        """Convert back, to unwrapped longitudes."""
        return metres / self.scale + (self.longitude, self.latitude)


def wrap(area: Any) -> Any:
    """Cut an area at the antimeridian, and bring what lies beyond it back within 180 degrees."""
    west, _, east, _ = area.bounds
    if not (west < -180 or east > 180):
        return area
    world = shapely.box(-180, -90, 180, 90)
    copies = [shapely.affinity.translate(area, turn) for turn in (-360, 0, 360)]
    return shapely.union_all(shapely.intersection(copies, world))
