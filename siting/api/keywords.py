"""Functions whose keywords are a TypedDict: an IDE reads that, but `help()` and Python do not."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from inspect import Parameter, signature
from typing import Any

from siting.spec import OPTIONS


def show_keywords(function: Callable[..., Any], keywords: type) -> None:
    """Make `help()` list each keyword with its default, in place of `**options`."""
    declared = signature(function)
    own = [p for p in declared.parameters.values() if p.kind is not Parameter.VAR_KEYWORD]
    listed = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=OPTIONS[name].default, annotation=kind)
        for name, kind in keywords.__annotations__.items()
    ]
    function.__signature__ = declared.replace(parameters=own + listed)  # type: ignore[attr-defined]


def require_known(function: Callable[..., Any], given: Iterable[str]) -> None:
    """Raise `TypeError` for a keyword that the function does not list, and suggest the nearest."""
    known = list(signature(function).parameters)
    for name in given:
        if name not in known:
            hint = "".join(f" Did you mean {m!r}?" for m in get_close_matches(name, known, 1, 0.75))
            raise TypeError(f"{function.__name__}() takes no argument {name!r}.{hint}")
