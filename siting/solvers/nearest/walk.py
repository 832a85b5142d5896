"""Random moves of units between sites, each priced from the clients that it would move.

A client's `first` is its pair with its nearest open site. No open site lies between that and its
`second`, which is moved on only when it is needed. No client has a site before its `second` at a
rank beyond the site's `depth`, so a move scans only the heads of two sites' lists of clients.
"""

from dataclasses import dataclass

import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.nearest.question import Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.work import SITE_ANNEALING, Meter


@dataclass(frozen=True, eq=False)
class Fines:
    """What breaking the rules costs.

    Attributes
    ----------
    rate
        For each unit of weight: of each site's load, of the budget, and of each side row.
    burden
        What each client weighs when it is lost, if none may be.
    step, typical
        The weight that is added to any breach, and that one site of a side row stands for.
    """

    rate: Floats
    burden: Floats
    step: float
    typical: float


class Walk:
    """Changes `units`, which ends with "nowhere", and keeps their bounds and their count.

    `lost` are the clients beyond the radius, and `broken` the rules, in the order of the fines.
    """

    def __init__(self, question: Question, ranked: Rankings, units: Ints) -> None:
        self._question, self._ranked, self._units = question, ranked, units
        self._first, self._second = np.zeros((2, len(ranked.weight)), dtype=np.int64)
        self._depth, self._load = np.zeros((2, len(units)), dtype=np.int64)
        self._to_beat, matrix = question.cutoff, question.instance.rows.matrix
        self._entry = np.maximum(1, matrix.sum(axis=1) / np.maximum(1, np.diff(matrix.indptr)))

    def settle(self, meter: Meter) -> None:
        """Find every client's site afresh, and the `worth` of the openings."""
        question, ranked = self._question, self._ranked
        state = self._units, self._first, self._second, self._depth, self._load
        meter.add(SITE_ANNEALING.of(_settle(ranked.start, ranked.site, ranked.weight, *state)))
        self._survey()
        trip = np.where(self.lost, 0, ranked.cost[self._first])
        self._margin = question.margin or 4 * float(trip.max())
        each = question.travel_price * trip + question.penalty
        self.worth = float((each * ranked.weight).sum() + question.opening @ self._units[:-1])

    def move(
        self, moves: int, heat: float, fines: Fines, rng: np.random.Generator, meter: Meter
    ) -> tuple[Ints | None, int, int]:
        """Return the best plan met that beats all before, and the uphill moves tried and taken."""
        question, ranked, sites = self._question, self._ranked, self._ranked.sites
        instance, rows = question.instance, question.instance.rows
        rate = np.append(
            fines.rate[: sites + 1], fines.rate[sites + 1 :] * fines.typical / self._entry
        )
        burden = ranked.weight.astype(float) if instance.outliers else fines.burden
        troubled = np.append(self.broken[:sites], False)[ranked.site[self._first]]
        troubled |= self.lost & (self.broken[sites] or question.penalty > 0)
        prices = np.array([
            question.travel_price, self._margin, question.penalty, instance.radius, heat,
            fines.step, self._to_beat,
        ])  # fmt: skip
        counts = np.array(
            [rows.fewest_units, rows.most_units, instance.outliers, moves, rng.integers(2**31)]
        )
        activity = rows.matrix @ self._units[:-1] if rows.has_side_rows else rows.low
        found = 0 * self._units
        steps, uphill, taken = _anneal(
            ranked.start, ranked.site, ranked.cost, ranked.weight, *ranked.by_site,
            instance.low, instance.high, rows.least, rows.most, question.opening,
            *rows.by_site, rows.low, rows.high, activity, rate, burden, np.flatnonzero(troubled),
            prices, counts, self._units, self._first, self._second, self._depth, self._load, found,
        )  # fmt: skip
        meter.add(SITE_ANNEALING.of(steps + 8 * len(burden)))
        self._to_beat = prices[-1]
        self._survey()
        return found[:-1] if found[-1] else None, uphill, taken

    def _survey(self) -> None:
        instance, units, load = self._question.instance, self._units[:-1], self._load[:-1]
        self.lost = self._ranked.cost[self._first] > instance.radius
        low, high = instance.load_range(units)
        self.broken = np.zeros(len(units) + 1 + len(instance.rows.low), dtype=bool)
        self.broken[: len(units)] = (load < low) | (load > high)
        self.broken[len(units)] = self._ranked.weight[self.lost].sum() > instance.outliers
        self.broken[len(units) + 1 + instance.rows.broken(units)] = True


