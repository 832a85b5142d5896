"""Long tables read into sparse costs, and sparse costs written."""

import numpy as np
import pandas as pd
import pytest

from siting.inputs import limits
from siting.inputs.matrices import read_matrix, reading, write_matrix
from siting.model.costs import as_dense, as_sparse, is_sparse

CLIENTS, SITES = [f"home{n}" for n in range(30)], [f"hall{n}" for n in range(12)]


def few_routes():
    random = np.random.default_rng(0)
    cost = np.where(random.random((30, 12)) < 0.15, random.integers(0, 20, (30, 12)), np.inf)
    cost[4] = cost[:, 5] = np.inf
    return cost


def long_table(cost):
    rows, columns = np.nonzero(cost < np.inf)
    pairs = {"client": np.take(CLIENTS, rows), "site": np.take(SITES, columns)}
    table = pd.DataFrame(pairs | {"minutes": cost[rows, columns]}).sample(frac=1, random_state=0)
    return pd.concat([table, table[:3]], ignore_index=True)


@pytest.mark.parametrize("order", [["client", "site"], ["site", "client"]])
def test_pairs_are_joined_by_id_and_a_repeated_one_is_not_added_up(order):
    cost = few_routes()
    table = long_table(cost).rename(columns=dict(zip(order, ["from_id", "to_id"], strict=True)))
    tables = pd.DataFrame({"id": CLIENTS[:1:-1]}), pd.DataFrame({"id": SITES[1:]})
    found = read_matrix(table, *tables, sparse=True, allow_absent=True)
    np.testing.assert_array_equal(as_dense(found.cost), cost[:1:-1, 1:])
    dense = read_matrix(table, *tables, allow_absent=True)
    assert (found.missing, found.notes) == (dense.missing, dense.notes)


def test_a_trip_to_oneself_is_a_stored_zero():
    table = pd.DataFrame({"from": ["ash", "elm"], "to": ["elm", "ash"], "minutes": [3, 4]})
    places = pd.DataFrame({"id": ["ash", "elm"]})
    assert as_dense(read_matrix(table, places, places, sparse=True).cost).tolist() == [
        [0, 3],
        [4, 0],
    ]


def test_costs_are_sparse_only_if_asked_or_too_many_to_spell_out(monkeypatch):
    table = long_table(few_routes())
    assert not is_sparse(read_matrix(table, sparse="auto").cost)
    monkeypatch.setattr(reading, "_SMALL", 10)
    assert is_sparse(read_matrix(table, sparse="auto").cost)
    assert not is_sparse(read_matrix(long_table(np.ones((30, 12))), sparse="auto").cost)
    assert not is_sparse(read_matrix(table).cost)
    monkeypatch.setattr(limits, "TABLE_CELLS", 250)
    assert is_sparse(read_matrix(table).cost)


@pytest.mark.parametrize("name", ["costs.csv", "costs.parquet"])
def test_sparse_costs_come_back_from_a_file(tmp_path, name):
    cost = few_routes()
    write_matrix(tmp_path / name, as_sparse(cost), CLIENTS, SITES)
    found = read_matrix(tmp_path / name, sparse=True)
    assert (found.clients["id"].tolist(), found.sites["id"].tolist()) == (CLIENTS, SITES)
    np.testing.assert_array_equal(as_dense(found.cost), cost)
