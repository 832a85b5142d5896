"""The model with a variable per client and site in reach, on CP-SAT, which is exact in integers."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from siting.model.errors import SolverError
from siting.solvers.clock import Clock
from siting.solvers.engine.goals import Found
from siting.solvers.engine.searcher import Verdict
from siting.solvers.instance import Instance


def compact_decide(
    instance: Instance, clock: Clock, effort: float, seed: int
) -> tuple[Found | Verdict, float]:
    """Decide one level for whole clients; also return the work done."""
    from ortools.sat.python import cp_model  # Slow to import, and seldom needed.

    weight, total = instance.weight, cp_model.LinearExpr.weighted_sum
    candidates = np.flatnonzero(instance.most)
    within = instance.cost[:, candidates] <= np.float64(instance.radius)
    client, column = np.nonzero(within & (weight > 0)[:, None])
    site = candidates[column]
    model = cp_model.CpModel()
    bounds = zip(instance.least.tolist(), instance.most.tolist(), strict=True)
    units = [model.new_int_var(low, high, "") for low, high in bounds]
    serves = np.array([model.new_bool_var("") for _ in client], dtype=object)
    model.add_linear_constraint(sum(units), instance.fewest_units, instance.most_units)
    lost = {
        i: model.new_bool_var("")
        for i in np.flatnonzero((weight > 0) & (weight <= instance.budget))
    }
    model.add(total(list(lost.values()), weight[list(lost)].tolist()) <= instance.budget)
    for index, choices in enumerate(
        np.split(serves, np.searchsorted(client, np.arange(1, len(weight))))
    ):
        if weight[index]:
            model.add_exactly_one([*choices, *([lost[index]] if index in lost else [])])
    for index in candidates:
        pairs = np.flatnonzero(site == index)
        load = total(list(serves[pairs]), weight[client[pairs]].tolist())
        model.add(load <= int(instance.high[index]) * units[index])
        model.add(load >= int(instance.low[index]) * units[index])
        for variable in serves[pairs]:
            model.add(variable <= units[index])

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = 1, seed
    parameters.linearization_level = 2
    parameters.max_deterministic_time = max(effort, 0.01)
    parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while clock.remaining and not running.done():
                wait([running], timeout=0.05)
        finally:
            while not running.done():
                solver.stop_search()
                wait([running], timeout=0.01)
    status, work = running.result(), 2e-3 + 3e-5 * len(client) + solver.deterministic_time
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {model.validate()}")
    if status in (cp_model.INFEASIBLE, cp_model.UNKNOWN):
        return Verdict.REFUTED if status == cp_model.INFEASIBLE else Verdict.UNDECIDED, work
    used = np.array([solver.value(variable) for variable in serves], dtype=bool)
    assignment = np.full(len(weight), -1)
    assignment[client[used]] = site[used]
    return Found(np.array([solver.value(variable) for variable in units]), assignment), work
