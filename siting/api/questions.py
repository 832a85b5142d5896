"""One question on data that is read for it alone."""

from collections.abc import Mapping
from dataclasses import astuple
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from siting.api.asking import Asker
from siting.api.plan import Plan, Sweep
from siting.api.progress import notebook_progress
from siting.api.signatures import keywords_of, require_known, takes
from siting.inputs.matrices import CostMatrix
from siting.model.costs import without_route
from siting.spec import Command
from siting.spec.recipe import Recipe
from siting.study.loading.build_study import build_study
from siting.study.loading.load_inputs import load_inputs
from siting.study.loading.memo import Memo
from siting.study.loading.notes import notes_on_failure
from siting.study.loading.snapshot import snapshot
from siting.study.loading.sources import Sources


@takes(keywords_of("locate"))
def locate(clients: Any = None, sites: Any = None, network: Any = None, **options: Any) -> Plan:
    """Choose sites for clients, on a road network or a cost matrix.

    For several questions on the same data, make a `Study`.

    Parameters
    ----------
    {options}

    Returns
    -------
    Plan
        The best plan found, with what is proven about it.

    Raises
    ------
    InputError
        If an argument or a file is wrong. This error and the others have the notes on how the
        inputs were read in `__notes__`.
    Infeasible
        If no plan keeps the rules; the message gives the reason and changes that would work.
    NoPlanFound
        If time ran out before there was any plan.
    DownloadError
        If the roads could not be fetched whole.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> homes = DataFrame({"id": ["a", "b", "c"], "people": [40, 25, 35]})
    >>> halls = DataFrame({"id": ["north", "south"]})
    >>> minutes = [[2, 9], [4, 3], [8, 1]]
    >>> plan = locate(homes, halls, matrix=minutes, demand="people", k=1, unit="minutes")
    >>> plan  # doctest: +NORMALIZE_WHITESPACE
    <Plan: All 100 people are within 8 minutes of the one site; among the 2 listed candidates, no
    plan has a shorter longest trip.>
    >>> plan.summary["open_sites"]
    ['north']
    """
    plan = Asker(Memo()).answer(_recipe("locate", clients, sites, network, options))
    assert isinstance(plan, Plan)
    return plan


@takes(keywords_of("evaluate"))
def evaluate(clients: Any = None, sites: Any = None, network: Any = None, **options: Any) -> Plan:
    """Describe sites as they stand: all open, and each client at the nearest.

    Loads, a budget and quotas are not enforced: `summary["broken"]` says which are broken.
    Clients beyond `max_cost` go unserved, and so do the farthest, up to `outliers`.

    Parameters
    ----------
    {options}

    Returns
    -------
    Plan
        With only those sites, all open.

    Raises
    ------
    InputError
        If an argument or a file is wrong, or no client can reach a site.
    DownloadError
        If the roads could not be fetched whole.
    """
    plan = Asker(Memo()).answer(_recipe("evaluate", clients, sites, network, options))
    assert isinstance(plan, Plan)
    return plan


@takes(keywords_of("sweep"))
def sweep(
    clients: Any = None,
    sites: Any = None,
    network: Any = None,
    *,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> Sweep:
    """Choose sites for each of several values of one number, which is given as a range or a list.

    That may be a rule, a price, `traffic` or `max_snap`. Loads and costs that differ from site to
    site are therefore given by column or dict.

    Parameters
    ----------
    out
        A folder in which each point is saved as it is finished. A second call then solves only
        the points that are missing.
    {options}

    Returns
    -------
    Sweep
        A row and a plan for each value. A point without a plan has the reason in its row.

    Raises
    ------
    InputError
        If an argument or a file is wrong, or not exactly one number has several values.
    DownloadError
        If the roads could not be fetched whole.
    SolverError
        If a worker process is killed.
    """
    recipe = _recipe("sweep", clients, sites, network, options)
    if out is not None:
        recipe = Recipe("sweep", {**recipe.options, "out": Path(out).expanduser()})
    result = Asker(Memo()).answer(recipe)
    assert isinstance(result, Sweep)
    return result


@takes(keywords_of("matrix"))
def cost_matrix(
    clients: Any,
    sites: Any = None,
    network: Any = None,
    *,
    max_cost: ArrayLike | None = None,
    sparse: bool = False,
    **options: Any,
) -> CostMatrix:
    """Route every client to every site once, for use as `matrix` or in another tool.

    Parameters
    ----------
    max_cost, sparse
        As in `Network.costs`. A question on this matrix takes a pair beyond `max_cost` to have no
        route.
    {options}

    Returns
    -------
    CostMatrix
        The costs, with the clients and sites in the order of its rows and columns.

    Raises
    ------
    InputError
        If an argument or a file is wrong.
    DownloadError
        If the roads could not be fetched whole.
    """
    require_known("cost_matrix", options, "matrix")
    sources = Sources.of({"clients": clients, "sites": sites, "network": network, **options})
    with notes_on_failure(), notebook_progress():
        study = build_study(sources, load_inputs(sources), max_cost=max_cost, sparse=sparse)
    missing = without_route(study.cost)
    notes = [*study.notes, *study.warnings]
    travel = astuple(study.travel)
    return CostMatrix(study.cost, study.clients, study.sites, notes, missing, study.unit, *travel)


def _recipe(
    command: Command, clients: Any, sites: Any, network: Any, options: Mapping[str, Any]
) -> Recipe:
    require_known(command, options, command)
    return Recipe(
        command, snapshot({"clients": clients, "sites": sites, "network": network, **options})
    )
