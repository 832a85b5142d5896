"""The commands that answer a question. Each imports late, so that --help stays quick."""

import json
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from siting.study.loading.notes import notes_on_failure
from siting.spec import values
from siting.cli.console import running, say
from siting.cli.flags import Given, command_flag, flags_for
from siting.cli.reading import reading_flags
from siting.model.errors import Infeasible, InputError, NoPlanFound
from siting.model.text import listed
from siting.spec import SWEEPABLE, Flag, Form, Option, Scope

if TYPE_CHECKING:
    from siting.study.plan import Plan

TILES = Flag("Report", "URL|NAME", "Background tiles to show from the start.")
_VARIED = listed([rule.spelling for rule in SWEEPABLE], "and")
SWEEP_HELP = (
    "Choose sites for several values of one setting, and show the trade-off.\n\n"
    f"Give one of {_VARIED} a range (4..12,\nor 100..500:50 with a step) or a list (0,1%,2%). "
    "The same command resumes an interrupted sweep."
)


def output_flags(folder: str) -> list[Option]:
    """Declare the flags that say how a result is shown, and where it goes by default."""
    return [
        command_flag("tiles", Form.TEXT, TILES),
        command_flag("json", Form.SWITCH, Flag("Report", None, "Print only the summary, as JSON.")),
        command_flag("quiet", Form.SWITCH, Flag("Report", None, "Show no progress.")),
        command_flag(
            "out", Form.PATH, Flag("Report", "DIR", "The folder to write.", default=Path(folder))
        ),
    ]


def plan_flags(scope: Scope, folder: str) -> list[Option]:
    """List the flags of a command that makes plans."""
    return [*flags_for(scope), *output_flags(folder), *reading_flags()]


def matrix_flags() -> list[Option]:
    """List the flags of `siting matrix`."""
    out = Flag("Data", "FILE", "A .csv or .parquet file.", default=Path("matrix.csv"))
    return [
        *flags_for(Scope.ROUTING),
        command_flag("max_cost", Form.NUMBER, Flag("Roads", "X", "Leave longer trips blank.")),
        command_flag("out", Form.PATH, out),
        command_flag("quiet", Form.SWITCH, Flag(None, None, "Show no progress.")),
        *reading_flags(),
    ]


def demo(given: Given) -> None:
    """Site clinics in Monaco, from data that ships with siting."""

    def make() -> "Plan":
        from siting.api.demo import demo_plan

        return demo_plan()

    _deliver(make, given)


def locate(given: Given) -> None:
    """Choose sites, and write the plan with its map."""

    def make() -> "Plan":
        from siting.api.run import run_locate
        from siting.cli.arguments import question, sources

        return run_locate(sources(given), question(given))

    _deliver(make, given)


def evaluate(given: Given) -> None:
    """Describe today's sites as they stand: all open, each client at the nearest."""

    def make() -> "Plan":
        from siting.api.run import run_evaluate
        from siting.cli.arguments import question, sources

        return run_evaluate(sources(given), question(given))

    _deliver(make, given, solves=False)


@notes_on_failure()
def sweep(given: Given) -> None:
    """Run a sweep; `SWEEP_HELP` tells the user how."""
    out = given["out"]
    with running(given["quiet"], "Interrupted. Run the same command to resume."):
        from siting.api.run import run_sweep
        from siting.cli.arguments import question, sources
        from siting.report.sweep_folder import PAGE
        from siting.report.workbook.saving import is_workbook

        if is_workbook(out):
            raise InputError(f"--out is {out}: give a folder, in which each plan gets a workbook.")
        asked = question(given, read=values.several)
        result = run_sweep(sources(given), asked, out, given["tiles"])
    if given["json"]:
        points = result.table.astype(object).where(result.table.notna(), None).to_dict("records")
        say(json.dumps({"parameter": result.parameter, "points": points}, indent=2))
    else:
        say(f"{result}\n\nWrote {out}. Open {out / PAGE} in a browser.")
    with running(quiet=True):
        if (result.table["status"] == "infeasible").all():
            raise Infeasible("Every point of the sweep is infeasible.")
        if not any(result.plans):
            raise NoPlanFound("No point of the sweep has a plan: raise --time-limit.")


def matrix(given: Given) -> None:
    """Write the cost from every client to every site, for --matrix or another tool."""
    with running(given["quiet"]):
        from siting.api.matrix import export_matrix
        from siting.cli.arguments import sources

        text = export_matrix(sources(given), given["out"], given["max_cost"])
    say(text)


def _deliver(make: Callable[[], "Plan"], given: Given, solves: bool = True) -> None:
    out, tiles = given["out"], given["tiles"]
    with running(given["quiet"]), ExitStack() as stack:
        from siting.solvers.warm_up import compiling_ahead

        if solves:  # Before the slow imports, which it can overlap.
            stack.enter_context(compiling_ahead())
        from siting.report.folder import MAP, PLAN_FILES, output_folder
        from siting.report.workbook.saving import is_workbook, require_free

        if alone := is_workbook(out):
            require_free(out)
        with nullcontext() if alone else output_folder(out, PLAN_FILES, tiles):
            plan = make()
            plan.save(out, tiles=tiles)
    if given["json"]:
        say(json.dumps(plan.summary, indent=2))
    elif alone:
        say(f"{plan}\n\nWrote {out}.")
    elif plan.has_coordinates:
        say(f"{plan}\n\nWrote {out}. Open {out / MAP} in a browser.")
    else:
        say(f"{plan}\n\nWrote {out}. There is no map, as the clients or sites have no coordinates.")
