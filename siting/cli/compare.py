"""`siting compare`: saved plans side by side. It imports late, so that --help stays quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from siting.cli.console import running, say, say_json
from siting.cli.saved import Tiles
from siting.model.errors import InputError
from siting.spec import OPTIONS

if TYPE_CHECKING:
    from pandas import DataFrame

    from siting.api.comparing import Scenarios

DEFAULT_OUT = Path("maps/compare")

_Plans = typer.Argument(metavar="PLAN PLAN...", help="Plan folders. Gains are against the first.")
_NO_TRIALS = "Do not try each plan's sites on the others' data, which reads the inputs again."


def _switch(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="", help=text)


def compare(
    plans: Annotated[list[Path], _Plans],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = DEFAULT_OUT,
    no_trials: Annotated[bool, _switch("--no-trials", _NO_TRIALS)] = False,
    tiles: Tiles = None,
    as_json: Annotated[bool, _switch("--json", "Print the tables as JSON.")] = False,
    quiet: Annotated[bool, _switch("--quiet", OPTIONS["quiet"].help)] = False,
) -> None:
    """Set saved plans side by side, in a table, a map and a workbook."""
    out = out.expanduser()
    with running(quiet, as_json=as_json):
        if len(plans) < 2:
            raise InputError("Give two or more plan folders to compare.", code="bad_flag")
        from siting.api import comparing
        from siting.report.comparison.folder import COMPARISON_FILES, refuse_workbook_name
        from siting.report.folder import output_folder

        refuse_workbook_name(out)
        with output_folder(out, COMPARISON_FILES, tiles):
            scenarios = comparing.compare(plans, trials=not no_trials)
            scenarios.save(out, tiles=tiles)
        result = comparison_record(scenarios) if as_json else comparison_report(scenarios, out)
    if isinstance(result, str):
        say(result)
    else:
        say_json(result)


def comparison_report(scenarios: "Scenarios", out: Path) -> str:
    """Give the text of a comparison that was saved, and say where."""
    from siting.report.comparison.folder import PAGE

    return f"{scenarios}\n\nWrote {out}. Open {out / PAGE} in a browser."


def comparison_record(scenarios: "Scenarios") -> dict[str, Any]:
    """Give a comparison's tables for JSON."""
    return {
        "plans": _records(scenarios.table),
        "sites": _records(scenarios.sites),
        "groups": _records(scenarios.groups),
        "trials": _records(scenarios.trials),
        "notes": scenarios.notes,
    }


def _records(table: "DataFrame | None") -> list[Any]:
    if table is None:
        return []
    is_known = table.notna() & (table != float("inf"))
    return list(table.astype(object).where(is_known, None).to_dict("records"))
