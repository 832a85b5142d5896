"""Reasons for having no plan that simple counting finds, in the user's numbers."""

from collections.abc import Iterator

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import Costs
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.text import Amount, amount, counted
from siting.solvers.assignment.at_nearest import loads_of, nearest_trips
from siting.solvers.assignment.reach import Reach, reached_by, unpack, weight_in_reach
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.money import Money


def counting_fault(problem: Problem, instance: Instance) -> Infeasible | None:
    """Return the first reason found, without remedies."""
    for check in (_counts, _money, _quotas, _totals, _reach, _crowding):
        for fault in check(problem, instance):
            return fault
    return None


def island_fault(problem: Problem, instance: Instance) -> Infeasible | None:
    """Return the reason if more separate areas need a site than may open.

    Too slow to try before every solve, so it only words what the engine has proven.
    """
    reach = Reach(problem.cost, instance.weight, instance.radius)
    islands = reach.islands()
    weights = reach.totals(islands)
    order, most = np.argsort(-weights, kind="stable"), instance.rows.most_units
    if len(islands) <= most or instance.total - weights[order[:most]].sum() <= instance.outliers:
        return None
    left_out = unpack(np.bitwise_or.reduce(islands[order[most:]]), len(instance.weight))
    return Infeasible.because(
        "separate_areas",
        "The clients lie in {areas:,} areas that reach no site in common{within}, so {most} must "
        "leave out a demand of {demand} or more ({clients})",
        clients=np.flatnonzero(left_out).tolist(),
        areas=len(islands),
        within=_within(problem),
        most=counted(most, "site"),
        demand=Amount(problem.demand[left_out].sum()),
    )


def _within(problem: Problem) -> str:
    return "" if problem.max_cost is None else f" within a cost of {amount(problem.max_cost)}"


def _counts(problem: Problem, instance: Instance) -> Iterator[Infeasible]:
    candidates, most = len(instance.rows.least), problem.k or problem.max_sites
    if most and len(problem.required) > most:
        yield Infeasible.because(
            "too_many_required",
            "{required} must open, but only {most:,} may",
            sites=problem.required,
            required=counted(len(problem.required), "site"),
            most=most,
        )
    if problem.k and problem.k > candidates and not problem.soft_capacity:
        yield Infeasible.because(
            "too_few_candidates",
            "{wanted} cannot be chosen from {candidates}",
            wanted=counted(problem.k, "site"),
            candidates=counted(candidates, "candidate"),
        )
    left = candidates - len(problem.excluded)
    if problem.k and problem.k > left and not (problem.soft_capacity and left):
        yield Infeasible.because(
            "too_many_excluded",
            "{wanted} cannot be chosen from the {left:,} that the vetoes leave",
            wanted=counted(problem.k, "site"),
            left=left,
        )


def _money(problem: Problem, instance: Instance) -> Iterator[Infeasible]:
    """The sites that must open cost more than the budget."""
    if problem.budget is None:
        return
    money = Money.of(problem.opening_cost, problem.budget)
    count = problem.k or len(problem.required) or int(instance.outliers < instance.total)
    sites, repeats = _extremes(problem.opening_cost, problem, count)
    if _sum(money.price[sites], repeats) > money.at_most(problem.budget):
        which = "required" if count == len(problem.required) else "cheapest"
        what = f"The {which} site costs" if count == 1 else f"The {count:,} {which} sites cost"
        yield Infeasible.because(
            "budget_too_small",
            "{what} {least}, but the budget is {budget}",
            what=what,
            least=Amount((problem.opening_cost[sites] * repeats).sum()),
            budget=Amount(problem.budget),
        )


def _quotas(problem: Problem, _: Instance) -> Iterator[Infeasible]:
    """A quota cannot be kept by itself, or those that share no site ask for too many."""
    taken, needed, required = set[int](), 0, set(problem.required)
    for sites, least, most in problem.quotas:
        if least > len(sites) and not (sites and problem.soft_capacity):
            yield Infeasible.because(
                "quota_too_high",
                "{quota} asks for {least:,} of {count}" + " ({sites})" * bool(sites),
                sites=sites,
                quota="A quota",
                least=least,
                count=counted(len(sites), "site"),
            )
        if most is not None and len(both := required.intersection(sites)) > most:
            yield Infeasible.because(
                "quota_too_low",
                "{quota} allows {most} where {required:,} must open ({sites})",
                sites=sorted(both),
                quota="A quota",
                most=counted(most, "site"),
                required=len(both),
            )
        if least and taken.isdisjoint(sites):
            taken.update(sites)
            needed += least
    needed += len(required - taken)
    if (limit := problem.k or problem.max_sites) and needed > limit:
        also = " and the required sites" * bool(required - taken)
        yield Infeasible.because(
            "quotas_take_too_many",
            "The quotas{also} take {needed:,} sites, but only {most:,} may open",
            also=also,
            needed=needed,
            most=limit,
        )


def _totals(problem: Problem, instance: Instance) -> Iterator[Infeasible]:
    """Even the roomiest sites hold too little, or the least demanding ones need too much."""
    total, soft = problem.total_demand, problem.soft_capacity
    count = problem.k or problem.max_sites or (None if soft else len(instance.high))
    if count:
        sites, repeats = _extremes(-instance.high, problem, count)
        if _sum(instance.high[sites], repeats) < instance.total - instance.outliers:
            needed = total - problem.outliers
            of_what = " to be served" if instance.outliers else ""
            yield Infeasible.because(
                "too_little_room",
                "{which} hold {room} of {demand}{of_what}",
                which=_product(problem.max_load[sites], repeats, "largest"),
                room=Amount((problem.max_load[sites] * repeats).sum()),
                demand=Amount(needed),
                of_what=of_what,
            )
    sites, repeats = _extremes(instance.low, problem, problem.k or len(problem.required))
    if (
        _sum(instance.low[sites], repeats) > instance.total
        and problem.min_load[sites] @ repeats > total
    ):
        yield Infeasible.because(
            "too_little_demand",
            "{which} need a demand of {needed} for the minimum load, but there is only {demand}",
            which=_product(problem.min_load[sites], repeats, "smallest"),
            needed=Amount((problem.min_load[sites] * repeats).sum()),
            demand=Amount(total),
        )


