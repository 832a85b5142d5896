"""The integer program with a variable per client and site in reach, for whole clients."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array

from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import as_dense
from siting.solvers.instance import Instance
from siting.solvers.mip.highs import IntegerProgram, step_for
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.threshold.master import exclude


class _Cover(NamedTuple):
    """The row: `each` x the pairs chosen + `unit` x the site's units <= `most`."""

    site: int
    pairs: Ints
    each: int
    unit: int
    most: int


class Compact:
    """The compact formulation of one level.

    Large amounts are scaled down and rounded in the plan's favour, so no plan is lost. A solution
    may then break a load by a hair; `read` checks it exactly, and if so cuts off that load with a
    cover inequality (Balas 1975), whose small whole coefficients no tolerance can blur.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        weight = instance.weight
        sites = len(instance.rows.most)
        fits = (weight > 0)[:, None] & (
            weight[:, None] <= instance.load_range(instance.rows.most)[1]
        )
        within = fits & (as_dense(instance.cost) <= np.float64(instance.radius))
        may_lose = (weight > 0) & (weight <= instance.outliers)
        # A last column stands for going unserved.
        self._client, self._site = np.nonzero(np.column_stack([within, may_lose]))
        self._excluded: list[Ints] = []  # Openings that broke a side row.
        self._covers: list[_Cover] = []
        pairs = np.arange(len(self._client))
        self._by_client = coo_array(
            (np.ones(len(pairs)), (self._client, pairs)), (len(weight), len(pairs))
        )
        self._by_site = coo_array(
            (np.ones(len(pairs)), (self._site, pairs)), (sites + 1, len(pairs))
        ).tocsr()

    def program(self) -> IntegerProgram:
        """Build the program; its columns are the units, then the pairs."""
        instance = self._instance
        program = IntegerProgram(self._instance.rows.most_units)
        units = program.add_columns(instance.rows.least, instance.rows.most, cost=1.0)
        pairs = program.add_columns(0, np.ones(len(self._client)))
        program.add_opening_rows(units, instance.rows, instance.units_to_insist_on)
        program.add_rows([(pairs, self._by_client)], instance.weight > 0, instance.weight > 0)
        program.add_rows(
            [(pairs, eye_array(len(pairs))), (units, -self._by_site[:-1].T)],
            -np.inf,
            self._site == len(units),
        )

        step = float(step_for(np.array([instance.total]))[0])
        margin = float(step > 1)
        floor, ceiling = (
            self._by_site @ diags_array(rounded(instance.weight[self._client] / step * 256) / 256)
            for rounded in (np.floor, np.ceil)
        )
        high, low = (-diags_array(bound / step) for bound in (instance.high, instance.low))
        program.add_rows([(pairs, floor[:-1]), (units, high)], -np.inf, margin)
        program.add_rows([(pairs, floor[-1:])], -np.inf, instance.outliers / step + margin)
        if instance.low.any():
            program.add_rows([(pairs, ceiling[:-1]), (units, low)], -margin)
        for cover in self._covers:
            blocks = [(pairs[cover.pairs], np.full((1, len(cover.pairs)), cover.each))]
            if cover.site < len(units):
                blocks.append((units[[cover.site]], np.array([[cover.unit]])))
            program.add_rows(blocks, -np.inf, cover.most)
        exclude(program, units, instance.rows.most, self._excluded)
        return program

    def read(self, values: Floats) -> FeasibleOpenings | None:
        """Return the solution's plan if it holds exactly; otherwise rule the solution out."""
        instance = self._instance
        sites = len(self._instance.rows.most)
        chosen = np.rint(values[: sites + len(self._client)]).astype(np.int64)
        units = chosen[:sites]
        used = (chosen[sites:] > 0) & (self._site < sites)
        site_of = np.full(len(instance.weight), -1)
        site_of[self._client[used]] = self._site[used]
        if len(instance.rows.broken(units)):
            self._excluded.append(units)
        elif instance.carries(units, site_of):
            return FeasibleOpenings(units, site_of)
        self._covers += self._broken_covers(units, chosen[sites:] > 0)
        return None

    def _broken_covers(self, units: Ints, chosen: Mask) -> Iterator[_Cover]:
        """Yield a row for each load that is out of bounds, the outliers' included."""
        instance = self._instance
        weight = instance.weight[self._client]
        low, high = instance.load_range(units)
        low = np.append(low, 0)
        high = np.append(high, instance.outliers)
        for site in np.unique(np.append(self._site[chosen], np.flatnonzero(units))).tolist():
            own = self._site == site
            held: Ints = np.flatnonzero(own & chosen)
            load = int(weight[held].sum())
            if load > high[site]:
                # While these clients all stay, it takes another unit. The lightest may not matter.
                held = _without_lightest(held, weight, load - high[site] - 1)
                needed = int(units[site]) + 1 if site < len(units) else 1
                yield _Cover(site, held, needed, -1, needed * (len(held) - 1))
            elif load < low[site]:
                # Unless one of these clients comes, it has a unit too many.
                others: Ints = np.flatnonzero(own & ~chosen)
                others = _without_lightest(others, weight, low[site] - load - 1)
                filled = int(units[site]) - 1
                yield _Cover(site, others, filled - int(instance.rows.most[site]), 1, filled)


def _without_lightest(pairs: Ints, weight: Ints, room: int) -> Ints:
    """Drop the lightest of these pairs, as many as weigh at most `room` together."""
    pairs = pairs[np.argsort(weight[pairs], kind="stable")]
    return pairs[np.cumsum(weight[pairs]) > room]
