"""The questions, as Python functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike
from pandas import DataFrame

from siting.study.loading.build_study import build_study
from siting.api.keywords import require_known, show_keywords
from siting.study.loading.load_inputs import load_inputs
from siting.study.loading.notes import notes_on_failure
from siting.api.progress import notebook_progress
from siting.api.run import run_evaluate, run_locate, run_sweep
from siting.study.loading.sources import Sources
from siting.inputs.matrices import CostMatrix
from siting.inputs.osm.download import Servers
from siting.inputs.sizes import Sizes
from siting.inputs.terrain import Paths
from siting.model.costs import without_route
from siting.model.objectives import Objective
from siting.model.solution import Method, Progress
from siting.study.columns import Load, Selection
from siting.study.plan import Plan
from siting.study.question import Question
from siting.study.quotas import Quotas
from siting.study.sweep.result import Sweep
from siting.roads.network import Network

Points: TypeAlias = DataFrame | str | PathLike[str] | None
Sites: TypeAlias = Points | Sequence[Points]
Roads: TypeAlias = Network | str | PathLike[str] | None
Standards: TypeAlias = float | str | Iterable[float] | None
Demand: TypeAlias = str | Mapping[Any, float] | ArrayLike | None


class _SharedOptions(TypedDict, total=False):
    matrix: CostMatrix | ArrayLike | Points
    existing: Points | Selection
    area: Any
    area_where: str | None
    within: str | None
    demand: Demand
    opening_cost: Load
    travel_price: float
    quota: Quotas
    mode: str | None
    cost: str
    direction: str
    unit: str | None
    demand_unit: str | None
    time_limit: float
    baseline: Points | Selection
    group: str | None
    standards: Standards
    closures: bool
    scheduler: Any
    drop_far: bool
    place: str | None
    speeds: Mapping[str, float] | None
    ferries: bool
    terrain: Paths | None
    avoid: Any
    avoid_where: str | None
    rivers: Any
    traffic: float | None
    straight_line: bool
    max_snap: float | None
    margin: float | None
    servers: Servers | None


class EvaluateOptions(_SharedOptions, total=False):
    """The keywords of `evaluate`."""

    min_load: Load
    max_load: Load
    outliers: float | str
    max_cost: float | None
    budget: float | None


class SweepOptions(_SharedOptions, total=False):
    """The keywords of `sweep`."""

    add: int | Iterable[int] | None
    close: int | Iterable[int] | None
    k: int | Iterable[int] | None
    max_sites: int | Iterable[int] | None
    min_load: Load
    max_load: Load
    existing_min_load: Load
    existing_max_load: Load
    nearest: bool
    outliers: float | str | Iterable[float | str]
    required: Selection
    max_cost: float | Iterable[float] | None
    budget: float | Iterable[float] | None
    sizes: Sizes
    split: bool
    soft_capacity: bool
    objective: Objective
    method: Method
    seed: int


def locate(
    clients: Points = None,
    sites: Sites = None,
    network: Roads = None,
    *,
    matrix: CostMatrix | ArrayLike | Points = None,
    existing: Points | Selection = None,
    area: Any = None,
    area_where: str | None = None,
    within: str | None = None,
    demand: Demand = None,
    add: int | None = None,
    close: int | None = None,
    k: int | None = None,
    max_sites: int | None = None,
    min_load: Load = 0,
    max_load: Load = None,
    existing_min_load: Load = None,
    existing_max_load: Load = None,
    outliers: float | str = 0,
    required: Selection = (),
    max_cost: float | None = None,
    nearest: bool = False,
    split: bool = False,
    soft_capacity: bool = False,
    opening_cost: Load = 0,
    budget: float | None = None,
    travel_price: float = 0,
    sizes: Sizes = None,
    quota: Quotas = None,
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
    standards: Standards = None,
    closures: bool = False,
    scheduler: Any = None,
    solver: Any = None,
    progress: Callable[[Progress], None] | None = None,
    drop_far: bool = False,
    place: str | None = None,
    speeds: Mapping[str, float] | None = None,
    ferries: bool = False,
    terrain: Paths | None = None,
    avoid: Any = None,
    avoid_where: str | None = None,
    rivers: Any = None,
    traffic: float | None = None,
    straight_line: bool = False,
    max_snap: float | None = None,
    margin: float | None = None,
    servers: Servers | None = None,
) -> Plan:
    """Choose sites for clients, on a road network or a cost matrix.

    Parameters
    ----------
    clients, sites
        A GeoDataFrame with a CRS, a path, `"osm:buildings"`, `"osm:key=value,value"` or
        `"auto:N"`. `sites` may be `"clients"`, a column that marks some clients, or a list of
        any of these, which are joined. Without it, candidates are spread over the roads.
    existing
        Today's sites: a source as for `sites`, or chosen among them as `required` is. They stay
        open, join the candidates and are the baseline.
    add, close
        Open exactly so many new sites; close exactly so many existing ones. Without `add` the new
        ones are left to `k`, `max_sites` or the objective, but with `close` alone there are none.
    area
        A path, a GeoDataFrame of polygons or a polygon in degrees, inside which clients and
        candidates are kept.
    area_where
        `"column=value"`: only these polygons of `area` count.
    within
        A column of both the clients and the sites. A client is served only by sites with its value.
    network
        A `Network` or a path. Without it or a matrix, the roads around the points are downloaded.
    matrix
        Costs to use in place of routing: a path, a DataFrame or a `CostMatrix`, joined by id, or
        an array in the order of the tables. A network given too is the map's background.
    demand
        The clients' column of demand, or the numbers: an array by row, a dict by id, or a Series
        by the index of `clients` or else by id.
    k, max_sites, outliers, max_cost, nearest, split, soft_capacity, budget, travel_price
        As in `Problem`.
    min_load, max_load
        A number, a column of the sites, a dict from id to load, or one number a site. A plain
        number for `min_load` is only for new sites.
    existing_min_load, existing_max_load
        The same for the existing sites, in place of those two.
    required
        Sites that must open: a yes/no column of the sites, `"column=value"`, or their ids.
    opening_cost
        Money for each open site, given as a load is. A column may hold `€1.200.000` or `$1,200`.
        Existing sites are free unless they have a value of their own; every other site needs one.
    sizes
        A path, a DataFrame or a list of dicts, with a row a size: `name`, `min_load`, `max_load`
        and `opening_cost`. A new site takes one of them, on top of its own bounds and cost.
    quota
        `"district=1..3"`: so many open sites, existing ones included, for each value of that
        column of the sites. Either end may be left out. Several go in a list, or in a dict from
        column to (least, most).
    mode, cost, direction
        `"drive"`, `"walk"` or `"bike"`; `"time"` (minutes) or `"distance"` (metres);
        `"to_site"`, `"from_site"` or `"round_trip"`.
    unit, demand_unit
        What the report calls a matrix's costs, such as `"minutes"`, and demand, such as `"pupils"`.
    objective, method, time_limit, seed, solver, progress
        As in `solve`.
    baseline
        Sites to compare with, each client at the nearest, in place of `existing`; given as that is.
    group
        A column of the clients by which to sum up travel and outliers.
    standards
        Costs such as `[30, 60]`. `summary["within"]` gives the share of demand within each.
    closures
        Whether to work out, for each open site, what happens if it closes.
    scheduler
        A Dask scheduler's address or `Client`, on which to route.
    drop_far
        Whether to leave out, name and count the points beyond the network's `max_snap`. Arrays
        and masks still have an entry for every point that was given.
    place
        The name of a place whose roads to download, in place of `network`.
    speeds, ferries, terrain, avoid, avoid_where, rivers, traffic, straight_line, max_snap
        As in `Network`, for roads that are read or downloaded here. A `Network` has its own.
    margin, servers
        Metres of road to keep beyond the points or the place, and the `Servers` to download from.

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
    >>> homes = DataFrame({"id": ["a", "b", "c"], "people": [40, 25, 35]})
    >>> halls = DataFrame({"id": ["north", "south"]})
    >>> minutes = [[2, 9], [4, 3], [8, 1]]
    >>> plan = locate(homes, halls, matrix=minutes, demand="people", k=1, unit="minutes")
    >>> plan
    <Plan: All 100 people are within 8 minutes of the one site; no plan has a shorter longest trip.>
    >>> plan.summary["open_sites"]
    ['north']
    """
    given = {
        "clients": clients,
        "sites": sites,
        "network": network,
        "matrix": matrix,
        "existing": existing,
        "area": area,
        "area_where": area_where,
        "within": within,
        "demand": demand,
        "add": add,
        "close": close,
        "k": k,
        "max_sites": max_sites,
        "min_load": min_load,
        "max_load": max_load,
        "existing_min_load": existing_min_load,
        "existing_max_load": existing_max_load,
        "nearest": nearest,
        "outliers": outliers,
        "required": required,
        "max_cost": max_cost,
        "split": split,
        "soft_capacity": soft_capacity,
        "opening_cost": opening_cost,
        "budget": budget,
        "travel_price": travel_price,
        "sizes": sizes,
        "quota": quota,
        "mode": mode,
        "cost": cost,
        "direction": direction,
        "unit": unit,
        "demand_unit": demand_unit,
        "objective": objective,
        "method": method,
        "time_limit": time_limit,
        "seed": seed,
        "baseline": baseline,
        "group": group,
        "standards": standards,
        "closures": closures,
        "scheduler": scheduler,
        "drop_far": drop_far,
        "place": place,
        "speeds": speeds,
        "ferries": ferries,
        "terrain": terrain,
        "avoid": avoid,
        "avoid_where": avoid_where,
        "rivers": rivers,
        "traffic": traffic,
        "straight_line": straight_line,
        "max_snap": max_snap,
        "margin": margin,
        "servers": servers,
    }
    return run_locate(Sources.of(given), Question.of(given), solver, progress)


def evaluate(
    clients: Points = None,
    sites: Sites = None,
    network: Roads = None,
    **options: Unpack[EvaluateOptions],
) -> Plan:
    """Describe today's sites as they stand: all open, and each client at the nearest.

    Parameters
    ----------
    clients, sites, network
        As in `locate`.
    min_load, max_load, budget, quota
        As in `locate`, but not enforced: `summary["broken"]` says which are broken.
    opening_cost, travel_price
        As in `locate`; `summary["money"]` says what they come to.
    outliers, max_cost
        Clients beyond `max_cost` go unserved, and so do the farthest, up to `outliers`.
    time_limit
        Seconds for working out the `closures`.
    existing
        As in `locate`. If given, only these sites are described.
    area, area_where, within, matrix, demand, unit, demand_unit
        As in `locate`.
    baseline, group, standards, closures
        As in `locate`.
    mode, cost, direction, scheduler, drop_far, place, margin, servers
        How to route, as in `locate`.
    speeds, ferries, terrain, avoid, avoid_where, rivers, traffic, straight_line, max_snap
        As in `Network`.

    Returns
    -------
    Plan
        With every site open.

    Raises
    ------
    InputError
        If an argument or a file is wrong, or no client can reach a site.
    DownloadError
        If the roads could not be fetched whole.
    """
    require_known(evaluate, options)
    given = {"clients": clients, "sites": sites, "network": network, **options}
    return run_evaluate(Sources.of(given), Question.of(given))


def sweep(
    clients: Points = None,
    sites: Sites = None,
    network: Roads = None,
    *,
    out: str | PathLike[str] | None = None,
    **options: Unpack[SweepOptions],
) -> Sweep:
    """Choose sites for each of several values of one setting.

    Parameters
    ----------
    clients, sites, network
        As in `locate`.
    out
        A folder in which each point is saved as it is finished. A second call then solves only
        the points that are missing.
    add, close, k, max_sites, outliers, min_load, max_load, max_cost, budget
        As in `locate`, but exactly one of them is a range or a list. Per-site loads are therefore
        given by column or dict.
    time_limit
        Seconds for each point.
    scheduler
        A Dask scheduler's address or `Client`, on which to route and solve.
    existing_min_load, existing_max_load, required, nearest, split, soft_capacity
        As in `locate`.
    opening_cost, travel_price, sizes, quota, objective, method, seed
        As in `locate`.
    existing, area, area_where, within, matrix, demand, unit, demand_unit
        As in `locate`.
    baseline, group, standards, closures
        As in `locate`.
    mode, cost, direction, drop_far, place, margin, servers
        How to route, as in `locate`.
    speeds, ferries, terrain, avoid, avoid_where, rivers, traffic, straight_line, max_snap
        As in `Network`.

    Returns
    -------
    Sweep
        A row and a plan for each value. A point without a plan has the reason in its row.

    Raises
    ------
    InputError
        If an argument or a file is wrong, or not exactly one setting has several values.
    DownloadError
        If the roads could not be fetched whole.
    SolverError
        If a worker process is killed.
    """
    require_known(sweep, options)
    folder = None if out is None else Path(out).expanduser()
    given = {"clients": clients, "sites": sites, "network": network, **options}
    return run_sweep(Sources.of(given), Question.of(given), folder)


show_keywords(evaluate, EvaluateOptions)
show_keywords(sweep, SweepOptions)


@notebook_progress()
def cost_matrix(
    clients: Points,
    sites: Sites = None,
    network: Roads = None,
    *,
    existing: Points | Selection = None,
    area: Any = None,
    area_where: str | None = None,
    within: str | None = None,
    demand: Demand = None,
    mode: str | None = None,
    cost: str = "time",
    direction: str = "to_site",
    scheduler: Any = None,
    drop_far: bool = False,
    place: str | None = None,
    speeds: Mapping[str, float] | None = None,
    ferries: bool = False,
    terrain: Paths | None = None,
    avoid: Any = None,
    avoid_where: str | None = None,
    rivers: Any = None,
    traffic: float | None = None,
    straight_line: bool = False,
    max_snap: float | None = None,
    margin: float | None = None,
    servers: Servers | None = None,
    max_cost: ArrayLike | None = None,
    sparse: bool = False,
) -> CostMatrix:
    """Route every client to every site once, for use as `matrix` in several questions.

    Parameters
    ----------
    clients, sites, network, existing, area, area_where, within, demand
        As in `locate`.
    mode, cost, direction, scheduler, drop_far, place, margin, servers
        How to route, as in `locate`.
    speeds, ferries, terrain, avoid, avoid_where, rivers, traffic, straight_line, max_snap
        As in `Network`.
    max_cost, sparse
        As in `Network.costs`. A question on this matrix takes a pair beyond `max_cost` to have no
        route.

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
    given = {
        "clients": clients,
        "sites": sites,
        "network": network,
        "existing": existing,
        "area": area,
        "area_where": area_where,
        "within": within,
        "demand": demand,
        "mode": mode,
        "cost": cost,
        "direction": direction,
        "scheduler": scheduler,
        "drop_far": drop_far,
        "place": place,
        "speeds": speeds,
        "ferries": ferries,
        "terrain": terrain,
        "avoid": avoid,
        "avoid_where": avoid_where,
        "rivers": rivers,
        "traffic": traffic,
        "straight_line": straight_line,
        "max_snap": max_snap,
        "margin": margin,
        "servers": servers,
        "max_cost": max_cost,
    }
    sources = Sources.of(given)
    with notes_on_failure():
        study = build_study(sources, load_inputs(sources), max_cost=max_cost, sparse=sparse)
    missing = without_route(study.cost)
    notes = [*study.notes, *study.warnings]
    travel = astuple(study.travel)
    return CostMatrix(study.cost, study.clients, study.sites, notes, missing, study.unit, *travel)
