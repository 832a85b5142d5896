"""Changing the values of a message that is made of other messages."""

from collections.abc import Callable
from typing import Any

from siting.model.messages import Message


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
