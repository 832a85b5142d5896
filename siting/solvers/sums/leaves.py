"""The tree's leaves, in which the openings are settled.

With split demand a flow gives a leaf's value. With whole clients a generalised assignment problem
is left. Those wait in line, the lowest bound first: each is annealed, and then put to HiGHS with
ever more effort, by turns with only its likeliest pairs (kernel search) and with all.
"""

from dataclasses import dataclass, replace
from math import log2

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.sums.annealing import anneal_clients
from siting.solvers.sums.evaluation import Siting, evaluate, split_value
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.program import solve_reduced
from siting.solvers.work import Meter


@dataclass(eq=False)
class _Leaf:
    bound: float
    relaxed: Lagrangian
    siting: Siting
    tries: int = 0


class Leaves:
    """No plan that matters in a leaf is below `bound`. `work` is what the line has taken."""

    def __init__(self) -> None:
        self.work = 0.0
        self._settled = np.inf
        self._line: list[_Leaf] = []

    @property
    def bound(self) -> float:
        return min([self._settled, *(leaf.bound for leaf in self._line)])

    @property
    def waiting(self) -> bool:
        """Whether more effort could raise the bound."""
        return bool(self._line)

    def settle(self, units: Ints | None, bound: float, incumbent: Incumbent, meter: Meter) -> None:
        """Take a leaf of split demand, or one that breaks a row."""
        if split := _within_cutoff(units, incumbent, meter):
            incumbent.take(split)
            self._settled = min(self._settled, max(bound, split.value))

    def add(
        self, units: Ints, bound: float, relaxed: Lagrangian, incumbent: Incumbent, meter: Meter
    ) -> None:
        """Put a leaf of whole clients in line."""
        if split := _within_cutoff(units, incumbent, meter):
            siting = evaluate(incumbent.model, units, meter, split.price)
            assert siting
            incumbent.take(siting)
            self._line.append(_Leaf(max(bound, split.value), relaxed, siting))

    def advance(self, incumbent: Incumbent, meter: Meter) -> None:
        """Give one leaf its next try."""
        self._line = [leaf for leaf in self._line if leaf.bound <= incumbent.cutoff]
        if not self._line:
            return
        # A leaf with twice the room below the best plan is worth one more try.
        top = min(incumbent.value, 2 * max(leaf.bound for leaf in self._line) + 1)
        leaf = min(self._line, key=lambda leaf: leaf.tries - 2 * log2(top - leaf.bound + 1e-300))
        tuning = meter.clock.parameters.sum_tree
        before = meter.work
        units = leaf.siting.units
        model = leaf.relaxed.model.between(units, units)
        effort = tuning.first_program * 2 ** ((leaf.tries - 1) // 2)
        if not leaf.tries:
            effort = tuning.client_effort * len(model.weight)
            incumbent.take(anneal_clients(model, leaf.siting, effort, tuning.heat, 0, meter))
        elif leaf.tries % 2:
            growth = tuning.kernel_growth ** (leaf.tries // 2)
            extra = tuning.first_kernel * growth * len(model.weight)
            solve_reduced(_kernel(model, leaf.siting, int(extra)), None, incumbent, effort, meter)
        else:
            proven = solve_reduced(model, leaf.relaxed, incumbent, effort, meter)
            leaf.bound = max(leaf.bound, proven)
            if meter.work - before < effort:  # HiGHS has said all that it can.
                self._line.remove(leaf)
                self._settled = min(self._settled, leaf.bound)
        leaf.tries += 1
        self.work += meter.work - before


def _kernel(model: SumModel, siting: Siting, extra: int) -> SumModel:
    """Keep each client's best site at the flow's prices, and the `extra` next best pairs of all."""
    pairs, price, weight = model.by_client, siting.price, np.maximum(model.weight, 1)
    least = pairs.kth_cheapest(price, 1)
    client = np.repeat(np.arange(len(least)), np.diff(pairs.start))
    reduced = weight[client] * (pairs.cost + price[pairs.index[: pairs.size]] - least[client])
    limit = np.sort(reduced)[: len(least) + extra].max(initial=0)
    return replace(
        model, pairs=pairs.select((least + limit / weight) + 1e-9 * abs(least), -price[:-1])
    )


def _within_cutoff(units: Ints | None, incumbent: Incumbent, meter: Meter) -> Siting | None:
    """Evaluate with demand split; None if no plan with these openings matters."""
    if units is None or not incumbent.model.rows.allows(units):
        return None
    split = split_value(incumbent.model, units, meter, exact=True)[0]
    return None if split.breach or split.value > incumbent.cutoff else split
