import json

import numpy as np
import pytest

from siting.inputs.matrices import read_matrix
from tests.inputs.matrices.forms import table
from tests.inputs.samples import refusal, write

SECONDS, METRES = [[60, 300], [200, None], [100, 90]], [[1, 2], [3, None], [5, 6]]
COST = [[60, 300], [200, np.inf], [100, 90]]
LATITUDES = [47.1, 47.2, 47.3]
OSRM = {
    "code": "Ok",
    "durations": SECONDS,
    "distances": METRES,
    "sources": [{"location": [9.5, lat]} for lat in LATITUDES],
}
PAIRS = [
    [
        {"from_index": i, "to_index": j, "time": SECONDS[i][j], "distance": METRES[i][j]}
        for j in (1, 0)
    ]
    for i in range(3)
]


def reply(folder, content):
    return write(folder, json.dumps(content), "reply.json")


@pytest.mark.parametrize(
    "content",
    [
        OSRM,
        {"sources_to_targets": PAIRS},
        {"sources_to_targets": {"durations": SECONDS, "distances": METRES}},
    ],
)
def test_a_routers_reply_gives_times_or_distances(tmp_path, content):
    path = reply(tmp_path, content)
    assert read_matrix(path).cost.tolist() == COST
    assert read_matrix(path, cost="distances").cost.tolist() == [[1, 2], [3, np.inf], [5, 6]]


def test_the_order_is_held_against_the_replys_coordinates(tmp_path):
    path, clients = reply(tmp_path, OSRM), table(*"abc").assign(lon=9.501, lat=LATITUDES)
    assert read_matrix(path, clients).cost.tolist() == COST
    assert "'c', 'a' are elsewhere" in refusal(read_matrix, path, clients[::-1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"code": "TooBig", "message": "Too many coordinates"}, "Too many coordinates"),
        ({"error_code": 154, "error": "Path distance exceeds"}, "Path distance exceeds"),
        ({"code": "Ok", "routes": []}, "no durations"),
        ({"code": "Ok", "durations": [[1, 2], [3]]}, "equal length"),
    ],
)
def test_a_reply_without_a_matrix_says_why(tmp_path, content, cause):
    assert cause in refusal(read_matrix, reply(tmp_path, content))


def test_an_array_is_joined_by_order_and_turned_to_fit(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array(SECONDS, "float32").T)
    assert read_matrix(path, table(*"abc"), table(*"ST")).cost.tolist() == COST


def test_an_array_of_triples_is_not_taken_for_three_sites(tmp_path):
    np.save(path := tmp_path / "a.npy", [[0, 0, 3], [0, 1, 4], [1, 0, 5], [1, 1, 6]])
    assert "layout=" in refusal(read_matrix, path)
    assert read_matrix(path, layout="long").cost.tolist() == [[3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("array", "cause"), [(np.array([[1, None]]), "pickled"), (np.ones((2, 2, 2)), "(2, 2, 2)")]
)
def test_only_plain_numbers_in_two_dimensions_are_read(tmp_path, array, cause):
    np.save(path := tmp_path / "a.npy", array)
    assert cause in refusal(read_matrix, path)


def test_a_reply_that_was_cut_short_is_named_as_such(tmp_path):
    path = write(tmp_path, json.dumps(OSRM)[:40], "reply.json")
    assert "not valid JSON" in refusal(read_matrix, path)


@pytest.mark.parametrize(
    ("content", "cost", "unit"),
    [
        (OSRM, "durations", "seconds"),
        (OSRM, "distances", "metres"),
        ({"sources_to_targets": PAIRS, "units": "kilometers"}, "distances", "kilometres"),
        ({"sources_to_targets": PAIRS, "units": "miles"}, "durations", "seconds"),
        ({"sources_to_targets": PAIRS}, "distances", ""),
    ],
)
def test_a_routers_reply_keeps_its_unit(tmp_path, content, cost, unit):
    assert read_matrix(reply(tmp_path, content), cost=cost).unit == unit
