"""`COLUMN=VALUE`: choosing some features of a layer, and noticing when the user should."""

import operator
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from siting.inputs import columns, numbers
from siting.inputs.cells import as_id
from siting.inputs.source import Source, listing, quoted
from siting.model.arrays import Mask
from siting.model.messages import Message, Named

_CONDITION = re.compile(r"(?s)(.+?)(!=|<=|>=|==|=|<|>)(.*)")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_VALUES_SHOWN = 20
_YES = columns.keys("yes y true t 1 oui si sim ja")
_NO = columns.keys("no n false f 0 non nao nein nee")

# Words in the name of a column whose "no" or 0 says that a feature does not count.
_COUNTS = re.compile(
    r"flood|inund|inond|uberflut|submerg|hazard|affect|impass|blocked|closed|closure|damage|depth"
    r"|profond|profund|tiefe|includ|select|^(?:wet|water|sfha|inside|study|studyarea|scope)$"
)
# The same for a column whose "yes" says so.
_SPARED = columns.keys("dry open passable safe exclude excluded outside")
_NEGATIONS = columns.keys("no not non")
# What GIS programs call the cell value when they turn a raster into polygons.
_CELL_VALUES = columns.keys("dn gridcode value val rasterval")
# Words in the name of a column that counts or numbers things, where 0 is a value like any other.
_TALLIES = columns.keys("id fid index count pop population people area km2 ha year min")
# Values that say so in a column of any name.
_SPARED_VALUES = re.compile(
    r"dry(?:land)?|sec|seco|trocken|open|reopened|passable|receded|outside|excluded"
    r"|(?:no|not|non|un)(?:flood|inund|inond|affect|water|hazard|risk|damage|includ)\w*"
    r"|areaofminimalfloodhazard"
)
# A column of names may hold any word.
_NAMES = columns.keys("name nom nombre nome")


def matching(cells: pd.DataFrame, where: object, option: str, source: Source) -> Mask:
    """Mark the rows that meet a condition, given by the user as the keyword `option`.

    A condition is `COLUMN=VALUE`, with several values between commas; `!=` gives the other rows,
    and `<`, `<=`, `>` and `>=` compare numbers. Case is ignored, 1 is 1.0, and yes is true.
    `COLUMN=*` takes every row. A value that no row has is refused, and so is a condition that
    leaves no row.

    >>> zones = pd.DataFrame({"Wet": [True, False], "depth": [0.4, 0]})
    >>> matching(zones, "wet=yes", "avoid_where", Source("zones", {})).tolist()
    [True, False]
    """
    flag = Named(option)
    parts = _CONDITION.fullmatch(where) if isinstance(where, str) else None
    if parts is None:
        raise source.refusal(
            "bad_option",
            "{option} takes COLUMN=VALUE, such as status=wet, not {where}.",
            option=flag,
            where=quoted(where),
        )
    name, sign, wanted = (part.strip() for part in parts.groups())
    table = _attributes(cells)
    column = columns.find(table.columns, _unquoted(name))
    if column is None:
        raise source.refusal(
            "column_not_found",
            "there is no column {name} for {option}. {available}",
            name=quoted(name),
            option=flag,
            available=columns.available(table.columns),
        )
    text = as_id(table[column])
    there_is = f"Its values are {listing(text.unique(), _VALUES_SHOWN)}."
    if (sign, wanted) == ("=", "*"):
        return np.ones(len(text), bool)
    if sign in _COMPARISONS:
        limit = _numbers(pd.Series([wanted])).iloc[0]
        values = _numbers(text)
        if np.isnan(limit) or (values.isna() & (text != "")).any():
            raise source.refusal(
                "bad_option",
                "{option}: {where} needs numbers on both sides. {there_is}",
                option=flag,
                where=quoted(where),
                there_is=there_is,
            )
        kept: Mask = _COMPARISONS[sign](values, limit).to_numpy(bool)
    else:
        kept = np.zeros(len(text), bool)
        # A value may hold a comma itself, as "Korea, Republic of" does.
        is_one_value = (text.str.casefold() == _unquoted(wanted).casefold()).any()
        for value in [wanted] if is_one_value else wanted.split(","):
            equal = _equal(text, _unquoted(value))
            if not equal.any():
                raise source.refusal(
                    "nothing_selected",
                    "no row has {value} in {column}, which {option} asks for. {there_is}",
                    value=quoted(value.strip()),
                    column=quoted(column),
                    option=flag,
                    there_is=there_is,
                )
            kept |= equal
        if sign == "!=":
            kept = ~kept
    if not kept.any():
        raise source.refusal(
            "nothing_selected",
            "no row meets {where}, which {option} asks for. {there_is}",
            where=quoted(where),
            option=flag,
            there_is=there_is,
        )
    return kept


