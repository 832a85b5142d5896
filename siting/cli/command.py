"""What every command does before it runs: its help, and checks on how its flags were typed."""

from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand

from siting.cli.console import print_json_error, running
from siting.model.errors import InputError
from siting.spec import OPTIONS, Form

_WITH_FILES = {option.spelling for option in OPTIONS.values() if option.form is Form.PATHS}
_HELP_ALL = "--help-all"


class Command(TyperCommand):
    """A command with `--help-all`, which refuses a second value for a flag that takes one."""

    def get_help_option(self, ctx: Any) -> Any:
        """Show `--help` like the other switches, without a type beside it."""
        if option := super().get_help_option(ctx):
            option.metavar = ""
        return option

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Count the flags first, as the parser keeps only the last value of each."""
        if _HELP_ALL in args:
            for flag in self.params:
                flag.hidden = False  # type: ignore[attr-defined]
            self.epilog = None
            typer.echo(ctx.get_help())
            raise typer.Exit
        as_json = "--json" in args
        args = _one_file_a_flag(args)
        try:
            flags = self.make_parser(ctx).parse_args(list(args))[2]
            with running(quiet=True, as_json=as_json):
                _refuse_repeats(flags)
            return super().parse_args(ctx, args)
        except Exception as error:
            # Typer prints its own errors, but a program that asked for JSON must get that too.
            if as_json and hasattr(error, "format_message"):
                print_json_error(InputError(error.format_message(), code="bad_flag"))
            raise


def _refuse_repeats(flags: list[Any]) -> None:
    for flag, count in Counter(flags).items():
        if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
            raise InputError(
                f"{flag.opts[0]} is given {count} times, but takes one value: give it once.",
                code="bad_flag",
            )


def _one_file_a_flag(args: list[str]) -> list[str]:
    """Repeat a flag for each further file, which a shell puts in place of `*.hgt`.

    >>> _one_file_a_flag(["--terrain", "a", "b", "-k", "3"])
    ['--terrain', 'a', '--terrain', 'b', '-k', '3']
    """
    spelt: list[str] = []
    flag = ""
    for word in args:
        if word.startswith("-"):
            flag = word.partition("=")[0]
        elif flag in _WITH_FILES and spelt[-1] != flag:
            spelt.append(flag)
        spelt.append(word)
    return spelt
