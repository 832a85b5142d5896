"""The commands that answer a question. Each imports late, so that --help stays quick."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from siting.cli.console import running, say, say_json
from siting.cli.flags import Given, as_keywords
from siting.model.errors import InputError, NoPlanFound, SitingError
from siting.model.infeasible import Infeasible
from siting.model.messages import Message
from siting.spec import Command, values
from siting.spec.recipe import Recipe
from siting.study.loading.notes import notes_on_failure

if TYPE_CHECKING:
    from siting.api.plan import Plan, Sweep

RESUME = "Interrupted. Run the same command to resume."


def demo(given: Given) -> None:
    """Site clinics in Monaco, from data that ships with siting."""

    def make() -> "Plan":
        from siting.api.demo import demo_plan

        return demo_plan()

    _deliver(make, given)


def locate(given: Given) -> None:
    """Choose sites, and write the plan with its map."""
    _deliver(lambda: _answer("locate", as_keywords(given)), given)


def evaluate(given: Given) -> None:
    """Describe sites as they stand: all open, each client at the nearest."""
    _deliver(lambda: _answer("evaluate", as_keywords(given)), given, solves=False)


@notes_on_failure()
def sweep(given: Given) -> None:
    """Choose sites for several values of one number, and show the trade-off."""
    with running_as(given, RESUME):
        require_folder(given["out"])
        result = _answer("sweep", as_keywords(given, values.several))
        failure = sweep_failure(result)
        text = "" if given.get("json") else sweep_report(result, given["out"])
    if given.get("json"):
        say_json(sweep_record(result), failure)
    else:
        say(text)
    with running(quiet=True):
        if failure:
            raise failure


def matrix(given: Given) -> None:
    """Write the cost from every client to every site, for --matrix or another tool."""
    with running_as(given):
        from siting.api.matrix import export_matrix
        from siting.study.loading.sources import Sources

        options = as_keywords(given)
        max_cost = options.pop("max_cost", None)
        text = export_matrix(Sources.of(options), given["out"], max_cost)
    say(text)


def running_as(given: Given, interrupted: str = "Interrupted.") -> Any:
    """Show progress and errors as these flags ask."""
    return running(given.get("quiet", False), interrupted, as_json=given.get("json", False))


@contextmanager
def place_for_plan(out: Path, tiles: str | None, solves: bool = True) -> Iterator[None]:
    """Hold the folder or the workbook's name during the work, and refuse now what would fail."""
    with ExitStack() as stack:
        from siting.solvers.warm_up import compiling_ahead

        if solves:  # Before the slow imports, which it can overlap.
            stack.enter_context(compiling_ahead())
        from siting.report.folder import PLAN_FILES, output_folder
        from siting.report.workbook.saving import is_workbook, require_free

        if is_workbook(out):
            require_free(out)
        else:
            stack.enter_context(output_folder(out, PLAN_FILES, tiles))
        yield


def require_folder(out: Path) -> None:
    """Refuse a workbook's name for a command that makes several plans."""
    from siting.report.workbook.saving import is_workbook

    if is_workbook(out):
        template = "{--out} is {out}: give a folder, in which each plan gets a workbook."
        raise InputError(Message("needs_folder", template, out=out))


def plan_report(plan: "Plan", out: Path) -> str:
    """Give the text of a plan that was saved, and say where."""
    from siting.report.folder import MAP
    from siting.report.workbook.saving import is_workbook

    if plan.has_coordinates and not is_workbook(out):
        return f"{plan}\n\nWrote {out}. Open {out / MAP} in a browser."
    if is_workbook(out):
        return f"{plan}\n\nWrote {out}."
    return f"{plan}\n\nWrote {out}. There is no map, as the clients or sites have no coordinates."


def sweep_report(result: "Sweep", out: Path) -> str:
    """Give the text of a sweep that was saved, and say where."""
    from siting.report.sweep_folder import PAGE

    return f"{result}\n\nWrote {out}. Open {out / PAGE} in a browser."


def sweep_record(result: "Sweep") -> dict[str, Any]:
    """Give a sweep's table for JSON."""
    points = result.table.astype(object).where(result.table.notna(), None).to_dict("records")
    return {"parameter": result.parameter, "points": points}


def sweep_failure(result: "Sweep") -> SitingError | None:
    """Give the error with which a sweep that has no plan at all ends."""
    if (result.table["status"] == "infeasible").all():
        return Infeasible("Every point of the sweep is infeasible.")
    if not any(result.plans):
        return NoPlanFound("No point of the sweep has a plan: raise --time-limit.")
    return None


def _answer(command: Command, options: dict[str, Any]) -> Any:
    from siting.api.asking import Asker
    from siting.study.loading.memo import Memo
    from siting.study.loading.snapshot import snapshot

    return Asker(Memo()).answer(Recipe(command, snapshot(options)))


def _deliver(make: Callable[[], "Plan"], given: Given, solves: bool = True) -> None:
    out, tiles = given["out"], given.get("tiles")
    with running_as(given), place_for_plan(out, tiles, solves):
        plan = make()
        plan.save(out, tiles=tiles)
        text = "" if given.get("json") else plan_report(plan, out)
    if given.get("json"):
        say_json(plan.summary)
    else:
        say(text)