def _extremes(key: Ints | Floats, problem: Problem, count: int) -> tuple[Ints, Ints]:
    """Pick `count` units, the required ones and then those of least key; sites and their units."""
    units = np.zeros(len(key), dtype=np.int64)
    units[list(problem.required)] = 1
    order = np.argsort(key, kind="stable")
    if problem.soft_capacity:
        units[order[0]] += count - units.sum()
    else:
        units[order[units[order] == 0][: count - units.sum()]] = 1
    return np.flatnonzero(units), units[units > 0]


def _sum(loads: Ints, repeats: Ints) -> int:
    return sum(int(load) * int(times) for load, times in zip(loads, repeats, strict=True))


def _product(loads: Floats, repeats: Ints, extreme: str) -> str:
    sites = counted(int(repeats.sum()), "site")
    return f"{sites} x {amount(loads[0])}" if np.ptp(loads) == 0 else f"The {extreme} {sites}"


def _reach(problem: Problem, instance: Instance) -> Iterator[Infeasible]:
    within = _within(problem)
    radius = ANY_ROUTE if instance.nearest else instance.radius  # Nobody is turned away.
    reached = weight_in_reach(problem.cost, instance.weight, radius)
    fillable: Mask = (reached >= instance.low) & (instance.low <= instance.high)
    starved = np.intersect1d(np.flatnonzero(~fillable), np.array(problem.required, dtype=np.int64))
    if len(starved):
        yield Infeasible.because(
            "required_unfillable",
            "The required {sites} cannot be given a load within bounds (a demand of {demand} "
            "reaches the first{within}, for a minimum load of {bound})",
            sites=starved.tolist(),
            demand=Amount(reached[starved[0]] / instance.scale),
            within=within,
            bound=Amount(problem.min_load[starved[0]]),
        )
    if problem.k and not problem.soft_capacity and fillable.sum() < problem.k:
        yield Infeasible.because(
            "too_few_fillable",
            "Only {fillable:,} of the sites can be given their minimum load{within}, not {k:,}",
            sites=np.flatnonzero(~fillable).tolist(),
            fillable=int(fillable.sum()),
            within=within,
            k=problem.k,
        )
    largest = instance.total if problem.soft_capacity or instance.split else instance.high.max()
    anywhere = np.ones_like(fillable)
    allowed_sites = anywhere.copy()
    allowed_sites[list(problem.excluded)] = False
    stranded = _unreached(instance, problem.cost, anywhere)
    for code, clients, reason in (
        ("out_of_reach", stranded, "can reach no site{within}"),
        (
            "only_excluded_in_reach",
            _unreached(instance, problem.cost, allowed_sites) if problem.excluded else stranded,
            "can reach no site{within} that is not vetoed",
        ),
        (
            "client_too_large",
            np.flatnonzero(instance.weight > largest),
            "cannot fit whole under any maximum load",
        ),
        (
            "only_unfillable_in_reach",
            _unreached(instance, problem.cost, fillable),
            "can reach{within} only sites that cannot be given their minimum load",
        ),
        (
            "no_room_in_reach",
            _unreached(instance, instance.cost, anywhere),
            "can reach no site{within} that could hold each whole",
        ),
    ):
        if instance.weight[clients].sum() > instance.outliers:
            allowed = f"only {amount(problem.outliers)}" if problem.outliers else "nobody"
            yield Infeasible.because(
                code,
                "A demand of {demand} ({clients}) " + reason + ", and {allowed} may be left out",
                clients=clients.tolist(),
                demand=Amount(problem.demand[clients].sum()),
                within=within,
                allowed=allowed,
            )


def _crowding(problem: Problem, instance: Instance) -> Iterator[Infeasible]:
    """Under `nearest` a site's load is least with all others open, and most with the fewest."""
    rows, required = instance.rows, np.array(problem.required, dtype=np.int64)
    if not (instance.nearest and len(required)) or rows.contradictory:
        return
    loads = loads_of(instance, nearest_trips(instance.cost, rows.most)[0])
    crowded = loads > instance.load_range(rows.most)[1]
    if len(stuck := required[crowded[required]]):
        yield Infeasible.because(
            "required_overloaded",
            "The required {sites} would be overloaded whichever others open (the first is the "
            "nearest for a demand of {demand}, with a maximum load of {bound})",
            sites=stuck.tolist(),
            demand=Amount(loads[stuck[0]] / instance.scale),
            bound=Amount(problem.max_load[stuck[0]] * rows.most[stuck[0]]),
        )
    alone = np.bincount(required, minlength=len(loads))
    loads = loads_of(instance, nearest_trips(instance.cost, alone)[0])
    if len(stuck := required[loads[required] < instance.low[required]]):
        yield Infeasible.because(
            "required_underloaded",
            "The required {sites} would fall short even if no others opened (the first is the "
            "nearest for a demand of {demand}, with a minimum load of {bound})",
            sites=stuck.tolist(),
            demand=Amount(loads[stuck[0]] / instance.scale),
            bound=Amount(problem.min_load[stuck[0]]),
        )


def _unreached(instance: Instance, cost: Costs, sites: Mask) -> Ints:
    return np.flatnonzero(~reached_by(cost, sites, instance.radius) & (instance.weight > 0))
