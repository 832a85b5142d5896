import numpy as np
import pandas as pd
import pytest

from siting.inputs.matrices import read_matrix
from siting.inputs.points import read_table
from tests.inputs.samples import refusal, write

WIDE = pd.DataFrame({"id": ["01", "02", "03"], "S": [1, 2, 3], "T": [4, 5, 6]})


def table(*ids):
    return pd.DataFrame({"id": ids})


def test_a_mismatch_names_the_column_that_would_match(tmp_path):
    path = write(tmp_path, "ID,NAME\n7,03\n8,02\n9,01\n")
    message = refusal(read_matrix, WIDE, read_table(path), role="matrix")
    assert "3 of the 3 clients" in message
    assert "use clients_id='NAME'" in message
    assert read_matrix(WIDE, read_table(path, id="NAME")).cost[:, 0].tolist() == [3, 2, 1]


def test_row_numbers_are_never_taken_for_ids_unasked(tmp_path):
    wide, path = WIDE.assign(id=[1, 2, 3]), write(tmp_path, "zone,n\n3,9\n2,9\n1,9\n")
    assert "id='zone'" in refusal(read_matrix, wide, read_table(path))
    assert read_matrix(wide, read_table(path, id="row")).cost[:, 0].tolist() == [1, 2, 3]


@pytest.mark.parametrize("ids", [("1", "02", "03"), ("1", "2", "3")])
def test_lost_zeros_are_named_and_never_become_no_route(ids):
    assert "'1' is written '01'" in refusal(read_matrix, WIDE, table(*ids), allow_absent=True)


def test_an_absent_id_has_no_route_only_if_the_user_says_so():
    clients, sites = table("02", "99", "01"), table("U", "S")
    assert "matrix_allow_absent=" in refusal(read_matrix, WIDE, clients, sites, role="matrix")
    matrix = read_matrix(WIDE, clients, sites, allow_absent=True)
    assert matrix.cost.tolist() == [[np.inf, 2], [np.inf, np.inf], [np.inf, 1]]
    assert matrix.missing == 4
    assert "The matrix: ignored 1 id not among the clients: '03'" in matrix.notes


def test_ids_that_never_match_are_refused_even_so():
    assert "are not in" in refusal(read_matrix, WIDE, table("x", "y", "z"), allow_absent=True)


def test_tables_are_made_from_the_matrix_when_there_are_none():
    matrix = read_matrix(WIDE)
    assert matrix.clients["id"].tolist() == ["01", "02", "03"]
    assert matrix.sites["name"].tolist() == ["S", "T"]
    assert matrix.clients.geometry.isna().all()


def test_more_sites_than_clients_must_be_confirmed_when_no_table_tells():
    turned = WIDE.set_index("id").T
    assert "matrix_origins_are=" in refusal(read_matrix, turned, role="matrix")
    assert read_matrix(turned, origins_are="sites").cost.shape == (3, 2)
    assert read_matrix(turned, origins_are="clients").cost.shape == (2, 3)
    assert read_matrix(turned, sites=table("S", "T")).cost.shape == (3, 2)


def test_the_direction_decides_where_the_ids_fit_both_ways():
    pairs = pd.DataFrame({"from": list("aabb"), "to": list("abab"), "cost": [0, 1, 2, 0]})
    both = table("a", "b")
    assert read_matrix(pairs, both, both).cost.tolist() == [[0, 1], [2, 0]]
    assert read_matrix(pairs, both, both, direction="from_site").cost.tolist() == [[0, 2], [1, 0]]
