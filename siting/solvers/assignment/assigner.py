"""The final assignment for given openings: as much served as can be, with the least travel."""

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import cost_at
from siting.solvers.assignment.min_cost_flow import MinCostFlow, as_flows, min_cost_flow
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.assignment.packing import Packing, single_source_flows
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance

_GRACE = 1.0  # Seconds that a known packing may be improved for, even after the time limit.


@dataclass(frozen=True, eq=False)
class Assignment:
    """Openings with their assignment; `unserved` and `travel` are in the instance's weights.

    `price` per open site is what its load bounds add to a trip there.
    """

    units: Ints
    flows: csr_array
    unserved: int
    travel: float
    price: Floats

    @property
    def site_of(self) -> Ints:
        """Each whole client's site, -1 where it is not served."""
        pairs = self.flows.tocoo()
        site_of = np.full(self.flows.shape[0], -1)
        site_of[pairs.row] = pairs.col
        return site_of


@dataclass(frozen=True, eq=False)
class Assigner:
    """Assigns within the instance's radius. With `spend_outliers`, outliers save travel.

    `opening` is what each unit counts for beside travel, when assignments are ranked. `deadline`
    is the solve's clock, which cuts short the work on whole clients that are packed already.
    """

    instance: Instance
    demand: Floats
    spend_outliers: bool = False
    opening: Floats | None = None
    deadline: Clock | None = None

    def rank(self, assignment: Assignment) -> tuple[int, float]:
        """Order assignments, the best first."""
        opening = 0.0 if self.opening is None else float(self.opening @ assignment.units)
        return 0 if self.spend_outliers else assignment.unserved, assignment.travel + opening

    def assign(
        self, units: Ints, packed: Ints | None = None, to_beat: Assignment | None = None
    ) -> Assignment | None:
        """Return None if no assignment is found, or none better than `to_beat`.

        Exact for split demand. For whole clients `packed` is a known assignment to fall back on.
        """
        clock = self.deadline
        if clock is None or packed is None or not self.instance.needs_packing:
            return self.assign_in_time(units, packed, to_beat)
        with ExitStack() as stack:
            if clock.remaining < _GRACE:
                clock = Clock(_GRACE)
                stack.enter_context(clock.running())
            try:
                return self.assign_in_time(units, packed, to_beat, clock)
            except OutOfTime:
                openings = OpenSites(self.instance, units)
                packing = Packing.within(openings, self.instance.radius)
                price = np.zeros(len(openings.sites))
                assignment = self._shortened(packing, packed, units, price, clock)
        return assignment if self._beats(assignment, to_beat) else None

    def assign_in_time(
        self,
        units: Ints,
        packed: Ints | None = None,
        to_beat: Assignment | None = None,
        clock: Clock | None = None,
    ) -> Assignment | None:
        """Like `assign`, but raises `OutOfTime` if `clock` runs out on the way."""
        instance = self.instance
        openings = OpenSites(instance, units)
        unserved = openings.unserved(instance.radius)
        if unserved is None or unserved > instance.outliers:
            return None
        if to_beat and not self.spend_outliers and unserved > to_beat.unserved:
            return None
        if self.spend_outliers:
            unserved = min(instance.outliers, instance.total - int(openings.low.sum()))
            unserved -= unserved % instance.grain
        best = min_cost_flow(openings, instance.radius, unserved, clock)
        flows = as_flows(openings, best.choices, best.amount, self.demand)
        split = Assignment(units, flows, unserved, best.travel, best.price[:-1])
        if not self._beats(split, to_beat):
            return None
        used = best.amount > 0
        shared = (best.amount[used] < instance.weight[best.choices.client[used]]).any()
        if instance.split or not shared:
            return split
        assignment = self._pack(openings, split, best, packed, clock)
        return assignment if self._beats(assignment, to_beat) else None

    def _beats(self, assignment: Assignment | None, other: Assignment | None) -> bool:
        if assignment is None or other is None:
            return assignment is not None
        unserved, travel = self.rank(other)
        return self.rank(assignment) < (unserved, travel * (1 - 1e-12))

    def _pack(
        self,
        openings: OpenSites,
        split: Assignment,
        flow: MinCostFlow,
        packed: Ints | None,
        clock: Clock | None,
    ) -> Assignment | None:
        instance = self.instance
        packing = Packing.within(openings, instance.radius)
        packing.round(flow)
        steps = 100 * (len(openings.sites) if packed is None else min(len(openings.sites), 30))
        rounded = packing.site_of if packing.repair(steps, 0, clock) else None
        if rounded is None and not instance.has_loads:
            out_of_reach = openings.unserved(instance.radius) or 0
            packing.round(min_cost_flow(openings, instance.radius, out_of_reach, clock))
            rounded = packing.site_of
        assignments = [
            self._shortened(packing, start, split.units, split.price, clock)
            for start in (rounded, packed)
            if start is not None
        ]
        return min(assignments, key=self.rank, default=None)

    def _shortened(
        self, packing: Packing, start: Ints, units: Ints, price: Floats, clock: Clock | None
    ) -> Assignment:
        instance = self.instance
        packing.start_from(start)
        packing.shorten(serve_more=not self.spend_outliers, clock=clock)
        site = packing.site_of
        served = np.flatnonzero(site >= 0)
        cost = cost_at(instance.cost, served, site[served])
        flows = single_source_flows(site, self.demand, len(units))
        unserved = instance.total - int(instance.weight[served].sum())
        travel = float((cost * instance.weight[served]).sum())
        return Assignment(units, flows, unserved, travel, price)
