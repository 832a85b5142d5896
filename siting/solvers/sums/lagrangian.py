"""A lower bound on total travel, from pricing the rule that each client is served once.

Offer `multipliers[i]` for each unit of client i's demand. A site picks the clients that profit it
most within its loads, the most profitable sites open, and the offers less the profits bound every
plan. The loads enter through a price per site; any price gives a valid bound, so only the prices
of sites that are about to be chosen are brought up to date.
"""

from dataclasses import dataclass

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.instance import Instance


@dataclass(frozen=True, eq=False)
class DualSolution:
    """The bound at some offers, each site's part in it, and the choices that it would make."""

    bound: float
    reduced_cost: Floats
    units: Ints
    served: Floats


class Lagrangian:
    """Raises the bound by the volume algorithm: subgradient steps along a running average."""

    def __init__(
        self, instance: Instance, multipliers: Floats, price: Floats | None = None
    ) -> None:
        self._instance = instance
        self._weight = instance.weight.astype(float)
        # Further units of one site are priced only by ignoring its loads.
        single = instance.rows.most <= 1
        self._low = np.where(single, instance.low, 0).astype(float)
        self._high = np.where(single, instance.high, np.inf)
        self.price = np.zeros(len(single)) if price is None else price.copy()
        self.multipliers = multipliers
        self.best = self._evaluate(multipliers)
        self._served = self.best.served
        self.openness: Floats = self.best.units.astype(float)
        self._pace, self._failures = 0.1, 0

    @property
    def converged(self) -> bool:
        """Whether steps have become too short to matter."""
        return self._pace < 1e-4

    @property
    def likeliest(self) -> Ints:
        """The sites that recent steps have opened most often."""
        instance = self._instance
        count = max(
            instance.rows.fewest_units, min(round(self.openness.sum()), instance.rows.most_units)
        )
        units = np.zeros_like(instance.rows.least)
        units[np.argsort(-self.openness - instance.rows.least, kind="stable")[:count]] = 1
        return units

    def step(self, target: float) -> DualSolution:
        """Step towards a bound of `target`, the travel of the best plan."""
        direction = np.where(self._weight > 0, 1 - self._served, 0)
        length = float((self._weight * direction**2).sum())
        if length < 1e-12 * self._instance.total:
            self._pace = 0.0
            return self.best
        room = max(target - self.best.bound, 1e-4 * target)
        multipliers = self.multipliers + self._pace * room / length * direction
        priced = self._evaluate(multipliers)
        change = priced.served - self._served
        along = float((self._weight * direction * change).sum())
        share = np.clip(along / max(float((self._weight * change**2).sum()), 1e-300), 0.01, 0.1)
        self._served = self._served + share * change
        self.openness += share * (priced.units - self.openness)
        if priced.bound > self.best.bound:
            self.best, self.multipliers, self._failures = priced, multipliers, 0
            self._pace = min(2.0, self._pace * (1.1 if along < length else 1))
        else:
            self._failures += 1
            self._pace *= 0.66 if self._failures % 12 == 0 else 1
        return priced

    def fixed_closed(self, travel: float) -> Mask:
        """Mark the sites that no plan with at most this much travel opens."""
        instance, best = self._instance, self.best
        optional = best.reduced_cost[(best.units > 0) & (instance.rows.least == 0)]
        full = best.units.sum() >= instance.rows.most_units
        relief = optional.max(initial=-np.inf if full else 0.0)
        if (instance.rows.most > 1).any():
            relief = max(relief, 0.0)
        return (best.units == 0) & (best.bound + best.reduced_cost - relief > travel * (1 + 1e-9))  # type: ignore[no-any-return]

    def fixed_open(self, travel: float) -> Mask:
        """Mark the sites that every plan with at most this much travel opens. One unit a site."""
        instance, best = self._instance, self.best
        others = best.reduced_cost[(best.units == 0) & (instance.rows.most > 0)]
        stand_in = others.min(
            initial=0.0 if best.units.sum() > instance.rows.fewest_units else np.inf
        )
        return (best.units > 0) & (best.bound - best.reduced_cost + stand_in > travel * (1 + 1e-9))  # type: ignore[no-any-return]

    def _evaluate(self, multipliers: Floats) -> DualSolution:
        instance, weight, price = self._instance, self._weight, self.price
        reduced_cost = _profits(instance.cost, instance.radius, weight, multipliers, price)
        reduced_cost -= price * np.where(
            price > 0, np.minimum(self._high, instance.total), self._low
        )
        taken: dict[int, Floats] = {}
        units = self._choose(reduced_cost)
        while stale := [site for site in np.flatnonzero(units).tolist() if site not in taken]:
            for site in stale:
                cost = instance.cost[:, site].astype(float)
                gain = np.where(cost <= instance.radius, cost - multipliers, np.inf)
                loads = (self._low[site], self._high[site])
                reduced_cost[site], price[site], taken[site] = _knapsack(gain, weight, *loads)
            units = self._choose(reduced_cost)
        spared, _, served = _knapsack(-multipliers, weight, 0.0, float(instance.budget))
        for site in np.flatnonzero(units).tolist():
            served += taken[site]
        parts = ((weight * multipliers).sum(), spared, reduced_cost[units > 0].sum())
        bound = float(sum(parts) - 1e-11 * np.abs(parts).sum())  # Rounding must not raise it.
        return DualSolution(bound, reduced_cost, units, served)

    def _choose(self, reduced_cost: Floats) -> Ints:
        instance = self._instance
        units = instance.rows.least.copy()
        optional = np.flatnonzero((units == 0) & (instance.rows.most > 0))
        optional = optional[np.argsort(reduced_cost[optional], kind="stable")]
        fewest = instance.rows.fewest_units if (instance.rows.most <= 1).all() else 0
        count = np.count_nonzero(reduced_cost[optional] < 0) + units.sum()
        units[optional[: min(max(count, fewest), instance.rows.most_units) - units.sum()]] = 1
        return units


