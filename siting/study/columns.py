"""Settings that name a column or ids of the user's tables."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siting.inputs.cells import as_id, as_text
from siting.inputs.columns import available, find
from siting.inputs.numbers import is_number, own_numbers, parse
from siting.inputs.site_lists import each_list
from siting.inputs.source import listing
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.study.site_names import SiteNames

Load: TypeAlias = float | str | Mapping[Any, float] | ArrayLike | None
Selection: TypeAlias = str | Iterable[Any]

_YES = ("true", "t", "yes", "y", "x")
_NO = ("false", "f", "no", "n", "")


def own_column(table: pd.DataFrame, name: str) -> str | None:
    """Find the column that the user's file calls so, even if reading the file renamed it."""
    renamed = {old: new for old, new in table.attrs.get("columns", {}).items() if new in table}
    return renamed[old] if (old := find(renamed, name)) else find(table, name)


def own_columns(table: pd.DataFrame) -> str:
    """Say which columns a setting can name."""
    return available(str(name) for name in table if table[name].dtype != "geometry")


def site_loads(sites: pd.DataFrame, load: Load, setting: str, unbounded: float) -> Any:
    """Turn a load bound into what `Problem` takes; a blank cell or a missing id is no bound."""
    if isinstance(load, str):
        return _load_column(sites, load, setting, unbounded)
    if isinstance(load, Mapping):
        loads = np.full(len(sites), unbounded, dtype=object)
        loads[_rows(sites, list(load), setting)] = list(load.values())
        return loads
    if isinstance(load, pd.Series):
        raise InputError.of(
            "bad_option",
            "{option} is a Series, whose order may not be that of the sites: give a column's "
            "name, or a dict from id to load.",
            option=bare(setting),
        )
    return load


def select_sites(sites: pd.DataFrame, selection: Selection, setting: str) -> Ints:
    """Return the rows named by a yes/no column, `COLUMN=VALUE`, ids, names or a bool a site.

    In a list, each text that is no id is read as if it stood alone.
    """
    if is_number_id(selection):
        selection = [selection]
    if isinstance(selection, str):
        if column := _whole_column(sites, selection):
            return _marked(sites, column, setting)
        if is_by_column(sites, selection):
            return _matching(sites, selection, setting)
        return np.unique(_rows(sites, SiteNames(sites).split(selection), setting))
    if not isinstance(selection, Iterable):
        raise InputError.of(
            "bad_option",
            "{option} is {selection!r}: give a column's name or a list of ids.",
            option=bare(setting),
            selection=selection,
        )
    values = list(selection)
    if len(values) == len(sites) and all(isinstance(v, bool | np.bool_) for v in values):
        return np.flatnonzero(values)
    items = _taken_apart(SiteNames(sites), values)
    columns = columns_among(sites, items)
    named = [item for item in items if not (isinstance(item, str) and item in columns)]
    rows = [select_sites(sites, column, setting) for column in columns]
    return np.unique(np.concatenate([_rows(sites, named, setting), *rows]))


def is_number_id(selection: Any) -> bool:
    """Whether a selection is one whole number, and so an id."""
    return isinstance(selection, Integral) and not isinstance(selection, bool)


def columns_among(sites: pd.DataFrame, items: Iterable[Any]) -> list[str]:
    """Find the items of a list that select by a column. There an id wins over a column."""
    ids = set(sites["id"])
    texts = [item for item in items if isinstance(item, str) and item not in ids]
    return [text for text in texts if is_by_column(sites, text)]


def is_by_column(sites: pd.DataFrame, selection: Any) -> bool:
    """Whether a selection is `COLUMN` or `COLUMN=VALUE`."""
    if not isinstance(selection, str):
        return False
    is_condition = "=" in selection and not (sites["id"] == selection).any()
    return bool(
        _whole_column(sites, selection) or (is_condition and named_column(sites, selection))
    )


def by_ids(
    sites: pd.DataFrame, given: Any, setting: str, numbers: Mapping[int, int] | None = None
) -> Any:
    """Put ids in place of the names in a selection, or in the keys of a dict. All else stays."""
    names = SiteNames(sites, numbers)
    ids = sites["id"].to_numpy()

    def id_of(item: Any) -> Any:
        row = names.row(item, setting) if isinstance(item, str) else None
        return item if row is None else ids[row]

    if isinstance(given, Mapping):
        return {id_of(key): value for key, value in given.items()}
    is_text = isinstance(given, str)
    if is_by_column(sites, given) or not (is_text or pd.api.types.is_list_like(given)):
        return given
    if isinstance(given, pd.DataFrame):
        return given
    items = names.split(given) if is_text else _taken_apart(names, given)
    columns = [] if is_text else columns_among(sites, items)
    found = [item if isinstance(item, str) and item in columns else id_of(item) for item in items]
    is_same = all(a is b or a == b for a, b in zip(found, items, strict=True))
    return given if is_same and (is_text or len(items) == len(given)) else found


