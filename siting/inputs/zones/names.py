"""What the polygons of a boundary file are called, and which of them make one zone."""

import re

import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_id
from siting.inputs.labels import as_labels
from siting.inputs.source import Source, listing, quoted, rows
from siting.inputs.zones.lookup import ZONE
from siting.model.text import counted

_NAMES = frozenset(columns.keys("name nombre nom nome naam navn namn nimi nazwa название nm gen"))
_PROVINCES = frozenset(
    columns.keys(
        "state province provincia region governorate department departement departamento county "
        "estado canton oblast"
    )
)
_DISTRICTS = frozenset(
    columns.keys(
        "zone zona district distrito ward municipality municipio commune gemeinde bezirk borough "
        "prefecture parish island bairro barrio neighbourhood neighborhood label"
    )
)
# Words of columns that stand beside the names: other spellings, kinds and codes.
_ASIDE = frozenset(columns.keys("nl var alt ref type code pcode cd id iso fips"))
# HDX's ADM1_EN and admin1Name_fr, Britain's LAD23NM, the US Census's NAME20, Mexico's NOMGEO.
_NAME_KEY = re.compile(r"adm(in)?\d(name)?([a-z]{2})?|[a-z]+\d\dnm|name\d+|nomgeo")
_LEVEL = re.compile(r"adm(?:in)?(\d)|name(\d)$")
# One to each administrative unit, unlike a row number, of which each island has its own.
_OFFICIAL_CODES = columns.keys("shapeID geoid geoid10 geoid20 cvegeo pcode")
# GADM's words for no name.
_NO_NAME = ("NA", "?", "n.a.")


def zone_names(cells: pd.DataFrame, source: Source) -> pd.Series:
    """Name the zone of each row, by the column that the option `name` gives or by a guess."""
    texts = {
        str(name): as_labels(column)
        for name, column in cells.items()
        if column.dtype.name != "geometry"
    }
    likely = _likely_columns(cells, texts)
    column = columns.chosen(texts, "name", source) or next(iter(likely), None)
    if column is None:
        source.warn("guess", "no column names the zones, so they are numbered by row.")
        return "Zone " + pd.Series(cells.index, cells.index).astype(str)
    names = texts[column]
    if (names == "").all():
        raise source.refusal(
            "bad_cell",
            "{column} is blank for every polygon: give {--name} another. {available}",
            column=quoted(column),
            available=columns.available(texts),
        )
    names = _told_apart(names, column, texts, likely, source)
    if (blank := names == "").any():
        source.warnings.append(
            f"{quoted(column)} is blank in {rows(cells.index[blank])}, so each is a zone that is "
            "called after its row."
        )
        names = names.mask(blank, "Unnamed zone " + cells.index.astype(str))
    _note_choice(names, column, texts, likely, source)
    return names


def _likely_columns(cells: pd.DataFrame, texts: dict[str, pd.Series]) -> list[str]:
    """List the columns that could name the zones, the likeliest first.

    A file of districts also names their provinces and country. The districts' own names are those
    of the deepest level, and tell the most rows apart.
    """
    counts = {name: text[_is_filled(text)].nunique() for name, text in texts.items()}
    filled = [name for name, text in texts.items() if 2 * _is_filled(text).sum() >= len(text)]
    usable = [name for name in filled if counts[name] > 1 or len(cells) == 1]
    named = [name for name in usable if _is_for_names(name)]
    deepest = max((_level(name) or 0 for name in named), default=0)

    def rank(name: str) -> tuple[bool, bool, bool, int, bool]:
        is_above = _level(name) not in (None, deepest)
        is_numbers = not _has_words(texts[name])
        return columns.key(name) != ZONE, is_above, is_numbers, -counts[name], _is_province(name)

    if named:
        return sorted(named, key=rank)
    # No heading helps. Take text, or else whole numbers, that differ from row to row.
    labels = [name for name in usable if _has_words(texts[name]) and cells[name].dtype.kind != "M"]
    labels.sort(key=lambda name: (texts[name].str.contains(r"\d").all(), -counts[name]))
    distinct = [name for name in labels if 2 * counts[name] > len(cells)]
    numbers = [n for n in usable if counts[n] == len(cells) and texts[n].str.isdecimal().all()]
    # The parts of a single zone share their name.
    shared = [name for name in filled if _is_for_names(name)]
    return distinct or labels or shared or numbers


def _is_filled(text: pd.Series) -> pd.Series:
    return (text != "") & ~text.isin(_NO_NAME)


def _has_words(text: pd.Series) -> bool:
    return bool(2 * text.map(lambda cell: any(map(str.isalpha, cell))).sum() >= len(text))


def _is_for_names(column: str) -> bool:
    words = set(columns.words(column))
    is_known = words & (_NAMES | _PROVINCES | _DISTRICTS)
    return bool(is_known or _NAME_KEY.fullmatch(columns.key(column))) and not words & _ASIDE


def _level(column: str) -> int | None:
    """Give the administrative level that a column's name states.

    >>> [_level(name) for name in ("NAME_2", "ADM1_EN", "admin3Name_fr", "NAME20", "shapeName")]
    [2, 1, 3, None, None]
    """
    match = _LEVEL.match(columns.key(column))
    return int(match[1] or match[2]) if match else None


def _told_apart(
    names: pd.Series, column: str, texts: dict[str, pd.Series], likely: list[str], source: Source
) -> pd.Series:
    """Add the province, or a code, to namesakes that the file shows to be different zones."""
    for other in _telling_columns(column, texts, likely):
        known = texts[other].where((texts[other] != "") & (names != ""))
        differs = (known.groupby(names).transform("nunique") > 1) & known.notna()
        if differs.any():
            names = names.mask(differs, names + " (" + texts[other] + ")")
            source.warnings.append(
                f"zones with one name are told apart by {quoted(other)}: "
                f"{listing(names[differs].unique(), 4)}."
            )
    return names


def _telling_columns(column: str, texts: dict[str, pd.Series], likely: list[str]) -> list[str]:
    """List the columns in which the parts of one zone cannot differ."""
    if (level := _level(column)) is not None:
        above = {n: own for n in likely if (own := _level(n)) is not None and own < level}
        own_codes = columns.keys(f"gid{level} adm{level}pcode admin{level}pcode")
        return sorted(above, key=lambda name: -above[name]) + columns.known(texts, own_codes)
    # Any other column may have been chosen to join polygons, as into health regions.
    words = set(columns.words(column))
    if [column] != likely[:1] or words & _PROVINCES or ZONE in words:
        return []
    provinces = [name for name in likely if _is_province(name)]
    return provinces + columns.known(texts, _OFFICIAL_CODES)


def _is_province(column: str) -> bool:
    return bool(_PROVINCES & set(columns.words(column))) or _level(column) is not None


def _note_choice(
    names: pd.Series, column: str, texts: dict[str, pd.Series], likely: list[str], source: Source
) -> None:
    """Say which column was taken, what it holds, and what else could have been."""
    zones = as_id(names).unique()
    made = counted(len(zones), "zone")
    if len(zones) < len(names):
        made += f" of {len(names):,} polygons"
    source.guesses.append(f"{made}, named by {quoted(column)}: {listing(zones, 3)}")
    if source.options.get("name") is not None:
        return
    others = [name for name in likely if not texts[name].equals(texts[column])]
    choice = f", such as {listing(others, 3)}" if others else ""
    if others or len(zones) < len(names):
        template = "{--name} can name another column{choice}."
        source.warn("guess", template, choice=choice)
