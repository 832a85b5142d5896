"""The commands on a saved plan. Each imports late, so that --help stays quick."""

from pathlib import Path
from typing import Annotated

import typer

from siting.cli.console import running, say
from siting.spec import OPTIONS

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A plan folder.")]
Tiles = Annotated[
    str | None,
    typer.Option(metavar=OPTIONS["tiles"].placeholder, help=OPTIONS["tiles"].help),
]


def check(folder: Folder) -> None:
    """Verify a saved plan again, and that none of its files has changed."""
    with running(quiet=True):
        from siting.api import saved
        from siting.report.summary import headline

        plan = saved.check(folder)
    kept = "keeps its rules and " if plan.summary["question"] == "locate" else ""
    say(f"{folder} passes: its files are intact, and the plan {kept}states true figures.")
    say(headline(plan))


def redraw(folder: Folder, tiles: Tiles = None) -> None:
    """Draw a saved plan's map again."""
    with running(quiet=True):
        from siting.report.folder import MAP, redraw_map

        redraw_map(folder, tiles)
    say(f"Wrote {folder / MAP}.")
