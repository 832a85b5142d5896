"""The Lagrangian bound for few open sites among many, where the program over sets is too large.

Each client takes one site, no later in its ranking than the first that is fixed open, or goes
unserved. That rule, the loads, the side rows and the limit on outliers each get multipliers, which
leaves a choice of the cheapest units. Any multipliers give a bound; `volume.py` seeks good ones.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.nearest import volume
from siting.solvers.nearest.question import Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.tree import Relaxed
from siting.solvers.search.side_rows import scaled_rows
from siting.solvers.work import NEAREST_ASCENT, Meter


class _Node(NamedTuple):
    """The rankings, and what a node and its question allow.

    Each ranking ends with a site that stands for none, which `least` and `most` hold open.
    """

    start: Ints
    site: Ints
    cost: Floats
    weight: Ints
    least: Ints
    most: Ints
    radius: float
    travel_price: float
    has_outliers: bool


class _Listing(NamedTuple):
    """The clients who still have a choice, in the first places of each array, and the others."""

    client: Ints
    start: Ints
    site: Ints
    cost: Floats
    losable: Ints  # Whether the client may go unserved.
    settled: Floats  # The weight that can only go to each site.
    stray: Floats  # The most that the unserved can add to its load; the bound does not follow them.


class Lagrangian:
    """The relaxation at the nodes of one tree. A node's `warm` start is its multipliers."""

    def __init__(self, question: Question, rankings: Rankings, least: Ints, most: Ints) -> None:
        """Serve the nodes within these bounds."""
        self._ranked = rankings.between(least, most)
        self._site = np.empty(self._ranked.size, np.uint32)
        self._cost = np.empty(self._ranked.size)
        self._longest = float(rankings.cost.max(where=rankings.cost < np.inf, initial=0))
        rows = question.instance.rows
        self._side = scaled_rows(rows.matrix, rows.low, rows.high)

    @staticmethod
    def restate(question: Question) -> Question:
        """Open as few units as can be."""
        return replace(
            question, opening=question.opening + 1, cutoff=question.instance.rows.most_units
        )

    def fork(self) -> "Lagrangian":
        """Return a copy with room of its own to work in."""
        forked = copy(self)
        forked._site = np.empty_like(self._site)
        forked._cost = np.empty_like(self._cost)
        return forked

    def solve(
        self, question: Question, least: Ints, most: Ints, warm: Floats | None, quick: bool,
        meter: Meter,
    ) -> Relaxed:  # fmt: skip
        """Bound a node, from its parent's multipliers."""
        tuning = meter.clock.parameters.nearest_proof
        listed, clients, sites = self._subproblem(question, least, most, meter)
        # A bound well above what any openings can cost shows that there is no plan.
        dearest = question.penalty + question.travel_price * self._longest
        dearest = dearest * question.instance.total + float(question.opening @ most)
        steps = tuning.probe_steps if quick else tuning.node_steps
        run = volume.Run(
            tuning.root_steps if warm is None else steps,
            float(min(question.cutoff, 2 * dearest + 1)),
            float(question.integral),
            tuning.pace, tuning.quicker, tuning.slower, tuning.patience, tuning.memory,
        )  # fmt: skip
        # The multipliers of clients without a choice stay as they are.
        multipliers = self._first_multipliers(question) if warm is None else warm.astype(float)
        moving = np.append(listed, np.arange(len(self._ranked.weight), len(multipliers)))
        units, if_open, if_closed = np.zeros((3, len(least)))
        ascent = volume.Ascent(multipliers[moving], units, if_open, if_closed)
        for _ in range(tuning.root_runs if warm is None else 1):
            bound, operations = volume.ascend(clients, sites, self._side, ascent, run)
            meter.add(NEAREST_ASCENT.of(operations))
            if bound > run.cutoff:
                bound = bound if run.cutoff == question.cutoff else np.inf
                return Relaxed(bound, units, units, if_open, if_closed)
            if not meter.within():
                break
        multipliers[moving] = ascent.multipliers
        warm = np.clip(multipliers, -1e38, 1e38).astype(np.float32)  # Every open node holds one.
        return Relaxed(bound, units, np.minimum(units, 1), if_open, if_closed, warm)

    def _subproblem(
        self, question: Question, least: Ints, most: Ints, meter: Meter
    ) -> tuple[Ints, volume.Clients, volume.Sites]:
        """Return the clients who have a choice at a node, and the node as the kernels take it."""
        instance = question.instance
        ranked = self._ranked
        node = _Node(
            ranked.start, ranked.site, ranked.cost, ranked.weight,
            np.append(least, 1), np.append(most, 1),
            float(instance.radius), float(question.travel_price), bool(instance.outliers),
        )  # fmt: skip
        client, start, losable = np.zeros((3, len(ranked.weight) + 1), dtype=np.int64)
        settled, stray = np.zeros((2, ranked.sites + 1))
        listing = _Listing(client, start, self._site, self._cost, losable, settled, stray)
        count, lost, travel, operations = _list_choices(node, listing)
        meter.add(NEAREST_ASCENT.of(operations))
        listed = client[:count]
        clients = volume.Clients(
            start, self._site, self._cost, ranked.weight[listed].astype(float), losable,
            constant=float(question.penalty * lost + travel),
            penalty=float(question.penalty),
            outliers=float(instance.outliers - lost),
        )  # fmt: skip
        # Where units are counted, a least count would only flatten the bound.
        counting = (question.opening == 1).all() and not question.travel_price
        likely_units = max(1, min(instance.rows.most_units, int(np.count_nonzero(most))))
        sites = volume.Sites(
            least, most, question.opening, settled,
            low=np.maximum(0, instance.low * (1 - volume.ROUNDING) - stray[:-1]),
            high=instance.high.astype(float),
            fewest_units=0.0 if counting else float(instance.rows.fewest_units),
            most_units=float(instance.rows.most_units),
            typical_load=instance.total / likely_units,
        )  # fmt: skip
        return listed, clients, sites

    def _first_multipliers(self, question: Question) -> Floats:
        """Let each client pay for a site as far down its ranking as open ones lie apart."""
        instance = question.instance
        ranked = self._ranked
        units = max(1, min(instance.rows.most_units, ranked.sites // 2))
        pair = np.minimum(ranked.start[:-1] + ranked.sites // units, ranked.start[1:] - 2)
        trip = ranked.cost[np.maximum(pair, ranked.start[:-1])]
        trip = np.where(trip <= instance.radius, trip, 0)
        share = question.opening.mean() * units / instance.total
        paid = question.travel_price * trip + share + question.penalty / 2
        margin = question.travel_price * (question.margin or trip.max()) + 2 * share
        return np.concatenate([paid, np.zeros(ranked.sites + len(self._side.low)), [margin]])


@kernel
def _list_choices(node: _Node, listing: _Listing) -> tuple[int, int, float, int]:
    """List the clients who still have a choice, with their sites within the radius.

    Return the number listed, the weight lost, what the settled pay, and the operations made.
    """
    count = size = lost = operations = 0
    travel = 0.0
    for client in range(len(node.weight)):
        weight = node.weight[client]
        # Nobody goes past a site that is fixed open.
        last = node.start[client]
        while not node.least[node.site[last]]:
            last += 1
        losable = node.has_outliers and (node.travel_price > 0 or node.cost[last] > node.radius)
        for pair in range(node.start[client], last + 1):
            site = node.site[pair]
            listing.stray[site] += weight * losable
            if node.most[site] and node.cost[pair] <= node.radius:
                listing.site[size] = site
                listing.cost[size] = node.travel_price * node.cost[pair]
                size += 1
        operations += 4 + 2 * (last - node.start[client])
        choices = size - listing.start[count]
        if not choices:
            lost += weight
        elif choices == 1 and node.cost[last] <= node.radius and not losable:
            size -= 1
            listing.settled[node.site[last]] += weight
            travel += weight * listing.cost[size]
        else:
            listing.client[count] = client
            listing.losable[count] = losable
            count += 1
            listing.start[count] = size
    return count, lost, travel, operations
