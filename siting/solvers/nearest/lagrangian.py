"""The Lagrangian bound for few open sites among many, where the program over sets is too large.

Each client takes one site, no later in its ranking than the first that is fixed open, or goes
unserved. That, the loads, the budget and the side rows are priced, which leaves a choice of the
cheapest units. Any prices give a bound; the volume algorithm (Barahona and Anbil 2000) seeks good
ones.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, cast

import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.nearest.question import Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.tree import Relaxed
from siting.solvers.rows import NO_LIMIT
from siting.solvers.work import NEAREST_ASCENT, Meter

uint64 = cast(Callable[[Any], int], np.uint64)  # An index that needs no test for its sign.

_ROOT_RUNS, _ROOT_STEPS, _STEPS, _QUICK_STEPS = 8, 100, 25, 12
_ROUNDING = 1e-10  # Of the terms of a bound: more than floats can lose in adding them up.


class Lagrangian:
    """Its prices are one vector: of the clients, the loads, the side rows and the budget."""

    def __init__(self, question: Question, rankings: Rankings, least: Ints, most: Ints) -> None:
        """Serve the nodes within these bounds."""
        self._ranked = rankings.between(least, most)
        self._site, self._cost = np.empty(self._ranked.size, np.uint32), np.empty(self._ranked.size)
        self._longest = float(rankings.cost.max(where=rankings.cost < np.inf, initial=0))
        rows = question.instance.rows
        lengths = np.diff(rows.matrix.indptr)
        size = np.maximum(1, rows.matrix.sum(axis=1) / np.maximum(1, lengths))
        self._side: tuple[Ints, Ints, Floats] = (
            rows.matrix.indptr.astype(np.int64),
            rows.matrix.indices.astype(np.int64),
            rows.matrix.data / np.repeat(size, lengths),
        )
        self._low = rows.low / size
        self._high = np.where(rows.high < NO_LIMIT, rows.high / size, np.inf)

    @staticmethod
    def restate(question: Question) -> Question:
        """Open as few units as can be."""
        return replace(
            question, opening=question.opening + 1, cutoff=question.instance.rows.most_units
        )

    def fork(self) -> "Lagrangian":
        """Return a copy with room of its own to work in."""
        forked = copy(self)
        forked._site, forked._cost = np.empty_like(self._site), np.empty_like(self._cost)
        return forked

    def solve(
        self, question: Question, least: Ints, most: Ints, warm: Floats | None, quick: bool,
        meter: Meter,
    ) -> Relaxed:  # fmt: skip
        """Bound a node, from its parent's prices."""
        instance, ranked = question.instance, self._ranked
        rows, sites, clients = instance.rows, ranked.sites, len(ranked.weight)
        start, active, losable = np.zeros((3, clients + 1), dtype=np.int64)
        settled, stray = np.zeros((2, sites + 1))
        count, lost, travel, steps = _choices(
            ranked.start, ranked.site, ranked.cost, ranked.weight, np.append(least, 1),
            np.append(most, 1), float(instance.radius), question.travel_price, instance.outliers,
            start, self._site, self._cost, active, losable, settled, stray,
        )  # fmt: skip
        meter.add(NEAREST_ASCENT.of(steps))
        low: Floats = np.append(
            np.maximum(0, instance.low * (1 - _ROUNDING) - stray[:-1]), self._low
        )
        high = np.append(instance.high.astype(float), self._high)
        # Where units are counted, a least count would only flatten the bound.
        counting = (question.opening == 1).all() and not question.travel_price
        likely = max(1, min(rows.most_units, int(np.count_nonzero(most))))
        # A bound well above what any openings can cost shows that there is no plan.
        dearest = (question.penalty + question.travel_price * self._longest) * instance.total
        cutoff = min(question.cutoff, 2 * (dearest + float(question.opening @ most)) + 1)
        figures: Floats = np.array([
            question.penalty * lost + travel, question.penalty, instance.outliers - lost,
            0 if counting else rows.fewest_units, rows.most_units, cutoff,
            instance.total / likely, question.integral,
        ], dtype=np.float64)  # fmt: skip

        prices = self._first_prices(question) if warm is None else warm.astype(float)
        moving = np.append(active[:count], np.arange(clients, len(prices)))
        own, weight = prices[moving], ranked.weight[active[:count]].astype(float)
        units, if_open, if_closed = np.zeros((3, sites))
        length = _ROOT_STEPS if warm is None else _QUICK_STEPS if quick else _STEPS
        for _ in range(_ROOT_RUNS if warm is None else 1):
            bound, steps = _ascend(
                start, self._site, self._cost, weight, losable, settled, least, most,
                question.opening, *self._side, low, high, figures, length,
                own, units, if_open, if_closed,
            )  # fmt: skip
            meter.add(NEAREST_ASCENT.of(steps))
            if bound > cutoff:
                return Relaxed(
                    bound if cutoff == question.cutoff else np.inf, units, units, if_open, if_closed
                )
            if not meter.within():
                break
        prices[moving] = own
        warm = np.clip(prices, -1e38, 1e38).astype(np.float32)
        return Relaxed(bound, units, np.minimum(units, 1), if_open, if_closed, warm)

    def _first_prices(self, question: Question) -> Floats:
        """Let each client pay for a site as far down its ranking as open ones lie apart."""
        instance, ranked = question.instance, self._ranked
        units = max(1, min(instance.rows.most_units, ranked.sites // 2))
        pair = np.minimum(ranked.start[:-1] + ranked.sites // units, ranked.start[1:] - 2)
        trip = ranked.cost[np.maximum(pair, ranked.start[:-1])]
        trip = np.where(trip <= instance.radius, trip, 0)
        share = question.opening.mean() * units / instance.total
        paid = question.travel_price * trip + share + question.penalty / 2
        margin = question.travel_price * (question.margin or trip.max()) + 2 * share
        return np.concatenate([paid, np.zeros(ranked.sites + len(self._low)), [margin]])


@kernel
def _choices(
    start: Ints, site: Ints, cost: Floats, weight: Ints, least: Ints, most: Ints, radius: float,
    price: float, outliers: int, first: Ints, choice: Ints, paid: Floats, active: Ints,
    losable: Ints, settled: Floats, stray: Floats,
) -> tuple[int, int, float, int]:  # fmt: skip
    """List the clients who still have a choice, with their sites within the radius.

    The others are lost or `settled` at a site. Those who may go unserved still load a site, which
    the bound does not follow: `stray` is the most that they can add to each.
    Return the number listed, the weight lost, what the settled pay, and the operations made.
    """
    count, size, lost, travel, steps = 0, 0, 0, 0.0, 0
    for client in range(len(weight)):
        last = start[client]
        while not least[site[last]]:
            last += 1
        spared = outliers > 0 and (price > 0 or cost[last] > radius)
        for pair in range(start[client], last + 1):
            stray[site[pair]] += weight[client] * spared
            if most[site[pair]] and cost[pair] <= radius:
                choice[size], paid[size], size = site[pair], price * cost[pair], size + 1
        steps += 4 + 2 * (last - start[client])
        if size == first[count]:
            lost += weight[client]
        elif size == first[count] + 1 and cost[last] <= radius and not spared:
            size -= 1
            settled[site[last]] += weight[client]
            travel += weight[client] * paid[size]
        else:
            active[count], losable[count], first[count + 1] = client, spared, size
            count += 1
    return count, lost, travel, steps


@kernel
def _ascend(
    start: Ints, site: Ints, cost: Floats, weight: Floats, losable: Ints, settled: Floats,
    least: Ints, most: Ints, opening: Floats, first: Ints, member: Ints, entry: Floats,
    low: Floats, high: Floats, figures: Floats, length: int,
    prices: Floats, mean_units: Floats, if_open: Floats, if_closed: Floats,
) -> tuple[float, int]:  # fmt: skip
    """Improve `prices`; return their bound and the operations made. The other three are filled."""
    constant, penalty, outliers, fewest = figures[0], figures[1], figures[2], figures[3]
    most_units, cutoff, typical = figures[4], figures[5], figures[6]
    clients, sites, rules = len(weight), len(least), len(low) - len(least)
    trial, direction = prices.copy(), np.zeros(len(prices))
    # Of the subproblem's answers: how often each client is served, and each load and side row.
    answer, mean = np.zeros(len(prices)), np.zeros(len(prices))
    gain, each, units, items = (
        np.zeros(sites),
        np.zeros(sites),
        np.zeros(sites),
        np.zeros(2 * sites),
    )
    order, gains = np.arange(2 * sites), np.empty(start[clients] + 1, np.int64)
    best, pace, steps, failures = -np.inf, 0.5, 0, 0
    for step in range(length):
        value = constant - trial[-1] * outliers
        terms, lowest = constant + trial[-1] * abs(outliers), 0.0
        for here in range(sites):
            price = trial[clients + here]
            lowest, gain[here] = min(lowest, price), 0.0
            bound = price * (high[here] if price > 0 else low[here])
            each[here], value = opening[here] - bound, value + price * settled[here]
            terms += (opening[here] + abs(bound)) * most[here] + abs(price) * settled[here]
        for rule in range(rules):
            price = trial[clients + sites + rule]
            bound = price * (high[sites + rule] if price > 0 else low[sites + rule])
            value, terms = value - bound, terms + abs(bound)
            for at in range(first[rule], first[rule + 1]):
                each[member[at]] += price * entry[at]
                terms += abs(price) * entry[at] * most[member[at]]
        tolls, gainful = trial[clients:], 0
        for client in range(clients):
            price = min(trial[client], penalty + trial[-1] if losable[client] else np.inf)
            trial[client], answer[client], size = price, 0.0, weight[client]
            value, terms = value + size * price, terms + size * abs(price)
            pair, end = uint64(start[client]), uint64(start[client + 1])
            while pair < end and cost[pair] + lowest < price:
                saving = cost[pair] + tolls[site[pair]] - price
                gain[site[pair]] += size * min(0.0, saving)
                gains[uint64(gainful)] = client << 32 | site[pair]
                gainful, pair = gainful + (saving < 0), pair + uint64(1)
            steps += int64(pair) - start[client]

        # A site's first unit brings its gain, so it is never dearer than the further ones.
        count = 0.0
        for here in range(sites):
            units[here], count, terms = least[here], count + least[here], terms - gain[here]
            value += each[here] * least[here] + (gain[here] if least[here] else 0.0)
            items[here] = each[here] + gain[here] if most[here] and not least[here] else np.inf
            items[sites + here] = each[here] if most[here] > max(1, least[here]) else np.inf
        for place in range(1, 2 * sites):  # The order changes little from step to step.
            item = order[place]
            while place and items[order[place - 1]] > items[item]:
                order[place], place, steps = order[place - 1], place - 1, steps + 1
            order[place] = item
        worst_in, best_out = -np.inf, np.inf
        for item in order:
            if items[item] == np.inf:
                break
            here = int64(item % sites)
            room = 1.0 if item < sites else most[here] - max(1, least[here])
            amount = max(0.0, min(room, (most_units if items[item] < 0 else fewest) - count))
            if amount:
                units[here], count, worst_in = units[here] + amount, count + amount, items[item]
                value += amount * items[item]
            if amount < room:
                best_out = items[item]
                break
        value -= _ROUNDING * terms

        for here in range(sites):
            answer[clients + here] = settled[here]
        loads = answer[clients:]
        for both in gains[:gainful]:
            taker, giver = uint64(both >> 32), uint64(both & 0xFFFFFFFF)
            goes = min(1.0, units[giver])
            answer[taker] += goes
            loads[giver] += goes * weight[taker]
        for rule in range(rules):
            answer[clients + sites + rule] = 0
            for at in range(first[rule], first[rule + 1]):
                answer[clients + sites + rule] += entry[at] * units[member[at]]
        share = max(0.1, 1 / (step + 1))
        for index in range(len(mean)):
            mean[index] += share * (answer[index] - mean[index])
        for here in range(sites):
            mean_units[here] += share * (units[here] - mean_units[here])
        steps += gainful + 6 * len(prices)

        if value > best:
            best, failures, pace = value, 0, min(2.0, pace * 1.2)
            for index in range(len(prices)):
                prices[index] = trial[index]
            # The count's dual may lie anywhere between the last unit in and the first one out.
            worst_in = max(worst_in, 0.0) if count < most_units else worst_in
            best_out = min(best_out, 0.0) if count > fewest else best_out
            for here in range(sites):
                free = items[here] < np.inf
                if_open[here] = items[here] - worst_in if free and not units[here] else 0.0
                if_closed[here] = best_out - items[here] if free and units[here] else 0.0
            if best > cutoff:
                break
        else:
            failures += 1
            pace *= 0.7 if failures % 3 == 0 else 1.0

        norm, unserved, ceiling = 0.0, -outliers, penalty + prices[-1]
        for client in range(clients):
            direction[client] = 1 - mean[client]
            if losable[client] and prices[client] >= ceiling * (1 - 1e-6) and direction[client] > 0:
                unserved += weight[client] * direction[client]
            else:
                norm += weight[client] * direction[client] ** 2
        for index in range(sites + rules):
            price, size = prices[clients + index], mean_units[index] if index < sites else 1.0
            over, under = (
                mean[clients + index] - size * high[index],
                mean[clients + index] - size * low[index],
            )
            slope = over if price > 0 else under if price < 0 else max(0.0, over) + min(0.0, under)
            direction[clients + index] = slope / typical if index < sites else slope * typical
            norm += slope * direction[clients + index]
        direction[-1] = unserved / max(outliers, typical) if unserved > 0 or prices[-1] > 0 else 0.0
        norm += unserved * direction[-1]
        if not 0 < norm < np.inf:
            break
        aim = min(
            cutoff + figures[7] + 0.003 * abs(cutoff),
            best + 0.3 * abs(best) + figures[7] + 0.01 * terms,
        )
        stride = pace * (aim - best) / norm
        for index in range(len(prices)):
            trial[index] = prices[index] + stride * direction[index]
            if index >= clients and trial[index] * prices[index] < 0:
                trial[index] = 0.0
        trial[-1] = max(0.0, trial[-1])
        for client in range(clients):
            if losable[client] and prices[client] >= ceiling * (1 - 1e-6) and direction[client] > 0:
                trial[client] = np.inf  # It follows the price of going unserved.
    return best, steps
