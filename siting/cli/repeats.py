"""What happens to a flag that is given twice, or with several files."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from siting.cli.console import running
from siting.model.errors import InputError
from siting.spec import OPTIONS, Form

_WITH_FILES = {option.spelling for option in OPTIONS.values() if option.form is Form.PATHS}


class Command(TyperCommand):
    """A command that refuses a second value for a flag, unless the flag is declared as a list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Count the flags first, as the parser keeps only the last value of each."""
        args = _one_file_a_flag(args)
        flags = self.make_parser(ctx).parse_args(list(args))[2]
        with running(quiet=True):
            for flag, count in Counter(flags).items():
                if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                    raise InputError(
                        f"{flag.opts[0]} is given {count} times, but takes one value: give it once."
                    )
        return super().parse_args(ctx, args)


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
