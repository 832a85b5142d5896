"""From the declared options to the flags of a command."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import typer

from siting.spec import Flag, Form, Option, Part, Scope, options_for

# The value of each of a command's flags, by the option's name.
Given: TypeAlias = dict[str, Any]

_TYPES: dict[Form, Any] = {
    Form.COUNT: int,
    Form.NUMBER: float,
    Form.SWITCH: bool,
    Form.PATH: Path,
    Form.PATHS: list[Path],
    Form.TEXT: str,
    Form.WORDS: str,
    Form.TEXTS: list[str],
    Form.SOURCES: list[str],
    # Lists with commas between, whose flag may be repeated.
    Form.SELECTION: list[str],
    Form.SPEEDS: list[str],
}


def command_flag(name: str, form: Form, flag: Flag) -> Option:
    """Declare a flag that is no keyword of the questions, as the command uses it itself."""
    return Option(name, Part.COMMAND, form, flag, keyword=False)


def flags_for(scope: Scope) -> list[Option]:
    """List the options of a question that have a flag."""
    return [option for option in options_for(scope) if option.flag]


def is_read_later(option: Option) -> bool:
    """Whether Typer passes a number on as text, since it may be a range, a column or a share."""
    return option.sweep is not None or option.form in (Form.PER_SITE, Form.DEMAND)


def with_flags(run: Callable[[Given], None], options: Sequence[Option]) -> Callable[..., None]:
    """Make the function that Typer needs, with a parameter for each flag. It calls `run`."""

    def command(**given: Any) -> None:
        run(given)

    parameters = [_parameter(option) for option in options]
    command.__name__, command.__doc__ = run.__name__, run.__doc__
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _parameter(option: Option) -> Parameter:
    flag = option.flag
    assert flag, f"{option.name} has no flag"
    kind: Any
    default = option.default if flag.default is None else flag.default
    if is_read_later(option):
        kind, default = str, None
    elif option.form is Form.CHOICE:
        kind = Literal[tuple(option.choices)]
    else:
        kind = _TYPES[option.form]
    if option.form is Form.SWITCH:
        default = False
    elif option.form is Form.SELECTION:
        default = None
    declared = typer.Option(
        option.spelling,
        metavar=flag.placeholder,
        help=flag.help,
        rich_help_panel=flag.panel,
        hidden=flag.hidden,
    )
    annotation = Annotated[kind, declared]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
