"""The search for better plans. It proves nothing, and works on the incumbent's likeness."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from typing import TypeAlias

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.sums.annealing import anneal_clients
from siting.solvers.sums.evaluation import Siting, evaluate
from siting.solvers.sums.greedy import greedy
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.interchange import anneal_sites, improve, neighbourhood
from siting.solvers.sums.lagrangian import Lagrangian, duals_of
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.parameters import ExplorerParameters
from siting.solvers.sums.parts import Parts
from siting.solvers.work import Meter

Repair: TypeAlias = Callable[[SumModel, Ints, float, Meter], Ints | None]
"""Turns openings into near ones that admit a plan, within an effort."""


def first_plan(incumbent: Incumbent, meter: Meter, start: Ints | None, effort: float) -> None:
    """Descend from `start`, or from a greedy choice of sites."""
    model = incumbent.likeness
    units = start if start is not None and model.rows.allows(start) else greedy(model, meter, start)
    if model.rows.allows(units):
        if start is None and _swappable(model) and not model.separable:
            units = anneal_sites(model, units, effort / 4, 0, 0, meter)
        polish(incumbent, units, meter, effort)


def polish(
    incumbent: Incumbent,
    units: Ints,
    meter: Meter,
    effort: float,
    price: Floats | None = None,
    among: Mask | None = None,
    patience: int | None = None,
) -> None:
    """Offer the local optimum that swaps lead to from these openings, with sites `among` these."""
    model = incumbent.likeness
    siting = evaluate(model, units, meter, price)
    assert siting
    incumbent.offer(siting, meter)
    if effort and not incumbent.satisfied:
        near = neighbourhood(_narrowed(model, among, units), siting, meter)
        patience = patience or meter.clock.parameters.explorer.patience
        better = descend(near, siting, meter, effort, patience)
        if (better.units != units).any():
            incumbent.offer(evaluate(model, better.units, meter, better.price), meter)


def descend(model: SumModel, siting: Siting, meter: Meter, effort: float, patience: int) -> Siting:
    """Make the swaps that help, until `patience` have failed in a row."""
    if model.separable and _swappable(model):
        units = anneal_sites(model, siting.units, effort, 0, 0, meter)
        return evaluate(model, units, meter) or siting
    split = replace(model, single_source=False) if model.single_source else model
    start = siting if split is model else evaluate(split, siting.units, meter, siting.price)
    return improve(split, start or siting, meter, effort, patience)


def dive(
    relaxed: Lagrangian, target: float, random: np.random.Generator, meter: Meter
) -> Lagrangian:
    """Open the sites that the relaxation favours, a few at a time, until it is decided."""
    steps = meter.clock.parameters.explorer.dive_steps
    while meter.within():
        rows, openness = relaxed.rows, relaxed.openness
        least = np.maximum(rows.least, (openness + 0.02).astype(np.int64))
        fraction = openness - least
        doubtful = np.flatnonzero((fraction > 0.02) & (fraction < 0.9))
        if fraction[doubtful].sum() < 0.5:
            break
        favoured = doubtful[np.argsort(-fraction[doubtful] * random.uniform(0.5, 1, len(doubtful)))]
        least[favoured[: 1 + int(fraction[doubtful].sum() / 6)]] += 1
        if least.sum() > rows.most_units:
            break
        deeper = relaxed.with_rows(rows.between(least, rows.most))
        deeper.step(steps, max(target, 1.002 * relaxed.bound), np.inf, meter)
        deeper.step(steps, max(target, 1.002 * deeper.bound), np.inf, meter)
        if deeper.bound == np.inf:
            break
        relaxed = deeper
    return relaxed


class Explorer:
    """Takes turns between the ways to a better plan that suit the model.

    `among` are the sites that a better plan can have, and the guides relaxations of the likeness.
    """

    def __init__(self, seed: int, tuning: ExplorerParameters, repair: Repair | None) -> None:
        self._tuning = tuning
        self._repair = repair
        self._random = np.random.default_rng(seed)
        self.among: Mask | None = None
        self.guide: Lagrangian | None = None
        self.other_guide: Lagrangian | None = None
        self._seeds: list[int] = []

    def explore(self, incumbent: Incumbent, effort: float, meter: Meter) -> None:
        """Spend the effort, or less if the goal is met."""
        model, end = incumbent.likeness, meter.work + effort
        ways = [(self._by_dives, 0.4), (self._by_swaps, 0.15), (self._by_parts, 0.45)]
        if _swappable(model) and model.separable:
            ways = [(self._by_annealing_sites, 0.7), (self._by_dives, 0.3)]
        elif _swappable(model) and model.single_source:
            ways = [(self._by_dives, 0.1), (self._by_annealing_clients, 0.4), (self._by_parts, 0.5)]
        elif model.soft and model.single_source:  # Only dives and swaps add a second unit.
            ways = [(way, 0.7 * share) for way, share in ways]
            ways.append((self._by_annealing_clients, 0.3))
        if self._repair and self.guide:
            ways = [(self._by_repair, 0.75), *((way, 0.25 * share) for way, share in ways)]
        for way, share in ways:
            if incumbent.sketch and not incumbent.satisfied and meter.within(end + effort):
                way(incumbent, incumbent.sketch, meter.work + share * effort, meter)

    def _near(self, incumbent: Incumbent, siting: Siting, meter: Meter) -> SumModel:
        return neighbourhood(_narrowed(incumbent.likeness, self.among, siting.units), siting, meter)

    def _by_dives(self, incumbent: Incumbent, _: Siting, end: float, meter: Meter) -> None:
        for guide in cycle(filter(None, (self.other_guide, self.guide))):
            if not meter.within(end) or incumbent.satisfied:
                return
            relaxed = dive(guide, incumbent.target, self._random, meter)
            if not incumbent.is_new(units := relaxed.likeliest()):
                return
            effort = max(end - meter.work, 0.02)
            polish(incumbent, units, meter, effort, np.append(relaxed.price, 0), self.among)

    def _by_repair(self, incumbent: Incumbent, _: Siting, end: float, meter: Meter) -> None:
        """Draw sites that the relaxation or the best plan favours, mend them, and descend."""
        model, guide, effort = incumbent.likeness, self.guide, (end - meter.work) / 2
        while self._repair and guide and incumbent.sketch and meter.within(end):
            best = incumbent.sketch.units
            favour = guide.openness + self._tuning.outsider + self._random.choice([0, 1]) * best
            favour *= model.rows.most > 0
            start = np.zeros_like(best)
            start[np.argsort(-favour * self._random.random(len(best)) ** 2)[: best.sum()]] = 1
            units = self._repair(model, start, effort, meter)
            if units is None:
                return
            if incumbent.is_new(units):
                polish(incumbent, units, meter, 2 * effort, patience=2 * self._tuning.patience)

    def _by_swaps(self, incumbent: Incumbent, siting: Siting, end: float, meter: Meter) -> None:
        better = descend(
            self._near(incumbent, siting, meter), siting, meter, end - meter.work, 1000
        )
        incumbent.attempt(better.units, meter, better.price)

    def _by_annealing_sites(
        self, incumbent: Incumbent, siting: Siting, end: float, meter: Meter
    ) -> None:
        near = self._near(incumbent, siting, meter)
        scale = near.total if near.counts_unserved else incumbent.target
        heat = scale / max(1, siting.units.sum()) * 10 ** self._random.uniform(-2.5, -1.5)
        units = anneal_sites(
            near, siting.units, max(end - meter.work, 1e-4), heat, self._seed(), meter
        )
        incumbent.attempt(units, meter)

    def _by_annealing_clients(
        self, incumbent: Incumbent, siting: Siting, end: float, meter: Meter
    ) -> None:
        if siting.site_of is not None:
            near = self._near(incumbent, siting, meter)
            effort = max(end - meter.work, 1e-4)
            incumbent.offer(
                anneal_clients(near, siting, effort, self._heat(), self._seed(), meter), meter
            )

    def _by_parts(self, incumbent: Incumbent, siting: Siting, end: float, meter: Meter) -> None:
        if np.count_nonzero(siting.units) <= self._tuning.part_sites[0]:
            return
        near = self._near(incumbent, siting, meter)
        parts = Parts(near, siting, meter)
        while meter.within(end) and not (
            incumbent.stop.goal and parts.siting.value <= incumbent.stop.goal
        ):
            count = int(np.count_nonzero(parts.siting.units))
            self._seeds = self._seeds or self._random.permutation(count).tolist()
            size = int(self._random.integers(*self._tuning.part_sites, endpoint=True))
            size = min(size, count - 1)
            part = parts.around(self._seeds.pop() % count, size, self._random) if count else None
            better = part and self._solve_part(part.model, part.start, meter)
            if part and better and better.beats(part.start):
                whole = parts.with_part(part, better, near)
                if whole and whole.beats(parts.siting):
                    parts = Parts(near, whole, meter)
        best = parts.siting
        if best is not siting:
            kept = (
                best
                if best.site_of is not None
                else evaluate(incumbent.likeness, best.units, meter, best.price)
            )
            incumbent.offer(kept, meter)

    def _solve_part(self, model: SumModel, start: Siting, meter: Meter) -> Siting | None:
        tuning = self._tuning
        if start.site_of is not None and (
            self._random.random() < tuning.annealed_parts if model.soft else _swappable(model)
        ):
            effort = tuning.client_effort * len(model.weight)
            return anneal_clients(model, start, effort, self._heat(), self._seed(), meter)
        target = start.value - model.fine * start.breach
        relaxed = Lagrangian(model, duals_of(model, start))
        for _ in range(3):
            relaxed.step(tuning.part_steps // 3, target, start.value * (1 - 1e-4), meter)
            if relaxed.bound > start.value * (1 - 1e-4):
                return None
        units = dive(relaxed, target, self._random, meter).likeliest()
        if not model.rows.allows(units) or (units == start.units).all():
            return None
        siting = evaluate(model, units, meter)
        return siting and descend(model, siting, meter, 0.05, tuning.patience // 2)

    def _heat(self) -> float:
        return float(10 ** self._random.uniform(-1, -0.3))

    def _seed(self) -> int:
        return int(self._random.integers(2**30))


def _swappable(model: SumModel) -> bool:
    """Whether the compiled searches can keep the model's rows."""
    return not model.soft and bool(model.rows.most.any())


def _narrowed(model: SumModel, among: Mask | None, units: Ints) -> SumModel:
    if among is None:
        return model
    return model.between(model.rows.least, model.rows.most * (among | (units > 0)))
