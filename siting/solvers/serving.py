"""The final assignment for given openings: as much served as can be, with the least travel."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.solvers.assignment import Openings
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.packing import Packing, whole_flows
from siting.solvers.transport import Transport, as_flows, transport


@dataclass(frozen=True, eq=False)
class Service:
    """Openings with their assignment; `unserved` and `travel` are in the instance's weights.

    `price` per open site is what its load bounds add to a trip there.
    """

    units: Ints
    flows: csr_array
    unserved: int
    travel: float
    price: Floats


@dataclass(frozen=True, eq=False)
class Server:
    """Assigns within the instance's radius. With `spend_budget`, outliers save travel."""

    instance: Instance
    demand: Floats
    spend_budget: bool = False

    def rank(self, service: Service) -> tuple[int, float]:
        """Order services, the best first."""
        return 0 if self.spend_budget else service.unserved, service.travel

    def serve(
        self,
        units: Ints,
        packed: Ints | None = None,
        to_beat: Service | None = None,
        clock: Clock | None = None,
    ) -> Service | None:
        """Return None if no assignment is found, or none better than `to_beat`.

        Exact for split demand. For whole clients `packed` is a known assignment to fall back on.
        Raises `OutOfTime` if `clock` runs out on the way.
        """
        instance = self.instance
        openings = Openings(instance, units)
        unserved = openings.unserved(instance.radius)
        if unserved is None or unserved > instance.budget:
            return None
        if to_beat and not self.spend_budget and unserved > to_beat.unserved:
            return None
        if self.spend_budget:
            unserved = min(instance.budget, instance.total - int(openings.low.sum()))
            unserved -= unserved % instance.grain
        best = transport(openings, instance.radius, unserved, clock)
        flows = as_flows(openings, best.choices, best.amount, self.demand)
        split = Service(units, flows, unserved, best.travel, best.price[:-1])
        if not self._beats(split, to_beat):
            return None
        used = best.amount > 0
        shared = (best.amount[used] < instance.weight[best.choices.client[used]]).any()
        if instance.split or not shared:
            return split
        service = self._pack(openings, split, best, packed, clock)
        return service if self._beats(service, to_beat) else None

    def _beats(self, service: Service | None, other: Service | None) -> bool:
        if service is None or other is None:
            return service is not None
        unserved, travel = self.rank(other)
        return self.rank(service) < (unserved, travel * (1 - 1e-12))

    def _pack(
        self,
        openings: Openings,
        split: Service,
        flow: Transport,
        packed: Ints | None,
        clock: Clock | None,
    ) -> Service | None:
        instance, services = self.instance, []
        packing = Packing(openings, instance.radius)
        packing.round(flow)
        rounded = packing.assignment if packing.repair(100 * len(openings.sites), 0) else None
        if rounded is None and not instance.has_loads:
            out_of_reach = openings.unserved(instance.radius) or 0
            packing.round(transport(openings, instance.radius, out_of_reach, clock))
            rounded = packing.assignment
        for start in (rounded, packed):
            if start is not None:
                packing.start_from(start)
                packing.shorten(serve_more=not self.spend_budget)
                site = packing.assignment
                served = np.flatnonzero(site >= 0)
                cost = instance.cost[served, site[served]].astype(float)
                flows = whole_flows(site, self.demand, len(split.units))
                unserved = instance.total - int(instance.weight[served].sum())
                travel = float((cost * instance.weight[served]).sum())
                services.append(Service(split.units, flows, unserved, travel, split.price))
        return min(services, key=self.rank, default=None)
