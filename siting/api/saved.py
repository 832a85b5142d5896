"""Reading saved plans."""

from os import PathLike
from pathlib import Path

from siting.api.plan import Plan
from siting.report.folder import load_plan
from siting.study.results.audit import audit


def load(folder: str | PathLike[str]) -> Plan:
    """Read a plan folder.

    Parameters
    ----------
    folder
        One that `Plan.save` or the command line wrote, in this release or an earlier one.

    Returns
    -------
    Plan
        With the tables, solution and summary that were saved.

    Raises
    ------
    InputError
        If `summary.json` or `plan.gpkg` is missing, changed, damaged or of a newer format.
    """
    return Plan._of(load_plan(Path(folder).expanduser()))


def check(folder: str | PathLike[str]) -> Plan:
    """Read a plan folder, and verify the plan again from the costs that it records.

    Parameters
    ----------
    folder
        One that `Plan.save` or the command line wrote, in this release or an earlier one.

    Returns
    -------
    Plan
        With the tables, solution and summary that were saved.

    Raises
    ------
    InputError
        If any file that siting wrote there is missing, changed or damaged.
    VerificationError
        If the plan breaks one of its settings or misstates a figure.
    """
    saved = load_plan(Path(folder).expanduser(), every_file=True)
    for plan in (saved, *(saved.alternatives or ())):
        audit(plan)
    return Plan._of(saved)
