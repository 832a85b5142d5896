"""Least total travel: swap search for the plan, a Lagrangian bound, and a model to finish."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.errors import Infeasible, SolverError
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.lagrangian import Lagrangian
from siting.solvers.milp import pair_count, textbook
from siting.solvers.outcome import MEETS
from siting.solvers.pooling import Pools
from siting.solvers.serving import Server, Service
from siting.solvers.travel import improve

_MODEL_PAIRS = 30_000  # Beyond this the textbook model makes no headway in minutes.
_STEPS_PER_ROUND = 50
_POOLS, _POOLS_A_SITE = 2000, 50


def least_travel(server: Server, start: Service, clock: Clock, seed: int) -> tuple[Service, float]:
    """Improve on `start`; return the best service and a bound in the user's units."""
    search = _Search(server, start, clock)
    with suppress(OutOfTime):
        search.run(seed)
    return search.best, search.bound / server.instance.scale


class _Search:
    def __init__(self, server: Server, start: Service, clock: Clock) -> None:
        self._server, self._clock = server, clock
        self.best, self.bound = start, 0.0
        self._tried: set[bytes] = set()
        self._effort = 0.05 + server.instance.cost.size * 1e-7

    def run(self, seed: int) -> None:
        instance = self._server.instance
        relaxed = self._from_pools() or self._from_best()
        self._ascend(relaxed)
        if self._open():
            self._polish()
            hopeless = relaxed.hopeless(self.best.travel) & (self.best.units == 0)
            self._finish(np.where(hopeless, 0, instance.most), seed)

    def _from_best(self) -> Lagrangian:
        """Improve the plan, and begin with offers of what each client's trip then costs."""
        instance = self._server.instance
        self._improve(self.best, self._effort)
        pairs = self.best.flows.tocoo()
        costs = instance.cost[pairs.row, pairs.col]
        offer = np.full(len(instance.weight), float(costs.max(initial=0)))
        offer[pairs.row] = costs
        return Lagrangian(instance, offer)

    def _from_pools(self) -> Lagrangian | None:
        """Search among pooled clients first, if that is much less work."""
        instance = self._server.instance
        count = max(_POOLS, _POOLS_A_SITE * int(np.count_nonzero(self.best.units)))
        if len(instance.weight) < 3 * count:
            return None
        self._open()
        pools = Pools.of(self._server, self.best, count)
        if not (start := pools.server.serve(self.best.units)):
            return None
        small = _Search(pools.server, start, self._clock)
        with self._clock.silenced():
            rough = small._from_best()
            # Should time run out, what the pools have shown so far is still worth carrying over.
            with suppress(OutOfTime):
                small._ascend(rough)
                small._polish()
        self._try(small.best.units, polish=False)
        relaxed = Lagrangian(instance, rough.offer[pools.of_client], rough.price)
        self.bound = max(self.bound, relaxed.best.bound)
        return relaxed

    def _ascend(self, relaxed: Lagrangian) -> None:
        """Raise the bound, and try the openings that it favours."""
        instance = self._server.instance
        bounds: list[float] = []
        while self._open() and not relaxed.converged and not self._stalled(bounds):
            for _ in range(_STEPS_PER_ROUND):
                self._clock.check()
                relaxed.step(self.best.travel)
                self.bound = max(self.bound, relaxed.best.bound)
            bounds.append(relaxed.best.bound)
            count = max(
                instance.fewest_units, min(round(relaxed.openness.sum()), instance.most_units)
            )
            likeliest = np.zeros_like(instance.least)
            likeliest[np.argsort(-relaxed.openness - instance.least, kind="stable")[:count]] = 1
            for units in (relaxed.best.units, likeliest):
                self._try(units, polish=len(bounds) % 4 == 0)

    def _stalled(self, bounds: list[float]) -> bool:
        """Whether the last few rounds have closed less than a hundredth of the gap."""
        return len(bounds) > 4 and bounds[-1] - bounds[-5] < (self.best.travel - bounds[-1]) / 100

    def _polish(self) -> None:
        self._improve(self.best, 10 * self._effort, patience=1000)

    def _open(self) -> bool:
        scale = self._server.instance.scale
        self._clock.report(self.best.travel / scale, self.bound / scale)
        return self.bound < self.best.travel * MEETS

    def _try(self, units: Ints, polish: bool) -> None:
        key = units.tobytes() + bytes(polish)
        if key not in self._tried and self._server.instance.allows(units):
            self._tried.add(key)
            if service := self._server.serve(units, to_beat=None if polish else self.best):
                self._improve(service, self._effort / 4)

    def _improve(self, service: Service, effort: float, patience: int = 30) -> None:
        service = improve(self._server, service, self._clock, effort, patience)
        self.best = min(self.best, service, key=self._server.rank)

    def _finish(self, most: Ints, seed: int) -> None:
        """Hand the sites that are still in question to the textbook model, if they are few."""
        reduced = replace(self._server.instance, most=most)
        if pair_count(reduced) > _MODEL_PAIRS:
            return
        with suppress(SolverError, Infeasible):
            outcome = textbook(reduced, "median", self._clock, seed)
            if service := self._server.serve(outcome.units, outcome.assignment):
                self.best = min(self.best, service, key=self._server.rank)
            self.bound = max(self.bound, outcome.lower_bound * reduced.scale)
