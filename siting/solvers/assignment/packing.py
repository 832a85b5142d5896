"""Assign whole weighted clients to given openings: round a flow, repair it, shorten its trips."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.largest_first import AT_ANY_COST, NEAR, largest_first
from siting.solvers.assignment.min_cost_flow import Choices, MinCostFlow
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.clock import Clock

_SAMPLE = 48  # Moves out of and into a bin that one repair step weighs.
_REPAIR_SLICE = 2000  # Steps between two looks at the clock: up to about a tenth of a second.
_SWEEPS = 100  # Over all choices, to shorten trips.
_SHORTENING_SLICE = 20_000_000  # Operations between two looks at the clock; about as long.
_EXCHANGES_UNTIL = 200_000_000  # Operations, after which only single moves are tried.
_SHORTENING_UNTIL = 300_000_000
_PARTNER = 8  # Operations that it takes to weigh one exchange.


class Packing:
    """One choice per client with demand, under the openings' loads and the limit on outliers."""

    def __init__(self, choices: Choices, weight: Ints, sites: Ints, low: Ints, high: Ints) -> None:
        """`low` and `high` bound the loads of `sites`, and last that of the outliers."""
        self.choices = choices
        self._weight = weight
        self._low = low
        self._high = high
        self._sites = np.append(sites, -1)
        self._chosen: Ints = np.zeros(len(weight), dtype=np.int64)

    @classmethod
    def within(cls, openings: OpenSites, radius: float) -> "Packing":
        """Pack an instance's clients into its open sites within `radius`."""
        instance = openings.instance
        choices = Choices.within(openings, radius, instance.outliers > 0)
        loads = np.append(openings.low, 0), np.append(openings.high, instance.outliers)
        return cls(choices, instance.weight, openings.sites, *loads)

    @property
    def site_of(self) -> Ints:
        """Each client's site, -1 where it is not served."""
        return np.where(self._weight > 0, self._sites[self.choices.bin[self._chosen]], -1)

    @property
    def travel(self) -> float:
        """The weighted cost of all clients' choices."""
        return float((self.choices.cost[self._chosen] * self._weight).sum())

    def start_from(self, site_of: Ints) -> None:
        """Take up an assignment that lies within the radius."""
        bin_of = np.where(site_of < 0, len(self._low) - 1, self._sites[:-1].searchsorted(site_of))
        _choose(self.choices.start, self.choices.bin, bin_of, self._chosen)

    def round(self, flow: MinCostFlow) -> None:
        """Send each client where the flow sends most of it."""
        edges = np.flatnonzero(flow.amount)
        edges = edges[np.argsort(flow.amount[edges], kind="stable")]
        site_of = np.full(len(self._weight), -1)
        site_of[flow.choices.client[edges]] = self._sites[flow.choices.bin[edges]]
        self.start_from(site_of)

    def fill(self, rules: Sequence[int] = (NEAR, *AT_ANY_COST)) -> bool:
        """Pack afresh, the largest client first; False, with nothing changed, if no rule fits."""
        packed = largest_first(
            self.choices, self._weight, self._low, self._high, self._chosen, rules
        )
        if packed is not None:
            self._chosen = packed
        return packed is not None

    def repair(self, steps: int, seed: int, clock: Clock | None = None) -> bool:
        """Make every load fit, disturbing as little as can be; False if that fails.

        Ejection chains get `steps`, or fewer if `clock` runs out.
        """
        load = self._loads()
        if ((self._low <= load) & (load <= self._high)).all() or self.fill([NEAR]):
            return True
        choices = self.choices
        first, into = self._by_bin
        graph = (choices.start, choices.client, choices.bin, first, into)
        state = (self._weight, self._low, self._high, load, self._chosen, np.ones(len(load)))
        arrays = (*graph, *state)
        for done in range(0, steps, _REPAIR_SLICE):
            if _repair(*arrays, min(_REPAIR_SLICE, steps - done), seed + done):
                return True
            if clock and not clock.remaining:
                break
        return self.fill(AT_ANY_COST)

    def shorten(self, serve_more: bool, clock: Clock | None = None) -> None:
        """Save travel, or first `serve_more`, by moves that keep every load fitting.

        The effort is bounded, and is one slice once `clock` has run out.
        """
        choices = self.choices
        graph = (choices.start, choices.bin, choices.cost)
        state = (self._weight, self._low, self._high, self._loads(), self._chosen)
        spent = 0
        for _ in range(_SWEEPS):
            client = 0
            improved = False
            while client < len(self._weight):
                exchanging = spent < _EXCHANGES_UNTIL
                client, moved, operations = _shorten(*graph, *state, client, serve_more, exchanging)
                improved |= moved
                spent += operations
                if spent > _SHORTENING_UNTIL or (clock and not clock.remaining):
                    return
            if not improved:
                return

    def _loads(self) -> Ints:
        load = np.zeros(len(self._low), dtype=np.int64)
        np.add.at(load, self.choices.bin[self._chosen], self._weight)
        return load

    @cached_property
    def _by_bin(self) -> tuple[Ints, Ints]:
        """Where each bin's choices start, and the choices. SciPy transposes in linear time."""
        choices = self.choices
        entries = (np.arange(len(choices.bin)), choices.bin, choices.start)
        columns = csr_array(entries, (len(self._weight), len(self._low))).tocsc()
        return columns.indptr.astype(np.int64), columns.data


