"""Leaving out the points beyond the roads gives the answer for tables without them."""

import numpy as np
import pandas as pd
import pytest
import shapely

import siting
from tests.study.towns import routed_town

LOADS = [1, 2, 6, 3]


@pytest.fixture(scope="module")
def near():
    return routed_town(clients=6, sites=4)


@pytest.fixture(scope="module")
def national(near):
    """The same town, with a far client and a far site in the first rows."""

    def widened(table):
        far = table.iloc[:1].assign(id="Elsewhere").set_geometry([shapely.Point(11, 12)], crs=4326)
        return pd.concat([far, table], ignore_index=True)

    return near | {role: widened(near[role]) for role in ("clients", "sites")}


def test_the_error_names_the_flag(national):
    with pytest.raises(siting.InputError, match=r"'Elsewhere'.*drop_far=True"):
        siting.evaluate(**national)


def test_each_kind_of_point_is_named_and_counted(near, national):
    today = national["sites"].head(2)
    plan = siting.locate(**national, k=2, baseline=today, demand=range(7), drop_far=True)
    clean = siting.locate(**near, k=2, baseline=today.tail(1), demand=range(1, 7))
    for key in ("radius", "open_sites", "baseline"):
        assert plan.summary[key] == clean.summary[key]
    inputs, notes = plan.summary["inputs"], " ".join(plan.summary["notes"])
    assert [inputs[role]["dropped"] for role in ("clients", "sites", "baseline")] == [1, 1, 1]
    for words in ("1 client of 7", "1 site of 5", "1 baseline site of 2", "demand is 0 of 21"):
        assert words in notes
    assert notes.count("'Elsewhere'") == 3


@pytest.mark.parametrize(
    "loads",
    [[9, *LOADS], dict(zip(["Elsewhere", "s0", "s1", "s2", "s3"], [9, *LOADS], strict=True))],
)
def test_loads_and_masks_stay_with_their_sites(national, loads):
    mask = np.arange(5) == 2
    plan = siting.locate(
        **national, max_load=loads, required=mask, baseline=np.arange(5) < 2, drop_far=True
    )
    assert plan.sites["max_load"].tolist() == LOADS
    assert plan.summary["settings"]["required"] == ["s1"]
    assert plan.summary["inputs"]["baseline"].items() >= {"rows": 1, "dropped": 1}.items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_load": LOADS}, "4 values, for 5 sites"),
        ({"required": ["Elsewhere"]}, "would leave out 1 required site"),
        ({"required": [True, False, False, False]}, "no site has such an id"),
        ({"baseline": "Elsewhere"}, "no site near the roads"),
        ({"matrix": np.ones((7, 5))}, "not for a matrix"),
    ],
)
def test_what_cannot_be_kept_is_refused(national, options, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**national, **options, drop_far=True)


def test_a_column_may_require_sites_elsewhere(national):
    sites = national["sites"].assign(old=[1, 0, 0, 1, 0])
    plan = siting.locate(**national | {"sites": sites}, k=1, required="old", drop_far=True)
    assert plan.summary["open_sites"] == ["s2"]
    assert "1 required site ('Elsewhere')" in plan.summary["notes"][-1]


def test_not_every_point_can_be_left_out(national):
    with pytest.raises(siting.InputError, match="1 site of 1 is more than"):
        siting.evaluate(**national | {"sites": national["sites"].head(1)}, drop_far=True)


def test_sites_that_come_from_the_clients(national):
    plan = siting.evaluate(**national | {"sites": "clients"}, max_load=range(1, 8), drop_far=True)
    assert plan.sites["max_load"].tolist() == [2, 3, 4, 5, 6, 7]
    assert siting.cost_matrix(**national | {"sites": "auto:3"}, drop_far=True).cost.shape == (6, 3)


def test_a_sweeps_values_are_not_taken_for_one_a_site(near, national):
    swept = siting.sweep(**national, k=2, max_load=[3, 4, 5, 6, 7], drop_far=True)
    clean = siting.sweep(**near, k=2, max_load=[3, 4, 5, 6, 7])
    assert swept.table["radius"].tolist() == clean.table["radius"].tolist()
