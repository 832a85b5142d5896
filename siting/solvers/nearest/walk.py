"""The state of one annealing chain under `nearest`, kept between the slices of its moves."""

from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers.nearest.moves import Lists, Prices, Rules, Side, State, make_moves, settle
from siting.solvers.nearest.question import FAR, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.work import SITE_ANNEALING, Meter


@dataclass(frozen=True, eq=False)
class Fines:
    """What breaking the rules costs.

    Attributes
    ----------
    rate
        For each unit of weight: of each site's load, of the outliers, and of each side row.
    burden
        What each client weighs when it is lost, if none may be.
    step
        The weight that is added to any breach.
    typical
        The weight that one site of a side row stands for.
    """

    rate: Floats
    burden: Floats
    step: float
    typical: float


class Walk:
    """Changes `units`, which ends with "nowhere", and keeps their bounds and their count.

    `lost` marks the clients beyond the radius, and `broken` the rules, in the order of the fines.
    """

    def __init__(self, question: Question, ranked: Rankings, units: Ints) -> None:
        instance = question.instance
        rows = instance.rows
        self._question = question
        self._to_beat = float(question.cutoff)
        self._lists = Lists(ranked.start, ranked.site, ranked.cost, ranked.weight, *ranked.by_site)
        self._rules = Rules(
            instance.low, instance.high, rows.least, rows.most, int(rows.fewest_units),
            int(rows.most_units), int(instance.outliers), float(instance.radius),
        )  # fmt: skip
        first, second = np.zeros((2, len(ranked.weight)), dtype=np.int64)
        depth, load = np.zeros((2, len(units)), dtype=np.int64)
        self._state = State(units, first, second, depth, load)
        entries = np.maximum(1, np.diff(rows.matrix.indptr))
        self._mean_entry = np.maximum(1, rows.matrix.sum(axis=1) / entries)

    def settle(self, meter: Meter) -> None:
        """Find every client's site afresh, and the `worth` of the openings."""
        question = self._question
        meter.add(SITE_ANNEALING.of(settle(self._lists, self._state)))
        self._survey()
        trip = np.where(self.lost, 0, self._lists.cost[self._state.first])
        self._margin = question.margin or FAR * float(trip.max())
        clients = (question.travel_price * trip + question.penalty) * self._lists.weight
        self.worth = float(clients.sum() + question.opening @ self._state.units[:-1])

    def move(
        self, moves: int, heat: float, fines: Fines, rng: np.random.Generator, meter: Meter
    ) -> tuple[Ints | None, int, int]:
        """Return the best plan met that beats all before, and the uphill moves tried and taken."""
        best = np.zeros_like(self._state.units)
        self._to_beat, operations, uphill, taken = make_moves(
            self._lists, self._rules, self._side(fines), self._prices(fines), self._state,
            self._troubled(), moves, heat, int(rng.integers(2**31)), self._to_beat, best,
        )  # fmt: skip
        meter.add(SITE_ANNEALING.of(operations + 8 * len(self.lost)))
        self._survey()
        found = best[-1] > 0  # Every plan has nowhere open.
        return best[:-1] if found else None, uphill, taken

    def _side(self, fines: Fines) -> Side:
        rows = self._question.instance.rows
        totals = rows.matrix @ self._state.units[:-1] if rows.has_side_rows else rows.low
        fine = fines.rate[len(rows.most) + 1 :] * fines.typical / self._mean_entry
        return Side(*rows.by_site, rows.low, rows.high, totals, fine)

    def _prices(self, fines: Fines) -> Prices:
        question = self._question
        sites = len(question.opening)
        return Prices(
            opening=question.opening,
            travel=float(question.travel_price),
            margin=float(self._margin),
            penalty=float(question.penalty),
            load_fine=fines.rate[:sites],
            outlier_fine=float(fines.rate[sites]),
            burden=self._lists.weight.astype(float) if self._rules.outliers else fines.burden,
            step=fines.step,
        )

    def _troubled(self) -> Ints:
        """List the clients of sites whose load is broken, and the lost if they cost anything."""
        sites = len(self._rules.most)
        troubled = np.append(self.broken[:sites], False)[self._lists.site[self._state.first]]
        if self.broken[sites] or self._question.penalty > 0:
            troubled |= self.lost
        return np.flatnonzero(troubled)

    def _survey(self) -> None:
        instance = self._question.instance
        units = self._state.units[:-1]
        load = self._state.load[:-1]
        low, high = instance.load_range(units)
        self.lost = self._lists.cost[self._state.first] > instance.radius
        self.broken = np.zeros(len(units) + 1 + len(instance.rows.low), dtype=bool)
        self.broken[: len(units)] = (load < low) | (load > high)
        self.broken[len(units)] = self._lists.weight[self.lost].sum() > instance.outliers
        self.broken[len(units) + 1 + instance.rows.broken(units)] = True
