"""`compare` and `Scenarios`: plans side by side."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from siting.api.plan import Plan
from siting.api.progress import notebook_progress
from siting.api.saved import load
from siting.api.trying import tried_across
from siting.model.errors import InputError, NoPlanFound
from siting.model.infeasible import Infeasible
from siting.report.comparison.folder import save_comparison
from siting.report.comparison.sentences import caveats
from siting.report.comparison.tables import Tables
from siting.report.compose.comparison import comparison_document
from siting.report.compose.draft import TEXT
from siting.report.map import comparison_html
from siting.report.notebook import comparison_display
from siting.report.text import document_text
from siting.study.comparing.lineup import Lineup, NoPlan
from siting.study.comparing.trials import Trials
from siting.study.loading.memo import Memo
from siting.study.plan import PlanData

_log = logging.getLogger(__name__)


class Scenarios:
    """Plans side by side, as `compare` gives them.

    Attributes
    ----------
    plans
        Each plan by its name; None for a scenario that has none.
    table
        A row a plan: its name in `plan`, each setting that differs under the report's words for
        it, and the figures, such as `radius`, `everyone_mean_cost`, `unserved_share` and
        `worst_regret`. A figure of one zone has a name such as `unserved_share: North`.
    sites
        A row a site that any plan opens: `id`, `name`, `place`, `longitude`, `latitude`,
        `existing`, `shared` (whether all plans open it), and under each plan's name if it does.
    groups
        A row for each zone or group in each plan; None if the plans have none.
    trials
        A row for each plan in each scenario that it was tried in: `plan`, `scenario`, `figure`,
        `value`, `regret`, and the rules that are `broken`. None if there were no trials.
    notes
        Sentences on what was not compared, and why.
    """

    def __init__(self, trials: Trials) -> None:
        tables = self._tables = Tables(trials)
        self.plans = {
            name: plan if isinstance(plan, Plan) else None
            for name, plan in tables.lineup.entries.items()
        }
        self.table = tables.whole()
        self.sites = tables.named_sites()
        self.groups = tables.groups.copy() if len(tables.groups) else None
        self.trials = tables.tried.copy() if len(tables.tried) else None
        self.notes = list(caveats(tables))

    def html(self, *, tiles: str | None = None) -> str:
        """Return the page with the table and a map that switches between the plans.

        Parameters
        ----------
        tiles
            As in `Plan.map`.

        Returns
        -------
        str
            A whole HTML page, which needs no network.

        Raises
        ------
        InputError
            If `tiles` is neither a usable URL nor a known provider.
        """
        return comparison_html(self._tables, tiles=tiles)

    def save(self, folder: str | PathLike[str], *, tiles: str | None = None) -> None:
        """Write `compare.html`, `compare.csv` and `compare.xlsx`, all or none.

        Parameters
        ----------
        folder
            It is made if need be. An earlier comparison in it is replaced; other files stay.
        tiles
            As in `Plan.map`.

        Raises
        ------
        InputError
            If the folder is in use, saving would overwrite other files, or `tiles` is unusable.
        OSError
            If the system refuses the files. It is a `SitingError` too.
        """
        save_comparison(self._tables, Path(folder).expanduser(), tiles)

    def __str__(self) -> str:
        return document_text(comparison_document(self._tables, TEXT))

    def __repr__(self) -> str:
        return f"<Scenarios: {', '.join(self.plans)}>"

    def _repr_html_(self) -> str:
        return comparison_display(self._tables)


@notebook_progress()
def compare(
    plans: Mapping[str, Plan | str | PathLike[str]] | Iterable[Plan | str | PathLike[str]],
    *,
    trials: bool = True,
) -> Scenarios:
    """Set plans side by side: what differs in their questions, their results and their sites.

    Plans on other clients or in other units are compared as far as they can be, and the result's
    `notes` say what is left out. Gains and losses are against the first plan.

    Parameters
    ----------
    plans
        Plans or plan folders: by name, as `run` returns them, or as a list.
    trials
        Where the plans' data differ, whether to try each plan's sites under each other's data and
        rules. That reads the inputs again, if they are still there.

    Returns
    -------
    Scenarios
        The tables, which can be printed, shown in a notebook and saved.

    Raises
    ------
    InputError
        If there is no plan, or a folder holds none.
    """
    return compared(_named(plans), Memo(), trials)


def compared(
    results: Mapping[str, Any],
    memo: Memo,
    trials: bool = True,
    options: Mapping[str, Mapping[str, Any]] | None = None,
) -> Scenarios:
    """Compare plans, folders and failures. `memo` may hold their data; `options` are `Lineup`'s."""
    entries = {name: _entry(name, result) for name, result in results.items()}
    lineup = Lineup(entries, options or {})
    return Scenarios(tried_across(lineup, memo) if trials else Trials(lineup))


def _named(plans: Any) -> dict[str, Any]:
    if isinstance(plans, str | PathLike) or not isinstance(plans, Iterable):
        raise InputError(
            "Give the plans to compare as a list, or as a dict by name.", code="not_a_plan"
        )
    if isinstance(plans, Mapping):
        names, items = [str(name) for name in plans], list(plans.values())
    else:
        items = list(plans)
        names = _names_of(items)
    if not items:
        raise InputError("There is no plan to compare: give two or more.", code="not_a_plan")
    named: dict[str, Any] = {}
    for name, item in zip(names, items, strict=True):
        unique, number = name, 1
        while unique in named:
            number += 1
            unique = f"{name} ({number})"
        named[unique] = item
    return named


def _names_of(items: list[Any]) -> list[str]:
    """Call a folder by its name, with its parent's if two share one, and a plan by its number."""
    paths = {n: Path(i).resolve() for n, i in enumerate(items) if isinstance(i, str | PathLike)}
    counts = Counter(path.name for path in set(paths.values()))
    names = [f"plan {number}" for number in range(1, len(items) + 1)]
    for index, path in paths.items():
        names[index] = path.name if counts[path.name] == 1 else f"{path.parent.name}/{path.name}"
    return names


def _entry(name: str, result: Any) -> PlanData | NoPlan:
    if isinstance(result, PlanData | NoPlan):
        return result
    if isinstance(result, str | PathLike):
        _log.info("Reading %s", result)
        return load(result)
    if isinstance(result, Infeasible | NoPlanFound):
        return NoPlan("infeasible" if isinstance(result, Infeasible) else "unknown", str(result))
    kind = "None" if result is None else f"a {type(result).__name__}"
    raise InputError(f"{name!r} is {kind}: give a Plan, or its folder.", code="not_a_plan")
