"""Describes the public interface of whichever siting is imported.

With a release on the path, `python tests/api/released.py > tests/api/released-VERSION.json`
records it.
"""

import inspect
import json
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer

import siting
from siting.cli.app import app


def arguments(function):
    """Write each as in a signature. `*name` can only be given by name; `**` takes any other."""
    written = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            written.append("**")
        elif name != "self" and not name.startswith("_"):
            mark = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            written.append(f"{mark}{name}{default}")
    return " ".join(written)


def public_callables():
    """Yield the name and the function of every public function, constructor and method."""
    for name in siting.__all__:
        value = getattr(siting, name)
        if inspect.isfunction(value):
            yield name, value
        elif inspect.isclass(value):
            if inspect.isfunction(value.__init__):
                yield name, value
            for member in members(value):
                if inspect.isroutine(method := getattr(value, member, None)):
                    yield f"{name}.{member}", method


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("siting")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def flags():
    """Yield each command's flags, with their defaults and what they take."""
    commands = typer.main.get_command(app).commands
    for registered in app.registered_commands:
        name = registered.name or registered.callback.__name__
        kinds = get_type_hints(registered.callback)
        for parameter in commands[name].params:
            default = parameter.default
            described = {
                "takes": taken(kinds[parameter.name]),
                "default": default.as_posix() if isinstance(default, Path) else default,
                "repeats": parameter.multiple,
            }
            for spelling in parameter.opts:
                yield f"{name} {spelling}", described


def taken(kind):
    """Give a flag's choices, or the name of the type of one value."""
    if get_origin(kind) is Literal:
        return sorted(get_args(kind))
    return taken(get_args(kind)[0]) if get_args(kind) else kind.__name__


def interface():
    values = {name: getattr(siting, name) for name in siting.__all__}
    classes = {name: value for name, value in values.items() if inspect.isclass(value)}
    return {
        "attributes": sorted(values),
        "members": {name: members(kind) for name, kind in classes.items()},
        "bases": {name: [base.__name__ for base in kind.__mro__] for name, kind in classes.items()},
        "arguments": {name: arguments(function) for name, function in public_callables()},
        "flags": dict(flags()),
    }


if __name__ == "__main__":
    parts = []
    for title, part in interface().items():  # One entry a line, so that a change is easy to see.
        if isinstance(part, dict):
            lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items()]
            parts.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
        else:
            parts.append(f'"{title}": {json.dumps(part)}')
    print("{\n" + ",\n".join(parts) + "\n}")
