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
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers import work
from siting.solvers.assignment.reach import weight_in_reach
from siting.solvers.rows import NO_LIMIT, OpeningRows
from siting.solvers.search.side_rows import ScaledRows, scaled_rows
from siting.solvers.sums import volume
from siting.solvers.sums.evaluation import Siting
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.sums.parameters import AscentParameters
from siting.solvers.sums.rounding import apportioned, in_order
from siting.solvers.sums.trips import cheapest_trips
from siting.solvers.work import Meter

# A site's first worth under covering, in what goes unserved for each. From less, ascents stall.
_WORTH = 4
_NO_REACH = (np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.uint32))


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

    def nested(self, fewest: int, most: int) -> Ints:
        """Return the limits, inner ones first, and last these on the units of all sites."""
        inner_first = np.argsort(self.limits[:, 1] - self.limits[:, 0], kind="stable")
        return np.vstack([self.limits[inner_first], [0, len(self.position), fewest, most]])


class _Core(NamedTuple):
    """Pairs by site, which are all that can be chosen under this `cap` and `relief`."""

    pairs: Pairs
    cap: Floats
    relief: Floats


class Lagrangian:
    """The relaxation of a model, with `rows` in place of the model's own.

    Attributes
    ----------
    bound
        The best so far; `chosen` and `reduced_cost` are the sites' parts in it.
    openness
        The mean units that recent steps have opened at each site.
    converged
        Whether steps have become too short to matter.
    """

    def __init__(
        self,
        model: SumModel,
        duals: Duals,
        rows: OpeningRows | None = None,
        clusters: Clusters | None = None,
    ) -> None:
        self.model = model
        self.rows = rows = rows or model.rows
        self._clusters = clusters or Clusters(np.zeros(model.sites, dtype=np.int64))
        # The limits on the number of sites that a step chooses.
        self._fewest = 0 if model.soft else rows.fewest_units
        self._most = NO_LIMIT if model.soft else rows.most_units
        self._limits = self._clusters.nested(self._fewest, self._most)
        self._side = _side_rows(rows, model.soft)
        clients = len(model.weight)
        side_rows = len(self._side.low)
        self._units = max(1, min(rows.most_units, np.inf if model.soft else clients, duals.units))
        row_weight = model.total / (4 * self._units)
        self._weight = np.append(model.weight, np.full(side_rows, row_weight)).astype(float)
        self._core: _Core | None = None

        self.bound = -np.inf
        self.converged = False
        # The count's multiplier comes last. Duals may have one too few, or one too many.
        self.multipliers = np.append(duals.multipliers, 0.0)[: clients + side_rows]
        self.price = duals.price.copy()
        self.reduced_cost = np.zeros(model.sites)
        self.chosen = np.zeros(model.sites, dtype=bool)
        self.openness = np.zeros(model.sites)
        self._order = np.flatnonzero(rows.most)
        self._last_price = self.price.copy()
        self._average = np.zeros(len(self.multipliers))
        self._rough = duals.rough
        self._pace: float | None = None
        self._failures = 0

    @property
    def duals(self) -> Duals:
        """The multipliers and prices that give `bound`."""
        return Duals(self.multipliers, self.price, units=self._units)

    def step(self, steps: int, target: float, cutoff: float, meter: Meter) -> None:
        """Step towards a bound of `target`, and stop early above `cutoff`."""
        tuning = meter.clock.parameters.ascent
        if self._core is None or self._outgrown(self._core, tuning):
            self._core = self._new_core(target, tuning, meter)
        rule = tuning.from_a_plan if self._rough else tuning.from_an_ascent
        ascent = volume.Ascent(
            self._order, self._last_price, self._average, self.openness,
            self.multipliers, self.price, self.reduced_cost, self.chosen,
        )  # fmt: skip
        run = volume.Run(steps, float(target), float(cutoff))
        standing = (self.bound, rule.pace if self._pace is None else self._pace, self._failures)
        standing, operations = volume.ascend(
            *self._subproblem(self._core), self._side, ascent, run, rule, standing
        )
        self.bound, self._pace, self._failures = standing
        self.converged = self._pace < tuning.last_pace
        meter.add(work.ASCENT.of(operations))

    def with_rows(self, rows: OpeningRows) -> "Lagrangian":
        """Return a relaxation under tighter rows, which starts from these multipliers."""
        return Lagrangian(self.model, self.duals, rows, self._clusters)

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
        count = max(rows.fewest_units, round(self.openness.sum()), rows.least.sum())
        count = min(count, rows.most_units)
        if self.model.soft:
            return apportioned(rows, self.openness, int(count))
        order = np.argsort(-(self.openness + 2 * rows.least + (rows.most > 0)), kind="stable")
        if rows.has_side_rows:
            if count > rows.fewest_units:  # No site has to open that no step has chosen.
                order = order[self.openness[order] > 0]
            return in_order(rows, order, count)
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
        rows = self.rows
        room = cutoff - self.bound + 1e-10 * abs(cutoff)
        closed: Mask = self.opening_rise() > room
        # A chosen site that closes is replaced by the cheapest other, or by none if that may be.
        others = self.reduced_cost[~self.chosen & (rows.most > 0)]
        stand_in = others.min(initial=0.0 if self.chosen.sum() > self._fewest else np.inf)
        opened = self.chosen & (stand_in - self.reduced_cost > room)
        return rows.between(np.maximum(rows.least, opened), np.where(closed, 0, rows.most))

    def _subproblem(self, core: _Core) -> tuple[volume.Clients, volume.Core, volume.Sites]:
        """Return the model as the kernels take it."""
        model = self.model
        clients = volume.Clients(
            weight=self._weight,
            scale=self._scale(),
            floor=-float(core.relief.max()) if model.low.any() else 0.0,
            cap=core.cap,
            total=float(model.total),
            outliers=float(model.outliers),
            penalty=float(model.penalty),
            whole=model.single_source,
        )
        reach = model.by_client.arrays[:2] if model.covering and model.has_loads else _NO_REACH
        sites = volume.Sites(
            opening=model.opening,
            low=model.low.astype(float),
            high=model.high.astype(float),
            relief=core.relief,
            required=self.rows.least > 0,
            least=self.rows.least.astype(np.int64),
            most=self.rows.most.astype(np.int64),
            soft=model.soft,
            position=self._clusters.position,
            limits=self._limits,
        )
        return clients, volume.Core(*core.pairs.arrays, model.covering, *reach), sites

    def _scale(self) -> Floats:
        """Where clients are dense multipliers are small, and so should their steps be."""
        size = np.abs(self.multipliers)
        clients = len(self.model.weight)
        middle = np.mean if self.model.covering else np.median  # Most are 0 where most are covered.
        typical = float(middle(size[: clients : 1 + clients // 2000])) or float(size.max()) or 1.0
        size[clients:] = typical
        scale: Floats = np.minimum(size / typical + 0.3, 1e3)
        return scale

    def _scans_all(self, tuning: AscentParameters) -> bool:
        return self.model.pairs.size <= tuning.no_core and self.model.horizon is None

    def _outgrown(self, core: _Core, tuning: AscentParameters) -> bool:
        """Whether a cap holds a multiplier back, or the caps leave room that slows the scans."""
        if self.model.covering or self._scans_all(tuning):
            return False
        multipliers = self.multipliers[: len(core.cap)]
        room = (core.cap - multipliers) / (np.abs(multipliers) + 1e-300)
        held = (self.price < -0.95 * core.relief) & (self.openness > 0.05)
        return bool((room < 0.01).any() or np.median(room) > 4 * tuning.margin or held.any())

    def _new_core(self, target: float, tuning: AscentParameters, meter: Meter) -> _Core:
        model = self.model
        clients = len(model.weight)
        # With all pairs in the core, cap and relief only keep the multipliers within reason.
        if model.covering:
            cap = np.full(clients, model.penalty or 2 * model.fine)
            relief = np.full(model.sites, 1e3 if model.penalty else model.fine)
            return _Core(model.by_site, cap, relief)
        if self._scans_all(tuning):
            most = model.penalty if model.outliers >= model.total else 2 * model.fine
            return _Core(model.by_site, np.full(clients, most), np.full(model.sites, model.fine))
        # The wider the gap, the further the multipliers have yet to move.
        gap = 1.0 if self._rough else 0.0
        if self.bound > -np.inf and target:
            gap = (target - self.bound) / abs(target)
        margin = min(max(5 * gap, tuning.margin), 1.0)
        multipliers = self.multipliers[:clients]
        typical = float(np.median(np.abs(multipliers[:: 1 + clients // 500]))) or model.fine * 1e-3
        cap = multipliers + margin * (np.abs(multipliers) + typical)
        if model.outliers >= model.total:
            cap = np.minimum(cap, model.penalty)
        owed = -np.minimum(0, np.minimum(self.price, self._last_price))
        relief = np.where(model.low > 0, (1 + 2 * margin) * owed + margin * typical, 0)
        if model.horizon is not None:  # No pair that was cut off may be worth choosing either.
            cap = np.minimum(cap, model.horizon)
            relief = np.zeros(model.sites)
        pairs = model.pairs.select(cap, np.where(self.rows.most > 0, relief, -np.inf))
        meter.add(work.SELECTION.of(model.pairs.size, pairs.size))
        return _Core(pairs.transposed(model.sites), cap, relief)


def duals_of(model: SumModel, siting: Siting) -> Duals:
    """Begin with what each client pays under `siting`."""
    price: Floats = np.zeros(model.sites + 1)
    if model.covering:
        multipliers = _even_multipliers(model, siting)
    else:
        price = price if siting.breach else siting.price  # Fines are no guide to prices.
        multipliers = cheapest_trips(model, replace(siting, price=price))
    multipliers = np.append(multipliers, np.zeros(len(model.rows.low)))
    return Duals(multipliers, price[:-1], rough=True, units=float(siting.units.sum()))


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


def _side_rows(rows: OpeningRows, soft: bool) -> ScaledRows:
    """Return the rows to price, which under soft capacity end with the count of all units."""
    if not soft:
        return scaled_rows(rows.matrix, rows.low, rows.high)
    return scaled_rows(
        vstack([rows.matrix, csr_array(np.ones((1, len(rows.most))))], format="csr"),
        np.append(rows.low, rows.fewest_units),
        np.append(rows.high, rows.most_units),
    )
