"""From the declared options to the flags of a command, and from what was typed to their values."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import typer

from siting.spec import OPTIONS, Command, Form, Option, Shown, options_for, values

# By the option's name, the value of each flag that was typed. `out` is there in any case.
Given: TypeAlias = dict[str, Any]

_TYPES: dict[Form, Any] = {
    Form.COUNT: int,
    Form.NUMBER: float,
    Form.SWITCH: bool,
    Form.PATH: Path,
    Form.PATHS: list[Path],
    Form.WORDS: str,
    Form.TEXT: str,
    Form.SOURCE: str,
    Form.TEXTS: list[str],
    Form.SOURCES: list[str],
    # Lists with commas between, whose flag may be repeated.
    Form.SELECTION: list[str],
    Form.SPEEDS: list[str],
}


def flags_for(*commands: Command, out: str | None) -> list[Option]:
    """List the options of these commands that have a flag; `out` is where the result goes."""
    options = {option.name: option for command in commands for option in options_for(command)}
    if out is not None:
        options["out"] = replace(OPTIONS["out"], flag_default=Path(out))
    return [options[name] for name in OPTIONS if name in options and options[name].has_flag]


def with_flags(
    run: Callable[..., None], options: Sequence[Option], *arguments: Parameter
) -> Callable[..., None]:
    """Make the function that Typer needs. It calls `run` with the `Given` and any arguments."""

    def command(context: typer.Context, **parsed: Any) -> None:
        given = {}
        for option in options:
            source = context.get_parameter_source(option.name)
            if (source and source.name == "COMMANDLINE") or (
                option.name == "out" and parsed["out"]
            ):
                given[option.name] = _joined(option, parsed[option.name])
        run(given, *(parsed[argument.name] for argument in arguments))

    context = Parameter("context", Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
    parameters = [context, *arguments, *map(_parameter, options)]
    command.__name__ = run.__name__
    command.__doc__ = run.__doc__
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def as_keywords(given: Given, read: values.Reader = values.single) -> dict[str, Any]:
    """Turn what was typed into the API's values; `read` gives a rule its value or values."""
    return {
        name: values.from_text(OPTIONS[name], value, read) if isinstance(value, str) else value
        for name, value in given.items()
    }


def _joined(option: Option, value: Any) -> Any:
    """Give a repeated flag's values as a list, or as one text where releases have joined them."""
    if not isinstance(value, list | tuple):
        return value
    if option.form is Form.SPEEDS or option.name == "required":
        return ",".join(value)
    # Joined, `ward=1` and `4` would read as `ward=1,4`.
    return list(value) if option.form in (Form.PATHS, Form.TEXTS) or value[1:] else value[0]


def _parameter(option: Option) -> Parameter:
    kind: Any
    default = option.default if option.flag_default is None else option.flag_default
    if values.is_read_from_text(option):
        kind = str
    elif option.form is Form.CHOICE:
        kind = Literal[tuple(option.choices)]
    else:
        kind = _TYPES[option.form]
    if option.form in (Form.SELECTION, Form.PER_SITE, Form.DEMAND):
        default = None
    declared = typer.Option(
        option.spelling,
        metavar="" if option.form is Form.SWITCH else option.placeholder,
        help=option.help,
        rich_help_panel=option.topic,
        hidden=option.shown is not Shown.FIRST,
    )
    annotation = Annotated[kind, declared]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
