"""Refusing a value of the wrong kind, which would otherwise be coerced without a word."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.option import Form, Option
from siting.spec.table import OPTIONS

_AMOUNTS = (Form.COUNT, Form.NUMBER, Form.DEMAND, Form.PER_SITE)


def check_kinds(given: Mapping[str, Any]) -> None:
    """Raise `InputError` for the first of these options whose value cannot be what was meant."""
    for name, value in given.items():
        if name in OPTIONS and value is not None and (wanted := _wanted(OPTIONS[name], value)):
            shown = repr(value) if isinstance(value, str | Real) else f"a {type(value).__name__}"
            raise InputError.of(
                "bad_option",
                "{option} is {shown}: give {wanted}.",
                option=bare(name),
                shown=shown,
                wanted=wanted,
            )


def _wanted(option: Option, value: Any) -> str | None:
    """Say what the option takes, if the value is something else."""
    # NumPy's own True is no Python bool, and this module does not import NumPy.
    is_yes_or_no = type(value).__name__ in ("bool", "bool_")
    if option.form is Form.SWITCH:
        is_zero_or_one = isinstance(value, Real) and value in (0, 1)
        return None if is_yes_or_no or is_zero_or_one else "True or False"
    if option.form in _AMOUNTS and is_yes_or_no:
        return "a number"
    if option.form is Form.WORDS and not isinstance(value, str):
        return "text"
    if option.form is Form.SELECTION and isinstance(value, Mapping):
        return "a list of ids, or a column's name"
    return None
