"""The commands that answer a question. Each imports late, so that --help stays quick."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from siting.api.notes import notes_on_failure
from siting.cli import values
from siting.cli.console import running, say
from siting.cli.flags import Bounds, Choice, Costs, Extras, Output, Places, Routing, flag
from siting.cli.reading import Reading
from siting.model.errors import Infeasible, NoPlanFound

if TYPE_CHECKING:
    from siting.planning.plan import Plan

Folder = Annotated[Path, flag("Report", "DIR", "The folder to write.")]


def demo(output: Output, out: Folder = Path("maps/demo")) -> None:
    """Site clinics in Monaco, from data that ships with siting."""

    def make() -> "Plan":
        from siting.api.demo import demo_plan

        return demo_plan()

    _deliver(make, out, output)


def locate(
    places: Places,
    costs: Costs,
    choice: Choice,
    bounds: Bounds,
    routing: Routing,
    extras: Extras,
    output: Output,
    reading: Reading,
    out: Folder = Path("maps/plan"),
) -> None:
    """Choose sites, and write the plan with its map."""

    def make() -> "Plan":
        from siting.api.run import run_locate
        from siting.cli.arguments import question, sources

        return run_locate(
            sources(reading, places, routing, costs, extras), question(extras, choice, bounds)
        )

    _deliver(make, out, output)


def evaluate(
    places: Places,
    costs: Costs,
    bounds: Bounds,
    routing: Routing,
    extras: Extras,
    output: Output,
    reading: Reading,
    out: Folder = Path("maps/evaluation"),
) -> None:
    """Describe today's sites as they stand: all open, each client at the nearest."""

    def make() -> "Plan":
        from siting.api.run import run_evaluate
        from siting.cli.arguments import question, sources

        return run_evaluate(
            sources(reading, places, routing, costs, extras), question(extras, bounds)
        )

    _deliver(make, out, output)


@notes_on_failure()
def sweep(
    places: Places,
    costs: Costs,
    choice: Choice,
    bounds: Bounds,
    routing: Routing,
    extras: Extras,
    output: Output,
    reading: Reading,
    out: Folder = Path("maps/sweep"),
) -> None:
    """Choose sites for several values of one setting, and show the trade-off.

    Give one of -k, --max-sites, --outliers, --min-load, --max-load and --max-cost a range (4..12,
    or 100..500:50 with a step) or a list (0,1%,2%). The same command resumes an interrupted sweep.
    """
    with running(output.quiet, "Interrupted. Run the same command to resume."):
        from siting.api.run import run_sweep
        from siting.cli.arguments import question, sources
        from siting.outputs.sweep_folder import PAGE

        asked = question(extras, choice, bounds, read=values.several)
        result = run_sweep(
            sources(reading, places, routing, costs, extras), asked, out, output.tiles
        )
    if output.json:
        points = result.table.astype(object).where(result.table.notna(), None).to_dict("records")
        say(json.dumps({"parameter": result.parameter, "points": points}, indent=2))
    else:
        say(f"{result}\n\nWrote {out}. Open {out / PAGE} in a browser.")
    with running(quiet=True):
        if (result.table["status"] == "infeasible").all():
            raise Infeasible("Every point of the sweep is infeasible.")
        if not any(result.plans):
            raise NoPlanFound("No point of the sweep has a plan: raise --time-limit.")


def matrix(
    places: Places,
    routing: Routing,
    reading: Reading,
    max_cost: Annotated[float | None, flag("Roads", "X", "Leave longer trips blank.")] = None,
    out: Annotated[Path, flag("Data", "FILE", "A .csv or .parquet file.")] = Path("matrix.csv"),
    quiet: Annotated[bool, flag(None, None, "Show no progress.", "--quiet")] = False,
) -> None:
    """Write the cost from every client to every site, for --matrix or another tool."""
    with running(quiet):
        from siting.api.matrix import export_matrix
        from siting.cli.arguments import sources

        text = export_matrix(sources(reading, places, routing), out, max_cost)
    say(text)


def _deliver(make: Callable[[], "Plan"], out: Path, output: Output) -> None:
    with running(output.quiet):
        from siting.outputs.folder import MAP, PLAN_FILES, output_folder

        with output_folder(out, PLAN_FILES, output.tiles):
            plan = make()
            plan.save(out, tiles=output.tiles)
    if output.json:
        say(json.dumps(plan.summary, indent=2))
    elif plan.has_coordinates:
        say(f"{plan}\n\nWrote {out}. Open {out / MAP} in a browser.")
    else:
        say(f"{plan}\n\nWrote {out}. There is no map, as the clients or sites have no coordinates.")
