"""The questions, as Python functions."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from difflib import get_close_matches
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame

from siting.api.build_study import build_study
from siting.api.load_inputs import load_inputs
from siting.api.notes import notes_on_failure
from siting.api.run import run_evaluate, run_locate, run_sweep
from siting.api.sources import Sources
from siting.inputs.matrices import CostMatrix
from siting.model.objectives import Objective
from siting.model.solution import Method, Progress
from siting.planning.columns import Load, Selection
from siting.planning.plan import Plan
from siting.planning.question import Question
from siting.planning.sweep.result import Sweep
from siting.roads.network import Network

Points: TypeAlias = DataFrame | str | PathLike[str] | None
Roads: TypeAlias = Network | str | PathLike[str] | None
Demand: TypeAlias = str | Mapping[Any, float] | ArrayLike | None

_ONE_SOLVE = ("solver", "progress")
_CHOOSING = ("k", "max_sites", "required", "split", "soft_capacity", "objective", "method", "seed")


def locate(
    clients: Points = None,
    sites: Points = None,
    network: Roads = None,
    *,
    matrix: CostMatrix | ArrayLike | Points = None,
    demand: Demand = None,
    k: int | None = None,
    max_sites: int | None = None,
    min_load: Load = 0,
    max_load: Load = None,
    outliers: float | str = 0,
    required: Selection = (),
    max_cost: float | None = None,
    split: bool = False,
    soft_capacity: bool = False,
    mode: str | None = None,
    cost: str = "time",
    direction: str = "to_site",
    unit: str | None = None,
    demand_unit: str | None = None,
    objective: Objective = "center",
    method: Method = "auto",
    time_limit: float = 60,
    seed: int = 0,
    baseline: Points | Selection = None,
    group: str | None = None,
    closures: bool = False,
    scheduler: Any = None,
    solver: Any = None,
    progress: Callable[[Progress], None] | None = None,
    drop_far: bool = False,
) -> Plan:
    """Choose sites for clients, on a road network or a cost matrix.

    Parameters
    ----------
    clients, sites
        A GeoDataFrame with a CRS, a path, `"osm:buildings"`, `"osm:key=value,value"` or
        `"auto:N"`. `sites` may be `"clients"`, or a yes/no column of the clients; without it,
        candidates are spread over the roads.
    network
        A `Network` or a path. Without it or a matrix, the roads around the points are downloaded.
    matrix
        Costs to use in place of routing: a path, a DataFrame or a `CostMatrix`, joined by id, or
        an array in the order of the tables. A network given too is the map's background.
    demand
        The clients' column of demand, or the numbers: an array by row, a dict by id, or a Series
        by the index of `clients` or else by id.
    k, max_sites, outliers, max_cost, split, soft_capacity
        As in `Problem`.
    min_load, max_load
        A number, a column of the sites, a dict from id to load, or one number a site.
    required
        Sites that must open: a yes/no column of the sites, or their ids.
    mode, cost, direction
        `"drive"`, `"walk"` or `"bike"`; `"time"` (minutes) or `"distance"` (metres);
        `"to_site"`, `"from_site"` or `"round_trip"`.
    unit, demand_unit
        What the report calls a matrix's costs, such as `"minutes"`, and demand, such as `"pupils"`.
    objective, method, time_limit, seed, solver, progress
        As in `solve`.
    baseline
        Today's sites, to compare with: a table or path of their own, or chosen as `required` is.
    group
        A column of the clients by which to sum up travel and outliers.
    closures
        Whether to work out, for each open site, what happens if it closes.
    scheduler
        A Dask scheduler's address or `Client`, on which to route.
    drop_far
        Whether to leave out, name and count the points beyond the network's `max_snap`. Arrays
        and masks still have an entry for every point that was given.

    Raises
    ------
    InputError, Infeasible, NoPlanFound, DownloadError
        Each has the notes on how the inputs were read in `__notes__`.

    Examples
    --------
    >>> homes = DataFrame({"id": ["a", "b", "c"], "people": [40, 25, 35]})
    >>> halls = DataFrame({"id": ["north", "south"]})
    >>> minutes = np.array([[2, 9], [4, 3], [8, 1]])
    >>> plan = locate(homes, halls, matrix=minutes, demand="people", k=1, unit="minutes")
    >>> plan
    <Plan: All 100 people are within 8 minutes of the one site; no plan does better.>
    >>> plan.summary["open_sites"]
    ['north']
    """
    return run_locate(*_grouped(locals()), solver, progress)


def evaluate(
    clients: Points = None, sites: Points = None, network: Roads = None, **options: Any
) -> Plan:
    """Describe today's sites as they stand: all open, and each client at the nearest.

    The options are those of `locate`, but for the ones about choosing sites. Load bounds are not
    enforced: `summary["broken"]` says which are broken. Clients beyond `max_cost` go unserved,
    and so do the farthest, up to `outliers`.
    """
    _require_known("evaluate", options, (*_ONE_SOLVE, *_CHOOSING))
    return run_evaluate(*_grouped(options, clients=clients, sites=sites, network=network))


def sweep(
    clients: Points = None,
    sites: Points = None,
    network: Roads = None,
    *,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> Sweep:
    """Choose sites for each of several values of one setting.

    The options are those of `locate`, but for `solver` and `progress`. One of `k`, `max_sites`,
    `outliers`, `min_load`, `max_load` and `max_cost` is a range or a list; per-site loads are
    therefore given by column or dict. `time_limit` is for each point, and `scheduler` runs the
    solves too. With `out`, each point is saved in that folder as it is finished, and a second
    call solves only those that are missing.
    """
    _require_known("sweep", options, _ONE_SOLVE)
    folder = None if out is None else Path(out).expanduser()
    return run_sweep(*_grouped(options, clients=clients, sites=sites, network=network), folder)


def cost_matrix(
    clients: Points,
    sites: Points = None,
    network: Roads = None,
    *,
    demand: Demand = None,
    mode: str | None = None,
    cost: str = "time",
    direction: str = "to_site",
    scheduler: Any = None,
    drop_far: bool = False,
) -> CostMatrix:
    """Route every client to every site once, for use as `matrix` in several questions.

    The arguments are those of `locate`.
    """
    sources = _grouped(locals())[0]
    with notes_on_failure():
        study = build_study(sources, load_inputs(sources))
    missing = int(np.isinf(study.cost).sum())
    return CostMatrix(
        study.cost, study.clients, study.sites, list(study.notes), missing, study.unit
    )


def _grouped(options: dict[str, Any], **more: Any) -> tuple[Sources, Question]:
    given = options | more
    sources, question = (
        {field.name: given[field.name] for field in fields(group) if field.name in given}
        for group in (Sources, Question)
    )
    return Sources(**sources), Question(**question)


def _require_known(function: str, options: dict[str, Any], excluded: tuple[str, ...]) -> None:
    known = [name for name in signature(locate).parameters if name not in excluded]
    for name in options:
        if name not in known:
            hint = "".join(f" Did you mean {m!r}?" for m in get_close_matches(name, known, 1, 0.75))
            raise TypeError(f"{function}() takes no argument {name!r}.{hint}")
