"""One sum model from first plan to proof: rounds in which one thread proves and one explores.

Each round gives both threads a counted effort and a copy of the incumbent, and joins them at its
end, so that the answer does not depend on their speeds.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.money import PROHIBITIVE
from siting.solvers.rows import OpeningRows
from siting.solvers.search.threads import side_by_side
from siting.solvers.sums.aggregation import mean_by, merged, pooled
from siting.solvers.sums.clusters import clustering_work
from siting.solvers.sums.heuristics import Explorer, Repair, first_plan, polish
from siting.solvers.sums.incumbent import Incumbent, Stop
from siting.solvers.sums.lagrangian import Duals, Lagrangian, duals_of
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.program import reduced_pairs, solve_reduced
from siting.solvers.sums.tree import Tree
from siting.solvers.sums.trips import least_trips
from siting.solvers.work import FIRST_SUM_ROUND, Meter

_SLIGHT = 1e-3  # A gap that is not worth the rest of the time, where no proof lies ahead.


class SumSearch:
    """Holds `bound <= optimum <= incumbent.value`, and narrows it round by round.

    `work` is that of the longer thread in each round.
    """

    def __init__(
        self,
        model: SumModel,
        clock: Clock,
        seed: int,
        stop: Stop | None = None,
        repair: Callable[[int], Repair] | None = None,
    ) -> None:
        """`repair` makes, from a seed, each thread's way to mend openings that break a rule."""
        self._tuning = clock.parameters.sums
        self._rounds = clock.parameters.rounds
        self._pools = None
        many = len(model.weight) > self._tuning.pool_from
        if many and not (model.covering or model.single_source):
            pools = pooled(model, self._tuning)
            self._pools = pools if 2 * len(pools.likeness.weight) < len(model.weight) else None
        likeness = self._pools.likeness if self._pools else model
        self.incumbent = Incumbent(model, likeness, stop or Stop(), *least_trips(model))
        self.report: Callable[[], None] = lambda: None
        self.proving = True  # Without it, only a small model is branched on.
        self.duals: Duals | None = None  # To start from, if they are known from a like model.
        self._clock = clock
        self._meter = Meter(clock)
        self._explorer = Explorer(seed, clock.parameters.explorer, repair and repair(seed))
        # It takes the proving thread in rounds that begin no tree.
        self._stand_in = Explorer(seed + 1, clock.parameters.explorer, repair and repair(seed + 1))
        self._bound = -np.inf
        self._steps = 0
        self._dearest = float(model.opening.max())
        self._round = min(FIRST_SUM_ROUND.of(likeness.pairs.size), self._rounds.longest / 3)
        self._root: Lagrangian | None = None
        self._rough: Lagrangian | None = None  # The relaxation on the pools.
        self._ascending = True
        self._history = [-np.inf]  # The root's bound after each run of steps.
        self._tree: Tree | None = None
        self._program_effort: float | None = 0.0  # None once HiGHS has nothing more to give.

    @property
    def work(self) -> float:
        return self._meter.work

    @property
    def bound(self) -> float:
        """No plan has a lower value."""
        return self.incumbent.proven(self._bound)

    @property
    def closed(self) -> bool:
        """Whether the goal is met, or no plan that matters is left."""
        incumbent = self.incumbent
        bound = max(self._bound, incumbent.unavoidable)
        return incumbent.satisfied or bound > incumbent.cutoff or bound >= incumbent.value

    @property
    def bounded(self) -> bool:
        """Whether the bound without branching has been reached."""
        return self.closed or not self._ascending

    @property
    def stuck(self) -> bool:
        """Whether the bound can rise no further."""
        if self._root is None or self._ascending or self._wants_program():
            return False
        # A leaf is judged by a flow, which the missing pairs might undercut.
        no_tree = self._root.model.horizon is not None
        return (no_tree and self.proving) or bool(self._tree and self._tree.exhausted)

    @property
    def outpriced(self) -> bool:
        """Whether some site costs so much more than the best plan that it blurs the others."""
        return self.proving and self._dearest > PROHIBITIVE * self.incumbent.value

    def tying(self) -> OpeningRows:
        """Return the rows with the sites fixed on which all plans as good as the best agree."""
        root = self._root
        if root is None or root.bound == -np.inf:
            return root.rows if root else self.incumbent.model.rows
        return root.fixed(self.incumbent.value)

    def start(self, starts: Sequence[Ints] = (), descend: bool = True) -> None:
        """Descend from each of `starts`, or else from a greedy choice of sites."""
        for start in list[Ints | None](starts) or [None]:
            if not self.incumbent.satisfied:
                first_plan(self.incumbent, self._meter, start, self._round * descend)
                self.report()

    def run(self, effort: float = np.inf, threads: bool = True) -> None:
        """Run rounds until the search is closed, stuck or outpriced, or effort or time is spent."""
        end = self.work + effort
        barren = 0  # Rounds since the last better plan.
        while self.incumbent.best and self._meter.within(end):
            if self.closed or self.stuck or self.outpriced:
                return
            share = min(self._round, max(end - self.work, effort / 20 if effort < np.inf else 0))
            threaded = threads and share >= self._rounds.thread_from
            before = self.incumbent.value
            # Where exploring has stopped paying, both threads prove in two rounds of three.
            rests = barren >= self._rounds.barren and barren % 3
            if not self._rounds.explores:
                self.prove(share)
            elif threaded and self._tree and rests and not self._wants_program():
                self._prove(share, share, self._meter, threaded=True)
            else:
                self._prove_and_explore(share, end, threaded)
            barren = 0 if self.incumbent.value < before else barren + 1
            in_vain = barren >= self._tuning.patience and self.bounded and self._tree is None
            if in_vain and not self.proving:
                return
            self._round = self._rounds.after(self._round)
            self.report()

    def persevere(self) -> None:
        """Once the bound is stuck well below the best plan, look for better ones to the end."""
        incumbent = self.incumbent
        barren = 0
        while self.stuck and not self.closed and is_wide(incumbent.value, self.bound):
            endless = self._clock.remaining == np.inf
            if not self._meter.within() or (endless and barren >= self._rounds.patience):
                return
            before = incumbent.value
            self.explore(self._round)
            barren = 0 if incumbent.value < before else barren + 1
            self._round = self._rounds.after(self._round)
            self.report()

    def relaxation(self, units: Ints) -> Lagrangian | None:
        """Ascend from these openings with no site fixed, so that the bounds hold for any plan."""
        self.start([units], descend=False)
        incumbent = self.incumbent
        if incumbent.best is None:
            return None
        tuning = self._tuning
        root = Lagrangian(incumbent.model, self._first_duals(self._meter))
        history = [-np.inf]
        while self._meter.within() and root.bound <= incumbent.cutoff:
            if _levelled(root, history, incumbent.target, tuning.level):
                break
            root.step(tuning.steps, incumbent.target, incumbent.cutoff, self._meter)
            history.append(root.bound)
        return root if np.isfinite(root.bound) else None

    def guide(self) -> Lagrangian | None:
        """Return a copy of the relaxation, once it says enough of where the sites lie."""
        root = self._root
        says_enough = self._steps >= self._tuning.guiding_steps or not self._ascending
        return root.snapshot() if root and root.bound > -np.inf and says_enough else None

    def explore(self, effort: float, guide: Lagrangian | None = None) -> None:
        """Only look for a better plan, led by this search's relaxation or by that of a like one."""
        self._guide_explorer()
        self._explorer.guide = guide or self._explorer.guide
        self._explorer.explore(self.incumbent, effort, self._meter)

    def prove(self, effort: float, root_only: bool = False) -> None:
        """Only raise the bound; with `root_only`, no further than without branching."""
        if self.incumbent.best and not self.closed:
            self._prove(effort, max(effort, self._next_program()), self._meter, root_only)

    def _prove_and_explore(self, effort: float, end: float, threaded: bool) -> None:
        longest = min(max(effort, self._next_program()), end - self.work)
        effort = max(effort, longest)
        self._guide_explorer()
        forked = self.incumbent.fork()

        def prove(meter: Meter) -> bool:
            with suppress(OutOfTime):
                self._prove(effort, longest, meter)
            # On one thread, a model that is small enough to branch on needs no exploring.
            return not self.closed and (threaded or self.proving or self._tree is None)

        def explore(meter: Meter) -> Incumbent:
            with suppress(OutOfTime):
                self._explorer.explore(forked, effort, meter)
            return forked

        if explored := side_by_side(prove, explore, self._meter, threaded):
            self.incumbent.join(explored)

    def _guide_explorer(self) -> None:
        root = self._root
        explorer = self._explorer
        if root and not self._ascending:
            explorer.among = root.rows.most > 0
        if self._pools is None:
            explorer.guide = self.guide() or explorer.guide
        else:
            explorer.guide = self._rough
        explorer.other_guide = self._tree.latest if self._tree else None

    def _prove(
        self,
        effort: float,
        longest: float,
        meter: Meter,
        root_only: bool = False,
        threaded: bool = False,
    ) -> None:
        """Ascend, reduce, and then branch. HiGHS cannot pause, and may take the `longest`."""
        end = meter.work + effort
        while meter.within(end) and not (self.closed or self.stuck):
            if self._root is None:
                self._root = Lagrangian(self.incumbent.model, self._first_duals(meter))
            elif self._ascending:
                self._ascend(self._root, meter)
            elif self._reduce(self._root):
                continue
            elif root_only:
                return
            elif self._wants_program() and (
                self._root.model.soft or longest >= self._next_program()
            ):
                self._by_program(self._root, longest, meter)
                return
            elif self._tree is None and longest < self._tree_needs(self._root):
                self._stand_in.guide = self._rough or self._root
                self._stand_in.among = self._root.rows.most > 0
                self._stand_in.explore(self.incumbent, end - meter.work, meter)
                return
            else:
                self._tree = self._tree or Tree(self._root, meter, self._pools, self._rough)
                self._tree.explore(self.incumbent, end - meter.work, meter, threaded)
                self._bound = max(self._bound, self._tree.bound)

    def _tree_needs(self, root: Lagrangian) -> float:
        """Return the least effort of a round in which to begin the tree."""
        small = root.model.pairs.size <= self._tuning.branched_pairs
        possible = root.model.horizon is None
        if possible and (self.proving or small):
            return clustering_work(root, self._clock.parameters.sum_tree)
        return np.inf

    def _first_duals(self, meter: Meter) -> Duals:
        incumbent = self.incumbent
        assert incumbent.sketch
        duals = self.duals or duals_of(incumbent.likeness, incumbent.sketch)
        if self._pools is None:
            return duals
        # An ascent on the pools is far quicker, and gives their clients a near start.
        tuning = self._tuning
        rough = Lagrangian(incumbent.likeness, duals)
        history = [-np.inf]
        while meter.within() and not _levelled(rough, history, incumbent.target, tuning.level):
            rough.step(tuning.steps, max(incumbent.target, rough.bound * 1.001), np.inf, meter)
            history.append(rough.bound)
            if len(history) % 4 == 0:
                self._round_off(rough, meter)
        self._round_off(rough, meter)
        self._rough = rough
        return replace(rough.duals, multipliers=self._pools.spread(rough.multipliers))

    def _ascend(self, root: Lagrangian, meter: Meter) -> None:
        incumbent = self.incumbent
        tuning = self._tuning
        goal = incumbent.stop.goal
        target = incumbent.target if goal is None else 1.1 * goal + 1
        root.step(tuning.steps, target, incumbent.cutoff, meter)
        self._steps += tuning.steps
        self._history.append(root.bound)
        self._bound = max(self._bound, root.bound)
        if root.model is incumbent.model:
            self.duals = root.duals
        aim = incumbent.target if goal is None else goal
        share = tuning.level if goal is None and self.proving else tuning.level_for_goal
        self._ascending = not _levelled(root, self._history, aim, share)
        self._ascending &= self.proving or self._steps < tuning.guiding_steps
        if not self.closed and (not self._ascending or len(self._history) % 4 == 0):
            if goal is None or not root.model.has_loads:
                self._round_off(root, meter)
            self._reduce(root)

    def _round_off(self, relaxed: Lagrangian, meter: Meter) -> None:
        if self.incumbent.is_new(units := relaxed.likeliest()):
            support = relaxed.openness > 0.01
            polish(
                self.incumbent, units, meter, self._round / 4, np.append(relaxed.price, 0), support
            )

    def _reduce(self, root: Lagrangian) -> bool:
        """Start again on a smaller model, if reduced costs have fixed enough sites."""
        if self.closed:
            return False
        # Plans that tie with the best are kept, for `tying`.
        rows = root.fixed(self.incumbent.cutoff + self.incumbent.integral)
        if np.count_nonzero(rows.most) >= self._tuning.restart * np.count_nonzero(root.rows.most):
            return False
        model = root.model.between(rows.least, rows.most)
        duals = root.duals
        if model.covering and not model.single_source:
            # With fewer sites, more clients reach the same ones.
            weight = model.weight
            clients = len(weight)
            model, label = merged(model)
            means = mean_by(label, duals.multipliers[:clients], weight)
            duals = replace(duals, multipliers=np.append(means, duals.multipliers[clients:]))
        else:
            model = replace(model, pairs=model.by_client)
        self._root = Lagrangian(model, duals)
        self._tree = None
        self._ascending = True
        self._history = [-np.inf]
        return True

    def _wants_program(self) -> bool:
        root = self._root
        if root is None or self._ascending or self._program_effort is None or not self.proving:
            return False
        model = root.model
        if model.horizon is not None:
            return False
        if model.covering and not model.has_loads:
            return model.pairs.size <= self._tuning.cover_pairs
        most = self._tuning.program_pairs
        if not model.soft or model.pairs.size > 20 * most:
            return False
        return reduced_pairs(model, root, self.incumbent.cutoff).size <= most

    def _next_program(self) -> float:
        """HiGHS cannot go on where it stopped, so each try gets several times the last's effort."""
        return max(4.0, 4 * (self._program_effort or 0)) if self._wants_program() else 0.0

    def _by_program(self, root: Lagrangian, effort: float, meter: Meter) -> None:
        rows = root.fixed(self.incumbent.cutoff)
        before = meter.work
        bound = solve_reduced(
            root.model.between(rows.least, rows.most), root, self.incumbent, effort, meter
        )
        self._bound = max(self._bound, bound)
        self._program_effort = effort if meter.work - before >= effort else None


def is_wide(value: float, bound: float) -> bool:
    """Whether a plan may be more than slightly worse than the best."""
    return bound < value * (1 - _SLIGHT)


def _levelled(relaxed: Lagrangian, history: list[float], target: float, share: float) -> bool:
    """Whether the last three runs of steps have closed less than this share of the gap."""
    if relaxed.converged or history[-1] == np.inf:
        return True
    return len(history) > 4 and 0 < history[-1] - history[-4] <= share * abs(target - history[-1])
