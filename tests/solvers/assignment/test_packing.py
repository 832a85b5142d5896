"""Packing whole clients: planted packings are found, and shortening ends in a local optimum."""

from itertools import combinations, product

import numpy as np
import pytest

from siting.solvers.assignment import packing as module
from siting.solvers.assignment.min_cost_flow import as_flows, min_cost_flow
from siting.solvers.assignment.packing import Packing
from siting.solvers.clock import Clock
from tests.solvers.cases import levelled_loads, loads_of, open_sites, planted_packing, trips_of


def neighbours(site_of, sites):
    """Yield every assignment that moves one client or exchanges two."""
    for client, site in product(range(len(site_of)), range(sites)):
        moved = site_of.copy()
        moved[client] = site
        yield moved
    for one, other in combinations(range(len(site_of)), 2):
        exchanged = site_of.copy()
        exchanged[[one, other]] = site_of[[other, one]]
        yield exchanged


@pytest.mark.parametrize("seed", range(10))
def test_a_rounded_flow_is_repaired_to_exact_loads(seed):
    cost, demand, load = planted_packing(seed, sites=6, each=8)
    openings = open_sites(cost, demand, min_load=load, max_load=load)
    flow, packing = min_cost_flow(openings, 1.0, 0), Packing.within(openings, 1.0)
    packing.round(flow)
    shares = as_flows(openings, flow.choices, flow.amount, demand).toarray()
    assert np.array_equal(trips_of(packing.site_of, shares), shares.max(axis=1))

    assert packing.repair(20_000, seed)
    assert (loads_of(packing.site_of, demand, 6) == load).all()
    assert trips_of(packing.site_of, cost).max() <= 1


def test_what_fits_only_when_split_is_not_repaired():
    packing = Packing.within(open_sites(np.ones((3, 2)), [5, 6, 7], max_load=10), 1.0)
    packing.start_from(np.array([0, 0, 1]))
    assert not packing.repair(1000, 0)


@pytest.mark.parametrize("seed", range(10))
def test_after_shortening_no_move_or_exchange_saves_travel(seed):
    cost, demand, load = planted_packing(seed)

    def travel(site_of):
        trips = trips_of(site_of, cost)
        fits = (abs(loads_of(site_of, demand, 4) - load) <= 6).all() and trips.max() <= 1
        return trips @ demand if fits else np.inf

    packing = Packing.within(open_sites(cost, demand, min_load=load - 6, max_load=load + 6), 1.0)
    planted = np.arange(20) // 5
    packing.start_from(planted)
    packing.shorten(serve_more=False)
    assert travel(packing.site_of) <= travel(planted) < np.inf
    assert travel(packing.site_of) <= min(map(travel, neighbours(packing.site_of, 4))) + 1e-9


@pytest.mark.parametrize(("serve_more", "site_of"), [(True, [-1, 0, -1]), (False, [0, -1, -1])])
def test_serving_more_comes_before_travel_only_if_asked(serve_more, site_of):
    openings = open_sites(np.array([[1.0], [9.0], [1.0]]), [2, 3, 0], max_load=4, outliers=3)
    packing = Packing.within(openings, 9.0)
    packing.start_from(np.array([0, -1, -1]))
    packing.shorten(serve_more)
    assert packing.site_of.tolist() == site_of


@pytest.mark.parametrize("seed", range(10))
def test_whatever_levelling_the_loads_can_pack_is_packed(seed):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 100, 300)
    loads = levelled_loads(demand, 70)
    bounds = {"min_load": loads.min() * (seed % 2), "max_load": loads.max()}
    packing = Packing.within(open_sites(rng.random((300, 70)), demand, **bounds), 1.0)
    packing.start_from(np.zeros(300, dtype=np.int64))
    assert packing.repair(0, 0)
    packed = loads_of(packing.site_of, demand, 70)
    assert packed.sum() == demand.sum()
    assert bounds["min_load"] <= packed.min() <= packed.max() <= bounds["max_load"]


def test_only_the_smallest_leave_a_site_that_is_too_full_and_for_the_next_nearest():
    cost = np.array([[1.0, 3, 2]] * 3)
    packing = Packing.within(open_sites(cost, [2, 6, 5], max_load=11), 9.0)
    packing.start_from(np.array([0, 0, 0]))
    assert packing.repair(0, 0)
    assert packing.site_of.tolist() == [2, 0, 0]


def test_shortening_stops_after_a_slice_once_time_is_up(monkeypatch):
    slices, shorten = [], module._shorten
    monkeypatch.setattr(module, "_shorten", lambda *given: slices.append(1) or shorten(*given))
    cost, demand, load = planted_packing(0)
    packing = Packing.within(open_sites(cost, demand, max_load=load + 20), 1.0)
    packing.start_from(np.arange(20) // 5)
    before = packing.travel
    packing.shorten(serve_more=False, clock=Clock(0))
    assert len(slices) == 1
    assert packing.travel < before


def test_repair_gives_up_once_time_is_up():
    packing = Packing.within(open_sites(np.ones((3, 2)), [5, 6, 7], max_load=10), 1.0)
    packing.start_from(np.array([0, 0, 1]))
    assert not packing.repair(10**15, 0, Clock(0))
