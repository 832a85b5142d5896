"""What the name of a matrix's column suggests. The data must still bear it out."""

import re
from collections.abc import Iterable

from siting.inputs import columns

# The corner cell of the wide tables that siting writes.
CORNER = "client/site"

_CLIENTS = columns.keys("client client_id")
_SITES = columns.keys("site site_id facility facility_id")
_ORIGINS = _CLIENTS + columns.keys(
    "from_id origin_id origin originoid start_vid inputid source_id source from orig in_fid "
    "input_fid origin_name origen origine von"
)
# A .dbf file clips DestinationID to ten letters.
_DESTINATIONS = _SITES + columns.keys(
    "to_id destination_id destination destinationoid destinatio end_vid targetid target to dest_id "
    "dest near_fid destination_name destino nach"
)
_FROM = columns.keys("from origin orig source src start o")
_TO = columns.keys("to destination dest target dst end d")
_TOTALS = columns.keys("total_cost agg_cost")
_COSTS = frozenset(
    columns.keys(
        "cost costs time traveltime duration distance dist length impedance minutes min mins "
        "seconds hours km kilometers kilometres meters metres miles"
    )
)
_QUALIFIERS = frozenset(
    columns.keys("total travel trip walk walking drive driving car road network net in m s sec h")
)
_NOT_COSTS = frozenset(columns.keys("departure arrival start end rank"))
_IDS = frozenset(
    columns.keys(
        "id ids fid oid objectid geoid code index key no nr number name zone taz tract block fips "
        "zip zipcode postcode lsoa msoa node cell ward"
    )
)
_ROW_NUMBERS = re.compile(
    r"|(unnamed|field|column|level)?\d*|x|index|row|rowid|seq|[fo]id|objectid"
)
_GIS_LENGTH = re.compile(r"(shape|st|geom|geometry)(st)?le(n|ng|ngth|\d+)")
_FACTS = frozenset(
    columns.keys(
        "lat latitude lon lng longitude easting northing xcoord ycoord pop population demand "
        "people persons residents inhabitants households weight einwohner población habitants "
        "capacity rank"
    )
)
_WHOLE_FACTS = columns.keys(
    "long point_x point_y x_coord y_coord coord_x coord_y area shape_area geometry wkt min minimum "
    "max maximum mean stddev median average nearest closest"
)
_FACT_QUALIFIERS = frozenset(
    columns.keys("total tot sum n num of centroid center centre dd deg wgs client site")
)


def ends(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Give the columns that are named as origins, and as destinations, the likeliest first.

    >>> ends(["from_zone", "from_lat", "to_zone", "to_lat", "to_school"])
    (['from_zone'], ['to_zone'])
    """
    names = [name for name in names if not is_fact(name)]
    starts, stops = (
        {
            tuple(words[1:]): name
            for name in names
            if len(words := columns.words(name)) > 1 and words[0] in prefixes
        }
        for prefixes in (_FROM, _TO)
    )
    twins = [rest for rest in starts if rest in stops and not _COSTS.intersection(rest)]
    origins = columns.known(names, _ORIGINS) + [starts[rest] for rest in twins]
    destinations = columns.known(names, _DESTINATIONS) + [stops[rest] for rest in twins]
    return list(dict.fromkeys(origins)), list(dict.fromkeys(destinations))


def costs(names: Iterable[str]) -> list[str]:
    """Give the columns that are named as costs."""
    names = [name for name in names if not is_gis_length(name) and not is_fact(name)]
    worded = [
        name
        for name in names
        if (words := set(columns.words(name))) & {*_COSTS, "total"} and not words & _NOT_COSTS
    ]
    return columns.known(names, _TOTALS)[:1] or worded


def is_only_cost(name: str) -> bool:
    """Tell whether a name is that of a cost and could not be a place's, as Miles Platting is."""
    words = set(columns.words(name))
    return bool(words & _COSTS) and words <= _COSTS | _QUALIFIERS


def is_gis_length(name: str) -> bool:
    """Tell whether this is the length that a GIS gives the straight line of each pair."""
    return bool(_GIS_LENGTH.fullmatch(columns.key(name)))


def is_fact(name: str) -> bool:
    """Tell whether a column says something about a place, such as where it is or who lives there.

    >>> [is_fact(name) for name in ("POP2000", "centroid_lat", "Long Beach", "People's Hall")]
    [True, True, False, False]
    """
    words = {word.rstrip("0123456789") for word in columns.words(name)} - {""}
    if columns.key(name) in _WHOLE_FACTS:
        return True
    return bool(words & _FACTS) and words <= {*_FACTS, *_FACT_QUALIFIERS, *_FROM, *_TO}


def is_id(name: str) -> bool:
    """Tell whether a column is named as one of ids. "Zone 3" is an id itself."""
    words = columns.words(name)
    if not words or words[-1].isdigit():
        return False
    return "id" in words or words[-1] in _IDS or columns.key(name) in _ORIGINS + _SITES


def is_row_number(name: str) -> bool:
    """Tell whether this is what pandas, R or a GIS calls its row numbers."""
    return not name.isdigit() and bool(_ROW_NUMBERS.fullmatch(columns.key(name)))


def role(name: str) -> str | None:
    """Give "clients" or "sites" if the name says which the column holds."""
    key = columns.key(name)
    return "clients" if key in _CLIENTS else "sites" if key in _SITES else None
