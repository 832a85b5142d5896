"""Fewer clients: exactly for covering, and as a likeness to search on for travel."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.assignment.min_cost_flow import DEAREST
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.sums.parameters import DEFAULT_SUMS, SumParameters


@dataclass(frozen=True, eq=False)
class Pools:
    """A likeness of a model: each client's pool, and by how much its trips exceed the pool's."""

    likeness: SumModel
    of_client: Ints
    offset: Floats

    def spread(self, multipliers: Floats) -> Floats:
        """Turn multipliers of the likeness into ones of the model."""
        pools = len(self.likeness.weight)
        return np.append(multipliers[self.of_client] + self.offset, multipliers[pools:])


def covering(instance: Instance) -> tuple[SumModel, Ints]:
    """State the weight left out: the median in which a trip costs 0 and going unserved 1.

    Also returns each client's row in the model.
    """
    model = SumModel.median(instance)
    whole = model.single_source and instance.has_loads
    model = replace(model, outliers=instance.total, penalty=1.0, single_source=whole, covering=True)
    return merged(model)


def set_covering(instance: Instance, opening: Floats, whole: bool = False) -> SumModel:
    """State the opening costs alone, of plans that serve all but the outliers."""
    model = SumModel.median(instance, whole)
    whole = model.single_source and instance.has_loads
    return merged(replace(model, opening=opening, single_source=whole, covering=True))[0]


def merged(model: SumModel) -> tuple[SumModel, Ints]:
    """Join the clients of a covering model that reach the same sites; also label each."""
    signature, reached, *_ = _describe(model)
    label = _labels(signature, model.weight)
    pairs, weight = _pooled(model, label, reached)
    collided = (np.diff(pairs.start)[label] != reached)[label >= 0].any()
    if collided or model.single_source:
        pairs, weight, label = model.by_client, model.weight, np.arange(len(label))
    start, index, size = pairs.start, pairs.index, pairs.size
    del pairs  # Its costs are as large as the zeros.
    pairs = Pairs.of(start, index, np.zeros(size))
    return replace(model, pairs=pairs, weight=weight), label


def pooled(model: SumModel, tuning: SumParameters = DEFAULT_SUMS) -> Pools:
    """Join neighbouring clients that reach the same sites, at their mean costs.

    The same openings admit a flow as before, but values are near, not bounds.
    """
    signature, reached, first, second, trip = _describe(model)
    typical = np.median(trip[trip < np.inf]) if (trip < np.inf).any() else 0.0
    every = model.sites // max(
        tuning.landmarks, tuning.landmarks_a_unit * min(model.rows.most_units, model.sites)
    )
    if model.horizon is not None:
        signature = np.zeros_like(signature)  # What was cut off says nothing of what is in reach.
    if every > 1 and model.pairs.radius == ANY_ROUTE:  # Sites lie closer than a likeness needs.
        _, near, landmark, _, far = _describe(model, every)
        first, second = np.where(near > 0, landmark, first), np.zeros_like(second)
        typical = np.median(far[near > 0]) if near.any() else typical
    band = np.floor(tuning.bands * np.log2(1 + np.minimum(trip, DEAREST) / (2 * typical or 1)))
    place = (band.astype(np.int64) * model.sites + first) * model.sites + second
    label = _labels(signature + place, model.weight)
    pairs, weight = _pooled(model, label, reached)
    likeness = replace(model, pairs=pairs, weight=weight, single_source=False, horizon=None)
    trip = np.where(trip < np.inf, np.minimum(trip, DEAREST), 0)
    return Pools(likeness, label, trip - mean_by(label, trip, model.weight)[label])


def mean_by(label: Ints, values: Floats, weight: Ints) -> Floats:
    """Average the clients' values by pool."""
    kept = label >= 0
    share = np.maximum(weight[kept], 1e-9)
    return np.bincount(label[kept], values[kept] * share) / np.bincount(label[kept], share)


def _describe(model: SumModel, every: int = 1) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    code = np.random.default_rng(0).integers(1, 2**62, model.sites) * (model.rows.most > 0)
    code[np.arange(model.sites) % every > 0] = 0
    return _signatures(*model.pairs.arrays, model.pairs.radius, code)


def _labels(key: Ints, weight: Ints) -> Ints:
    """Number the keys as they first appear, which keeps neighbours close; -1 is no weight."""
    label = np.full(len(key), -1)
    _, first, inverse = np.unique(key[weight > 0], return_index=True, return_inverse=True)
    label[weight > 0] = np.argsort(np.argsort(first))[inverse]
    return label


def _pooled(model: SumModel, label: Ints, reached: Ints) -> tuple[Pairs, Ints]:
    clients = np.flatnonzero(label >= 0)
    members = csr_array((model.weight[clients], (label[clients], clients)))
    weight = np.asarray(members.sum(axis=1), dtype=np.int64)
    groups = (members.indptr.astype(np.int64), members.indices.astype(np.int64))
    size = int(reached[groups[1][groups[0][:-1]]].sum())
    share = model.weight / weight[label]
    arrays = (*model.pairs.arrays, model.pairs.radius, model.rows.most > 0, share, *groups)
    return Pairs.of(*_means(*arrays, size)), weight


@kernel
def _signatures(
    start: Ints, sites: Ints, values: Floats, radius: float, code: Ints
) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """For each client: the sum of its sites' codes, their number, the two nearest, and the trip."""
    clients = len(start) - 1
    found, trip = np.zeros((4, clients), np.int64), np.empty(clients)
    for client in range(clients):
        row, listed = values[start[client] : start[client + 1]], sites[start[client] % len(sites) :]
        total = count = first = second = 0
        least = following = np.inf
        for pair in range(len(row)):
            if row[pair] <= radius and code[listed[pair]]:
                total, count = total + code[listed[pair]], count + 1
                if row[pair] < least:
                    first, second, least, following = listed[pair], first, row[pair], least
                elif row[pair] < following:
                    second, following = listed[pair], row[pair]
        found[0, client], found[1, client] = total, count
        found[2, client], found[3, client], trip[client] = first, second, least
    return found[0], found[1], found[2], found[3], trip


@kernel
def _means(
    start: Ints, sites: Ints, values: Floats, radius: float, allowed: Mask, share: Floats,
    first: Ints, members: Ints, room: int,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """Average each pool's costs to those sites of its first member that all members reach."""
    pools, size, width = len(first) - 1, 0, len(allowed)
    out, index = np.zeros(pools + 1, np.int64), np.empty(room, np.uint32)
    means, total, count = np.empty(len(index)), np.zeros(width), np.zeros(width, np.int64)
    for pool in range(pools):
        leader = members[first[pool]]
        own = sites[start[leader] % len(sites) :][: start[leader + 1] - start[leader]]
        for site in own:
            total[site], count[site] = 0.0, 0
        for client in members[first[pool] : first[pool + 1]]:
            row = values[start[client] : start[client + 1]]
            listed = sites[start[client] % len(sites) :]
            for pair in range(len(row)):
                if row[pair] <= radius:
                    total[listed[pair]] += share[client] * min(row[pair], DEAREST)
                    count[listed[pair]] += 1
        for site in own:
            if allowed[site] and count[site] == first[pool + 1] - first[pool]:
                index[size], means[size], size = site, total[site], size + 1
        out[pool + 1] = size
    return out, index[:size], means[:size]
