"""Options about the data that cannot act on the data that was given."""

from collections.abc import Iterator

import pandas as pd

from siting.inputs.matrices import CostMatrix
from siting.model.errors import InputError
from siting.model.messages import Message, no_effect
from siting.roads.network import Network
from siting.spec.reading_options import FILES, POINT_FILES
from siting.study.loading.sources import Sources, file_of

_SPELLINGS = {
    "minutes": ("minutes", "minute", "mins", "min"),
    "metres": ("metres", "metre", "meters", "meter", "m"),
    "seconds": ("seconds", "second", "secs", "sec", "s"),
}
# Words that plainly name a unit. Any other may be a translation of the right one.
_UNITS = (
    *(word for words in _SPELLINGS.values() for word in words),
    *("hours", "hour", "hrs", "hr", "h", "days", "kilometres", "kilometers", "kilometre"),
    *("kilometer", "km", "kms", "miles", "mile", "mi", "feet", "ft", "yards"),
)


def idle_inputs(sources: Sources, network: Network | None, matrix: CostMatrix | None) -> list[str]:
    """Warn of each option that was given to no effect; refuse one that the matrix contradicts."""
    reasons: dict[str, str] = {}
    for names, reason in _without_effect(sources, network):
        for name in names:
            if sources.is_given(name):
                reasons.setdefault(name, reason)
    warnings: list[str] = [no_effect(name, reason) for name, reason in reasons.items()]
    return warnings + (_against_matrix(matrix, sources) if matrix else [])


def _against_matrix(matrix: CostMatrix, sources: Sources) -> list[str]:
    """Hold the options against what the matrix knows of itself; warn of a unit that is in doubt."""
    travel = {"mode": matrix.mode, "cost": matrix.measure, "direction": matrix.direction}
    for name, made_with in travel.items():
        if made_with and sources.is_given(name) and sources[name] != made_with:
            raise InputError(
                f"{name} is {sources[name]!r}, but the matrix was routed with {made_with!r}: give "
                f"{name}= to cost_matrix, and make it again."
            )
    if not (sources["unit"] and matrix.unit):
        return []
    word = sources["unit"].strip(" .").casefold()
    if word in _SPELLINGS.get(matrix.unit, (matrix.unit.casefold(),)):
        return []
    if word in _UNITS and matrix.unit in _SPELLINGS:
        template = (
            "{--unit} is {unit!r}, but the matrix is in {own}. It only names the costs, and "
            "converts nothing: leave it out."
        )
        raise InputError(Message("wrong_unit", template, unit=sources["unit"], own=matrix.unit))
    template = "The costs are in {own}, and {--unit} calls them {unit!r}."
    return [Message("other_unit", template, unit=sources["unit"], own=matrix.unit)]


def _without_effect(
    sources: Sources, network: Network | None
) -> Iterator[tuple[tuple[str, ...], str]]:
    """List the options that cannot act here, whether or not they were given, with the reason."""
    yield from _for_files(sources)
    matrix = sources["matrix"]
    if matrix is not None:
        as_they_are = "the matrix's costs are used as they are"
        yield ("speeds", "ferries", "max_snap"), as_they_are
        if isinstance(matrix, CostMatrix) and matrix.direction:  # These are held against it.
            if matrix.mode is None:
                yield ("mode",), "the matrix holds straight lines"
        else:
            yield ("cost",), as_they_are
            if network is None or isinstance(sources["network"], Network):
                yield ("mode",), as_they_are
            # It tells which side of a table the origins are.
            is_table = isinstance(matrix, pd.DataFrame) or sources.path("matrix")
            if not (is_table and sources["direction"] == "from_site"):
                yield ("direction",), as_they_are
    elif network is not None and network.straight_line:
        yield ("mode", "drop_far"), "straight lines use no roads"
        if sources["direction"] == "from_site":
            yield ("direction",), "a straight line is as long both ways"
    downloads = sources["place"] is not None or (
        sources["network"] is None and network is not None and not network.straight_line
    )
    if not downloads:
        yield ("servers", "overpass_url", "nominatim_url"), "nothing is downloaded"
        if sources.path("network") is None or sources.line_options:
            yield ("margin",), "no roads are downloaded or cut out of a file"
    elif sources["place"] is None:
        yield ("nominatim_url",), "no place is looked up"


def _for_files(sources: Sources) -> Iterator[tuple[tuple[str, ...], str]]:
    """List the options for reading a file, where there is no such file."""
    files = (*POINT_FILES, "area", "zones", "matrix")
    is_read = {file: sources.path(file) is not None for file in files}
    is_read["sites"] = any(file_of(value, "sites") for value in sources.site_lists)
    is_read["matrix"] |= isinstance(sources["matrix"], pd.DataFrame)
    for file, read in is_read.items():
        if not read:
            yield tuple(f"{file}_{keyword}" for keyword in FILES[file]), f"no file gives the {file}"
    if not any(is_read[file] for file in (*POINT_FILES, "area")):
        idle = ("drop_bad_rows",) if is_read["zones"] else ("crs", "drop_bad_rows")
        yield idle, "no file of points is read"
