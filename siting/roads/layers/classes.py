"""Which column holds the lines' classes, and each line's class in OpenStreetMap's terms."""

import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_text
from siting.inputs.source import Source, listing, quoted
from siting.model.text import counted
from siting.roads.layers import vocabulary
from siting.roads.layers.source import column_of, lowered
from siting.roads.layers.vocabulary import NO_ROAD
from siting.roads.segments import CLASSES
from siting.roads.speeds import DEFAULTS

# OpenStreetMap, Geofabrik and TIGER come first. Ordnance Survey's function says more than its
# class. A Shapefile cuts names to ten letters.
_NAMES = columns.keys(
    "highway road_class fclass mtfcc road_function route_hierarchy routehiera function class "
    "road_classification roadclassi classification classifica type road_type subtype category "
    "kind nature code"
)
# The ends of the names of other columns that may well hold classes, such as `obj_type`.
_NAME_ENDS = columns.keys("type typ tipo class classe klasse category kind")
_FORMS = columns.keys("subclass form_of_way")
_LINKED = [name.removesuffix("_link") for name in CLASSES.tolist() if name.endswith("_link")]
# A column with more values than this holds names or numbers, and not classes.
_MOST_CLASSES = 40
# Keys that make a line without a class something other than a road.
OTHER_KEYS = ("railway", "waterway", "aerialway", "aeroway", "barrier", "power", "man_made")


def class_column(cells: pd.DataFrame, given: str | None, source: Source) -> str | None:
    """Take the named column, else a usual one with known classes, else any that is half of them."""
    if given == "none" and given not in cells:
        return None
    if given is not None:
        return column_of(cells, given, (), "class", source)
    usual = {name: _classes(cells[name], phrases=True) for name in _usual_columns(cells)}
    telling = [name for name, classes in usual.items() if _tells_apart(classes)]
    for name in telling:
        # An export from OpenStreetMap may be mostly lines that are no highway.
        if columns.key(name) == "highway" or usual[name].notna().mean() >= 0.5:
            return name
    if telling:
        return telling[0]
    shares = {}
    for name in _other_columns(cells):
        if _tells_apart(classes := _classes(cells[name])):
            shares[name] = classes.notna().mean()
    best = max(shares, key=shares.__getitem__, default=None)
    if best is not None and shares[best] >= 0.5:
        return best
    found = next((name for name, classes in usual.items() if classes.notna().any()), None)
    if found is None:
        _warn_of_unknown_codes(cells, source)
    return found


def read_classes(cells: pd.DataFrame, column: str | None, mode: str, source: Source) -> pd.Series:
    """Give each line its OpenStreetMap class or `NO_ROAD`, and note what that rests on."""
    words = lowered(cells[column]) if column else pd.Series("", cells.index)
    classes = _classes(cells[column], phrases=True) if column else words.mask(words == "")
    if column and columns.key(column) == "highway" and classes.notna().any():
        # In an export from OpenStreetMap, a line with another or no `highway` is a river or a plan.
        classes = classes.fillna(NO_ROAD)
    for name in columns.known(cells, columns.keys(" ".join(OTHER_KEYS))):
        is_other = ~lowered(cells[name]).isin(["", "no", "n", "f", "false", "0", "0.0"])
        classes = classes.mask(classes.isna() & is_other, NO_ROAD)
    # Overture's `subtype` overrules its `class`, which is "unknown" for some rails and all ferries.
    for name in columns.known(cells, ("subtype",)):
        kinds = lowered(cells[name])
        classes = classes.mask(kinds == "rail", NO_ROAD).mask(kinds == "water", "ferry")
    for name in columns.known(cells, _FORMS):
        forms = lowered(cells[name])
        is_link = forms.isin(["link", "slip road"]) & classes.isin(_LINKED)
        classes = classes.mask(is_link, classes[is_link] + "_link")
        classes = classes.mask(forms == "guided busway", NO_ROAD)
    if column and (unknown := classes.isna()).any():
        source.warnings.append(
            f"{counted(unknown.sum(), 'line')} of no known class, taken for plain roads that are "
            f"open to all: {listing(words[unknown].value_counts().index, _MOST_CLASSES)}"
        )
    _warn_of_other_columns(cells[classes.isna()], column, mode, source)
    return classes.fillna("road")


