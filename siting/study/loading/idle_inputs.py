"""Options about the data that cannot act on the data that was given."""

from collections.abc import Iterator

import pandas as pd

from siting.study.loading.sources import Sources
from siting.inputs.matrices import CostMatrix
from siting.model.errors import InputError
from siting.spec import OPTIONS
from siting.roads.network import Network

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
    warnings = [f"{_spelt(name)} has no effect: {reason}." for name, reason in reasons.items()]
    return warnings + (_against_matrix(matrix, sources) if matrix else [])


def _against_matrix(matrix: CostMatrix, sources: Sources) -> list[str]:
    """Hold the options against what the matrix knows of itself; warn of a unit that is in doubt."""
    travel = {"mode": matrix.mode, "cost": matrix.measure, "direction": matrix.direction}
    for name, made_with in travel.items():
        if made_with and sources.is_given(name) and sources.given[name] != made_with:
            raise InputError(
                f"{name} is {sources.given[name]!r}, but the matrix was routed with "
                f"{made_with!r}: give {name}= to cost_matrix, and make it again."
            )
    if not (sources.unit and matrix.unit):
        return []
    word = sources.unit.strip(" .").casefold()
    if word in _SPELLINGS.get(matrix.unit, (matrix.unit.casefold(),)):
        return []
    if word in _UNITS and matrix.unit in _SPELLINGS:
        raise InputError(
            f"{_spelt('unit')} is {sources.unit!r}, but the matrix is in {matrix.unit}. It only "
            "names the costs, and converts nothing: leave it out."
        )
    return [f"The costs are in {matrix.unit}, and {_spelt('unit')} calls them {sources.unit!r}."]


def _without_effect(
    sources: Sources, network: Network | None
) -> Iterator[tuple[tuple[str, ...], str]]:
    """List the options that cannot act here, whether or not they were given, with the reason."""
    matrix = sources.matrix
    if matrix is not None:
        as_they_are = "the matrix's costs are used as they are"
        yield ("speeds", "ferries", "max_snap"), as_they_are
        if isinstance(matrix, CostMatrix) and matrix.direction:  # These are held against it.
            if matrix.mode is None:
                yield ("mode",), "the matrix holds straight lines"
        else:
            yield ("cost",), as_they_are
            if network is None or isinstance(sources.network, Network):
                yield ("mode",), as_they_are
            # It tells which side of a table the origins are.
            is_table = isinstance(matrix, pd.DataFrame) or sources.path("matrix")
            if not (is_table and sources.direction == "from_site"):
                yield ("direction",), as_they_are
    elif network is not None and network.straight_line:
        yield ("mode", "drop_far"), "straight lines use no roads"
        if sources.direction == "from_site":
            yield ("direction",), "a straight line is as long both ways"
    downloads = sources.place is not None or (
        sources.network is None and network is not None and not network.straight_line
    )
    if not downloads:
        yield ("servers", "overpass_url", "nominatim_url"), "nothing is downloaded"
        if sources.path("network") is None or sources.line_options:
            yield ("margin",), "no roads are downloaded or cut out of a file"
    elif sources.place is None:
        yield ("nominatim_url",), "no place is looked up"


def _spelt(name: str) -> str:
    option = OPTIONS[name]
    if option.flag and option.keyword:
        return f"{option.spelling} ({name}=)"
    return option.spelling if option.flag else f"{name}="
