"""A plan's tables say what its solution says, and keep the user's columns."""

import numpy as np
import pytest

import siting
from tests.study.towns import street


def test_tables_of_a_plan_worked_on_paper():
    plan = siting.locate(**street(), k=2, outliers=5, max_load=60, required=["s2"])
    # s0 with s2 reaches all but c4 within 4; s1 with s2 needs 6 for c0.
    assert plan.summary["open_sites"] == ["s0", "s2"]
    assert plan.clients["site"].fillna("").tolist() == ["s0", "s0", "s0", "s2", ""]
    np.testing.assert_array_equal(plan.clients["cost"], [1, 1, 4, 1, np.nan])
    assert plan.clients["served"].tolist() == [10, 20, 30, 40, 0]
    assert plan.clients.loc[4, ["nearest_site", "nearest_cost"]].tolist() == ["s2", 10]
    assert plan.sites["load"].tolist() == [60, 0, 40]
    assert plan.sites["required"].tolist() == [False, False, True]
    np.testing.assert_array_equal(plan.sites["radius"], [4, np.nan, 1])
    np.testing.assert_array_equal(plan.sites["mean_cost"], [2.5, np.nan, 1])
    assert plan.sites["min_load"].isna().all()
    assert plan.regions["site"].tolist() == ["s0", "s2"]


def test_a_split_client_has_a_flow_to_each_of_its_sites():
    plan = siting.locate(**street(), required="s0,s2", k=2, max_load=55, split=True)
    shares = plan.flows[plan.flows["client"] == "c2"]
    assert shares[["site", "demand", "cost"]].to_numpy().tolist() == [["s0", 25, 4], ["s2", 5, 5]]


def test_a_client_without_demand_is_listed_with_its_nearest_site():
    places = street()
    places["clients"].loc[4, "people"] = 0
    plan = siting.locate(**places, k=3)
    assert plan.clients.loc[4, ["site", "cost", "served"]].tolist() == ["s2", 10, 0]
    assert plan.summary["radius"] == 1


@pytest.mark.parametrize("name", ["cost", "Site", "SERVED", "fid", "geom", "latitude"])
def test_a_users_column_steps_aside_and_is_saved(name, tmp_path):
    places = street()
    places["clients"][name] = list("abcde")
    places["clients"][f"{name}_input"] = list("vwxyz")
    places["clients"].attrs = {}
    siting.locate(**places, k=1).save(tmp_path)
    plan = siting.check(tmp_path)
    assert plan.clients[f"{name}_input"].tolist() == list("vwxyz")
    assert plan.clients[f"{name}_input_input"].tolist() == list("abcde")
    assert any(f"{name}_input_input" in note for note in plan.summary["notes"])


def test_a_column_used_as_the_setting_of_its_name_is_not_doubled():
    places = street()
    places["sites"]["max_load"] = [70, 70, 80]
    plan = siting.locate(**places, k=2, max_load="max_load")
    assert plan.sites["max_load"].tolist() == [70, 70, 80]
    assert "max_load_input" not in plan.sites
    assert siting.locate(**places, k=2).sites["max_load_input"].tolist() == [70, 70, 80]


def test_the_callers_frames_are_left_alone():
    places = street()
    before = places["clients"].copy()
    siting.locate(**places, k=1)
    assert places["clients"].equals(before)


def test_a_setting_finds_a_column_that_reading_has_renamed():
    places = street()
    places["sites"]["Demand"] = [30, None, 40]
    plan = siting.locate(**places, k=3, max_load="demand")
    np.testing.assert_array_equal(plan.sites["max_load"], [30, np.nan, 40])
