"""What happens to a flag that is given twice."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from siting.cli.console import running
from siting.model.errors import InputError


class Command(TyperCommand):
    """A command that refuses a second value for a flag, unless the flag is declared as a list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Count the flags first, as the parser keeps only the last value of each."""
        flags = self.make_parser(ctx).parse_args(list(args))[2]
        with running(quiet=True):
            for flag, count in Counter(flags).items():
                if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                    raise InputError(
                        f"{flag.opts[0]} is given {count} times, but takes one value: give it once."
                    )
        return super().parse_args(ctx, args)
