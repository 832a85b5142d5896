"""Messages made of other messages."""

from collections.abc import Callable, Iterable
from typing import Any

from siting.model.messages import Message


def chained(parts: Iterable[str], separator: str) -> Message:
    """Join as `str.join` does, but so that each part can still be worded for any front end.

    >>> chained([Message("a", "no {--k}"), "more"], " or ").options
    ('k',)
    """
    values = {f"part{index}": part for index, part in enumerate(parts)}
    return Message("list", separator.join(f"{{{name}}}" for name in values), **values)


def refilled(message: Message, **changes: Callable[[Any], Any]) -> Message:
    """Change the values of these names, in a message and in those that it is made of.

    >>> refilled(Message("full", "site {site} is full", site=1), site=["a", "b"].__getitem__)
    'site b is full'
    """
    values = dict(message.values)
    for name, value in values.items():
        if name in changes:
            values[name] = changes[name](value)
        elif isinstance(value, Message):
            values[name] = refilled(value, **changes)
    return Message(message.code, message.template, **values)
