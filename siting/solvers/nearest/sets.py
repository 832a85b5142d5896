"""Clients merged by the sets of their first few sites, in whatever order they rank those."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers.nearest.rankings import Rankings

_PRIME = 10**12 + 39


@dataclass(frozen=True, eq=False)
class Sets:
    """Rankings cut off at a depth, as a graph of sets. Set 0 is the empty one.

    Attributes
    ----------
    name
        A number for each set that is the same at any depth, and seldom another set's.
    parent, site, child, weight
        Per arc: a set, the site that some rank next, the set with it, and those clients' weight.
    client, pair, before
        The pairs down to each client's first beyond its depth, and the set that precedes each.
    last, last_pair
        The same of that last pair alone, per client. What gets so far is the *tail*.
    """

    count: int
    name: Ints
    parent: Ints
    site: Ints
    child: Ints
    weight: Floats
    client: Ints
    pair: Ints
    before: Ints
    last: Ints
    last_pair: Ints

    @classmethod
    def of(cls, ranked: Rankings, depth: Ints, most_arcs: float) -> "Sets | None":
        """Return None if there would be more arcs than `most_arcs`."""
        depth = np.minimum(depth, np.diff(ranked.start) - 1)
        members, numbers = [0], {0: 0}  # A set is the bits of an integer.
        last = np.zeros(len(depth), dtype=np.int64)
        going = np.arange(len(depth))
        arcs = []
        pairs = [(going, ranked.start[:-1], last.copy())]
        size = 0
        for rank in range(max(1, depth.max())):
            going = going[depth[going] > rank]
            keys = last[going] * ranked.sites + ranked.site[ranked.start[going] + rank]
            keys, arc = np.unique(keys, return_inverse=True)
            if (size := size + len(keys)) > most_arcs:
                return None
            parent, site = np.divmod(keys, ranked.sites)
            grown = [
                members[a] | 1 << b for a, b in zip(parent.tolist(), site.tolist(), strict=True)
            ]
            child = np.array(
                [numbers.setdefault(bits, len(numbers)) for bits in grown], dtype=np.int64
            )
            members = list(numbers)
            arcs.append((parent, site, child, np.bincount(arc, ranked.weight[going], len(keys))))
            last[going] = child[arc]
            pairs.append((going, ranked.start[going] + rank + 1, last[going]))
        parent, site, child, weight = map(np.concatenate, zip(*arcs, strict=True))
        client, pair, before = map(np.concatenate, zip(*pairs, strict=True))
        return cls(
            len(members),
            np.array([bits % _PRIME for bits in members], dtype=np.int64),
            parent,
            site,
            child,
            weight,
            client,
            pair,
            before,
            last,
            ranked.start[:-1] + depth,
        )

    def total(self, ranked: Rankings, of_trip: Callable[[Floats], Floats]) -> Floats:
        """Write a weighted sum over the clients' trips as what each set adds by being closed."""
        shorter = np.where(self.before > 0, of_trip(ranked.cost[self.pair - 1]), 0)
        rise = (of_trip(ranked.cost[self.pair]) - shorter) * ranked.weight[self.client]
        return np.bincount(self.before, rise, self.count).astype(float)
