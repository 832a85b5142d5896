"""The sizes in which a new site can be built: a row each, with its loads and its cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias

import pandas as pd

from siting.inputs import columns, limits
from siting.inputs.cells import as_id, as_text
from siting.inputs.currencies import heading_currencies, split_currency
from siting.inputs.files import formats
from siting.inputs.files.table import Table
from siting.inputs.money import CURRENCY_COLUMNS, amounts, check_one_currency, currencies_of
from siting.inputs.numbers import Spelling
from siting.inputs.source import Source, listing, quoted
from siting.inputs.totals import is_called_total
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.text import amount

Sizes: TypeAlias = str | PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]] | None

_MOST = 20  # Each is a copy of every candidate.
_NAMES = {
    "name": columns.keys("name size"),
    "min_load": columns.keys("min_load minimum_load"),
    "max_load": columns.keys("max_load maximum_load capacity"),
    "opening_cost": columns.keys("opening_cost cost price"),
}
_LAYOUT = "Give a row a size, with the columns name, min_load, max_load and opening_cost."
# So short a table is sooner mended than described by options.
_MEND = "Write numbers plainly, such as 1200 or 1200.5, in a CSV file in UTF-8."


@dataclass(frozen=True)
class Size:
    """One size of site. `currencies` are those that its table states, which are not saved."""

    name: str
    min_load: float
    max_load: float
    opening_cost: float
    currencies: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        """Undo `record`."""
        return cls(
            **{**record, "max_load": inf if record["max_load"] is None else record["max_load"]}
        )

    def record(self) -> dict[str, Any]:
        """Write the size for JSON, in which no limit is None."""
        own = {name: getattr(self, name) for name in _NAMES}
        return own | {"max_load": None if self.max_load == inf else self.max_load}


def read_sizes(given: Sizes) -> tuple[tuple[Size, ...], list[str]]:
    """Read a file, a frame or a list of dicts; return the sizes, and notes on what was guessed."""
    return _sizes(*_table(given))


def _table(given: Sizes) -> tuple[Table, Source]:
    if isinstance(given, str | PathLike):
        source = Source(Path(given).name, {}, most_rows=limits.POINTS, settable=(), instead=_MEND)
        with formats.opened(Path(given).expanduser(), source) as path:
            return formats.read_file(path, source, _has_sizes), source
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        given = pd.DataFrame(list(given))
    if not isinstance(given, pd.DataFrame):
        raise InputError.of(
            "bad_option",
            "{option} is a {kind}: give a path or a table. {layout}",
            kind=type(given).__name__,
            layout=_LAYOUT,
            option=bare("sizes"),
        )
    return Table.of_frame(given), Source("sizes", {}, settable=(), instead=_MEND)


def _has_sizes(table: Table) -> bool:
    return bool(columns.known(table.cells, _NAMES["max_load"] + _NAMES["opening_cost"]))


def _sizes(table: Table, source: Source) -> tuple[tuple[Size, ...], list[str]]:
    cells = table.cells
    if not 0 < len(cells) <= _MOST:
        raise source.error(
            f"it has {len(cells):,} sizes, and 1 to {_MOST} are possible. {_LAYOUT}",
            code="bad_sizes",
        )
    found = _columns(cells, source)
    names = as_id(cells[found.pop("name")])
    if (wrong := (names == "") | names.duplicated()).any():
        raise source.error(
            f"row {names.index[wrong][0]} needs a name that no other size has.", code="bad_sizes"
        )
    if is_called_total(names.iloc[-1]):
        raise source.error(
            f"row {names.index[-1]} is a total, not a size: delete it.", code="bad_sizes"
        )
    numbers = (
        split_currency(as_text(cells[name]))[0] if table.untyped else cells[name]
        for name in found.values()
    )
    # 1.200 is never taken for 1.2 here unless another cell shows that the point is decimal.
    spelling = Spelling.of(numbers, source, separator=";")
    values = pd.DataFrame({"name": names, "min_load": 0.0, "max_load": inf, "opening_cost": 0.0})
    for role, name in found.items():
        values[role] = _numbers(cells[name], role, spelling)
    currencies = _currencies(table, found.get("opening_cost"), source)
    sizes = tuple(Size(**row, currencies=currencies) for row in values.to_dict("records"))
    for size in sizes:
        if size.min_load > size.max_load:
            raise source.error(
                f"size {quoted(size.name)} has a minimum load ({amount(size.min_load)}) above its "
                f"maximum ({amount(size.max_load)}): swap the two.",
                code="bad_sizes",
            )
    return sizes, source.notes()


def _currencies(table: Table, column: str | None, source: Source) -> tuple[str, ...]:
    if column is None:
        return ()
    found = currencies_of(table.cells, column, table.currencies.get(column, ()))
    found += heading_currencies(column)
    check_one_currency({f"{quoted(column)} of {source.label}": found})
    return tuple(found)


def _is_price(name: str) -> bool:
    """Tell whether a column is named as a cost with its currency, such as `cost_usd`."""
    rest = [word for word in columns.words(name) if word != "in" and not heading_currencies(word)]
    return "".join(rest) in _NAMES["opening_cost"]


def _columns(cells: pd.DataFrame, source: Source) -> dict[str, str]:
    found = {role: own[0] for role, words in _NAMES.items() if (own := columns.known(cells, words))}
    prices = [name for name in cells if _is_price(name)]
    if len(prices) == 1:
        found.setdefault("opening_cost", prices[0])
    used = [*found.values(), *columns.known(cells, CURRENCY_COLUMNS)]
    unused = [name for name in cells if name not in used]
    if "name" not in found or len(found) == 1 or (unused and len(found) < len(_NAMES)):
        missing = listing(role for role in _NAMES if role not in found)
        raise source.error(
            f"found no column {missing}. {_LAYOUT} {columns.available(cells)}",
            code="column_not_found",
        )
    source.guesses += [
        f"{role} from {quoted(name)}"
        for role, name in found.items()
        if columns.key(name) != columns.key(role)
    ]
    source.guesses += [f"{listing(unused)} not used"] if unused else []
    return found


def _numbers(column: pd.Series, role: str, spelling: Spelling) -> pd.Series:
    text, where = as_text(column), quoted(column.name)
    if role == "opening_cost":
        values, need = amounts(column, spelling, where), "an amount from 0 up (a blank is not free)"
    else:
        values, need = spelling.numbers(column, where), "a number from 0 up, or a blank for none"
        values = values.mask(text == "", inf if role == "max_load" else 0)
    if (wrong := ~(values >= 0) | ((values == inf) & (role != "max_load"))).any():
        raise spelling.source.error(
            f"{where} holds {quoted(text[wrong].iloc[0])} in row {text.index[wrong][0]}: "
            f"give {need}.",
            code="bad_cell",
        )
    return values
