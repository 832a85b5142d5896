"""What the clients' cheapest trips say of a model: first multipliers, and a first bound."""

import numpy as np

from siting.model.arrays import Floats
from siting.solvers.assignment.min_cost_flow import DEAREST
from siting.solvers.assignment.open_sites import farthest_kept
from siting.solvers.sums.evaluation import Siting
from siting.solvers.sums.model import SumModel


def cheapest_trips(model: SumModel, siting: Siting) -> Floats:
    """Return what each client pays under `siting`, prices included."""
    trips = model.pairs.among(siting.units > 0).kth_cheapest(siting.price, 1)
    reached = trips[trips <= DEAREST]
    if model.outliers:
        unserved = siting.price[-1] or farthest_kept(trips, model.weight, model.outliers)
        trips = np.minimum(trips, model.penalty + unserved)
    capped: Floats = np.minimum(trips, reached.max(initial=0))
    return capped


def least_trips(model: SumModel) -> tuple[bool, float]:
    """Return whether a best plan has a whole-number value, and a value that no plan is below."""
    if model.counts_unserved:
        return True, float(model.weight[np.diff(model.pairs.start) == 0].sum())
    pairs = model.pairs
    blocks = np.array_split(pairs.cost, 1 + pairs.size // 10**6)
    integral = all((np.floor(block) == block).all() for block in blocks) or _whole_trips(model)
    integral &= model.horizon is None and bool((np.floor(model.opening) == model.opening).all())
    required = float(model.opening @ model.rows.least)
    if model.outliers:
        return integral, required * (1 - 1e-12)
    trips = pairs.kth_cheapest(np.zeros(model.sites), 1)
    if model.horizon is not None:
        trips = np.minimum(trips, model.horizon)
    return integral, float(required + np.minimum(trips, DEAREST) @ model.weight) * (1 - 1e-12)


def _whole_trips(model: SumModel) -> bool:
    """Whether each whole client's travel is a whole number, as when costs were given a client."""
    if not model.single_source:
        return False
    for clients in np.array_split(np.arange(len(model.weight)), 1 + model.pairs.size // 10**5):
        pairs = model.pairs.among(model.rows.most > 0, clients)
        travel = pairs.cost * np.repeat(model.weight[clients], np.diff(pairs.start))
        near = np.abs(travel - np.rint(travel)) <= 1e-15 * travel
        if not near.all() or travel.max(initial=0) * len(model.weight) > 1e8:
            return False
    return True
