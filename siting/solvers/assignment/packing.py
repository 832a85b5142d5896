"""Assign whole weighted clients to given openings: round a flow, repair it, shorten its trips."""

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.min_cost_flow import Choices, MinCostFlow
from siting.solvers.assignment.open_sites import OpenSites

_SAMPLE = 48  # Moves out of and into a bin that one repair step weighs.
_SWEEPS = 100  # Over all choices, to shorten trips.
_EXCHANGES = 100_000_000  # Tried in all sweeps together: about half a second.


class Packing:
    """One choice per client with demand, under the openings' loads and the outlier budget."""

    def __init__(self, choices: Choices, weight: Ints, sites: Ints, low: Ints, high: Ints) -> None:
        """`low` and `high` bound the loads of `sites`, and last that of the outliers."""
        self.choices, self._weight, self._low, self._high = choices, weight, low, high
        self._sites = np.append(sites, -1)
        self._into = np.argsort(choices.bin, kind="stable")
        self._first = np.searchsorted(choices.bin[self._into], np.arange(len(low) + 1))
        self._chosen = np.zeros(len(weight), dtype=np.int64)

    @classmethod
    def within(cls, openings: OpenSites, radius: float) -> "Packing":
        """Pack an instance's clients into its open sites within `radius`."""
        instance = openings.instance
        choices = Choices.within(openings, radius, instance.budget > 0)
        loads = np.append(openings.low, 0), np.append(openings.high, instance.budget)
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
        edges = np.flatnonzero(self._sites[self.choices.bin] == site_of[self.choices.client])
        self._chosen[self.choices.client[edges]] = edges

    def round(self, flow: MinCostFlow) -> None:
        """Send each client where the flow sends most of it."""
        edges = np.flatnonzero(flow.amount)
        edges = edges[np.argsort(flow.amount[edges], kind="stable")]
        site_of = np.full(len(self._weight), -1)
        site_of[flow.choices.client[edges]] = self._sites[flow.choices.bin[edges]]
        self.start_from(site_of)

    def repair(self, steps: int, seed: int) -> bool:
        """Move and exchange clients until every load fits; False if `steps` do not do it."""
        return _repair(*self._arrays(), steps, seed)

    def shorten(self, serve_more: bool) -> None:
        """Save travel, or first `serve_more`, by moves that keep every load fitting."""
        left = _EXCHANGES
        for _ in range(_SWEEPS):
            improved, left = _shorten(*self._arrays(), self.choices.cost, serve_more, left)
            if not improved:
                return

    def _arrays(self) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
        choices, load = self.choices, np.zeros(len(self._low), dtype=np.int64)
        np.add.at(load, choices.bin[self._chosen], self._weight)
        graph = (choices.start, choices.client, choices.bin, self._first, self._into)
        return (*graph, self._weight, self._low, self._high, load, self._chosen)


def single_source_flows(site_of: Ints, demand: Floats, sites: int) -> csr_array:
    """Turn each client's site into flows, clients x sites."""
    served = np.flatnonzero((site_of >= 0) & (demand > 0))
    return csr_array((demand[served], (served, site_of[served])), (len(demand), sites))


@kernel
def _breach(low: Ints, high: Ints, load: Ints, place: int, change: int) -> int:
    after = load[place] + change
    return max(0, after - high[place], low[place] - after)


@kernel
def _repair(
    start: Ints, client: Ints, bins: Ints, first: Ints, into: Ints, weight: Ints, low: Ints,
    high: Ints, load: Ints, chosen: Ints, steps: int, seed: int,
) -> bool:  # fmt: skip
    """A bin that stays wrong grows in urgency until it pushes its breach on to a neighbour.

    The breach so travels along a chain of ejections to a bin that can absorb it.
    """
    np.random.seed(seed)
    urgency, none = np.ones(len(low)), int64(0)
    leaving, entering = np.full(_SAMPLE + 1, -1, np.int64), np.full(_SAMPLE + 1, -1, np.int64)
    for _ in range(steps):
        here, offset = -1, np.random.randint(len(low))
        for place in range(offset, offset + len(low)):
            if _breach(low, high, load, place % len(low), none):
                here = place % len(low)
                break
        if here < 0:
            return True
        size, outs, ins = first[here + 1] - first[here], 1, 1
        offset = np.random.randint(size + 1)
        for place in range(min(size, 100 * _SAMPLE)):
            edge = into[first[here] + (offset + place * 1_000_003) % size]
            if chosen[client[edge]] != edge and ins <= _SAMPLE:
                entering[ins], ins = edge, ins + 1
            elif chosen[client[edge]] == edge:
                for other in range(start[client[edge]], start[client[edge] + 1]):
                    if other != edge and outs <= _SAMPLE:
                        leaving[outs], outs = other, outs + 1
            if ins > _SAMPLE and outs > _SAMPLE:
                break

        best, move = np.inf, (-1, -1, 0, 0)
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
                    best, move = score, (out, back, there, change)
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
    start: Ints, client: Ints, bins: Ints, first: Ints, into: Ints, weight: Ints, low: Ints,
    high: Ints, load: Ints, chosen: Ints, cost: Floats, serve_more: bool, exchanges: int,
) -> tuple[bool, int]:  # fmt: skip
    """Try each choice once, alone or in exchange; return whether any helped, and tries left."""
    improved, outliers = False, len(low) - 1 if serve_more else -1
    for edge in range(len(bins)):
        mover = client[edge]
        here, there = int64(bins[chosen[mover]]), int64(bins[edge])
        gain = weight[mover] * (cost[chosen[mover]] - cost[edge])
        serving = (here == outliers) - (there == outliers)
        if serving < 0 or (gain <= 0 and not serving):
            continue
        last = first[here + 1] if exchanges > 0 else first[here]
        for place in range(first[here] - 1, last):  # The first try is a move alone.
            back, change = -1, weight[mover]
            exchanges -= 1
            if place >= first[here]:
                back = into[place]
                partner = client[back]
                if bins[chosen[partner]] != there:
                    continue
                change -= weight[partner]
                loss = weight[partner] * (cost[back] - cost[chosen[partner]])
                more = serving * change
                if more < 0 or (not more and loss >= gain - 1e-12 * abs(gain)):
                    continue
            if _breach(low, high, load, here, -change) + _breach(low, high, load, there, change):
                continue
            chosen[mover], improved = edge, True
            if back >= 0:
                chosen[client[back]] = back
            load[here] -= change
            load[there] += change
            break
    return improved, exchanges