@kernel
def _profits(
    cost: Floats, radius: float, weight: Floats, multipliers: Floats, price: Floats
) -> Floats:
    total = np.zeros(len(price))
    for client in range(len(cost)):
        row, amount, offered = cost[client], weight[client], multipliers[client]
        for site in range(len(price)):
            gain = row[site] + price[site] - offered
            total[site] += amount * gain if gain < 0 and row[site] <= radius else 0.0
    return total


@kernel
def _knapsack(gain: Floats, weight: Floats, low: float, high: float) -> tuple[float, float, Floats]:
    """Take shares of weight between `low` and `high` at the least total gain.

    Returns that total (as its dual, valid whatever the price), the price, and the shares.
    """
    values, amounts = np.empty(len(gain)), np.empty(len(gain))
    wanted = 0.0
    for client in range(len(gain)):
        wanted += weight[client] if gain[client] < 0 else 0.0
    load, threshold, size = min(max(wanted, low), high), 0.0, 0
    for client in range(len(gain) if load != wanted else 0):
        values[size], amounts[size] = gain[client], weight[client]
        size += weight[client] > 0 and gain[client] < (0.0 if load < wanted else np.inf)
    left = load
    while size:  # Weighted quickselect.
        threshold, below, equal, kept = values[size // 2], 0.0, 0.0, 0
        for item in range(size):
            below += amounts[item] if values[item] < threshold else 0.0
            equal += amounts[item] if values[item] == threshold else 0.0
        if below <= left <= below + equal:
            break
        side = 1.0 if left > below else -1.0
        left -= below + equal if side > 0 else 0.0
        for item in range(size):
            values[kept], amounts[kept] = values[item], amounts[item]
            kept += side * (values[item] - threshold) > 0
        size = kept
    total, left = threshold * (high if threshold < 0 else low), load
    shares = np.zeros(len(gain))
    for client in range(len(gain)):
        if gain[client] < threshold:
            shares[client], left = 1.0, left - weight[client]
            total += weight[client] * (gain[client] - threshold)
    for client in range(len(gain)):
        if gain[client] == threshold and weight[client] > 0 and left > 0:
            shares[client], left = min(1.0, left / weight[client]), left - weight[client]
    return total, -threshold, shares
