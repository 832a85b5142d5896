"""Better openings by swaps (Whitaker 1983; Resende and Werneck 2007).

A swap is priced in one pass over the new site's clients, from each client's two cheapest choices.
That is exact without loads. With loads it is a lower bound, at the open sites' prices, and the
likeliest swaps are put to a min-cost flow.
"""

from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers import work
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.evaluation import Siting, evaluate, trips_of
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.swap_moves import (
    ByClient,
    Loads,
    Model,
    Side,
    Swaps,
    estimate_swaps,
    interchange,
    two_cheapest,
)
from siting.solvers.work import Meter

_SLICE = 0.05  # Work between two looks at the clock.


def neighbourhood(model: SumModel, siting: Siting, meter: Meter) -> SumModel:
    """Keep only the pairs that could matter within a few swaps of `siting`."""
    tuning = meter.clock.parameters.interchange
    if model.covering or model.pairs.size < 4 * tuning.choices * len(model.weight):
        return model
    opened = model.pairs.among(siting.units > 0)
    few = (
        opened.size <= 2 * tuning.choices * len(model.weight)
        and model.pairs.size <= tuning.few_pairs
    )
    if few and not model.single_source:  # Annealing draws among the pairs, so far ones slow it.
        return model
    cap = opened.kth_cheapest(np.maximum(siting.price, 0), tuning.choices)
    if siting.site_of is not None:
        cap = np.maximum(cap, np.nan_to_num(trips_of(model, siting.site_of), posinf=0))
    pairs = model.pairs.select(cap, np.where(model.rows.most > 0, 0, -np.inf))
    meter.add(work.SELECTION.of(2 * model.pairs.size, 2 * pairs.size))
    return replace(model, pairs=pairs)


def anneal_sites(
    model: SumModel, units: Ints, effort: float, heat: float, seed: int, meter: Meter
) -> Ints:
    """Swap sites as if there were no loads, cooling from `heat`; return the best openings seen.

    With a heat of 0 it ends at the first local optimum. `units` must keep the rows.
    """
    arrays = _arrays(model)
    by_client = ByClient(*model.by_client.arrays)
    unserved = float(model.unserved_cost)
    units = np.minimum(units, 1)
    best = units.copy()
    record = np.inf
    slices = 1 + int(effort / _SLICE)
    operations = int(work.INTERCHANGE.count_for(effort / slices))
    for index in range(slices):
        warm = heat * (1 - index / slices)
        cold = heat * (1 - (index + 1) / slices)
        cheapest = two_cheapest(arrays, units, np.zeros(model.sites + 1), unserved)
        record, done = interchange(
            arrays, by_client, _side(model.rows, units), units, cheapest, unserved, best, record,
            warm, cold, operations, seed + index,
        )  # fmt: skip
        meter.add(work.INTERCHANGE.of(done))
        if done < operations or not meter.within():
            break
    return best


def improve(model: SumModel, siting: Siting, meter: Meter, effort: float, patience: int) -> Siting:
    """Make swaps until `patience` of the likeliest fail in a row, or the effort is spent.

    An estimate is too hopeful where the neighbours of a closed site are nearly full. What each
    failure shows of that is held against the other swaps that close or open the same site.
    """
    tuning = meter.clock.parameters.interchange
    end = meter.work + effort
    best = siting
    failures = 0
    # The last entry is for no site. A swap for a neighbour is doubted apart from a far one.
    leaving_doubt = np.zeros((2, model.sites + 1))
    entering_doubt = np.zeros(model.sites + 1)
    swaps = _estimates(model, siting, meter)
    while failures < patience and meter.within(end) and len(swaps.change):
        doubted = swaps.change + leaving_doubt[swaps.near, swaps.leaving]
        swap = int(np.argmin(doubted + entering_doubt[swaps.entering]))
        entering, leaving, near, hoped, price = (column[swap] for column in swaps)
        if hoped >= 0:
            break
        swaps.change[swap] = np.inf
        units = np.append(siting.units, 0)
        units[entering] += 1
        units[leaving] -= 1
        if not model.rows.allows(units[:-1]):
            continue

        # The flow starts from the old prices, and gives up once it is clearly no better.
        prices = siting.price.copy()
        prices[entering] += price
        found = evaluate(model, units[:-1], meter, prices, siting.value - hoped / 4)
        if found and found.value < siting.value * (1 - 1e-12):
            siting = found
            best = found if found.beats(best) else best
            failures = 0
            leaving_doubt *= tuning.doubt_kept
            entering_doubt *= tuning.doubt_kept
            swaps = _estimates(model, siting, meter)
        else:
            failures += 1
            leaving_doubt[near, leaving] -= tuning.leaving_doubt * hoped
            entering_doubt[entering] -= tuning.entering_doubt * hoped
    return best


def _estimates(model: SumModel, siting: Siting, meter: Meter) -> Swaps:
    """List the swaps that would pay at the open sites' prices."""
    arrays = _arrays(model)
    units = siting.units
    price = siting.price
    # Once those out of reach use up the outliers, one more costs the fine, whatever the price says.
    cheapest = two_cheapest(arrays, units, price, float(model.fine))
    if model.outliers and model.weight[cheapest.site[:, 0] == model.sites].sum() < model.outliers:
        cheapest = two_cheapest(arrays, units, price, float(model.penalty + price[-1]))

    # What a unit gives back on leaving: its opening cost, and its bounds at their price.
    refund = model.opening - price[:-1] * np.where(price[:-1] > 0, model.high, model.low)
    loads = Loads(model.low.astype(float), model.high.astype(float), refund)
    most = 4 * model.sites
    found = Swaps(*np.empty((3, most), np.int64), *np.empty((2, most)))
    count = estimate_swaps(arrays, _side(model.rows, units), loads, units, cheapest, found)
    meter.add(work.ESTIMATES.of(model.by_site.size))
    return Swaps._make(column[:count] for column in found)


def _arrays(model: SumModel) -> Model:
    rows = model.rows
    return Model(
        *model.by_site.arrays, model.weight.astype(float), model.opening, rows.least, rows.most,
        int(rows.fewest_units), int(rows.most_units),
    )  # fmt: skip


def _side(rows: OpeningRows, units: Ints) -> Side:
    totals = rows.matrix @ units if rows.has_side_rows else rows.low
    return Side(*rows.by_site, totals - rows.low, rows.high - totals)
