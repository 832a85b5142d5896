"""Demand, masks and costs in the forms that Python users hold them."""

import numpy as np
import pandas as pd
import pytest

import siting

HOMES = pd.DataFrame({"id": ["a", "b", "c"], "pupils": [3, 4, 5]}, index=[2, 0, 1])
HALLS = pd.DataFrame({"id": ["north", "south"]}, index=[1, 0])
COSTS = [[1, 9], [9, 1], [2, 7]]
PLACES = {"clients": HOMES, "sites": HALLS, "matrix": COSTS}


@pytest.mark.parametrize(
    "demand",
    [
        HOMES["pupils"],
        HOMES["pupils"].sort_index().astype("Int64"),
        HOMES.set_index("id")["pupils"][::-1],
        pd.Series([4, 5, 3, 99]),
        {"c": 5, "b": 4, "a": 3},
        [3, 4, 5],
        np.array([3, 4, 5], np.uint8),
    ],
)
def test_demand_reaches_the_right_clients(demand):
    assert siting.evaluate(**PLACES, demand=demand).clients["demand"].tolist() == [3, 4, 5]


@pytest.mark.parametrize("demand", [pd.Series([3, 4, 5]), pd.Series([5, 4, 3], [3, 2, 1])])
def test_demand_for_a_file_goes_by_row_or_by_id(tmp_path, demand):
    (tmp_path / "homes.csv").write_text("id,demand\n1,7\n2,7\n3,7\n")
    plan = siting.evaluate(tmp_path / "homes.csv", HALLS, matrix=COSTS, demand=demand)
    assert plan.clients["demand"].tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ([3, 4], "for 3 clients"),
        (HOMES[["pupils"]], "for 3 clients"),
        ([3, None, 5], r"1 client \('b'\)"),
        (np.ma.masked_equal([3, 4, 5], 4), r"1 client \('b'\)"),
        ([3, 4, -5], r"1 client \('c'\)"),
        (pd.Series([3, 4, 5], [7, 8, 9]), "give an array"),
        ({"a": 3}, "do not name each row"),
    ],
)
def test_demand_that_does_not_fit_is_refused(demand, message):
    with pytest.raises(siting.InputError, match=message):
        siting.evaluate(**PLACES, demand=demand)


def test_a_series_of_marks_goes_by_its_index():
    marks = pd.Series([True, False])
    plan = siting.locate(**PLACES, k=1, required=marks, baseline=marks)
    assert plan.summary["open_sites"] == ["south"]
    assert plan.summary["baseline"]["radius"] == 9
    assert plan.summary["baseline"]["closed"] == []


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.float16, np.float32, object])
def test_a_matrix_of_any_type_of_number(kind):
    plan = siting.evaluate(HOMES, HALLS, matrix=np.array(COSTS, kind), closures=True)
    assert plan.clients["cost"].tolist() == [1, 1, 2]


def test_a_ragged_matrix_is_refused():
    with pytest.raises(siting.InputError, match="real numbers"):
        siting.evaluate(HOMES, HALLS, matrix=[[1, 9], [9], [2, 7]])


def test_a_failure_hints_at_unused_demand_and_the_next_one_does_not():
    with pytest.raises(siting.Infeasible) as failure:
        siting.locate(**PLACES, min_load=6)
    assert ["demand=" in note and "'pupils'" in note for note in failure.value.__notes__] == [True]
    with pytest.raises(siting.Infeasible) as failure:
        siting.locate(**PLACES, min_load=60, demand="pupils")
    assert not hasattr(failure.value, "__notes__")
