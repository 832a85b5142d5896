"""What reduced costs leave of a model, as a mixed-integer program for HiGHS."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, eye_array

from siting.model.arrays import Floats, Ints
from siting.solvers.mip.highs import IntegerProgram, step_for
from siting.solvers.sums.evaluation import evaluate, with_clients_at
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.work import Meter

_SCALE = 1e6  # The objective is brought to this size, far from HiGHS's absolute tolerances.
_DEAREST = 1e5  # Times the cutoff. Capping a cost only lowers the bound.


def reduced_pairs(model: SumModel, root: Lagrangian | None, cutoff: float) -> Pairs:
    """Leave out the pairs that no plan of at most `cutoff` uses."""
    pairs = model.by_client
    if root is None or not model.single_source:
        return pairs
    client = np.repeat(np.arange(len(model.weight)), np.diff(pairs.start))
    site = pairs.index[: pairs.size]
    gain = pairs.cost + np.minimum(root.price, 0)[site] - root.multipliers[client]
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
    may_lose = model.weight <= model.budget if model.single_source else model.budget > 0
    lost = program.add_columns(
        0,
        may_lose * (model.weight > 0),
        _capped(model.penalty / unit * model.weight),
        integer=False,
    )
    graph = (np.ones(pairs.size), pairs.index[: pairs.size].astype(np.int64), pairs.start)
    reach = csr_array(graph, (clients, model.sites))
    if model.covering and not model.has_loads:
        shares = None
        program.add_rows([(units, reach), (lost, eye_array(clients))], 1)
    else:
        shares = _add_assignment(program, model, reach.tocoo(), pairs.cost / unit, units, lost)
    # Presolve has been seen to lose plans when large amounts differ by less than its tolerance.
    presolve = shares is None or step_for(np.array([model.total]))[0] == 1
    values, bound = program.minimise(effort, meter, presolve)
    if values is not None:
        _take(incumbent, np.rint(values[units]).astype(np.int64), reach, values, shares, meter)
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
    program.add_rows([(lost, model.weight[None] / step)], -np.inf, model.budget / step)
    loads = by_site @ diags_array(weight / step)
    if model.has_loads:
        program.add_rows([(shares, loads), (units, diags_array(-model.high / step))], -np.inf, 0)
    if model.low.any():
        program.add_rows([(shares, loads), (units, diags_array(-model.low / step))], 0)
    return shares


def _capped(cost: Floats) -> Floats:
    return np.minimum(cost, _DEAREST * _SCALE)


def _take(
    incumbent: Incumbent,
    units: Ints,
    reach: csr_array,
    values: Floats,
    shares: Ints | None,
    meter: Meter,
) -> None:
    """Evaluate HiGHS's plan exactly, as it holds only to a tolerance."""
    model = incumbent.model
    if not model.rows.allows(units):
        return
    incumbent.take(siting := evaluate(model, units, meter))
    if siting and model.single_source and shares is not None:
        pairs, used = reach.tocoo(), values[shares] > 0.5
        site_of = np.full(len(model.weight), -1)
        site_of[pairs.row[used]] = pairs.col[used]
        incumbent.take(with_clients_at(model, units, site_of, siting.price))
