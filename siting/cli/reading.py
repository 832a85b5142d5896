"""The flags that say how to read the input files, and the way from them to the readers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from siting.cli.flags import command_flag
from siting.spec import Flag, Form, Option

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from siting.study.loading.reader import Role
    from siting.inputs.matrices import CostMatrix
    from siting.inputs.rasters import Cut

# An option's form, placeholder and help. Each name is a keyword of the readers.
_Flags = dict[str, tuple[Form, str | None, str]]
_SHARED: _Flags = {
    "demand": (
        Form.TEXT,
        "COLUMN",
        "Each client's demand. Default: a column 'demand', else 1 each.",
    ),
    "crs": (Form.TEXT, "CRS", "CRS of files that do not state a usable one, such as EPSG:25830."),
    "drop_bad_rows": (Form.SWITCH, None, "Leave out rows with unusable coordinates, demand or id."),
}
_FILE: _Flags = {
    "layer": (Form.TEXT, "NAME", "Layer (or 'all'), sheet, zipped file or raster band."),
    "encoding": (Form.TEXT, "NAME", "Such as utf-8 or cp1250."),
    "separator": (Form.TEXT, "MARK", "One character, 'tab' or 'space'."),
    "decimal": (Form.TEXT, "MARK", "'.' or ','."),
    "header_row": (Form.COUNT, "N", "Row of the column names, from 1."),
}
_POINTS: _Flags = {
    "id": (Form.TEXT, "COLUMN", "Ids; 'row' numbers the rows."),
    "name": (Form.TEXT, "COLUMN", "Names."),
    "x": (Form.TEXT, "COLUMN", "Longitude or easting."),
    "y": (Form.TEXT, "COLUMN", "Latitude or northing."),
    "geometry": (Form.TEXT, "COLUMN", "'lat, lon' pairs, WKT or GeoJSON."),
    "crs": (Form.TEXT, "CRS", "CRS, whatever the file says."),
    "swap": (Form.SWITCH, None, "Exchange x and y."),
    "cell_size": (Form.NUMBER, "METRES", "Pool a raster's cells to this size."),
    "drop_bad_rows": (Form.SWITCH, None, "Leave out this file's unusable rows."),
    **_FILE,
}
_MATRIX: _Flags = {
    "layout": (Form.TEXT, "long|wide", "A row a pair, or a row an origin."),
    "origin": (Form.TEXT, "COLUMN", "Ids of the origins; 'row' if there are none."),
    "destination": (Form.TEXT, "COLUMN", "Destinations of a long matrix."),
    "cost": (Form.TEXT, "COLUMN", "Costs of a long matrix or a router's reply."),
    "origins_are": (Form.TEXT, "clients|sites", "What the origins are."),
    "allow_absent": (Form.SWITCH, None, "An id that the matrix lacks has no route."),
    "no_route": (Form.TEXT, "VALUE", "What stands for no route, such as 99999; or 'none'."),
    "ignore": (Form.TEXT, "COLUMNS", "Columns of a wide matrix that are not costs; or 'none'."),
    "count_from": (Form.COUNT, "0|1", "Its ids are row numbers of the other files, from this."),
    **_FILE,
    "header_row": (Form.COUNT, "N", "Row of the column names, from 1; 0 if there is none."),
}
_FILES = {
    **dict.fromkeys(("clients", "sites", "existing", "baseline"), _POINTS),
    "area": {name: _POINTS[name] for name in ("crs", "swap", "geometry", "drop_bad_rows", *_FILE)},
    "matrix": _MATRIX,
}


@dataclass(frozen=True)
class Reading:
    """The reader that follows the flags. `values` has them by name, such as `sites_header_row`."""

    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def demand(self) -> str | None:
        """The column that `--demand` names."""
        return self.values.get("demand")

    def points(
        self,
        path: str | Path,
        role: "Role",
        *,
        need_coordinates: bool = True,
        cut: "Cut | None" = None,
    ) -> "GeoDataFrame":
        """Read a file of points by its own flags and the shared ones."""
        from siting.inputs.points import read_input

        options: Any = self._of(role)
        options["default_crs"] = self.values.get("crs")
        options["demand"] = self.demand if role == "clients" else None
        options["drop_bad_rows"] = options["drop_bad_rows"] or self.values.get("drop_bad_rows")
        if role == "area":
            options["id"] = "row"
        return read_input(path, options, need_coordinates, cut)

    def matrix(
        self,
        path: str | Path,
        clients: "GeoDataFrame | None",
        sites: "GeoDataFrame | None",
        direction: str = "to_site",
    ) -> "CostMatrix":
        """Read a matrix by its flags, and join it to the clients and sites that there are."""
        from siting.inputs.matrices import read_matrix

        return read_matrix(
            path, clients, sites, direction=direction, sparse="auto", **self._of("matrix")
        )

    def _of(self, role: str) -> dict[str, Any]:
        return {"role": role} | {name: self.values.get(f"{role}_{name}") for name in _FILES[role]}


def reading_flags() -> list[Option]:
    """Declare the flags that all files share, and then those of each file."""
    options = [
        command_flag(name, form, Flag("Reading files", placeholder, text))
        for name, (form, placeholder, text) in _SHARED.items()
    ]
    for role, flags in _FILES.items():
        # These flags repeat the sites' and are rarely needed; an error names them then.
        hidden = role in ("existing", "baseline", "area")
        panel = None if hidden else f"Reading the {role} file (guessed if not given)"
        options += [
            command_flag(f"{role}_{name}", form, Flag(panel, placeholder, text, hidden=hidden))
            for name, (form, placeholder, text) in flags.items()
        ]
    return options
