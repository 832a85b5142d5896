"""The program and its list of commands."""

import gc
import signal
import sys
from dataclasses import replace
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from siting._version import __version__
from siting.cli import compare, questions, run, saved
from siting.cli.command import Command
from siting.cli.console import keep_every_name
from siting.cli.flags import flags_for, with_flags
from siting.model.text import listed
from siting.spec import OPTIONS, SWEEPABLE, Form, Option, Part, Shown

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
        bool,
        typer.Option(
            "--version", callback=_version, is_eager=True, metavar="", help="Show the version."
        ),
    ] = False,
) -> None:
    """Choose sites so that the longest trip is shortest, with load bounds, outliers and a proof.

    Start with: siting demo. Exit codes: 0 done, 2 bad input, 3 infeasible, 1 anything else.
    """


def _add(
    function: Any, flags: list[Option], *examples: str, arguments: Any = (), more: str = ""
) -> None:
    """Register a command, whose `--help` ends with these examples."""
    paragraphs = [more, *(f"Example: siting {function.__name__} {text}" for text in examples)]
    if any(flag.shown is not Shown.FIRST for flag in flags):
        paragraphs.append("--help-all lists every flag.")
    epilog = "\n\n".join(filter(None, paragraphs))
    register = app.command(cls=Command, no_args_is_help=bool(examples), epilog=epilog)
    register(with_flags(function, flags, *arguments))


def _matrix_flags() -> list[Option]:
    out = replace(OPTIONS["out"], help="A .csv or .parquet file.", placeholder="FILE")
    limit = Option("max_cost", Part.OUTPUT, Form.NUMBER, "Roads", "Leave longer trips blank.")
    return [
        *flags_for("matrix", out=None),
        replace(limit, placeholder="X", shown=Shown.FIRST),
        replace(out, flag_default=Path("matrix.csv")),
    ]


def _run_arguments() -> list[Parameter]:
    file = typer.Argument(metavar="FILE|PLAN", help="A study file, or a plan's folder.")
    without = typer.Option(metavar="KEY,KEY", help="Take these keys of the study away.")
    return [
        Parameter("file", Parameter.POSITIONAL_OR_KEYWORD, annotation=Annotated[Path, file]),
        Parameter(
            "without",
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[list[str] | None, without],
        ),
    ]


_add(questions.demo, [f for f in flags_for("locate", out="maps/demo") if f.part is Part.OUTPUT])
_add(
    questions.locate,
    flags_for("locate", out="maps/plan"),
    "--network region.osm.pbf --clients osm:buildings --sites settled:200 --existing clinics.csv "
    "--add 2",
    "--clients homes.csv --demand people --sites plots.csv --straight-line -k 8 --max-load 2400",
)
_add(
    questions.evaluate,
    flags_for("evaluate", out="maps/evaluation"),
    "--network region.osm.pbf --clients people.tif --sites clinics.csv --standards 30,60",
    "--matrix minutes.csv --unit minutes --open north,south",
)
_add(
    questions.sweep,
    flags_for("sweep", out="maps/sweep"),
    "--network region.osm.pbf --clients osm:buildings --existing clinics.csv --add 0..5",
    "--matrix minutes.csv -k 8 --outliers 0,1%,2%",
    more=f"Give one of {listed([rule.spelling for rule in SWEEPABLE], 'and')} a range (4..12, or "
    "100..500:50 with a step) or a list (0,1%,2%). The same command resumes an interrupted sweep.",
)
_add(
    run.run,
    # What a flag leaves out is the study's, so none has a default.
    [
        replace(f, default=None, flag_default=None)
        for f in flags_for("locate", "evaluate", out=None)
    ],
    "study.toml --out maps/study",
    "maps/plan --clients next_year.tif --add 3 --out maps/next",
    arguments=_run_arguments(),
)
app.command(
    cls=Command,
    no_args_is_help=True,
    epilog="Example: siting compare maps/dry maps/rainy --out maps/seasons",
)(compare.compare)
_add(
    questions.matrix,
    _matrix_flags(),
    "--network region.osm.pbf --clients homes.csv --sites auto:200 --out costs.csv",
    "--straight-line --clients homes.csv --sites plots.csv --max-cost 5000 --out near.parquet",
)
app.command("check", cls=Command)(saved.check)
app.command("map", cls=Command)(saved.redraw)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        keep_every_name(stream)
    # A scheduler or a container asks a program to end with SIGTERM, and the plan so far is kept.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(_ALLOCATIONS)
    try:
        app(prog_name="siting")
    finally:
        gc.freeze()  # Spares the interpreter its last collections, which take half a second.