@kernel
def _settle(
    start: Ints, site: Ints, weight: Ints, units: Ints, first: Ints, second: Ints, depth: Ints,
    load: Ints,
) -> int:  # fmt: skip
    steps = 0
    for here in range(len(units)):
        depth[here] = load[here] = 0
    for one in range(len(first)):
        for pair in range(start[one], start[one + 1]):
            depth[site[pair]] = max(depth[site[pair]], pair - start[one])
            if units[site[pair]]:
                first[one], second[one] = pair, pair + 1
                load[site[pair]] += weight[one]
                steps += 8 + pair - start[one]
                break
    return steps


@kernel
def _draw(count: int) -> int:
    return int64(np.random.random() * count)


@kernel
def _breach(amount: int, low: float, high: float, step: float) -> float:
    beyond = max(amount - high, low - amount)
    return beyond + step if beyond > 0 else 0.0


@kernel
def _propose(
    start: Ints, site: Ints, row: Ints, client: Ints, rank: Ints, most: Ints, units: Ints,
    first: Ints, second: Ints, depth: Ints, movable: Ints, troubled: Ints,
) -> tuple[int, int]:  # fmt: skip
    """Return a place in `movable` and a site to move to, mostly one that its own clients like."""
    kind, place, one = np.random.random(), _draw(len(movable)), _draw(len(first))
    if kind > 0.96:
        return place, _draw(len(most))
    if kind < 0.3 and len(troubled):
        one = troubled[_draw(len(troubled))]
        near = site[first[one] if kind < 0.09 else min(second[one], start[one + 1] - 1)]
        for other in range(len(movable) if kind < 0.18 else 0):
            place = other if movable[other] == near else place
    elif kind < 0.86 and len(movable):
        out = movable[place]
        listed = row[out + 1] - row[out]
        for _ in range(8 if listed else 0):
            head = min(listed, listed * (depth[out] + 1) // (rank[row[out + 1] - 1] + 1))
            one = int64(client[row[out] + _draw(_draw(head) + 1)])
            if site[first[one]] == out:
                break
    pair = start[one] + _draw(min(second[one] + 2, start[one + 1] - 1) - start[one])
    while site[pair] < len(most) and units[site[pair]] >= most[site[pair]]:
        pair += 1
    return place, int64(site[pair])


@kernel
def _movers(
    start: Ints, site: Ints, row: Ints, client: Ints, rank: Ints, units: Ints, first: Ints,
    second: Ints, depth: Ints, closing: int, opening: int, target: Ints, moved: Ints,
) -> tuple[int, int]:  # fmt: skip
    """List who is `moved` and their `target`; return how many, and the operations. -1 is none."""
    count, steps = 0, 0
    for at in range(row[closing], row[closing + 1] if closing >= 0 else 0):
        if rank[at] > depth[closing]:
            break
        one, steps = client[at], steps + 1
        if first[one] == start[one] + rank[at]:
            pair = second[one]
            while True:
                depth[site[pair]] = max(depth[site[pair]], pair - start[one])
                if units[site[pair]]:
                    break
                pair += 1
            steps += pair - second[one]
            second[one] = target[one] = pair
            moved[count], count = one, count + 1
    for at in range(row[opening], row[opening + 1] if opening >= 0 else 0):
        if rank[at] > depth[opening]:
            break
        one, steps = client[at], steps + 1
        if start[one] + rank[at] < target[one]:
            if target[one] == first[one]:
                moved[count], count = one, count + 1
            target[one] = start[one] + rank[at]
    return count, steps


@kernel
def _anneal(
    start: Ints, site: Ints, cost: Floats, weight: Ints, row: Ints, client: Ints, rank: Ints,
    low: Ints, high: Ints, least: Ints, most: Ints, opening: Floats,
    column: Ints, side: Ints, entry: Ints, side_low: Ints, side_high: Ints, activity: Ints,
    fines: Floats, burden: Floats, troubled: Ints, prices: Floats, counts: Ints,
    units: Ints, first: Ints, second: Ints, depth: Ints, load: Ints, found: Ints,
) -> tuple[int, int, int]:  # fmt: skip
    """Return the operations made, and the uphill moves tried and taken.

    The best plan of at most the last of `prices` goes into `found`, and its value there.
    """
    price, margin, radius, heat, step = prices[0], prices[1], prices[3], prices[4], prices[5]
    if_lost, outliers, sites = price * margin + prices[2], counts[2], len(low)
    np.random.seed(counts[4])
    target, moved = first.copy(), first.copy()
    shift, extra, listed = np.zeros_like(units), np.zeros_like(units), np.zeros_like(units)
    touched, movable, free = units.copy(), units.copy(), 0
    value, lost, weighed, count, broken = -price * margin * outliers, 0, 0.0, 0, 0
    for one in range(len(first)):
        far = cost[first[one]] > radius
        value += weight[one] * (if_lost if far else price * min(cost[first[one]], margin))
        lost, weighed = lost + weight[one] * far, weighed + burden[one] * far
    for here in range(sites):
        size, count = 1.0 * units[here], count + units[here]
        value += opening[here] * size
        broken += _breach(load[here], size * low[here], size * high[here], step) > 0
        if units[here] > least[here]:
            movable[free], free = here, free + 1
    for rule in range(len(activity)):
        broken += _breach(activity[rule], 1.0 * side_low[rule], 1.0 * side_high[rule], 0.0) > 0

    steps, uphill, taken = 0, 0, 0
    for _ in range(counts[3]):
        if not broken and lost <= outliers and value <= prices[6]:
            prices[6] = value - 1e-9 * abs(value) - 1e-300
            for here in range(sites + 1):
                found[here] = units[here]

        # Move an amount of units from `out` to `into`. Either may be nowhere.
        place, into = _propose(
            start, site, row, client, rank, most, units, first, second, depth, movable[:free],
            troubled,
        )  # fmt: skip
        out, kind, steps = movable[place] if free else sites, np.random.random(), steps + 70
        if kind < 0.15 and count < counts[1]:
            out = sites
        elif kind > 0.85 and count > counts[0]:
            into = sites
        amount = units[out] - least[out] if out < sites and into < sites and kind < 0.5 else 1
        count_after = count + (into < sites) - (out < sites)
        if out == into or not counts[0] <= count_after <= counts[1]:
            continue
        if into < sites and units[into] + amount > most[into]:
            continue
        closes = out if out < sites and units[out] == amount else -1
        opens = into if units[into] == 0 else -1
        movers, scanned = _movers(
            start, site, row, client, rank, units, first, second, depth, closes, opens, target,
            moved,
        )  # fmt: skip
        steps += scanned + 6 * movers

        change, lost_after, weighed_after, changed = 0.0, lost, weighed, 2
        touched[0], touched[1], listed[out], listed[into] = out, into, 1, 1
        extra[out], extra[into] = -amount, amount
        extra[sites] = 0
        for index in range(2 * movers):
            one, sign = moved[index // 2], 2 * (index % 2) - 1
            pair = first[one] if sign < 0 else target[one]
            here, signed = int64(site[pair]), sign * weight[one]
            shift[here] += signed
            if not listed[here]:
                touched[changed], listed[here], changed = here, 1, changed + 1
            if cost[pair] > radius:
                change += signed * if_lost
                lost_after, weighed_after = lost_after + signed, weighed_after + sign * burden[one]
            else:
                change += signed * price * min(cost[pair], margin)
        fined = fines[sites] * (
            (weighed_after - outliers + step) * (lost_after > outliers)
            - (weighed - outliers + step) * (lost > outliers)
        )
        broken_after = broken
        for here in touched[:changed]:
            for after in range(2 if here < sites else 0):
                change += after * opening[here] * extra[here]
                size, sign = 1.0 * units[here] + after * extra[here], 2 * after - 1
                carried = load[here] + after * shift[here]
                beyond = _breach(carried, size * low[here], size * high[here], step)
                fined += sign * fines[here] * beyond
                broken_after += sign * (beyond > 0)
                for at in range(column[here], column[here + 1] if extra[here] else 0):
                    rule = side[at]
                    activity[rule] += after * extra[here] * entry[at]
                    beyond = _breach(
                        activity[rule], 1.0 * side_low[rule], 1.0 * side_high[rule], 0.0
                    )
                    fined += sign * fines[sites + 1 + rule] * beyond
                    broken_after += sign * (beyond > 0)

        rises = change + fined > 1e-6 * heat
        accepted = change + fined <= -heat * np.log(np.random.random())
        uphill, taken = uphill + rises, taken + (rises and accepted)
        if accepted:
            value, count, broken = value + change, count_after, broken_after
            lost, weighed = lost_after, weighed_after
            if out < sites and units[out] - amount == least[out]:
                movable[place], free = movable[free - 1], free - 1
            if into < sites and units[into] == least[into]:
                movable[free], free = into, free + 1
        for here in touched[:changed]:
            load[here] += accepted * shift[here]
            units[here] += accepted * extra[here]
            for at in range(column[here], column[here + 1] if extra[here] and not accepted else 0):
                activity[side[at]] -= extra[here] * entry[at]
            shift[here] = extra[here] = listed[here] = 0
        for one in moved[:movers]:
            if accepted:
                first[one], second[one] = target[one], max(first[one], target[one] + 1)
            target[one] = first[one]
        for at in range(row[into], row[into + 1] if accepted and opens >= 0 else 0):
            if rank[at] > depth[into]:
                break
            one, steps = int64(client[at]), steps + 1
            if first[one] < start[one] + rank[at] < second[one]:
                second[one] = start[one] + rank[at]
    return steps, uphill, taken
