"""Each kind of plain argument of `Problem`, checked and brought into one form."""

from collections.abc import Iterable
from math import inf
from numbers import Real
from typing import Any

from siting.model.errors import InputError

# What the settings record of numbers that were given one a site. The sites' table holds them.
PER_SITE_VALUES = "per site"


def is_number(value: object) -> bool:
    """Whether it is a real number, and not True or False."""
    return isinstance(value, Real) and not isinstance(value, bool)


def is_whole(value: Any, least: int, most: int) -> bool:
    """Whether it is a whole number in this range."""
    return bool(is_number(value) and least <= value <= most and float(value).is_integer())


def count(name: str, value: int | None) -> int | None:
    """Take a number of sites."""
    if value is None:
        return None
    if not is_whole(value, 1, 10**9):
        raise InputError(f"{name} is {value!r}: give a whole number from 1 to a billion.")
    return int(value)


def site_indices(name: str, values: Iterable[int], sites: int) -> tuple[int, ...]:
    """Return the indices in order, each once."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} is {values!r}: give a list of site indices, such as [0, 3].")
    indices = list(values)
    for index in indices:
        is_plain = type(index) is int and 0 <= index < sites  # Ten times as quick to tell.
        if not is_plain and not is_whole(index, 0, sites - 1):
            raise InputError(
                f"{name} holds {index!r}: give site indices from 0 to {sites - 1} "
                "(for a mask, use numpy.flatnonzero)."
            )
    return tuple(sorted({int(index) for index in indices}))


def limit(name: str, value: float | None) -> float | None:
    """Take an upper limit; `inf` is none."""
    if value is None:
        return None
    if not (is_number(value) and value >= 0):
        raise InputError(f"{name} is {value!r}: give a number that is 0 or more.")
    return float(value) if value < inf else None


def price(name: str, value: float) -> float:
    """Take one finite amount of money."""
    if not (is_number(value) and 0 <= value < inf):
        raise InputError(f"{name} is {value!r}: give a number that is 0 or more.")
    return float(value)


def flag(name: str, value: object) -> bool:
    """Take True or False."""
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}: give True or False.")
    return bool(value)


def for_json(value: object) -> float | str | None:
    """Write text or a number for JSON; an infinite limit is no limit."""
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, Real):
        return PER_SITE_VALUES
    number = float(value)
    return None if number == inf else int(number) if number.is_integer() else number
