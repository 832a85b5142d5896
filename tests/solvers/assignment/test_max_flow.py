"""Bitsets and max-flows against plain NumPy and NetworkX."""

import networkx as nx
import numpy as np
import pytest

from siting.solvers.assignment.max_flow import max_flow
from siting.solvers.assignment.reach import Reach, pack


def case(seed):
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, 12, (rng.integers(1, 150), rng.integers(1, 8))).astype(float)
    weight = rng.integers(0, rng.choice([2, 6]), len(cost))
    low = rng.integers(0, 1 + weight.sum() // 3, cost.shape[1])
    return cost <= 2, weight, Reach(cost, weight, 2), low, low + rng.integers(0, 9, len(low))


def networkx_flow(within, weight, capacity):
    graph = nx.DiGraph([(client, ("site", site)) for client, site in np.argwhere(within).tolist()])
    graph.add_edges_from(("from", client, {"capacity": w}) for client, w in enumerate(weight))
    graph.add_edges_from((("site", site), "to", {"capacity": c}) for site, c in enumerate(capacity))
    return nx.maximum_flow_value(graph, "from", "to")


@pytest.mark.parametrize("seed", range(60))
def test_both_flows_and_their_cuts(seed):
    within, weight, reach, low, high = case(seed)
    groups = reach.groups(np.arange(len(low)))
    flow = max_flow(groups, low, high)
    assert flow.lacking == low.sum() - networkx_flow(within, weight, low)
    assert flow.unserved == weight.sum() - networkx_flow(within, weight, high)

    crowded = flow.crowded[groups.of_client] >= 0
    overflow = weight[crowded].sum() - high[within[crowded].any(axis=0)].sum()
    assert overflow + weight[~within.any(axis=1)].sum() == flow.unserved
    starved = flow.starved[groups.of_client] >= 0
    from_elsewhere = weight[~starved] @ within[~starved]
    assert np.maximum(0, low - from_elsewhere).sum() - weight[starved].sum() == flow.lacking


@pytest.mark.parametrize("seed", range(10))
def test_weights_in_reach(seed):
    within, weight, reach, *_ = case(seed)
    sets = np.random.default_rng(seed).random((3, len(weight))) < 0.4
    assert (reach.weights(pack(sets)) == (sets * weight) @ within).all()
    assert (reach.totals(pack(sets)) == sets @ weight).all()
    assert (reach.rows(np.arange(len(weight))) == within & (weight > 0)[:, None]).all()
