"""What reduced costs leave of a model, as a mixed-integer program for HiGHS."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, eye_array

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.instance import load_range
from siting.solvers.mip.highs import IntegerProgram, step_for
from siting.solvers.sums.evaluation import evaluate, with_units_to_fit
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.work import Meter

_SCALE = 1e6  # The objective is brought to this size, far from HiGHS's absolute tolerances.
_DEAREST = 1e5  # Times the cutoff. Capping a cost only lowers the bound.


@dataclass(frozen=True, eq=False)
class _Columns:
    """The program's columns for each site, each client and, if it has them, each of the `pairs`."""

    units: Ints
    lost: Ints
    shares: Ints | None
    pairs: coo_array

    def site_of(self, values: Floats) -> Ints | None:
        """Read each whole client's site from a solution."""
        if self.shares is None:
            return None
        used = values[self.shares] > 0.5
        site_of = np.full(len(self.lost), -1)
        site_of[self.pairs.row[used]] = self.pairs.col[used]
        return site_of


def reduced_pairs(model: SumModel, root: Lagrangian | None, cutoff: float) -> Pairs:
    """Leave out the pairs that no plan of at most `cutoff` uses."""
    pairs = model.by_client
    if root is None or not model.single_source:
        return pairs
    client = np.repeat(np.arange(len(model.weight)), np.diff(pairs.start))
    site = pairs.index[: pairs.size]
    gain = pairs.cost + np.minimum(root.price, 0)[site] - root.multipliers[client]
    # A minimum load is worth more with more units, so its price here says nothing of those.
    gain[((root.rows.most > root.rows.least) & (root.rows.most > 1) & (model.low > 0))[site]] = 0
    rise = root.opening_rise()[site] + model.weight[client] * np.maximum(gain, 0)
    kept = root.bound + rise <= cutoff + 1e-9 * abs(cutoff)
    start = np.append(0, np.cumsum(np.bincount(client[kept], minlength=len(model.weight))))
    return Pairs.of(start, site[kept], pairs.cost[kept])


def solve_reduced(
    model: SumModel, root: Lagrangian | None, incumbent: Incumbent, effort: float, meter: Meter
) -> float:
    """Look for a plan within the cutoff; return a bound on the model's plans that matter."""
    cutoff, rows = incumbent.cutoff, model.rows
    pairs = reduced_pairs(model, root, cutoff)
    unit = (max(cutoff, incumbent.target) if cutoff < np.inf else incumbent.target) / _SCALE or 1.0
    program, clients = IntegerProgram(cutoff / unit), len(model.weight)
    units = program.add_columns(rows.least, rows.most, model.opening / unit)
    program.add_opening_rows(units, rows, rows.fewest_units)
    may_lose = model.weight <= model.outliers if model.single_source else model.outliers > 0
    lost = program.add_columns(
        0,
        may_lose * (model.weight > 0),
        _capped(model.penalty / unit * model.weight),
        integer=False,
    )
    graph = (np.ones(pairs.size), pairs.index[: pairs.size].astype(np.int64), pairs.start)
    reach = csr_array(graph, (clients, model.sites))
    step = float(step_for(np.array([model.total]))[0])
    if model.outliers < model.total:
        program.add_rows([(lost, model.weight[None] / step)], -np.inf, model.outliers / step)
    if model.covering and not model.has_loads:
        shares = None
        program.add_rows([(units, reach), (lost, eye_array(clients))], 1)
    else:
        shares = _add_assignment(program, model, reach.tocoo(), pairs.cost / unit, units, lost)
    # Presolve has been seen to lose plans when large amounts differ by less than its tolerance.
    presolve = step == 1 or (shares is None and not 0 < model.outliers < model.total)
    columns = _Columns(units, lost, shares, reach.tocoo())
    bound, end = -np.inf, meter.work + effort
    while True:
        values, proven = program.minimise(end - meter.work, meter, presolve)
        bound = max(bound, proven)
        if values is None:
            break
        opened = np.rint(values[units]).astype(np.int64)
        site_of = columns.site_of(values) if model.single_source else None
        _take(incumbent, opened, site_of, meter)
        if site_of is None or not _cut_off(program, model, columns, opened, site_of):
            break
        meter.add(work.CUT_ROUND.of(pairs.size))
        if not meter.within(end):
            break
    return bound * unit - 1e-9 * _SCALE * unit


def _add_assignment(
    program: IntegerProgram,
    model: SumModel,
    reach: coo_array,
    cost: Floats,
    units: Ints,
    lost: Ints,
) -> Ints:
    """Add a share for each pair, with the strong rows `share <= units`; return the columns."""
    weight, each = model.weight[reach.row], np.arange(reach.nnz)
    shares = program.add_columns(0, weight > 0, _capped(cost * weight), model.single_source)
    by_client = coo_array((reach.data, (reach.row, each)), (len(lost), len(each)))
    by_site = coo_array((reach.data, (reach.col, each)), (len(units), len(each)))
    served = model.weight > 0
    program.add_rows([(shares, by_client), (lost, eye_array(len(lost)))], served, served)
    program.add_rows([(shares, eye_array(len(each))), (units, -by_site.T)], -np.inf, 0)
    step = float(step_for(np.array([model.total]))[0])
    loads = by_site @ diags_array(weight / step)
    if model.has_loads:
        program.add_rows([(shares, loads), (units, diags_array(-model.high / step))], -np.inf, 0)
    if model.low.any():
        program.add_rows([(shares, loads), (units, diags_array(-model.low / step))], 0)
    return shares


def _capped(cost: Floats) -> Floats:
    return np.minimum(cost, _DEAREST * _SCALE)


def _take(incumbent: Incumbent, units: Ints, site_of: Ints | None, meter: Meter) -> None:
    """Evaluate HiGHS's plan exactly, as it holds only to a tolerance."""
    model = incumbent.model
    if not model.rows.allows(units):
        return
    incumbent.take(siting := evaluate(model, units, meter))
    if siting and site_of is not None:
        incumbent.take(with_units_to_fit(model, units, site_of, siting.price))


def _cut_off(
    program: IntegerProgram, model: SumModel, columns: _Columns, units: Ints, site_of: Ints
) -> bool:
    """Forbid each load that passes its bound within HiGHS's tolerance; return whether any does.

    The rows have small whole coefficients, so no tolerance lets the same load through again.
    """
    assert columns.shares is not None
    load = np.zeros(model.sites + 1, dtype=np.int64)
    np.add.at(load, site_of, model.weight)
    low, high = load_range(model.low, model.high, units, model.total)
    if too_many_lost := load[-1] > model.outliers:
        lost = columns.lost[(site_of < 0) & (model.weight > 0)]
        program.add_rows([(lost, np.ones((1, len(lost))))], -np.inf, len(lost) - 1)
    wrong = np.flatnonzero((load[:-1] < low) | (load[:-1] > high))
    for site in wrong.tolist():
        own = columns.pairs.col == site
        there = site_of[columns.pairs.row[own]] == site
        count = (columns.units[[site]], np.ones((1, 1)))
        if load[site] > high[site]:  # While all these clients stay, it takes another unit.
            shares, needed = columns.shares[own][there], units[site] + 1
            block = (shares, np.full((1, len(shares)), -needed))
            program.add_rows([count, block], needed * (1 - len(shares)))
        else:  # Unless another client comes, it has a unit too many.
            shares, filled = columns.shares[own][~there], units[site] - 1
            block = (shares, np.full((1, len(shares)), filled - model.rows.most[site]))
            program.add_rows([count, block], -np.inf, filled)
    return bool(too_many_lost or len(wrong))