def single_source_flows(site_of: Ints, demand: Floats, sites: int) -> csr_array:
    """Turn each client's site into flows, clients x sites."""
    served = np.flatnonzero((site_of >= 0) & (demand > 0))
    return csr_array((demand[served], (served, site_of[served])), (len(demand), sites))


@kernel
def _breach(low: Ints, high: Ints, load: Ints, place: int, change: int) -> int:
    after = load[place] + change
    return max(0, after - high[place], low[place] - after)


@kernel
def _choice(start: Ints, bins: Ints, client: int, place: int) -> int:
    """Bisect a client's choices, whose bins rise, for this bin; -1 if it is not among them."""
    edge = start[client]
    end = start[client + 1]
    while edge < end:
        middle = (edge + end) // 2
        if bins[middle] < place:
            edge = middle + 1
        else:
            end = middle
    return int64(edge) if edge < start[client + 1] and bins[edge] == place else -1


@kernel
def _choose(start: Ints, bins: Ints, bin_of: Ints, chosen: Ints) -> None:
    for client in range(len(chosen)):
        edge = _choice(start, bins, client, bin_of[client])
        if edge >= 0:
            chosen[client] = edge


@kernel
def _repair(
    start: Ints, client: Ints, bins: Ints, first: Ints, into: Ints, weight: Ints, low: Ints,
    high: Ints, load: Ints, chosen: Ints, urgency: Floats, steps: int, seed: int,
) -> bool:  # fmt: skip
    """A bin that stays wrong grows in urgency until it pushes its breach on to a neighbour.

    The breach so travels along a chain of ejections to a bin that can absorb it.
    """
    np.random.seed(seed)
    none = int64(0)
    leaving = np.full(_SAMPLE + 1, -1, np.int64)
    entering = np.full(_SAMPLE + 1, -1, np.int64)
    for _ in range(steps):
        here = -1
        offset = np.random.randint(len(low))
        for place in range(offset, offset + len(low)):
            if _breach(low, high, load, place % len(low), none):
                here = place % len(low)
                break
        if here < 0:
            return True
        size = first[here + 1] - first[here]
        outs = 1
        ins = 1
        offset = np.random.randint(size + 1)
        for place in range(min(size, 100 * _SAMPLE)):
            edge = into[first[here] + (offset + place * 1_000_003) % size]
            if chosen[client[edge]] != edge and ins <= _SAMPLE:
                entering[ins] = edge
                ins += 1
            elif chosen[client[edge]] == edge:
                for other in range(start[client[edge]], start[client[edge] + 1]):
                    if other != edge and outs <= _SAMPLE:
                        leaving[outs] = other
                        outs += 1
            if ins > _SAMPLE and outs > _SAMPLE:
                break

        best = np.inf
        move = (-1, -1, 0, 0)
        for out in leaving[:outs]:
            for back in entering[:ins]:
                if out < 0 and back < 0:
                    continue
                there = int64(bins[out] if out >= 0 else bins[chosen[client[back]]])
                if back >= 0 and bins[chosen[client[back]]] != there:
                    continue
                change = weight[client[back]] * (back >= 0) - weight[client[out]] * (out >= 0)
                score = 0.0
                for place, amount in ((here, change), (there, -change)):
                    after = _breach(low, high, load, place, amount)
                    score += urgency[place] * (after - _breach(low, high, load, place, none))
                score += np.random.random() - 0.5
                if score < best and change:
                    best = score
                    move = (out, back, there, change)
        if best >= 0 or np.random.random() < 0.05:
            urgency[here] += 1
        if best < 0 or (best < np.inf and np.random.random() < 0.02):
            for edge in move[:2]:
                if edge >= 0:
                    chosen[client[edge]] = edge
            load[here] += move[3]
            load[move[2]] -= move[3]
    return False


