"""The keywords of the questions: their signatures and docstrings, made from `siting.spec`."""

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from inspect import Parameter, cleandoc, signature
from textwrap import fill
from typing import Any, TypeVar

from siting.spec import OPTIONS, Command, Form, Option, Part, Shown

Function = TypeVar("Function", bound=Callable[..., Any])

_LINK = re.compile(r"\[([^]]+)\]\([^)]+\)")
_ONLY_A_LINK = re.compile(r"\s*See \[[^]]+\]\([^)]+\)\.")
_RARE = (
    "How one file is read, where a guess is wrong: `clients_id`, `sites_crs`, `matrix_layout`, "
    "`network_speed` and their kin. An error names the one that it needs."
)


def keywords_of(*commands: Command) -> list[Option]:
    """List the options that Python takes for any of these commands."""
    return [
        option
        for option in OPTIONS.values()
        if set(commands) & set(option.commands)
        and option.part is not Part.OUTPUT
        and option.shown is not Shown.NEVER
    ]


def require_known(function: str, given: Iterable[str], *commands: Command) -> None:
    """Raise `TypeError` for a keyword that is none of these commands', and suggest the nearest."""
    known = [option.name for option in keywords_of(*commands)]
    for name in given:
        if name not in known:
            hint = "".join(f" Did you mean {m!r}?" for m in get_close_matches(name, known, 1, 0.75))
            raise TypeError(f"{function}() takes no argument {name!r}.{hint}")


def takes(options: Iterable[Option]) -> Callable[[Function], Function]:
    """Show these options in place of a function's `**options`, and at `{options}` in its text."""
    options = list(options)
    listed = [option for option in options if option.shown <= Shown.LISTED]
    has_rare = len(listed) < len(options)

    def decorate(function: Function) -> Function:
        declared = signature(function)
        # Without their annotations, which `help` would spell out over several screens.
        *own, rest = (p.replace(annotation=Parameter.empty) for p in declared.parameters.values())
        added = [
            Parameter(option.name, Parameter.KEYWORD_ONLY, default=option.default)
            for option in listed
            if option.name not in declared.parameters
        ]
        shown = declared.replace(parameters=own + added + [rest] * has_rare)
        function.__signature__ = shown  # type: ignore[attr-defined]
        entries = [_entry(option.name, _description(option)) for option in listed]
        entries += [_entry("**options", _RARE)] * has_rare
        function.__doc__ = cleandoc(function.__doc__ or "").replace("{options}", "\n".join(entries))
        return function

    return decorate


def _description(option: Option) -> str:
    parts = [option.help]
    if option.form is Form.CHOICE:
        parts.append(f"One of {', '.join(map(repr, option.choices))}.")
    parts.append(_LINK.sub(r"\1", _ONLY_A_LINK.sub("", option.details)))
    if option.in_python:
        parts.append(f"In Python also: {option.in_python}")
    return " ".join(filter(None, parts))


def _entry(name: str, text: str) -> str:
    return f"{name}\n{fill(text, 92, initial_indent='    ', subsequent_indent='    ')}"