def _taken_apart(names: SiteNames, items: Iterable[Any]) -> list[Any]:
    """Split each item of a list that names several sites."""
    found: list[Any] = []
    for item in items:
        is_several = isinstance(item, str) and "," in item and not is_by_column(names.sites, item)
        found += names.split(item) if is_several else [item]
    return found


def _whole_column(sites: pd.DataFrame, selection: str) -> str | None:
    # Names are matched loosely, and `zone=1` is not the column `zone_1`.
    column = own_column(sites, selection)
    return column if column and ("=" not in selection or "=" in column) else None


def named_column(table: pd.DataFrame, selection: str) -> str | None:
    """Find the column of a selection that is `COLUMN` or `COLUMN=VALUE`."""
    name = selection.partition("=")[0]
    if selection in table:
        return selection
    return None if "," in name and name != selection else own_column(table, name)


def _matching(sites: pd.DataFrame, selection: str, setting: str) -> Ints:
    """Select by `kind=clinic,hospital`, or by several such, whatever the letter case."""
    terms: list[list[str]] = []
    for part in selection.split(","):
        name, equals, value = part.partition("=")
        if equals and (column := own_column(sites, name)):
            terms.append([column, value])
        else:
            terms[-1].append(part)
    chosen = np.zeros(len(sites), bool)
    for column, *parts in terms:
        cells = as_id(sites[column])
        folded = cells.str.casefold()
        whole, *wanted = as_id(pd.Series([",".join(parts), *parts])).str.casefold()
        for value in [whole] if (folded == whole).any() else wanted:
            if not (found := (folded == value).to_numpy()).any():
                raise InputError.of(
                    "nothing_selected",
                    "{option} asks for {value!r} in column {column!r}, which no row has. Its "
                    "values are {values}.",
                    option=bare(setting),
                    value=value,
                    column=column,
                    values=listing(cells.value_counts().index),
                )
            chosen |= found
    return np.flatnonzero(chosen)


def _rows(sites: pd.DataFrame, ids: list[Any], setting: str) -> Ints:
    rows: Ints = pd.Index(sites["id"]).get_indexer([str(name) for name in ids])
    if (rows >= 0).all():
        return rows
    names = SiteNames(sites)
    for place in np.flatnonzero(rows < 0):
        row = names.row(ids[place], setting) if isinstance(ids[place], str) else None
        rows[place] = -1 if row is None else row
    if unknown := [name for name, row in zip(ids, rows, strict=True) if row < 0]:
        raise InputError.of(
            "unknown_ids",
            "{option} names {unknown}, but no site has such an id or name.{hint} The ids are "
            "{ids}. {available}",
            hint=names.hint(unknown),
            option=bare(setting),
            unknown=listing(unknown),
            ids=listing(sites["id"]),
            available=own_columns(sites),
        )
    return rows


def _marked(sites: pd.DataFrame, column: str, setting: str) -> Ints:
    words = as_text(sites[column]).str.casefold()
    numbers = parse(words, ".").fillna(parse(words, ","))  # Only the sign matters.
    yes, no = words.isin(_YES) | (numbers > 0), words.isin(_NO) | (numbers == 0)
    _refuse(sites, column, ~(yes | no), setting, "yes or no, true or false, 1 or 0")
    return np.flatnonzero(yes)


def _load_column(sites: pd.DataFrame, name: str, setting: str, unbounded: float) -> Floats:
    column = own_column(sites, name)
    if column is None:
        raise InputError.of(
            "column_not_found",
            "{option} is {name!r}: give a number such as 1200, or a column of the sites. "
            "{available}",
            option=bare(setting),
            name=name,
            available=own_columns(sites),
        )
    words = as_text(sites[column])
    need = "numbers from 0 up, or blanks"
    _refuse(sites, column, ~(is_number(words) | words.isin(("", "inf"))), setting, need)
    loads = pd.concat([own_numbers(part, column) for part in each_list(sites)]).loc[sites.index]
    loads = loads.mask(words == "", unbounded).mask(words == "inf", np.inf)
    _refuse(sites, column, ~(loads >= 0), setting, need)
    return np.asarray(loads, dtype=np.float64)


def _refuse(sites: pd.DataFrame, column: str, wrong: pd.Series, setting: str, need: str) -> None:
    if wrong.any():
        first = sites[wrong].iloc[0]
        raise InputError.of(
            "bad_cell",
            "Column {column!r} holds '{cell}' for site {site}: {option} needs {need}.",
            column=column,
            cell=first[column],
            site=first["id"],
            option=bare(setting),
            need=need,
        )