@kernel
def _shorten(
    start: Ints, bins: Ints, cost: Floats, weight: Ints, low: Ints, high: Ints, load: Ints,
    chosen: Ints, first_client: int, serve_more: bool, exchanging: bool,
) -> tuple[int, bool, int]:  # fmt: skip
    """Try each choice of the clients from the first on, alone or in exchange, for one slice.

    Returns the client to go on from, whether anyone moved, and the operations.
    """
    # Each bin's clients, as a linked list.
    head = np.full(len(low), -1, np.int64)
    following = np.empty(len(weight), np.int64)

    def enter(client: int, edge: int) -> None:
        chosen[client] = edge
        following[client] = head[bins[edge]]
        head[bins[edge]] = client

    def leave(client: int, place: int) -> int:
        if head[place] == client:
            head[place] = following[client]
            return 1
        before = head[place]
        passed = 1
        while following[before] != client:
            before = following[before]
            passed += 1
        following[before] = following[client]
        return passed

    for client in range(len(weight) - 1, -1, -1):
        if weight[client]:
            enter(client, chosen[client])
    outliers = len(low) - 1 if serve_more else -1
    improved = False
    operations = 0
    for mover in range(first_client, len(weight)):
        if operations > _SHORTENING_SLICE:
            return mover, improved, operations
        operations += start[mover + 1] - start[mover]
        for edge in range(start[mover], start[mover + 1]):
            here = int64(bins[chosen[mover]])
            there = int64(bins[edge])
            gain = weight[mover] * (cost[chosen[mover]] - cost[edge])
            serving = (here == outliers) - (there == outliers)
            if serving < 0 or (gain <= 0 and not serving):
                continue
            change = weight[mover]
            fits = not (
                _breach(low, high, load, here, -change) or _breach(low, high, load, there, change)
            )
            back = -1
            partner = head[there] if exchanging and not fits else -1
            while partner >= 0:
                operations += _PARTNER
                change = weight[mover] - weight[partner]
                more = serving * change
                if more >= 0 and not (
                    _breach(low, high, load, here, -change)
                    or _breach(low, high, load, there, change)
                ):
                    back = _choice(start, bins, partner, here)
                    loss = weight[partner] * (cost[back] - cost[chosen[partner]])
                    fits = back >= 0 and (more > 0 or loss < gain - 1e-12 * abs(gain))
                    if fits:
                        break
                partner = following[partner]
            if not fits:
                continue
            operations += leave(mover, here)
            enter(mover, edge)
            if partner >= 0:
                operations += leave(partner, there)
                enter(partner, back)
            load[here] -= change
            load[there] += change
            improved = True
    return len(weight), improved, operations
