"""Clients pooled into zones, so that a few hundred rows can count the outliers.

The open sites serve at most the sum of what each reaches of a zone; the rest of it is short.
That sum counts twice whoever two sites reach, so a zone is split where it hides unreached clients.
"""

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.costs import nearest
from siting.solvers.assignment.reach import Reach
from siting.solvers.instance import Instance


class Zones:
    """`reached[z, u]` is the weight that site u reaches of zone z, which has `weight[z]` in all."""

    def __init__(self, instance: Instance, most_zones: int) -> None:
        self._most_zones = most_zones
        self._client_weight = instance.weight
        self._by_nearest_site = np.unique(nearest(instance.cost)[0], return_inverse=True)[1]
        self.of_client = self._by_nearest_site.copy()
        self.weight: Ints = np.zeros(0, dtype=np.int64)
        self.reached: Ints = np.zeros((0, instance.cost.shape[1]), dtype=np.int64)

    def measure(self, reach: Reach) -> None:
        """Recount at a new radius, starting afresh if splits made for others have piled up."""
        if len(self.weight) > self._most_zones + self.reached.shape[1]:
            self.of_client = self._by_nearest_site.copy()
        everyone = np.arange(len(self.of_client))
        count = int(self.of_client.max()) + 1
        self.weight = self._weights(everyone, self.of_client, count)
        self.reached = reach.pooled(everyone, self.of_client, count)

    def split(self, reach: Reach, units: Floats | Ints, most: int) -> tuple[float, float]:
        """Give the short clients of the `most` overcounted zones a zone of their own.

        Returns the weight that the zones counted as short, and the weight that the splits reveal.
        """
        opened = np.flatnonzero(units > 1e-9)
        shares = units[opened].astype(float)
        counted = np.maximum(0, self.weight - (self.reached[:, opened] * shares).sum(axis=1))
        short = (1 - reach.coverage(opened, shares)) * self._client_weight
        unreached = np.flatnonzero(short > 1e-6 * self._client_weight)
        zone = self.of_client[unreached]
        missed = self._weights(unreached, zone, len(self.weight))
        hidden = np.bincount(zone, short[unreached], len(self.weight)) - counted
        hidden[missed == self.weight] = 0
        worst = np.argsort(-hidden, kind="stable")[:most]
        worst = worst[hidden[worst] > max(hidden.max() / 20, 1e-6)]
        if len(worst):
            position = np.full(len(self.weight), -1)
            position[worst] = np.arange(len(worst))
            movers = unreached[position[zone] >= 0]
            pool = position[zone][position[zone] >= 0]
            reached = reach.pooled(movers, pool, len(worst))
            self.of_client[movers] = len(self.weight) + pool
            self.weight[worst] -= missed[worst]
            self.reached[worst] -= reached
            self.weight = np.append(self.weight, missed[worst])
            self.reached = np.vstack([self.reached, reached])
        return float(counted.sum()), float(hidden[worst].sum())

    def _weights(self, clients: Ints, zone: Ints, count: int) -> Ints:
        total = np.zeros(count, dtype=np.int64)
        np.add.at(total, zone, self._client_weight[clients])
        return total
