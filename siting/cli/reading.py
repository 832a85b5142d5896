"""The flags that say how to read the input files, and the way from them to the readers."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from siting.inputs.matrices import CostMatrix

_Result = TypeVar("_Result")

# An option's type, placeholder and help. Each name is a keyword of the readers.
_Flags = dict[str, tuple[type, str | None, str]]
_SHARED: _Flags = {
    "demand": (str, "COLUMN", "Each client's demand. Default: a column 'demand', else 1 each."),
    "crs": (str, "CRS", "CRS of files that do not state a usable one, such as EPSG:25830."),
    "drop_bad_rows": (bool, None, "Leave out rows with unusable coordinates, demand or id."),
}
_FILE: _Flags = {
    "layer": (str, "NAME", "Layer (or 'all'), sheet, zipped file or raster band."),
    "encoding": (str, "NAME", "Such as utf-8 or cp1250."),
    "separator": (str, "MARK", "One character, 'tab' or 'space'."),
    "decimal": (str, "MARK", "'.' or ','."),
    "header_row": (int, "N", "Row of the column names, from 1."),
}
_POINTS: _Flags = {
    "id": (str, "COLUMN", "Ids; 'row' numbers the rows."),
    "name": (str, "COLUMN", "Names."),
    "x": (str, "COLUMN", "Longitude or easting."),
    "y": (str, "COLUMN", "Latitude or northing."),
    "geometry": (str, "COLUMN", "'lat, lon' pairs, WKT or GeoJSON."),
    "crs": (str, "CRS", "CRS, whatever the file says."),
    "swap": (bool, None, "Exchange x and y."),
    "cell_size": (float, "METRES", "Pool a raster's cells to this size."),
    "drop_bad_rows": (bool, None, "Leave out this file's unusable rows."),
    **_FILE,
}
_MATRIX: _Flags = {
    "layout": (str, "long|wide", "A row a pair, or a row an origin."),
    "origin": (str, "COLUMN", "Ids of the origins; 'row' if there are none."),
    "destination": (str, "COLUMN", "Destinations of a long matrix."),
    "cost": (str, "COLUMN", "Costs of a long matrix or a router's reply."),
    "origins_are": (str, "clients|sites", "What the origins are."),
    "allow_absent": (bool, None, "An id that the matrix lacks has no route."),
    "no_route": (str, "VALUE", "What stands for no route, such as 99999; or 'none'."),
    "ignore": (str, "COLUMNS", "Columns of a wide matrix that are not costs; or 'none'."),
    "count_from": (int, "0|1", "Its ids are row numbers of the other files, from this."),
    **_FILE,
    "header_row": (int, "N", "Row of the column names, from 1; 0 if there is none."),
}
_FILES = {"clients": _POINTS, "sites": _POINTS, "baseline": _POINTS, "matrix": _MATRIX}


@dataclass(frozen=True)
class Reading:
    """The values of the reading flags, by parameter name, such as `sites_header_row`."""

    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def demand(self) -> str | None:
        """The column that `--demand` names."""
        return self.values.get("demand")

    def points(
        self,
        path: str | Path,
        role: Literal["clients", "sites", "baseline"],
        *,
        need_coordinates: bool = True,
    ) -> "GeoDataFrame":
        """Read a file of points by its own flags and the shared ones."""
        from siting.inputs.points import read_points, read_table

        options = self._of(role)
        options["default_crs"] = self.values.get("crs")
        options["demand"] = self.demand if role == "clients" else None
        options["drop_bad_rows"] = options["drop_bad_rows"] or self.values.get("drop_bad_rows")
        return (read_points if need_coordinates else read_table)(path, **options)

    def matrix(
        self,
        path: str | Path,
        clients: "GeoDataFrame | None",
        sites: "GeoDataFrame | None",
        direction: str = "to_site",
    ) -> "CostMatrix":
        """Read a matrix by its flags, and join it to the clients and sites that there are."""
        from siting.inputs.matrices import read_matrix

        return read_matrix(path, clients, sites, direction=direction, **self._of("matrix"))

    def _of(self, role: str) -> dict[str, Any]:
        return {"role": role} | {name: self.values.get(f"{role}_{name}") for name in _FILES[role]}


def reading_parameters() -> list[inspect.Parameter]:
    """Declare every reading flag as a keyword parameter that Typer understands."""
    parameters = [_parameter(name, *about, "Reading files") for name, about in _SHARED.items()]
    for role, flags in _FILES.items():
        # The baseline's flags repeat the sites' and are rarely needed; an error names them then.
        panel = None if role == "baseline" else f"Reading the {role} file (guessed if not given)"
        parameters += [_parameter(f"{role}_{name}", *about, panel) for name, about in flags.items()]
    return parameters


def with_reading(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Give a command the reading flags, which reach it gathered in its `reading` parameter."""
    signature, added = inspect.signature(command, eval_str=True), reading_parameters()
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "reading"]

    @wraps(command)
    def gathered(**values: Any) -> _Result:
        reading = Reading({parameter.name: values.pop(parameter.name) for parameter in added})
        return command(**values, reading=reading)

    gathered.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return gathered


def _parameter(
    name: str, kind: type, placeholder: str | None, text: str, panel: str | None
) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=placeholder,
        help=text,
        rich_help_panel=panel,
        hidden=panel is None,
        show_default=False,
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind | None, option],
    )
