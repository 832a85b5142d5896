"""Simulated annealing of whole clients and their sites together, for a few clients to a site.

It serves to shorten travel, and with all costs at 0 to find any packing within a radius.
"""

from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.assignment.reach import read_only
from siting.solvers.instance import Instance
from siting.solvers.sums.client_moves import CHAIN, Chain, Model, Plan, Side, anneal
from siting.solvers.sums.evaluation import Siting, with_clients_at
from siting.solvers.sums.model import SumModel
from siting.solvers.work import CLIENT_ANNEALING, Meter

_SLICE = 0.1  # Work between two looks at the clock.


def anneal_clients(
    model: SumModel, siting: Siting, effort: float, heat: float, seed: int, meter: Meter
) -> Siting | None:
    """Return the best plan seen while cooling from `heat`, a share of the mean client's cost.

    A site with several units keeps them, and no site gets a second.
    """
    assert siting.site_of is not None
    least = np.where(siting.units > 1, siting.units, model.rows.least)
    arrays = _arrays(model, least, np.maximum(least, 1))
    plan = _plan(siting.units, siting.site_of)
    best = _plan(siting.units, siting.site_of)

    # Temperatures and fines are in proportion to the travel of the plan at the start.
    travel = siting.value - model.fine * siting.breach
    travel -= 0 if model.covering else float(model.opening @ siting.units)
    mean_cost = max(travel, 1e-6 * siting.value, 1e-300) / len(model.weight)
    chain = _chain()
    chain.least_fine = mean_cost * len(model.weight) / model.total
    chain.fine = 3 * chain.least_fine

    slices = 1 + int(effort / _SLICE)
    operations = int(CLIENT_ANNEALING.count_for(effort / slices))
    last_heat = meter.clock.parameters.annealing.travel_cold
    heats = mean_cost * np.geomspace(heat, last_heat, slices + 1)
    for index in range(slices):
        chain.random = 2 * (seed + index) + 1
        warm, cold = heats[index : index + 2]
        anneal(arrays, _side(model, plan), plan, best, chain, warm, cold, operations)
        meter.add(CLIENT_ANNEALING.of(operations))
        if not meter.within():
            break
    return with_clients_at(model, best.units[:-1], _site_of(best), siting.price)


def anneal_packing(
    instance: Instance, units: Ints, site_of: Ints, effort: float, seed: int, meter: Meter
) -> tuple[Ints, Ints] | None:
    """From openings that keep the rows, seek units and sites for the clients that keep the loads.

    With no travel to guide it, each site's fine rises by itself while that site is in breach.
    """
    tuning = meter.clock.parameters.annealing
    clients = np.flatnonzero(instance.weight)
    model = SumModel.median(instance)
    pairs = model.pairs.among(instance.rows.most > 0, clients)
    pairs = replace(pairs, cost=read_only(np.zeros(pairs.size)))
    model = replace(model, pairs=pairs, weight=instance.weight[clients])
    plan = _plan(units, site_of[clients])
    best = _plan(units, site_of[clients])

    mean_weight = instance.total / len(clients)
    chain = _chain()
    chain.random = 2 * seed + 1
    chain.by_site = True
    chain.fine = 1 / mean_weight
    chain.step = tuning.packing_step * mean_weight
    anneal(
        _arrays(model, instance.rows.least, instance.rows.most), _side(model, plan), plan, best,
        chain, tuning.packing_warm, tuning.packing_cold, int(CLIENT_ANNEALING.count_for(effort)),
    )  # fmt: skip
    meter.add(CLIENT_ANNEALING.of(chain.operations))

    # The kernel compares loads with their bounds in floats, so its plan is checked in integers.
    site_of = site_of.copy()
    site_of[clients] = _site_of(best)
    return (best.units[:-1], site_of) if instance.carries(best.units[:-1], site_of) else None


def _arrays(model: SumModel, least: Ints, most: Ints) -> Model:
    return Model(
        *model.by_client.arrays,
        *model.by_site.arrays,
        weight=model.weight,
        penalty=float(model.penalty),
        opening=np.append(model.opening, 0),
        low=np.append(model.low, 0).astype(float),
        high=np.append(model.high, model.outliers).astype(float),
        least=np.append(least, 1),
        most=np.append(most, 1),
        fewest_units=int(model.rows.fewest_units),
        most_units=int(model.rows.most_units),
    )


def _side(model: SumModel, plan: Plan) -> Side:
    rows = model.rows
    return Side(*rows.by_site, rows.low, rows.high, rows.matrix @ plan.units[:-1])


def _plan(units: Ints, site_of: Ints) -> Plan:
    return Plan(np.where(site_of < 0, len(units), site_of), np.append(units, 1))


def _site_of(plan: Plan) -> Ints:
    return np.where(plan.place < len(plan.units) - 1, plan.place, -1)


def _chain() -> Chain:
    chain = np.zeros(1, CHAIN).view(np.recarray)[0]
    chain.best = np.inf
    return chain
