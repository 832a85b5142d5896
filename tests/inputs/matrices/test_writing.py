import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from siting.inputs.matrices import read_matrix, write_matrix
from tests.inputs.samples import refusal

AWKWARD = [
    "007",
    "NA",
    "=1+1",
    "'=x",
    "-5",
    "1,5",
    "a;b",
    'q"q',
    "a\nb",
    "cost",
    "to",
    "from",
    "From",
    "Total",
    "شارع",
    "1.50",
    "client/site",
    "a|b|c",
    "id",
    "sep=;",
]
IDS = st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=5, unique=True)


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@settings(derandomize=True, deadline=None, max_examples=40)
@given(IDS, IDS, st.sampled_from([32, 64]), st.data())
def test_what_is_written_is_read_back_exactly(tmp_path_factory, ending, clients, sites, bits, data):
    elements = st.floats(0, width=bits) | st.sampled_from([np.inf, 1.125])
    cost = data.draw(arrays(f"float{bits}", (len(clients), len(sites)), elements=elements))
    path = tmp_path_factory.mktemp("matrix") / f"costs.{ending}"
    write_matrix(path, cost, clients, sites)
    matrix = read_matrix(path, direction="from_site")
    assert matrix.cost.tolist() == cost.tolist()
    assert (matrix.clients["id"].tolist(), matrix.sites["id"].tolist()) == (clients, sites)


def test_an_id_is_no_formula_in_a_spreadsheet(tmp_path):
    write_matrix(tmp_path / "a.csv", [[1.5, np.inf]], ["=A1"], ["@b", "c"])
    text = (tmp_path / "a.csv").read_text("utf-8-sig")
    assert text.splitlines() == ['"client/site","\'@b","c"', '"\'=A1",1.5,""']


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "a.parquet"
    write_matrix(path, [[1.0]], ["a"], ["b"])

    def fill_the_disk(_, target, **options):
        target.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_parquet", fill_the_disk)
    assert "No space left" in refusal(write_matrix, path, [[2.0]], ["a"], ["b"])
    assert list(tmp_path.iterdir()) == [path]
    assert read_matrix(path).cost.tolist() == [[1]]


@pytest.mark.parametrize(
    ("name", "cost", "sites", "cause"),
    [
        ("a.xlsx", [[1, 2]], "ST", ".csv or .parquet"),
        ("a.csv", [[1]], "ST", "a column a site"),
        ("a.csv", [[1, np.nan]], "ST", "from 0 up"),
        ("a.csv", [[1, 2]], "SS", "unique"),
    ],
)
def test_what_could_not_be_read_back_is_not_written(tmp_path, name, cost, sites, cause):
    assert cause in refusal(write_matrix, tmp_path / name, cost, ["a"], sites)
    assert not list(tmp_path.iterdir())
