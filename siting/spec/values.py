"""The text of flags as the values that the API takes."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

from siting.model.errors import InputError
from siting.model.messages import Named
from siting.model.option import Form, Option
from siting.spec.table import OPTIONS

_NUMBER = r"\d+(?:\.\d+)?(?:[eE][+-]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER})(%?)\.\.({_NUMBER})(%?)(?::({_NUMBER})(%?))?")
_MONEY = ("opening_cost", "budget")  # Where 250.000 is hardly meant as 250.
_LONGEST_RANGE = 10_000


# Reads the text of a rule, by the rule's name, as one value or as several.
Reader: TypeAlias = Callable[[str, str], Any]


class Several(list[Any]):
    """Values that were typed for a sweep, and so are not one for each site."""


def is_read_from_text(option: Option) -> bool:
    """Whether a number is taken as text at first, since it may be a range, a column or a share."""
    return option.form in (Form.COUNT, Form.NUMBER, Form.PER_SITE, Form.DEMAND)


def from_text(option: Option, text: str, read: Reader) -> Any:
    """Turn a flag's text into its keyword's value. `read` is for what a sweep can vary."""
    if option.form is Form.SPEEDS:
        return speeds(text)
    if is_read_from_text(option):
        return (read if option.sweep else single)(option.name, text)
    return text


def single(name: str, text: str) -> float | str:
    """Read a number; a load may also be a column's name, and outliers a share.

    >>> single("k", "8"), single("max_load", "beds"), single("outliers", "1%")
    (8, 'beds', '1%')
    """
    if name in _MONEY and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", text):
        raise InputError.of(
            "bad_option",
            "{option} is {text!r}: write thousands without points.",
            option=Named(name),
            text=text,
        )
    try:
        number = float(text)
    except ValueError:
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            raise InputError.of(
                "bad_option",
                "{option} is {text!r}: write it without commas.",
                option=Named(name),
                text=text,
            ) from None
        if ".." not in text and OPTIONS[name].form in (Form.PER_SITE, Form.DEMAND):
            return text
        hint = ""
        if ".." in text or "," in text:
            can_vary = OPTIONS[name].sweep is not None
            hint = " For several values, use siting sweep." if can_vary else " No sweep varies it."
        raise InputError.of(
            "bad_option",
            "{option} is {text!r}: give a number.{hint}",
            option=Named(name),
            text=text,
            hint=hint,
        ) from None
    if text.isdecimal():  # A float would round a long seed.
        return int(text)
    return int(number) if number.is_integer() else number


def several(name: str, text: str) -> Any:
    """Read `4..12`, `100..500:200` or `0,1%,2%` as a list, and anything else as one value.

    >>> several("k", "4..6"), several("outliers", "0..1%:0.5"), several("max_load", "80,95")
    ([4, 5, 6], ['0.0%', '0.5%', '1.0%'], [80, 95])
    >>> several("budget", "1e6..2e6:5e5")
    [1000000, 1500000, 2000000]
    """
    is_column = OPTIONS[name].form is Form.PER_SITE and text[:1].isalpha()
    if is_column or (".." not in text and "," not in text):
        return single(name, text)
    parts = [part.strip() for part in text.split(",")]
    if any(re.fullmatch(r"0\d\d", part) for part in parts[1:]):
        raise InputError.of(
            "bad_option",
            "{option} is {text!r}: commas separate values, so write 1000 plainly.",
            option=Named(name),
            text=text,
        )
    return Several(single(name, value) for part in parts for value in _expanded(name, part))


def speeds(text: str) -> dict[str, float]:
    """Read speeds by road class.

    >>> speeds("residential=20, primary=45.5")
    {'residential': 20.0, 'primary': 45.5}
    """
    try:
        parts = (part.split("=") for part in text.split(","))
        pairs = [(road_class.strip(), float(speed)) for road_class, speed in parts]
    except ValueError:
        raise InputError.of(
            "bad_option",
            "{--speeds} is {text!r}: give km/h by road class, such as residential=20,primary=45.",
            text=text,
        ) from None
    found: dict[str, float] = {}
    for road_class, speed in pairs:
        if road_class in found and found[road_class] != speed:
            raise InputError.of(
                "bad_option",
                "{--speeds} gives {road_class!r} two speeds: keep one.",
                road_class=road_class,
            )
        found[road_class] = speed
    return found


def _expanded(name: str, text: str) -> list[str]:
    if ".." not in text:
        return [text]
    if match := _RANGE.fullmatch(text):
        first, last, step = Decimal(match[1]), Decimal(match[3]), Decimal(match[5] or 1)
        if step and 0 <= (last - first) / step < _LONGEST_RANGE:
            count = int((last - first) / step) + 1
            sign = "%" if "%" in text else ""
            return [f"{first + index * step:f}{sign}" for index in range(count)]
    raise InputError.of(
        "bad_option",
        "{option} is {text!r}: give a short rising range such as 4..12, or 100..500:50 with a "
        "step.",
        option=Named(name),
        text=text,
    )
