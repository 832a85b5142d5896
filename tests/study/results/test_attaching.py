"""Each row of the caller's frame gets its own results, or the frame is refused.

Every home has a cost of its own, so a row that got another's results would show.
"""

from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import siting
from tests.study.towns import routed_town, town

RESULTS = ["site", "cost", "served", "nearest_site", "nearest_cost", "snap_distance"]
SELECTIONS = {
    "same": lambda frame: frame,
    "filter": lambda frame: frame[frame["ward"] == "west"],
    "shuffle": lambda frame: frame.sample(frac=1, random_state=1),
    "both, renumbered": lambda frame: frame.sample(9, random_state=2).reset_index(drop=True),
    "none": lambda frame: frame.head(0),
}
FORMS = {
    "id": lambda homes: homes,
    "id by another name": lambda homes: homes.rename(columns={"id": "GEOID"}),
    "numbers as ID": lambda homes: homes.drop(columns="id").assign(ID=np.arange(len(homes))[::-1]),
    "id in the index": lambda homes: homes.set_index("id"),
    "id, no place": lambda homes: pd.DataFrame(homes.drop(columns="geometry")),
    "place": lambda homes: homes.drop(columns="id"),
    "projected areas": lambda homes: homes.drop(columns="id").set_geometry(
        homes.to_crs(32632).buffer(5)
    ),
    "repeated labels": lambda homes: homes.drop(columns="id").set_axis(homes.index // 2),
    "lon and lat": lambda homes: pd.DataFrame(
        {"ward": homes["ward"], "lon": homes.geometry.x, "lat": homes.geometry.y}
    ),
}


@pytest.fixture
def homes():
    return town()["clients"]


def planned(frame, trips):
    return siting.evaluate(frame, town(sites=1)["sites"], matrix=np.c_[trips].astype(float))


def with_trips(frame):
    """Make a plan, and afterwards note each home's trip in the frame."""
    trips = np.arange(len(frame)) + 1.0
    return planned(frame, trips), frame.assign(trip=trips)


def assert_attached(plan, frame):
    before = frame.copy()
    attached = plan.attach(frame)
    assert list(attached) == [*before, *RESULTS]
    pd.testing.assert_frame_equal(attached[list(before)], before)
    pd.testing.assert_frame_equal(frame, before)
    np.testing.assert_array_equal(attached["cost"], before["trip"])
    assert attached["site"].isna().tolist() == before["trip"].isna().tolist()


@pytest.mark.parametrize("form", FORMS)
def test_rows_are_found_after_a_filter_or_a_shuffle(homes, form, tmp_path):
    plan, frame = with_trips(FORMS[form](homes).sample(30, random_state=0))
    plan.save(tmp_path)
    for found in (plan, siting.load(tmp_path)):
        for select in SELECTIONS.values():
            assert_attached(found, select(frame))


@pytest.mark.parametrize("form", ["id", "place"])
def test_rows_that_were_not_asked_about_get_nothing(homes, form):
    frame = FORMS[form](homes)
    plan, west = with_trips(frame[frame["ward"] == "west"])
    assert_attached(plan, frame.assign(trip=west["trip"]))


@pytest.mark.parametrize("located", [True, False])
def test_rows_that_are_alike_go_by_the_index_or_are_refused(homes, located, tmp_path):
    alike = homes.drop(columns="id").iloc[np.arange(40) % 5].reset_index(drop=True)
    alike = alike if located else pd.DataFrame(alike[["ward"]])
    plan, frame = with_trips(alike.sample(30, random_state=0))
    plan.save(tmp_path)
    for found in (plan, siting.load(tmp_path)):
        for name in ("same", "filter", "shuffle"):
            assert_attached(found, SELECTIONS[name](frame))
        assert_attached(found, alike.assign(trip=frame["trip"]))
        with pytest.raises(siting.InputError, match="id column"):
            found.attach(SELECTIONS["both, renumbered"](frame))


def test_random_selections_of_rows_with_few_values_are_never_misaligned():
    random, attached = np.random.default_rng(0), []
    everyone = pd.DataFrame(
        {"floor": random.integers(0, 12, 40), "flat": random.integers(0, 3, 40)}
    )
    plan, frame = with_trips(everyone.sample(30, random_state=0))
    for size in random.integers(2, 31, 40):
        some = frame.sample(size, random_state=random)
        assert_attached(plan, some)
        with suppress(siting.InputError):
            assert_attached(plan, some.reset_index(drop=True))
            attached.append(size)
    assert 0 < len(attached) < 40


@pytest.mark.parametrize("form", ["id", "place"])
def test_rows_dropped_on_reading_get_nothing(homes, form):
    frame = FORMS[form](homes).assign(people=np.where(homes.index == 3, np.nan, 1))
    frame.loc[[0, 20], "geometry"] = None
    trips = pd.Series(np.arange(40.0)).drop([0, 3, 20])
    plan = planned(siting.read_points(frame, demand="people", drop_bad_rows=True), trips)
    for select in SELECTIONS.values():
        assert_attached(plan, select(frame.assign(trip=trips)))


@pytest.mark.parametrize("form", ["id", "place"])
def test_rows_dropped_as_too_far_get_nothing(form):
    places = routed_town()
    frame = FORMS[form](places.pop("clients"))
    near = siting.evaluate(frame.drop([2, 7]), **places).clients["cost"].to_numpy()
    frame.loc[[2, 7], "geometry"] = gpd.points_from_xy([11, 12], [11, 12])
    plan = siting.evaluate(frame, **places, drop_far=True)
    for select in SELECTIONS.values():
        assert_attached(plan, select(frame.assign(trip=pd.Series(near, frame.index.drop([2, 7])))))


def test_a_file_read_by_pandas_matches_the_plan_made_from_its_path(homes, tmp_path):
    path = tmp_path / "homes.csv"
    FORMS["lon and lat"](homes).iloc[np.arange(40) % 35].to_csv(path, index=False)
    frame = pd.read_csv(path).assign(trip=np.arange(40.0))
    plan = planned(path, frame["trip"])
    for name in ("same", "filter", "shuffle"):
        assert_attached(plan, SELECTIONS[name](frame))


def test_a_change_of_crs_or_of_values_does_not_hide_a_home(homes):
    plan, frame = with_trips(homes.drop(columns="id"))
    assert_attached(plan, frame.to_crs(3857).assign(ward="merged")[::-1])


def test_the_callers_columns_keep_their_names(homes):
    plan, frame = with_trips(homes.drop(columns="id").assign(cost=-1, site="mine", site_plan=0))
    with pytest.warns(UserWarning, match="'site' is 'site_plan_plan', 'cost' is 'cost_plan'"):
        attached = plan.attach(frame[::-1])
    pd.testing.assert_frame_equal(attached[list(frame)], frame[::-1])
    assert attached["cost_plan"].equals(attached["trip"])


@pytest.mark.parametrize(
    "other",
    [
        lambda homes: town(seed=1)["clients"],
        lambda homes: town(seed=1)["clients"].drop(columns="id"),
        lambda homes: homes[::-1].assign(id=homes["id"].to_numpy()),
        lambda homes: homes.assign(id=homes["id"].str.upper()),
        lambda homes: pd.DataFrame(homes[["ward"]]),
        lambda homes: pd.DataFrame({"unrelated": range(40)}),
        lambda homes: homes["id"],
    ],
)
def test_another_frame_is_refused(homes, other):
    plan, _ = with_trips(homes)
    with pytest.raises(siting.InputError):
        plan.attach(other(homes))