@dataclass(frozen=True)
class Doubt:
    """A column that seems to say that some features do not count.

    It is `strong` if the name or the values say so outright, and not if it is only a yes-or-no
    column or a cell value. `condition` keeps the other features, and `every` keeps all.
    """

    column: str
    values: list[str]
    rows: int
    total: int
    strong: bool
    condition: str
    every: str

    def message(self, option: str) -> str:
        """Name the column, and the keyword `option` that settles the matter either way."""
        fix = "Give {some} to leave them out, or {every} to take all."
        if self.rows == self.total:
            fix = "Give {every} to take them all the same."
        return Message(
            "features_unclear",
            "{column} is {values} in {rows:,} of {total:,} features, which may mean that they do "
            "not count. " + fix,
            column=quoted(self.column),
            values=listing(self.values),
            rows=self.rows,
            total=self.total,
            some=Named(option, self.condition),
            every=Named(option, self.every),
        )


def doubt(cells: pd.DataFrame) -> Doubt | None:
    """Find the column that most plainly says that some rows do not count, such as flooded = no."""
    table = _attributes(cells)
    found = [_doubt_of(column, as_id(table[column])) for column in table.columns]
    return max(filter(None, found), key=lambda each: each.strong, default=None)


def _doubt_of(column: str, text: pd.Series) -> Doubt | None:
    words = columns.words(column)
    values = [value for value in text.unique() if value]
    if not values or any(word in _NAMES for word in words):
        return None
    is_tally = any(word in _TALLIES for word in words)
    counts = not is_tally and any(_COUNTS.search(word) for word in words)
    is_negated = bool(words) and words[0] in _NEGATIONS
    spares = any(word in _SPARED for word in words)
    if is_negated:
        counts, spares = spares, counts
    amounts = _numbers(pd.Series(values))

    if amounts.notna().all() and not spares:
        # Below 0 is a raster's no-data value.
        out = [value for value, amount in zip(values, amounts, strict=True) if amount <= 0]
        if not (counts or columns.key(column) in _CELL_VALUES):
            return None
        strong = counts
        condition = f"{column}>0"
    else:
        out = [value for value in values if _SPARED_VALUES.fullmatch(columns.key(value))]
        strong = bool(out) or counts or spares
        answers = [_answer(value) for value in values]
        if not out and (counts or spares or set(answers) == {True, False}):
            out = [value for value, says in zip(values, answers, strict=True) if says is spares]
        condition = f"{column}!={','.join(out)}"
    if not out:
        return None
    rows = int(text.isin(out).sum())
    return Doubt(column, out, rows, len(text), strong, condition, every=f"{column}=*")


def _attributes(cells: pd.DataFrame) -> pd.DataFrame:
    """Leave out the geometry, and name the other columns by text."""
    plain = pd.DataFrame(cells).loc[:, [dtype != "geometry" for dtype in cells.dtypes]]
    plain = plain.rename(columns=str)
    return plain.loc[:, ~plain.columns.duplicated()]


def _equal(text: pd.Series, value: str) -> Mask:
    """Mark the cells that have this text; failing that, this number, answer or unaccented text."""
    wanted = as_id(pd.Series([value])).iloc[0]
    values = pd.Series(text.unique())
    same = values.str.casefold() == wanted.casefold()
    # Codes such as 01 and 1 may be two districts, so they are equal only if nothing else is.
    if not same.any() or not values.str.fullmatch(r"0\d+").any():
        same |= _numbers(values) == _numbers(pd.Series([wanted])).iloc[0]
    answers = values.map(_answer)
    if _answer(wanted) is not None and not values[answers.isna()].str.fullmatch(r"\d+|.").any():
        same |= answers == _answer(wanted)
    if not same.any() and any(map(str.isalpha, wanted)):
        same = values.map(columns.words).map(columns.words(wanted).__eq__)
    found: Mask = text.isin(values[same]).to_numpy(bool)
    return found


def _answer(value: str) -> bool | None:
    """Read yes or no, as people and programs write them."""
    word = columns.key(value) if value.isalnum() else ""
    return True if word in _YES else False if word in _NO else None


def _numbers(text: pd.Series) -> pd.Series:
    return numbers.parse(text, ".").fillna(numbers.parse(text, ","))


def _unquoted(text: str) -> str:
    """Strip the quotes of SQL, and those that Windows' command prompt passes on."""
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
