"""What given openings are worth, by a min-cost flow in which bounds may be passed at a fine."""

from dataclasses import dataclass, replace

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.assignment.min_cost_flow import (
    Choices,
    Loads,
    MinCostFlow,
    balance,
    outlier_price,
)
from siting.solvers.assignment.packing import Packing
from siting.solvers.instance import load_range
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter


@dataclass(frozen=True, eq=False)
class Siting:
    """Openings and their value, fines included.

    Attributes
    ----------
    breach
        The weight by which bounds are passed; a plan has 0.
    price
        What the load bounds add to a trip to each site, and last to going unserved.
    site_of
        Each client's site, -1 for none, where the model has single sourcing.
    """

    units: Ints
    value: float
    breach: int
    price: Floats
    site_of: Ints | None = None

    def beats(self, other: "Siting | None") -> bool:
        """Whether this is nearer to being a plan or, that being equal, cheaper beyond rounding."""
        if other is None or self.breach != other.breach:
            return other is None or self.breach < other.breach
        return self.value < other.value * (1 - 1e-13)


def split_value(
    model: SumModel,
    units: Ints,
    meter: Meter,
    price: Floats | None = None,
    limit: float = np.inf,
    exact: bool = False,
) -> tuple[Siting, MinCostFlow]:
    """Evaluate with demand split, from these prices. Gives up, with breach -1, beyond `limit`.

    Unless it must be `exact`, a client of a large model is offered only its few cheapest sites.
    """
    tuning = meter.clock.parameters.sums
    opened = np.flatnonzero(units)
    scanned = 0
    shortened = False
    if model.pairs.size > tuning.cached_pairs or (model.rows.most[opened] == 0).any():
        pairs, scanned = model.pairs.among(units > 0), model.pairs.size
        if shortened := not exact and pairs.size > 2 * tuning.choices * len(model.weight):
            known = np.zeros(model.sites) if price is None else price[:-1]
            pairs = pairs.select(pairs.kth_cheapest(known, tuning.choices), -known)
        columns = pairs.transposed(model.sites)
    else:
        columns = model.by_site
    outliers = (model.outliers > 0, model.penalty)
    choices = Choices(*_choices(*columns.arrays, opened, model.weight, *outliers))
    loads, fixed = _loads(model, units), float(model.opening @ units)
    bins = np.append(opened, -1)
    start = np.zeros(len(bins)) if price is None else price[bins]
    if price is None and 0 < model.outliers < model.total:
        start[-1] = max(
            0, outlier_price(choices, model.weight, model.outliers, len(opened)) - model.penalty
        )
    elastic = replace(loads, high=np.maximum(loads.low, loads.high))
    flow = balance(choices, model.weight, elastic, start, meter.clock, limit - fixed)
    meter.add(work.FLOW.of(len(choices.bin), flow.operations, scanned))
    if shortened and flow.breach > 0:
        return split_value(model, units, meter, price, limit, exact=True)
    price = np.zeros(model.sites + 1)
    price[bins] = flow.price
    breach = flow.breach or int((loads.low > loads.high).sum())
    return Siting(units, fixed + flow.travel + model.fine * max(0, breach), breach, price), flow


def evaluate(
    model: SumModel, units: Ints, meter: Meter, price: Floats | None = None, limit: float = np.inf
) -> Siting | None:
    """Return None if the value is above `limit`. Whole clients get the flow's rounding."""
    siting, flow = split_value(model, units, meter, price, limit)
    if siting.breach < 0 or siting.value > limit:
        return None
    if siting.breach or not model.single_source:
        return siting
    loads, opened = _loads(model, units), np.flatnonzero(units)
    packing = Packing(flow.choices, model.weight, opened, loads.low, loads.high)
    packing.round(flow)
    fits = packing.repair(30 * len(opened) + 30, 0, meter.clock)
    if fits:
        packing.shorten(serve_more=False, clock=meter.clock)
    meter.add(work.PACKING.of(len(flow.choices.bin)))
    value = float(model.opening @ units) + packing.travel + (0 if fits else model.fine)
    return Siting(units, value, int(not fits), siting.price, packing.site_of)


def with_clients_at(model: SumModel, units: Ints, site_of: Ints, price: Floats) -> Siting | None:
    """Evaluate a given assignment of whole clients; None if it breaks a rule."""
    trips = trips_of(model, site_of)
    load = np.zeros(model.sites + 1, dtype=np.int64)
    np.add.at(load, site_of, model.weight)
    low, high = load_range(model.low, model.high, units, model.total)
    fits = ((low <= load[:-1]) & (load[:-1] <= high)).all() and load[-1] <= model.outliers
    if not (fits and trips.max() < np.inf):
        return None
    return Siting(units, float(model.opening @ units + trips @ model.weight), 0, price, site_of)


def with_units_to_fit(model: SumModel, units: Ints, site_of: Ints, price: Floats) -> Siting | None:
    """Evaluate whole clients, with further units where soft capacity lets an overload have them."""
    if model.soft:
        load = np.zeros(model.sites + 1, dtype=np.int64)
        np.add.at(load, site_of, model.weight)
        units = np.maximum(units, -(-load[:-1] // np.maximum(model.high, 1)))
    return with_clients_at(model, units, site_of, price) if model.rows.allows(units) else None


def trips_of(model: SumModel, site_of: Ints) -> Floats:
    """Look up what each client's trip, or going unserved, costs."""
    return _trips(*model.pairs.arrays, model.pairs.radius, site_of, model.penalty)


def _loads(model: SumModel, units: Ints) -> Loads:
    opened = np.flatnonzero(units)
    low, high = load_range(model.low[opened], model.high[opened], units[opened], model.total)
    return Loads(np.append(low, 0), np.append(high, model.outliers), model.fine)


@kernel
def _choices(
    first: Ints, clients: Ints, values: Floats, opened: Ints, weight: Ints, outliers: bool,
    penalty: float,
) -> tuple[Ints, Ints, Ints, Floats]:  # fmt: skip
    start, cursor = np.zeros(len(weight) + 1, np.int64), np.zeros(len(weight), np.int64)
    for site in opened:
        for client in clients[first[site] : first[site + 1]]:
            cursor[client] += 1
    for client in range(len(weight)):
        count, cursor[client] = cursor[client], start[client]
        count = count + (outliers or not count) if weight[client] else 0
        start[client + 1] = start[client] + count
    owner, bins = np.empty(start[-1], np.int32), np.empty(start[-1], np.int32)
    cost = np.empty(start[-1])
    for place, site in enumerate(opened):
        for pair in range(first[site], first[site + 1]):
            client = clients[pair]
            if weight[client]:
                edge, cursor[client] = cursor[client], cursor[client] + 1
                owner[edge], bins[edge], cost[edge] = client, place, values[pair]
    for client in range(len(weight)):
        if cursor[client] < start[client + 1]:
            owner[cursor[client]], bins[cursor[client]] = client, len(opened)
            cost[cursor[client]] = penalty
    return start, owner, bins, cost


@kernel
def _trips(
    start: Ints, sites: Ints, values: Floats, radius: float, site_of: Ints, penalty: float
) -> Floats:
    trips = np.empty(len(site_of))
    for client in range(len(site_of)):
        row, listed = values[start[client] : start[client + 1]], sites[start[client] % len(sites) :]
        trips[client] = np.inf if site_of[client] >= 0 else penalty
        for pair in range(len(row)):
            if listed[pair] == site_of[client] and row[pair] <= radius:
                trips[client] = row[pair]
    return trips
