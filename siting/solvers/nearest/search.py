"""One objective from first plan to proof: rounds in which two threads each get a counted effort.

Each thread has a copy of the incumbent, and they are joined at the round's end, so that the answer
does not depend on their speeds.
"""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import TypeAlias

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.nearest.annealing import Annealing
from siting.solvers.nearest.prover import Prover
from siting.solvers.nearest.question import Incumbent
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.shortlist import shortlist
from siting.solvers.search.threads import side_by_side
from siting.solvers.work import FIRST_NEAREST_ROUND, RANKING, Meter

# It searches with this incumbent, bound and effort, and returns a bound.
_Job: TypeAlias = Callable[[Incumbent, float, float, Meter], float]


class NearestSearch:
    """Holds `lower <= optimum <= incumbent.value`, and narrows it round by round.

    Without `rankings` of all the sites there is no tree, and annealing draws on a shortlist.
    """

    def __init__(
        self, incumbent: Incumbent, rankings: Rankings | None, clock: Clock, seed: int
    ) -> None:
        self.incumbent = incumbent
        self.rankings = rankings
        self._seed = seed
        self._parameters = clock.parameters
        self.report: Callable[[], None] = lambda: None
        self._meter = Meter(clock)
        self.lower = incumbent.unavoidable(self._meter)
        self._chains: list[Annealing] = []
        self._prover: Prover | None = None
        self._starts: list[Ints] = []
        pairs = rankings.size if rankings else incumbent.base.instance.cost.size
        self._effort = min(FIRST_NEAREST_ROUND.of(pairs), clock.parameters.rounds.longest / 6)
        self._rounds = 0
        self._barren = 0  # Rounds since annealing last found a better plan.

    @property
    def closed(self) -> bool:
        """Whether the best plan is proven, or that there is none."""
        return self.incumbent.meets(self.lower)

    @property
    def ended(self) -> bool:
        """Whether more effort would be in vain."""
        if self._prover:
            return self.closed or self._prover.tree.exhausted
        patient = self._barren < self._parameters.rounds.patience
        if self.closed or not self.incumbent.best or patient:
            return self.closed
        # With no tree and no time limit, nothing else would end the search.
        endless = self._meter.clock.remaining == np.inf
        slight = self._parameters.nearest_proof.slight_gap
        return endless or self.lower >= (1 - slight) * self.incumbent.value

    @property
    def has_program(self) -> bool:
        """Whether the tree has the program over sets, which no bound without `nearest` beats."""
        return bool(self._prover and self._prover.by_sets)

    def suggest(self, units: Ints) -> None:
        """Take openings that may be a plan, and search on from them."""
        self.incumbent.offer(units, self._meter)
        self._starts.append(units)
        self._barren = 0

    def run(self, effort: float = np.inf) -> None:
        """Run rounds until the search has ended, or the effort or the time is spent."""
        end = self._meter.work + effort
        while not self.ended and self._meter.within(end):
            try:
                self._prepare_chains()
            except OutOfTime:
                return
            share = min(self._effort, max(end - self._meter.work, min(effort, 10) / 20))
            if self.rankings and self._rounds and not self._prover:
                self._prover = Prover(self.rankings, self.incumbent, self._parameters.nearest_proof)
            self._round(share)
            self._rounds += 1
            self._effort = self._parameters.rounds.after(self._effort)
            self.report()

    def _prepare_chains(self) -> None:
        """Make two chains of annealing, and give them a new shortlist or start if one is due."""
        instance = self.incumbent.base.instance
        best = self.incumbent.best
        ranked = self.rankings
        allowed = instance.rows.most
        if ranked is None and (self._starts or not self._chains or self._rounds % 3 == 0):
            favoured = [*self._starts, *([best.units] if best else [])]
            favoured += [chain.units for chain in self._chains]
            random = np.random.default_rng([self._seed, self._rounds])
            among = shortlist(instance, favoured, random, self._parameters.nearest)
            allowed = allowed * among
            ranked = Rankings.of(instance, among, self._meter.clock)
            assert ranked
            self._meter.add(RANKING.of(ranked.size))
            for chain in self._chains:
                chain.rank(ranked, allowed)
        if ranked and not self._chains:
            self._chains = [
                Annealing(ranked, allowed, 2 * self._seed + n, self._parameters.nearest)
                for n in range(2)
            ]
        for chain in self._chains:
            if self._starts:
                chain.start_from(self._starts.pop())

    def _round(self, effort: float) -> None:
        prover = self._prover
        incumbent = self.incumbent
        annealing, other_chain = (partial(_annealed, chain) for chain in self._chains)
        jobs: tuple[_Job, _Job] = (prover.prove if prover else other_chain, annealing)
        # Where annealing has stopped paying, both threads prove in two rounds of three.
        rests = self._barren >= self._parameters.rounds.barren and self._rounds % 3
        if prover and rests and prover.divide():
            jobs = prover.prove, prover.assist
        elif prover and incumbent.objective == "center" and self._rounds % 2 == 0:
            jobs = prover.assist, annealing
        before = incumbent.value
        found = self._run_jobs(*jobs, effort)
        if prover:
            prover.unite()
            self.lower = max(self.lower, prover.bound(incumbent))
        self._barren = 0 if (found if prover else incumbent.value < before) else self._barren + 1

    def _run_jobs(self, lead: _Job, other: _Job, effort: float) -> bool:
        """Run two jobs; return whether the second found the better plan."""
        incumbent = self.incumbent
        forked = copy(incumbent)
        lower = self.lower
        divided = bool(self._prover and self._prover.divided)
        threaded = effort >= self._parameters.rounds.thread_from

        def leading(meter: Meter) -> bool:
            self.lower = lead(incumbent, lower, effort, meter)
            if not threaded:
                forked.take(incumbent.best)
            # Half of a tree has to be searched even if the other half has ended.
            return not self.closed and (divided or not self.ended)

        bound = side_by_side(leading, partial(other, forked, lower, effort), self._meter, threaded)
        if bound is None:
            return False
        self.lower = max(self.lower, bound)
        return incumbent.take(forked.best)


def _annealed(
    chain: Annealing, incumbent: Incumbent, lower: float, effort: float, meter: Meter
) -> float:
    chain.run(incumbent, lower, effort, meter)
    return lower
