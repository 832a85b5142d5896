"""Results on the caller's frame of sites, and ids in the caller's own type.

On `street` with s0 and s2 open, s0 serves the first three homes, s2 the fourth, and none the last.
"""

from pathlib import Path
from uuid import UUID

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import siting
from tests.study.towns import routed_town, street

LOADS = [60, 40]
RESULTS = ["units", "load", "radius", "mean_cost", "snap_distance"]
FORMS = {
    "integers": lambda halls: halls.assign(id=[2**53 + 1, 2**53 + 3]),
    "small integers": lambda halls: halls.assign(id=pd.array([2, 1], "uint8")),
    "floats": lambda halls: halls.assign(id=[7.0, 8.0]),
    "text": lambda halls: halls.assign(id=["007", "7"]),
    "uuids": lambda halls: halls.assign(id=[UUID(int=1), UUID(int=2)]),
    "another name": lambda halls: halls.drop(columns="id").assign(code=[40, 30]),
    "named index": lambda halls: halls.assign(id=[40, 30]).set_index("id"),
    "plain index": lambda halls: halls.drop(columns="id").set_axis([1, 0]),
}


def asked(form=lambda halls: halls, **changes):
    places = street() | changes
    places["sites"] = form(places["sites"].iloc[[0, 2]].drop(columns="today"))
    places["matrix"] = places["matrix"][:, [0, 2]]
    return siting.evaluate(**places, max_cost=6), places["clients"], places["sites"]


def own_ids(halls):
    return pd.Series(next((halls[name] for name in ("id", "code") if name in halls), halls.index))


@pytest.mark.parametrize("form", FORMS)
def test_sites_get_their_results_and_clients_their_sites_own_ids(form):
    plan, homes, halls = asked(FORMS[form])
    attached = plan.attach(halls[::-1])
    assert list(attached) == [*halls, *RESULTS, "nearest_load"]
    pd.testing.assert_frame_equal(attached[list(halls)], halls[::-1])
    assert attached["load"].tolist() == LOADS[::-1]
    first, second = own_ids(halls)
    attached = plan.attach(homes, sites=halls[::-1])
    assert attached["site"].dropna().tolist() == [first, first, first, second]
    assert attached["site"].isna().tolist() == [False] * 4 + [True]
    assert attached["nearest_site"].dtype == own_ids(halls).dtype
    assert plan.flows["site"].map(plan.ids_in(halls)).tolist() == [first, first, first, second]
    assert plan.attach(homes)["site"][0] == plan.sites["id"][0]  # Text, as released.


def test_ids_from_a_file_come_back_as_it_was_read_after_a_save(tmp_path):
    places = routed_town()
    places["sites"].assign(id=range(70, 77)).to_file(tmp_path / "halls.gpkg")
    siting.locate(**places | {"sites": tmp_path / "halls.gpkg"}, k=2).save(tmp_path / "plan")
    plan, halls = siting.load(tmp_path / "plan"), gpd.read_file(tmp_path / "halls.gpkg")
    homes = plan.attach(places["clients"], sites=halls)
    served = homes.merge(halls, left_on="site", right_on="id").groupby("site").size()
    loads = plan.attach(halls).query("units > 0").set_index("id")["load"]
    assert len(loads) == 2
    assert served.to_dict() == loads.to_dict()


def test_clients_ids_are_translated_too():
    homes = street()["clients"].drop(columns="id").set_axis([50, 40, 30, 20, 10])
    plan, _, _ = asked(clients=homes)
    assert plan.flows["client"].map(plan.ids_in(homes)).tolist() == [50, 40, 30, 20]


def test_each_of_several_lists_gets_its_own_rows():
    places = routed_town()
    halls = places["sites"].assign(id=range(1, 8))
    # Today's first has the id of one candidate, and stands a metre from another.
    today = halls.iloc[[4]].assign(id=[1], geometry=lambda rows: rows.translate(1e-5))
    plan = siting.locate(**places | {"sites": halls}, existing=today, add=6)
    assert plan.attach(today)["change"].tolist() == ["stays"]
    attached = plan.attach(halls)
    assert attached["change"].tolist() == ["new"] * 4 + ["stays"] + ["new"] * 2
    homes = plan.attach(places["clients"], sites=halls)
    sizes = homes.groupby("site").size().reindex(halls["id"], fill_value=0)
    assert sizes.tolist() == attached["load"].tolist()


def test_a_site_that_the_frame_lacks_keeps_its_text():
    plan, homes, halls = asked(lambda halls: halls.assign(id=[7, 8]))
    assert plan.attach(homes, sites=halls.head(1))["nearest_site"].tolist() == [7, 7, 7, "8", "8"]


def test_rows_that_fit_both_are_clients_unless_told():
    homes = street()["clients"].assign(id=range(5))
    plan, _, halls = asked(lambda halls: halls.assign(id=[0, 1]), clients=homes)
    bare = pd.DataFrame(halls[["id"]])
    with pytest.warns(UserWarning, match="role='sites'"):
        assert plan.attach(bare)["cost"].tolist() == [1, 1]
    assert plan.attach(bare, role="sites")["load"].tolist() == LOADS


@pytest.mark.filterwarnings("error")
def test_tables_that_are_numbered_alike_are_told_by_their_other_columns():
    homes = pd.DataFrame({"id": range(5), "lon": 10 + np.arange(5) / 100, "lat": 50})
    halls = pd.DataFrame({"id": range(2), "lon": [10.005, 10.035], "lat": 50})
    plan = siting.evaluate(homes, halls, matrix=street()["matrix"][:, [0, 2]])
    assert plan.attach(halls)["load"].tolist() == [3, 2]
    assert plan.attach(homes.head(2))["cost"].tolist() == [1, 1]


def test_clients_that_are_the_sites_too_may_be_either(recwarn):
    places = routed_town()
    homes = places["clients"]
    plan = siting.locate(homes, homes, places["network"], k=2)
    assert "cost" in plan.attach(homes.head(5))
    assert not recwarn.list
    assert plan.attach(homes, role="sites")["load"].sum() == len(homes)


@pytest.mark.parametrize("folder", ["format_1", "format_1_by_1_1_0"])
def test_an_old_plan_takes_sites(folder):
    plan = siting.load(Path(__file__).parents[2] / "report" / folder)
    attached = plan.attach(plan.sites[["id", "geometry"]][::-1], role="sites")
    assert attached["load"].equals(plan.sites["load"][::-1])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda plan, homes, halls: plan.attach(halls, role="site"), "'clients' or 'sites'"),
        (lambda plan, homes, halls: plan.attach(halls, role="clients"), "no client like"),
        (lambda plan, homes, halls: plan.attach(homes, sites=homes), "no site like"),
        (lambda plan, homes, halls: plan.attach(homes, sites="halls.csv"), "DataFrame"),
        (lambda plan, homes, halls: plan.attach(halls, role="sites", sites=halls), "leave it out"),
        (lambda plan, homes, halls: plan.attach(halls.assign(id=["s2", "s0"])), "Nor are these"),
    ],
)
def test_what_does_not_fit_is_refused(call, said):
    with pytest.raises(siting.InputError, match=said):
        call(*asked())
