"""The strong linear bound, by Lagrangian relaxation and the volume algorithm.

Relax "each client is served once" with a multiplier for each unit of its weight (Cornuejols, Fisher
and Nemhauser 1977). Each site is then a knapsack between its load bounds, and the openings are
those of least reduced cost. Any multipliers give a valid bound; the volume algorithm (Barahona and
Anbil 2000) raises it, and its running average estimates the linear program's solution.

Under soft capacity each site also chooses its number of units, and the count of all units is
relaxed like a side row.

Only a core of pairs is scanned. A client's multiplier is held below a cap, and the price of a
site's minimum load within a relief, such that no pair outside the core could be chosen. So leaving
pairs out never raises the bound. The core is made anew when the multipliers outgrow it.
"""

from copy import copy
from dataclasses import astuple, dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers import work
from siting.solvers.assignment.reach import weight_in_reach
from siting.solvers.rows import NO_LIMIT, OpeningRows
from siting.solvers.sums.evaluation import Siting
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.sums.rounding import apportioned, in_order
from siting.solvers.sums.trips import cheapest_trips
from siting.solvers.sums.volume import BOUND, FAILURES, PACE, ascend
from siting.solvers.work import Meter

_LAST_PACE = 1e-5
_NO_CORE = 12_000  # Pairs; so few are scanned sooner than a core is made.
_WORTH = 4  # Of a site, in what goes unserved for each. Ascent from too little stalls.
_MARGIN = (
    0.06  # The share of itself by which a multiplier may rise in one run, once the gap is small.
)


@dataclass(frozen=True)
class _Tuning:
    """Of the volume algorithm; found by trial on covering, median and capacitated models.

    A step has at least `memory` times the root of the gap as its part in the average, and at most
    `spur` times that. The `pace` falls after `patience` failures, and a good step quickens it.
    """

    pace: float
    memory: float
    spur: float
    patience: float
    quicker: float


_FROM_AFAR = _Tuning(0.1, 0.17, 7.0, 8.0, 1.1)
_FROM_NEAR = _Tuning(0.015, 0.06, 25.0, 5.0, 1.25)


@dataclass(frozen=True, eq=False)
class Duals:
    """A multiplier for each client and then each side row, and a price for each site's loads.

    `rough` ones come from a plan and not from an earlier ascent. `units` is about how many a good
    plan opens; a side row's multiplier is for a quarter of the weight that one of them serves.
    """

    multipliers: Floats
    price: Floats
    rough: bool = False
    units: float = np.inf


@dataclass(frozen=True, eq=False)
class Clusters:
    """Bounds on the units of nested groups of sites.

    A row of `limits` is (begin, end, least, most), over the sites with `begin <= position < end`.
    """

    position: Ints
    limits: Ints = field(default_factory=lambda: np.zeros((0, 4), dtype=np.int64))


