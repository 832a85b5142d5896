"""The program and its list of commands."""

import gc
import sys
from typing import Annotated

import typer

from siting._version import __version__
from siting.cli import questions, saved
from siting.cli.console import keep_every_name
from siting.cli.flags import with_flags
from siting.cli.repeats import Command
from siting.spec import Scope

# Between two garbage collections. At Python's 700 they take a tenth of importing and compiling.
_ALLOCATIONS = 50_000

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"siting {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Choose sites so that the longest trip is shortest, with load bounds, outliers and a proof.

    Start with: siting demo. Exit codes: 0 done, 2 bad input, 3 infeasible, 1 anything else.
    """


app.command(cls=Command)(with_flags(questions.demo, questions.output_flags("maps/demo")))
app.command(cls=Command, no_args_is_help=True)(
    with_flags(questions.locate, questions.plan_flags(Scope.CHOOSING, "maps/plan"))
)
app.command(cls=Command, no_args_is_help=True)(
    with_flags(questions.evaluate, questions.plan_flags(Scope.EVALUATING, "maps/evaluation"))
)
app.command(cls=Command, no_args_is_help=True, help=questions.SWEEP_HELP)(
    with_flags(questions.sweep, questions.plan_flags(Scope.CHOOSING, "maps/sweep"))
)
app.command(cls=Command, no_args_is_help=True)(
    with_flags(questions.matrix, questions.matrix_flags())
)
app.command("check", cls=Command)(saved.check)
app.command("map", cls=Command)(saved.redraw)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        keep_every_name(stream)
    gc.set_threshold(_ALLOCATIONS)
    try:
        app(prog_name="siting")
    finally:
        gc.freeze()  # Spares the interpreter its last collections, which take half a second.
