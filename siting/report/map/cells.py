"""Clients that are the cells of a raster, which are drawn as a surface."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from siting.model.arrays import Floats, Ints
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection

_CELL = re.compile(r"r(?:0|[1-9][0-9]{0,8})c(?:0|[1-9][0-9]{0,8})")


@dataclass(frozen=True, eq=False)
class Cells:
    """Each client's row, column and centre, and a cell's width and height, all in degrees."""

    rows: Ints
    columns: Ints
    centres: Floats
    size: Floats

    @classmethod
    def of(cls, plan: PlanData, flat: LocalProjection) -> Self | None:
        """Recover the grid from the ids that a raster's cells have, if the places bear it out."""
        ids = plan.clients["id"].astype(str).tolist()
        if not all(map(_CELL.fullmatch, ids)):
            return None
        numbers = "".join(ids).replace("r", " ").replace("c", " ")
        rows, columns = np.fromstring(numbers, np.int64, sep=" ").reshape(-1, 2).T
        places = flat.unwrap(shapely.get_coordinates(plan.clients.geometry))
        grid = np.column_stack([rows - rows.mean(), columns - columns.mean(), np.ones(len(ids))])
        # By the normal equations and `einsum`: waking BLAS's threads costs more than the fit.
        sums = (np.einsum("ij,ik->jk", grid, other) for other in (grid, places))
        steps, _, rank, _ = np.linalg.lstsq(next(sums), next(sums), rcond=1e-12)
        size = abs(steps[:2]).sum(axis=0)
        if rank < 3 or not size.all():
            return None
        fitted = np.einsum("ij,jk->ik", grid, steps)
        # A pool of cells stands at the centre of its people, up to half a pool from its own.
        if (abs(fitted - places) < 0.75 * size).all():
            return cls(rows, columns, fitted, size)
        # A projected grid bends over a large country, but little compared with the country.
        bends = (abs(fitted - places) < 0.05 * np.ptp(places, axis=0)).all()
        return cls(rows, columns, places, 1.15 * size) if bends else None


def opacities(demand: Floats) -> Floats:
    """Shade cells by demand: a village stands out, and thinly settled land still shows."""
    full = np.quantile(demand[demand > 0], 0.95)
    shades: Floats = 0.22 + 0.73 * np.sqrt(np.minimum(demand / full, 1))
    return shades