class Lagrangian:
    """The relaxation of a model, with `rows` in place of the model's own.

    Attributes
    ----------
    bound
        The best so far; `chosen` and `reduced_cost` are the sites' parts in it.
    openness
        The mean units that recent steps have opened at each site.
    """

    def __init__(
        self,
        model: SumModel,
        duals: Duals,
        rows: OpeningRows | None = None,
        clusters: Clusters | None = None,
    ) -> None:
        self.model, self.rows = model, rows or model.rows
        rows, sites, clients = self.rows, model.sites, len(model.weight)
        self._side = _side_rows(rows, model.soft)
        side_rows = len(self._side[-1])
        # The count's multiplier comes last. Duals may have one too few, or one too many.
        self.multipliers = np.append(duals.multipliers, 0.0)[: clients + side_rows]
        self.price = duals.price.copy()
        self.reduced_cost, self.openness = np.zeros(sites), np.zeros(sites)
        self.chosen = np.zeros(sites, dtype=bool)
        self._running_price = self.price.copy()
        self._average = np.zeros(len(self.multipliers))
        self._tuning = _FROM_AFAR if duals.rough else _FROM_NEAR
        self._state = np.zeros(3)
        self._state[[BOUND, PACE, FAILURES]] = -np.inf, self._tuning.pace, 0
        self._core: tuple[Pairs, Floats, Floats] | None = None
        self._scans_all = model.pairs.size <= _NO_CORE and model.horizon is None
        self._first_gap = 1.0 if duals.rough else 0.0
        self._order = np.flatnonzero(rows.most)
        # The limits on the number of sites that a step chooses.
        self._fewest = 0 if model.soft else rows.fewest_units
        self._most = NO_LIMIT if model.soft else rows.most_units
        self._low = model.low.astype(float)
        self._high = model.high.astype(float)
        clusters = clusters or Clusters(np.zeros(sites, dtype=np.int64))
        inner_first = np.argsort(clusters.limits[:, 1] - clusters.limits[:, 0], kind="stable")
        everywhere = [0, sites, self._fewest, self._most]
        self._clusters = (clusters.position, np.vstack([clusters.limits[inner_first], everywhere]))
        self._units = max(1, min(rows.most_units, np.inf if model.soft else clients, duals.units))
        row_weight = model.total / (4 * self._units)
        self._weight = np.append(model.weight, np.full(side_rows, row_weight)).astype(float)

    @property
    def bound(self) -> float:
        return float(self._state[BOUND])

    @property
    def duals(self) -> Duals:
        """The multipliers and prices that give `bound`."""
        return Duals(self.multipliers, self.price, units=self._units)

    @property
    def converged(self) -> bool:
        """Whether steps have become too short to matter."""
        return bool(self._state[PACE] < _LAST_PACE)

    def step(self, steps: int, target: float, cutoff: float, meter: Meter) -> None:
        """Step towards a bound of `target`, and stop early above `cutoff`."""
        model = self.model
        gap = (
            (target - self.bound) / abs(target)
            if self.bound > -np.inf and target
            else self._first_gap
        )
        if self._core is None or self._outgrown(*self._core[1:]):
            self._core = self._new_core(min(max(5 * gap, _MARGIN), 1.0), meter)
        core, cap, relief = self._core
        operations = ascend(
            core.arrays, self._weight, -float(relief.max()) * model.low.any(), cap, self._scale(),
            (model.opening, self._low, self._high, relief, self.rows.least > 0),
            (model.soft, self.rows.least.astype(np.int64), self.rows.most.astype(np.int64)),
            self._clusters, self._side, model.penalty, float(model.outliers), model.single_source,
            model.covering, self._reach(),
            self._order, self._running_price, self._average, self.openness, self._state,
            (self.multipliers, self.price, self.reduced_cost, self.chosen),
            steps, float(target), float(cutoff), astuple(self._tuning)[1:],
        )  # fmt: skip
        meter.add(work.ASCENT.of(operations))

    def with_rows(self, rows: OpeningRows) -> "Lagrangian":
        """Return a relaxation under tighter rows, which starts from these multipliers."""
        position, limits = self._clusters
        return Lagrangian(self.model, self.duals, rows, Clusters(position, limits[:-1]))

    def snapshot(self) -> "Lagrangian":
        """Return a copy that further steps of this one leave alone."""
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(twin, name, value.copy())
        return twin

    def likeliest(self) -> Ints:
        """Round `openness` to openings."""
        rows = self.rows
        count = min(
            max(rows.fewest_units, round(self.openness.sum()), rows.least.sum()), rows.most_units
        )
        if self.model.soft:
            return apportioned(rows, self.openness, int(count))
        order = np.argsort(-(self.openness + 2 * rows.least + (rows.most > 0)), kind="stable")
        if rows.has_side_rows:
            return in_order(
                rows, order[self.openness[order] > 0] if count > rows.fewest_units else order, count
            )
        units = rows.least.copy()
        units[order[:count]] = np.maximum(1, units[order[:count]])
        return units

    def opening_rise(self) -> Floats:
        """For each site, the least by which opening it raises the bound."""
        optional = self.reduced_cost[self.chosen & (self.rows.least == 0)]
        full = self.chosen.sum() >= self._most
        relief = optional.max(initial=-np.inf if full else 0.0)
        return np.where(self.chosen, 0, np.maximum(0, self.reduced_cost - relief))

    def fixed(self, cutoff: float) -> OpeningRows:
        """Return the rows with every site fixed on which all plans of at most `cutoff` agree."""
        rows, room = self.rows, cutoff - self.bound + 1e-10 * abs(cutoff)
        closed: Mask = self.opening_rise() > room
        others = self.reduced_cost[~self.chosen & (rows.most > 0)]
        stand_in = others.min(initial=0.0 if self.chosen.sum() > self._fewest else np.inf)
        opened = self.chosen & (stand_in - self.reduced_cost > room)
        return rows.between(np.maximum(rows.least, opened), np.where(closed, 0, rows.most))

    def _reach(self) -> tuple[Ints, Ints]:
        model = self.model
        if model.covering and model.has_loads:
            return model.by_client.start, model.by_client.index
        return np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.uint32)

    def _scale(self) -> Floats:
        """Where clients are dense multipliers are small, and so should their steps be."""
        size = np.abs(self.multipliers)
        clients = len(self.model.weight)
        middle = np.mean if self.model.covering else np.median  # Most are 0 where most are covered.
        typical = float(middle(size[: clients : 1 + clients // 2000])) or float(size.max()) or 1.0
        size[clients:] = typical
        scale: Floats = np.minimum(size / typical + 0.3, 1e3)
        return scale

    def _outgrown(self, cap: Floats, relief: Floats) -> bool:
        """Whether a cap holds a multiplier back, or the caps leave room that slows the scans."""
        if self.model.covering or self._scans_all:
            return False
        multipliers = self.multipliers[: len(cap)]
        room = (cap - multipliers) / (np.abs(multipliers) + 1e-300)
        held = (self.price < -0.95 * relief) & (self.openness > 0.05)
        return bool((room < 0.01).any() or np.median(room) > 4 * _MARGIN or held.any())

    def _new_core(self, margin: float, meter: Meter) -> tuple[Pairs, Floats, Floats]:
        model = self.model
        multipliers = self.multipliers[: len(model.weight)]
        if model.covering:
            return (
                model.by_site,
                np.full(len(multipliers), model.penalty or 2 * model.fine),
                np.full(model.sites, 1e3 if model.penalty else model.fine),
            )
        if self._scans_all:
            most = model.penalty if model.outliers >= model.total else 2 * model.fine
            return model.by_site, np.full(len(multipliers), most), np.full(model.sites, model.fine)
        typical = (
            float(np.median(np.abs(multipliers[:: 1 + len(multipliers) // 500])))
            or model.fine * 1e-3
        )
        cap = multipliers + margin * (np.abs(multipliers) + typical)
        if model.outliers >= model.total:
            cap = np.minimum(cap, model.penalty)
        owed = -np.minimum(0, np.minimum(self.price, self._running_price))
        relief = np.where(self._low > 0, (1 + 2 * margin) * owed + margin * typical, 0)
        if model.horizon is not None:
            cap, relief = np.minimum(cap, model.horizon), np.zeros(model.sites)
        core = model.pairs.select(cap, np.where(self.rows.most > 0, relief, -np.inf))
        meter.add(work.SELECTION.of(model.pairs.size, core.size))
        return core.transposed(model.sites), cap, relief


def duals_of(model: SumModel, siting: Siting) -> Duals:
    """Begin with what each client pays under `siting`."""
    price: Floats
    if model.covering:
        multipliers, price = _even_multipliers(model, siting), np.zeros(model.sites)
    else:
        priced = siting if not siting.breach else replace(siting, price=np.zeros(model.sites + 1))
        multipliers, price = cheapest_trips(model, priced), priced.price[:-1]
    return Duals(
        np.append(multipliers, np.zeros(len(model.rows.low))),
        price,
        True,
        float(siting.units.sum()),
    )


def _even_multipliers(model: SumModel, siting: Siting) -> Floats:
    """Share what a site is worth out over the clients that it reaches."""
    pairs = model.by_client
    reached = weight_in_reach(pairs.matrix(model.sites), model.weight, pairs.radius)
    if not model.penalty:
        share = model.opening / np.maximum(1, np.minimum(reached, model.high))
        return np.minimum(pairs.kth_cheapest(share, 1), model.fine)
    crowd = np.maximum(1, -pairs.kth_cheapest(-reached.astype(float), 1))
    lost = siting.value - model.fine * siting.breach
    worth = _WORTH * max(lost, model.total / 100) / max(1, siting.units.sum())
    multipliers: Floats = np.minimum(model.penalty, worth / crowd)
    return multipliers


def _side_rows(rows: OpeningRows, soft: bool) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Return the side rows scaled to a mean coefficient of 1: starts, sites, values and bounds."""
    matrix, low, high = rows.matrix, rows.low, rows.high
    if soft:
        matrix = vstack([matrix, csr_array(np.ones((1, len(rows.most))))], format="csr")
        low = np.append(low, rows.fewest_units)
        high = np.append(high, rows.most_units)
    count = np.diff(matrix.indptr)
    scale = np.maximum(1, matrix.sum(axis=1) / np.maximum(count, 1)) if len(count) else np.ones(0)
    bounds = low / scale, np.where(high < NO_LIMIT, high / scale, np.inf)
    values = matrix.data / np.repeat(scale, count)
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), values, *bounds
