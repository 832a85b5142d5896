"""The Benders feasibility cuts so far: rows over sites alone, from minimum cuts of failed flows.

With w the weight, N(u) the reach of site u, y the units and z the outliers allowed:

- any set S of clients needs  sum min(high_u, w(N(u) & S)) y_u >= w(S) - z;
- any set T can give at most  sum max(0, low_u - w(N(u) - T)) y_u <= w(T).

The sets are kept, not the rows, as they give valid rows at every level.
"""

from typing import Any

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.assignment.max_flow import MaxFlow
from siting.solvers.assignment.reach import Groups, Reach, pack
from siting.solvers.instance import Instance
from siting.solvers.search.parameters import ThresholdParameters
from siting.solvers.threshold.zones import Zones


class CutPool:
    """Rows `coefficient @ units >= need` in exact integers, at the level last moved to.

    `urgency` is the swap search's weight of each row, and tells which are worth keeping.
    `side_rows` are the instance's own that a proposal has broken, in the form of `scaled`.
    """

    def __init__(self, instance: Instance, tuning: ThresholdParameters) -> None:
        self.instance = instance
        self._tuning = tuning
        self.reach = Reach(instance.cost, instance.weight, instance.radius)
        self.zones: Zones | None = None
        self._everyone = pack(instance.weight > 0)[None]
        self._count = 2
        self._sets: Ints = np.repeat(self._everyone, 2, axis=0)
        self._starved: Mask = np.array([False, True])
        self._weight: Ints = np.full(2, instance.total)
        self._urgency: Floats = np.ones(2, dtype=np.float32)
        self._known: set[tuple[bool, int]] = set()
        self.excluded: list[Ints] = []
        self.side_rows: Floats = np.zeros((0, instance.cost.shape[1] + 2), dtype=np.float32)
        self.side_urgency: Floats = np.zeros(0, dtype=np.float32)
        self._enforced: Ints = np.zeros(0, dtype=np.int64)
        self._coefficient: Ints
        self._need: Ints
        self._scaled: Floats
        self._measure(self.reach)

    sets = property(lambda self: self._sets[: self._count])
    starved = property(lambda self: self._starved[: self._count])
    weight = property(lambda self: self._weight[: self._count])
    urgency = property(lambda self: self._urgency[: self._count])
    coefficient = property(lambda self: self._coefficient[: self._count])
    need = property(lambda self: self._need[: self._count])
    scaled = property(lambda self: self._scaled[: self._count])

    def move_to(self, instance: Instance) -> bool:
        """Restate every row for another level; return whether it is another."""
        old = self.instance
        self.instance = instance
        if old.level == instance.level:
            return False
        if instance.radius != old.radius:
            self.reach = Reach(instance.cost, instance.weight, instance.radius)
        self._keep(np.sort(np.argsort(-self.urgency, kind="stable")[: self._tuning.most_cuts]))
        self._urgency = 1 + (self.urgency - 1) / 2
        self.excluded = []
        self._measure(self.reach)
        return True

    def learn(self, units: Ints, groups: Groups, flow: MaxFlow) -> bool:
        """Add what rules out openings whose flow failed; return whether any of it is new."""
        before = self._count
        refined = False
        if flow.lacking:
            self._add(self._parts(groups, flow.starved), starved=True)
        if flow.unserved > self.instance.outliers:
            unreached = np.flatnonzero((groups.of_client == 0) & (self.instance.weight > 0))
            if self.zones and len(unreached):
                refined = self.zones.split(self.reach, units, self._tuning.splits_after_flow)[1] > 0
            if len(unreached) and not self.instance.outliers:
                lonely = hardest_to_reach(self.reach, unreached, self._tuning.cuts_at_once)
                self._add(pack(lonely[:, None] == np.arange(len(groups.of_client))), starved=False)
            self._add(self._parts(groups, flow.crowded), starved=False)
            if self.instance.outliers and not (
                refined and groups.weight[0] > self.instance.outliers
            ):
                lost = flow.crowded >= 0
                lost[0] = True
                self._add(pack(lost[groups.of_client])[None] & self._everyone, starved=False)
        return refined or self._count > before

    def enforce(self, broken: Ints) -> bool:
        """Let the swap search see these side rows; return whether any is new to it."""
        fresh = np.setdiff1d(broken, self._enforced)
        rows = _scaled(*self.instance.rows.as_covering(fresh))
        self._enforced = np.append(self._enforced, fresh)
        self.side_rows = np.vstack([self.side_rows, rows])
        self.side_urgency = np.append(self.side_urgency, np.ones(len(rows), dtype=np.float32))
        return bool(len(fresh))

    def _parts(self, groups: Groups, part: Ints) -> Ints:
        labels = np.arange(min(part.max() + 1, self._tuning.cuts_at_once))
        return pack(part[groups.of_client] == labels[:, None])

    def _add(self, sets: Ints, starved: bool) -> None:
        keys = [(starved, hash(members.tobytes())) for members in sets]
        fresh = [index for index, key in enumerate(keys) if key not in self._known]
        if not fresh:
            return
        self._known.update(keys)
        sets = sets[fresh]
        rows = slice(self._count, self._count + len(fresh))
        if rows.stop > len(self._sets):
            self._grow(2 * rows.stop)
        self._sets[rows] = sets
        self._starved[rows] = starved
        self._urgency[rows] = 1
        self._weight[rows] = self.reach.totals(sets)
        self._count = rows.stop
        self._coefficient[rows], self._need[rows], self._scaled[rows] = self._rows(rows)

    def _grow(self, size: int) -> None:
        def longer(array: Any) -> Any:
            return np.resize(array, (size, *array.shape[1:]))

        self._sets, self._starved = longer(self._sets), longer(self._starved)
        self._weight, self._urgency = longer(self._weight), longer(self._urgency)
        self._coefficient, self._need = longer(self._coefficient), longer(self._need)
        self._scaled = longer(self._scaled)

    def _keep(self, rows: Ints) -> None:
        if len(rows) < self._count:
            self._known = {(self._starved[row], hash(self._sets[row].tobytes())) for row in rows}
        self._sets, self._starved = self._sets[rows], self._starved[rows]
        self._weight, self._urgency = self._weight[rows], self._urgency[rows]
        self._count = len(rows)

    def _measure(self, reach: Reach) -> None:
        instance = self.instance
        self._within_reach = reach.weights(self._everyone)[0]
        fillable = self._within_reach // np.maximum(instance.low, 1)
        self.most = np.where(
            instance.low > 0, np.minimum(instance.rows.most, fillable), instance.rows.most
        )
        self._coefficient, self._need, self._scaled = self._rows(slice(self._count))
        if instance.outliers:
            self.zones = self.zones or Zones(instance, self._tuning.most_zones)
            self.zones.measure(reach)
        else:
            self.zones = None

    def _rows(self, rows: slice) -> tuple[Ints, Ints, Floats]:
        """Return these sets' coefficients and needs, and both in the swap search's form."""
        instance = self.instance
        starved = self._starved[rows]
        weight = self._weight[rows]
        reached = self.reach.weights(self._sets[rows])
        coefficient = np.where(
            starved[:, None],
            np.minimum(0, self._within_reach - reached - instance.low),
            np.minimum(instance.high, reached),
        ) * (self.most > 0)
        need = np.where(starved, -weight, weight - instance.outliers)
        return coefficient, need, _scaled(coefficient, need)


def _scaled(coefficient: Ints, need: Ints) -> Floats:
    """Bring rows to floats near 1: a column a site, a zero for units not opened, and the need."""
    scaled = np.zeros((len(need), coefficient.shape[1] + 2), dtype=np.float32)
    scaled[:, :-2] = np.minimum(coefficient, np.maximum(need, 0)[:, None])
    scaled[:, -1] = need
    scaled /= np.abs(scaled[:, :-2]).max(axis=1, initial=1)[:, None]
    return scaled


def hardest_to_reach(reach: Reach, clients: Ints, count: int) -> Ints:
    """Pick clients that few sites reach, no two of them by the same site."""
    clients = clients[:: -(-len(clients) // 2000)]
    rows = reach.rows(clients)
    order = np.argsort(rows.sum(axis=1), kind="stable")
    picked: list[int] = []
    while len(order) and len(picked) < count:
        picked.append(order[0])
        order = order[1:][~rows[order[1:]][:, rows[order[0]]].any(axis=1)]
    return clients[picked]