def is_tiger(column: pd.Series) -> bool:
    """Tell whether a column of classes holds the codes of TIGER/Line."""
    if columns.key(str(column.name)) == "mtfcc":
        return True
    return any(word.startswith("s1400") for word in lowered(column.drop_duplicates()))


def _tells_apart(classes: pd.Series) -> bool:
    return bool((classes.dropna() != "road").any())


def _warn_of_unknown_codes(cells: pd.DataFrame, source: Source) -> None:
    """Name the values of a column that is called a class but is not used as one."""
    for name in dict.fromkeys(columns.known(cells, _NAMES) + _typed(cells)):
        values = lowered(cells[name]).value_counts().index
        if 1 < len(values) <= _MOST_CLASSES:
            source.warnings.append(
                f"{quoted(name)} has few or no known classes, so any railway or path among these "
                f"is travelled as a road: {listing(values, _MOST_CLASSES)}"
            )


def _warn_of_other_columns(
    unclassed: pd.DataFrame, column: str | None, mode: str, source: Source
) -> None:
    """Say so if a column that is not used calls some plain roads railways or steps."""
    for name in _other_columns(unclassed):
        classes = _classes(unclassed[name], phrases=unclassed[name].nunique() <= _MOST_CLASSES)
        closed = classes.notna() & ~classes.isin(list(DEFAULTS[mode]))
        if mode == "drive":
            closed |= classes.isin(vocabulary.PATHS)
        if name != column and closed.any():
            source.warn(
                "doubtful_classes",
                "lines with {values} in {name} are travelled as roads: if that is their class, "
                "name it with {--road_class}",
                values=listing(unclassed[name][closed].unique(), 3),
                name=quoted(name),
            )


def _usual_columns(cells: pd.DataFrame) -> list[str]:
    """List the columns that are named like one of classes, the likeliest first."""
    # A column such as `street_type` may hold the "Trail" of a street's name, but not with a code.
    coded = [name for name in _typed(cells) if as_text(cells[name].head()).str.match(r"\d").all()]
    return list(dict.fromkeys(columns.known(cells, _NAMES) + coded))


def _typed(cells: pd.DataFrame) -> list[str]:
    return [name for name in cells if name.lower().endswith(_NAME_ENDS) and not _is_unfit(name)]


def _other_columns(cells: pd.DataFrame) -> list[str]:
    return [
        name
        for name in cells
        if cells[name].dtype.kind == "O"
        and not _is_unfit(name)
        and pd.api.types.infer_dtype(cells[name]) in ("string", "categorical")
    ]


def _is_unfit(name: str) -> bool:
    unfit = {*OTHER_KEYS, "name", "surface", "service", "cycleway", "footway", "sidewalk"}
    return bool(unfit & {name.lower(), *columns.words(name)}) or name.lower().endswith("name")


def _classes(column: pd.Series, phrases: bool = False) -> pd.Series:
    """Translate a column; NaN where its word is unknown. `phrases` also reads "Railway line"."""
    text = lowered(column).str.removesuffix(".0")
    distinct = text.unique()
    if set(distinct) <= {"", *vocabulary.GEOFABRIK}:
        return text.map(vocabulary.GEOFABRIK).astype(object)
    translate = vocabulary.loose_meaning if phrases else vocabulary.meaning
    meanings = {word: translate(word) for word in distinct}
    if is_tiger(text.rename(column.name)):
        codes = {word: vocabulary.tiger_meaning(word) for word in distinct}
        meanings |= {word: name for word, name in codes.items() if name is not None}
    return text.map(meanings).astype(object)
