"""First plans: for a large problem from a search for little travel, or else by packing alone."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import nearest
from siting.solvers.assignment.assigner import Assigner
from siting.solvers.assignment.open_sites import OpenSites, feasible
from siting.solvers.assignment.packing import Packing
from siting.solvers.assignment.reach import weight_in_reach
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.sums.aggregation import covering, pooled
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.goals import Center, FeasibleOpenings, Goal

_SHARES_FOR_MINIMUMS = (1.0, 0.95, 0.8, 0.5)  # Of the demand, that the minimum loads may take up.


def greedy_plan(
    goal: Goal, clock: Clock, seed: int, starts: Sequence[Ints]
) -> FeasibleOpenings | None:
    """Return openings that admit a plan, or None if none are found at once."""
    instance = goal.at(goal.top)
    tuning = clock.parameters.threshold
    if not (instance.has_loads or instance.outliers):
        return None  # Set covering is quick from anywhere.
    with suppress(OutOfTime):
        for start in starts:
            if instance.rows.allows(start) and (found := as_plan(instance, start, None, clock)):
                return found
        if isinstance(goal, Center):
            model = SumModel.median(instance)
            if len(model.weight) > tuning.pool_from and not model.single_source:
                model = pooled(model, clock.parameters.sums).likeness
            return _descended(instance, model, clock, seed, None)
        model = covering(instance)[0]
        count = max(1, int(goal.bottom))
        # Under minimum loads more sites need not help, so the Benders search soon takes over.
        limit = 2 * count if instance.low.any() else goal.top
        while count <= min(goal.top, limit):
            limited = replace(model, rows=goal.at(count).rows)
            if found := _descended(instance, limited, clock, seed, Stop(goal=instance.outliers)):
                return found
            count = min(int(goal.top), int(tuning.count_growth * count) + 1) + (count == goal.top)
    return None


def roomiest_plan(instance: Instance) -> FeasibleOpenings | None:
    """Open the roomiest sites that the rules allow, and pack them with the largest client first.

    The last resort. It is quick, and hardly looks at travel.
    """
    for units in _roomiest_openings(instance):
        if not (units.any() and instance.rows.allows(units)):
            continue
        if instance.needs_packing:
            if found := _without_a_flow(instance, units):
                return found
        elif feasible(instance, units, instance.radius):
            return FeasibleOpenings(units)
    return None


def _without_a_flow(instance: Instance, units: Ints) -> FeasibleOpenings | None:
    """Pack whole clients, the largest first, which takes only a few passes over the costs."""
    openings = OpenSites(instance, units)
    packing = Packing.within(openings, instance.radius)
    packing.start_from(openings.sites[nearest(openings.cost)[0]])
    return FeasibleOpenings(units, packing.site_of) if packing.fill() else None


def _roomiest_openings(instance: Instance) -> Iterator[Ints]:
    """Yield openings by room and, under a budget, by room for the money.

    Under minimum loads more sites need not help, so fewer are tried too.
    """
    rows = instance.rows
    if rows.contradictory:
        return
    reached = weight_in_reach(instance.cost, instance.weight, instance.radius)
    room = np.where(reached >= instance.low, np.minimum(instance.high, reached), 0)
    # Equally roomy sites are drawn in proportion to the demand that they are the nearest for.
    demand_at = np.bincount(nearest(instance.cost)[0], instance.weight, len(room))
    draw = demand_at / np.random.default_rng(0).exponential(size=len(room))
    merits = [room.astype(np.float64)]
    if rows.has_side_rows:
        merits.append(room / np.maximum(rows.matrix.max(axis=0).toarray(), 1))
    for merit in merits:
        order = np.lexsort((-draw, instance.low, -merit))
        for share in _SHARES_FOR_MINIMUMS if instance.low.any() else (1.0,):
            yield _opened_in_order(instance, order[room[order] > 0], int(share * instance.total))


def _opened_in_order(instance: Instance, order: Ints, for_minimums: int) -> Ints:
    """Add units while the rules allow: first those that they call for, and then any.

    The optional ones stop where the minimum loads would add up to more than `for_minimums`.
    """
    rows = instance.rows
    first, row_of, coefficient = rows.by_site
    units = rows.least.copy()
    totals = rows.matrix @ units
    count = int(units.sum())
    for_minimums -= sum(instance.load_range(units)[0].tolist())
    for stage in ("quotas", "count", "optional"):
        for site in order.tolist():
            own = row_of[first[site] : first[site + 1]]
            step = coefficient[first[site] : first[site + 1]]
            low = int(instance.low[site])
            if stage == "quotas":
                wanted = int((-((totals[own] - rows.low[own]) // step)).max(initial=0))
            elif stage == "count":
                wanted = rows.fewest_units - count
            else:
                wanted = for_minimums // low if low else rows.most_units
            allowed = min(rows.most[site] - units[site], rows.most_units - count)
            allowed = ((rows.high[own] - totals[own]) // step).min(initial=allowed)
            added = max(0, min(wanted, int(allowed)))
            units[site] += added
            totals[own] += added * step
            count += added
            for_minimums -= added * low
    return units


def _descended(
    instance: Instance, model: SumModel, clock: Clock, seed: int, stop: Stop | None
) -> FeasibleOpenings | None:
    clock.check()
    search = SumSearch(model, clock, seed, stop)
    search.start()
    best = search.incumbent.best
    if best is None or best.breach or (stop and not search.incumbent.satisfied):
        return None
    return as_plan(instance, best.units, best.site_of, clock)


def as_plan(
    instance: Instance, units: Ints, site_of: Ints | None, clock: Clock
) -> FeasibleOpenings | None:
    """Test openings exactly, and pack whole clients unless `site_of` does; None if that fails."""
    if not instance.needs_packing:
        return FeasibleOpenings(units) if feasible(instance, units, instance.radius) else None
    if site_of is None or not instance.admits(units, site_of):
        assigner = Assigner(instance, instance.weight.astype(np.float64))
        try:
            packed = assigner.assign_in_time(units, clock=clock)
        except OutOfTime:
            return _without_a_flow(instance, units)
        site_of = packed.site_of if packed else None
    return (
        None
        if site_of is None
        else FeasibleOpenings(units, np.where(instance.weight > 0, site_of, -1))
    )
