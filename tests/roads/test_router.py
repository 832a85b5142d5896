"""The bounded search against the full sweeps, which are held to NetworkX elsewhere."""

import numpy as np
import pandas as pd
import pytest

import siting
from siting.model.costs import as_dense
from siting.roads import memory
from tests.roads.maps import MONACO


@pytest.fixture(scope="module")
def monaco():
    roads = siting.Network.from_file(MONACO)
    homes = roads.features("osm:buildings")
    return roads, homes, pd.concat([homes[::15], roads.spread(80)], ignore_index=True)


@pytest.mark.parametrize("direction", ["to_site", "from_site", "round_trip"])
@pytest.mark.parametrize("cost", ["time", "distance"])
def test_sparse_costs_are_the_dense_ones_within_the_cutoff(monaco, cost, direction):
    roads, homes, sites = monaco
    whole = roads.costs(homes, sites, cost, direction)
    # Each is exactly one of its client's costs, so that the edge of the cutoff is tried.
    own = whole[np.arange(len(homes)), np.random.default_rng(0).integers(0, len(sites), len(homes))]
    for cutoff in (None, 0, float(np.quantile(whole, 0.01)), own):
        limit = np.reshape(np.inf if cutoff is None else cutoff, (-1, 1))
        expected = np.where(whole <= limit, whole, np.inf)
        found = roads.costs(homes, sites, cost, direction, cutoff, sparse=True)
        assert found.has_canonical_format
        assert found.nnz == np.isfinite(expected).sum() > 0
        np.testing.assert_array_equal(as_dense(found), expected)
        np.testing.assert_array_equal(roads.costs(homes, sites, cost, direction, cutoff), expected)


@pytest.mark.parametrize(("most", "cutoff"), [(1, np.inf), (7, np.inf), (7, 1.0), (999, np.inf)])
def test_the_nearest_sites_are_kept_with_their_ties(monaco, most, cutoff):
    roads, homes, sites = monaco
    router = roads._router(homes, pd.concat([sites, sites[:40]]), "time", "to_site")
    whole = router.dense()
    last = np.minimum(np.sort(whole)[:, :most][:, -1:], cutoff)
    found = as_dense(router.sparse(router.nearest(most, cutoff)))
    np.testing.assert_array_equal(found, np.where(whole <= last, whole, np.inf))


def test_no_points_give_empty_sparse_costs(monaco):
    roads, homes, _ = monaco
    assert roads.costs(homes[:0], homes[:3], sparse=True).shape == (0, 3)
    assert roads.costs(homes[:3], homes[:0], sparse=True).shape == (3, 0)


def test_memory_is_asked_only_for_the_pairs_kept(monaco, monkeypatch):
    roads, homes, sites = monaco
    monkeypatch.setattr(memory, "free_bytes", lambda: len(homes) * len(sites))
    assert roads.costs(homes, sites, max_cost=0.5, sparse=True).nnz
    with pytest.raises(siting.InputError, match=r"pairs within reach.*Lower max_cost="):
        roads.costs(homes, sites, max_cost=30, sparse=True)


@pytest.mark.parametrize(("cutoff", "cause"), [([1, 2], "one per client"), ([1, -2, 3], "-2")])
def test_wrong_cutoffs_are_refused(monaco, cutoff, cause):
    roads, homes, sites = monaco
    with pytest.raises(siting.InputError, match=cause):
        roads.costs(homes[:3], sites, max_cost=cutoff)
