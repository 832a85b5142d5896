"""Reading the standards, such as 30 and 60 minutes, that trips are held against."""

from collections.abc import Iterable
from math import inf
from typing import Any

from siting.model.errors import InputError
from siting.model.messages import bare

_MOST = 8  # As many bands as a map's colours can tell apart.


def read_standards(given: Any) -> list[float]:
    """Read one number, several, or text with commas, and put them in rising order.

    >>> read_standards("60, 7.5,30"), read_standards(None)
    ([7.5, 30, 60], [])
    """
    if given is None:
        return []
    parts = given.split(",") if isinstance(given, str) else given
    parts = list(parts) if isinstance(parts, Iterable) else [parts]
    if not parts:
        return []
    try:
        numbers = sorted({float(part) for part in parts})
    except (TypeError, ValueError):
        numbers = []
    if not (0 < len(numbers) <= _MOST and all(0 < number < inf for number in numbers)):
        raise InputError.of(
            "bad_option",
            "{option} is {given!r}: give 1 to {most} numbers above 0 in the unit of the trips, "
            "with no separator for thousands, such as 30,60,120.",
            given=given,
            most=_MOST,
            option=bare("standards"),
        )
    if any(isinstance(part, str) and part[:1] == "0" and part[1:2].isdigit() for part in parts):
        raise InputError.of(
            "bad_option",
            "{option} is {given!r}: commas separate values, so write 1000 plainly.",
            given=given,
            option=bare("standards"),
        )
    return [int(number) if number.is_integer() else number for number in numbers]
