"""Reading each file by the options that overrule its guesses, such as `clients_id`."""

import logging
from pathlib import Path
from typing import Any, Literal, TypeAlias

from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.matrices import CostMatrix, read_matrix
from siting.inputs.points import read_input
from siting.inputs.rasters import Cut
from siting.inputs.zones.lookup import Zones
from siting.study.loading.sources import Sources

Role: TypeAlias = Literal["clients", "sites", "existing", "baseline", "area"]

_log = logging.getLogger(__name__)


def points_in(
    sources: Sources, path: Path, role: Role, area: Boundary | None, zones: Zones | None = None
) -> GeoDataFrame:
    """Read a file of points. A raster is cut to the area, and by zone, before it is pooled."""
    options: Any = {"role": role, **sources.reading(role)}
    options["default_crs"] = sources["crs"]
    options["demand"] = sources.demand_column if role == "clients" else None
    options["drop_bad_rows"] = options["drop_bad_rows"] or sources["drop_bad_rows"]
    if role == "area":
        options["id"] = "row"
    needs_coordinates = role == "area" or sources["matrix"] is None
    if options.get("cell_size") is None:
        zones = None

    def read() -> GeoDataFrame:
        _log.info("Reading %s", path.name)
        cut = Cut(area.shape, area.label, zones) if area else Cut(zones=zones)
        return read_input(path, options, needs_coordinates, cut)

    return sources.memo.get(read, path, options, needs_coordinates, area and area.shape, zones)


def matrix_in(sources: Sources, matrix: Any, clients: Any, sites: Any) -> CostMatrix:
    """Read a file or a frame of costs, and join it to the clients and sites that there are."""
    options: Any = {
        "role": "matrix",
        "direction": sources["direction"],
        **sources.reading("matrix"),
    }

    def read() -> CostMatrix:
        _log.info("Reading %s", matrix.name if isinstance(matrix, Path) else "the matrix")
        return read_matrix(matrix, clients, sites, sparse="auto", **options)

    return sources.memo.get(read, matrix, options, clients, sites)
