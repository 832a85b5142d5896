"""The min-cost flow against `linprog`, and its prices against linear-programming duality."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

from siting.solvers.assignment import min_cost_flow as module
from siting.solvers.assignment.min_cost_flow import as_flows, min_cost_flow
from siting.solvers.clock import Clock, OutOfTime
from tests.solvers.cases import open_sites

RADIUS = 0.9


class Transport:
    """Tight load bounds around a random assignment, which shows that they can be met."""

    def __init__(self, seed, clients=40, sites=6, distinct_costs=1000, unit=1.0):
        rng = np.random.default_rng(seed)
        self.cost = rng.integers(0, distinct_costs, (clients, sites)) / (distinct_costs - 1)
        self.demand = rng.integers(0, 9, clients) * unit
        site = np.minimum(*rng.integers(0, sites, (2, clients)))
        planted = (np.arange(clients), site)
        self.cost[planted] = np.minimum(self.cost[planted], RADIUS)
        served = rng.random(clients) < (0.85 if seed % 2 else 1)
        loads = np.bincount(site[served], self.demand[served], sites)
        self.low = np.maximum(0, loads - rng.integers(0, 4, sites) * unit)
        self.high = loads + rng.integers(1, 4, sites) * unit
        self.unserved = self.demand[~served].sum()

    def solve(self, clock=None):
        """Return the flow, and the same as a matrix in the user's amounts."""
        bounds = {"min_load": self.low, "max_load": self.high}
        openings = open_sites(self.cost, self.demand, **bounds, split=True)
        unserved = round(self.unserved * openings.instance.scale)
        flow = min_cost_flow(openings, RADIUS, unserved, clock)
        self.scale = openings.instance.scale
        return flow, as_flows(openings, flow.choices, flow.amount, self.demand).toarray()

    def least_travel(self):
        client, site = np.nonzero(self.cost <= RADIUS)
        ones, pairs = np.ones(len(site)), np.arange(len(site))
        by_client = coo_array((ones, (client, pairs)), (len(self.demand), len(pairs)))
        by_site = coo_array((ones, (site, pairs)), (len(self.low), len(pairs)))
        rows = vstack([by_client, by_site, -by_site])
        limits = np.concatenate([self.demand, self.high, -self.low])
        served = self.demand.sum() - self.unserved
        return linprog(self.cost[client, site], rows, limits, [ones], [served]).fun

    def lagrangian_bound(self, price):
        """No assignment travels less, whatever the prices; optimal ones close the gap."""
        sites, outlier = price[:-1], price[-1] if self.unserved else np.inf
        trips = np.where(self.cost <= RADIUS, self.cost + sites, np.inf).min(axis=1)
        paid = sites @ np.where(sites > 0, self.high, self.low) + price[-1] * self.unserved
        return self.demand @ np.minimum(trips, outlier) - paid

    def assert_optimal(self):
        (flow, flows), best = self.solve(), pytest.approx(self.least_travel(), abs=1e-7)
        assert (flows >= 0).all() and not flows[self.cost > RADIUS].any()
        assert (flows.sum(axis=1) <= self.demand + 1e-9).all()
        assert flows.sum() == pytest.approx(self.demand.sum() - self.unserved)
        loads = flows.sum(axis=0)
        assert ((self.low - 1e-9 <= loads) & (loads <= self.high + 1e-9)).all()
        assert (flows * self.cost).sum() == best
        assert flow.travel / self.scale == best
        assert self.lagrangian_bound(flow.price) == best


@pytest.fixture
def pool_sizes(monkeypatch):
    """The size of the pool of heap nodes at each call of the kernel."""
    sizes, augment = [], module.augment

    def watched(graph, flow, heaps, *others):
        sizes.append(len(heaps.keys))
        assert len(sizes) < 5_000, "the flow makes no headway"
        return augment(graph, flow, heaps, *others)

    monkeypatch.setattr(module, "augment", watched)
    return sizes


@pytest.mark.parametrize(
    "shape",
    [{}, {"distinct_costs": 2}, {"distinct_costs": 4}, {"unit": 1 / 3}, {"unit": 0.1}],
    ids=["plain", "ties", "costs in thirds", "demand in thirds", "decimal demand"],
)
@pytest.mark.parametrize("seed", range(10))
def test_the_flow_and_its_prices_are_optimal(seed, shape):
    Transport(seed, **shape).assert_optimal()


@pytest.mark.parametrize("seed", range(2))
def test_many_sites(seed):
    Transport(seed, clients=120, sites=90).assert_optimal()


@pytest.mark.parametrize("seed", range(4))
def test_it_resumes_after_every_path(seed, monkeypatch, pool_sizes):
    monkeypatch.setattr(module, "_SLICE", 1)
    Transport(seed).assert_optimal()
    assert len(pool_sizes) > 5


def test_the_pool_of_heap_nodes_grows(pool_sizes):
    Transport(0, clients=600, sites=12).assert_optimal()
    assert pool_sizes[-1] > pool_sizes[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_number_of_paths_does_not_grow_with_the_amounts(seed, monkeypatch, pool_sizes):
    """Among tied costs, a crumb of demand could be sent round once for each unit to be moved."""
    monkeypatch.setattr(module, "_SLICE", 1)
    rng = np.random.default_rng(seed)
    # On a street grid many chains tie, and tenths make them differ by rounding alone.
    homes, places = rng.integers(0, 9, (100, 1, 2)) * 0.1, rng.integers(0, 9, (50, 2)) * 0.1
    cost = abs(homes - places).sum(axis=2)
    size, crumbs = rng.integers(1, 5, 100), rng.integers(0, 3, 100)
    calls = []
    for unit in (10**5, 10**9):
        demand = size * unit + crumbs
        share = demand.sum() // 50
        pool_sizes.clear()
        min_cost_flow(
            open_sites(cost, demand, min_load=share, max_load=share + 1, split=True), 9.0, 0
        )
        calls.append(len(pool_sizes))
    assert 0 < calls[1] <= calls[0]


def test_the_clock_is_heard_between_slices(monkeypatch):
    monkeypatch.setattr(module, "_SLICE", 1)
    with pytest.raises(OutOfTime):
        Transport(0).solve(Clock(0))


def test_bounds_that_no_flow_meets_are_an_error():
    openings = open_sites(np.array([[0.0, 5.0]] * 3), max_load=2)
    with pytest.raises(ArithmeticError, match="no flow"):
        min_cost_flow(openings, 1.0, 0)
