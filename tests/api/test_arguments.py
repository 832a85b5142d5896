"""No argument is misread, coerced or ignored in silence."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import siting
from siting.spec import OPTIONS, Form, Part
from tests.study.towns import routed_town, street

DEGREE = 71_696  # Metres in a degree of longitude at 50 degrees north.


def points(*longitudes, **columns):
    places = gpd.points_from_xy(longitudes, [50] * len(longitudes))
    return gpd.GeoDataFrame(columns, geometry=places, crs=4326)


HOMES, SITES = points(8.0, 8.01), points(8.0, 12.0, 8.1)


@pytest.fixture(scope="module")
def matrix():
    return siting.cost_matrix(HOMES, SITES, straight_line=True)


def told(plan):
    return " ".join(plan.summary["warnings"])


@pytest.mark.parametrize(
    "sites",
    [SITES.drop(0), SITES.drop(0).reset_index(drop=True), SITES.iloc[[2, 1]].to_crs(3857)],
    ids=["filtered", "renumbered", "sorted and projected"],
)
def test_sites_without_ids_keep_their_own_costs(matrix, sites):
    plan = siting.locate(sites=sites, matrix=matrix, k=1)
    assert plan.solution.radius == pytest.approx(0.1 * DEGREE, rel=1e-3)
    assert plan.sites.query("units > 0").geometry.x.round(6).tolist() == [8.1]


def test_clients_and_a_baseline_without_ids_keep_their_own_costs(matrix):
    plan = siting.locate(HOMES.drop(0), matrix=matrix, k=1, baseline=SITES.iloc[[2]])
    assert plan.solution.radius == pytest.approx(0.01 * DEGREE, rel=1e-3)
    assert plan.comparison.radius == pytest.approx(0.09 * DEGREE, rel=1e-3)


@pytest.mark.parametrize("columns", [{}, {"id": ["a"]}])
def test_a_site_that_has_moved_does_not_keep_its_old_costs(columns):
    before = siting.cost_matrix(HOMES, points(8.0, **columns), straight_line=True)
    with pytest.raises(siting.InputError, match="Make the matrix again"):
        siting.locate(sites=points(8.001, **columns), matrix=before, k=1)


def test_rows_with_neither_ids_nor_places_are_held_against_their_columns():
    halls = pd.DataFrame({"seats": [10, 20, 30]})
    homes = siting.read_table(pd.DataFrame({"id": ["a"]}))
    matrix = siting.CostMatrix(np.array([[1.0, 2, 3]]), homes, siting.read_table(halls), [], 0)
    for same in (halls.head(2), halls * 2):
        assert siting.locate(sites=same, matrix=matrix, k=1).solution.radius == 1
    for other in (halls.tail(2), halls[::-1]):
        with pytest.raises(siting.InputError, match="filtered or sorted"):
            siting.locate(sites=other, matrix=matrix, k=1)


@pytest.mark.parametrize(
    "options", [{"unit": "km"}, {"unit": "minutes"}, {"direction": "round_trip"}], ids=str
)
def test_a_matrix_that_knows_better_is_not_contradicted(matrix, options):
    with pytest.raises(siting.InputError, match=f"{next(iter(options))}.* but the matrix"):
        siting.locate(matrix=matrix, k=1, **options)


def test_a_routed_matrix_is_held_to_its_mode_and_measure():
    matrix = siting.cost_matrix(**routed_town())
    for options in ({"mode": "walk"}, {"cost": "distance"}):
        with pytest.raises(siting.InputError, match="but the matrix was routed with"):
            siting.locate(matrix=matrix, k=1, **options)
    assert not told(siting.locate(matrix=matrix, k=7, mode="drive", unit="min")).count("effect")
    assert "calls them 'Minuten'" in told(siting.locate(matrix=matrix, k=1, unit="Minuten"))


def test_an_index_selects_the_rows_that_it_labels(matrix):
    far = SITES.index[SITES.geometry.x == 12]
    for sites in (SITES, SITES.drop(0), SITES.assign(id=[1, 2, 3])):
        plan = siting.locate(HOMES, sites, straight_line=True, k=1, required=far)
        assert plan.sites.query("required").geometry.x.tolist() == [12]
    with pytest.raises(siting.InputError, match="row labels or ids"):
        siting.locate(matrix=matrix, k=1, required=far)


@pytest.mark.parametrize("options", [{"required": [1]}, {"max_load": {1: 1}}, {"existing": [1]}])
def test_numbers_for_sites_without_ids_are_said_to_count_from_one(matrix, options):
    assert "from 1, not from 0" in told(siting.locate(matrix=matrix, k=2, **options))


def is_keyword(option):
    return "locate" in option.commands and option.part is not Part.OUTPUT


WRONG = {
    Form.SWITCH: [1.3, "no"],
    Form.WORDS: [5, ["a"]],
    Form.SELECTION: [{"s0": False}],
    **{form: [True, np.True_] for form in (Form.COUNT, Form.NUMBER, Form.DEMAND, Form.PER_SITE)},
}


@pytest.mark.parametrize(
    "name", [n for n, o in OPTIONS.items() if is_keyword(o) and o.form in WRONG]
)
def test_a_value_of_another_kind_is_refused(name):
    for value in WRONG[OPTIONS[name].form]:
        with pytest.raises(siting.InputError, match=f"{name}=? is .*: give"):
            siting.locate(**street() | {name: value})


TODAY = {"existing": ["s0", "s1"]}
SIZES = [{"name": "small", "max_load": 100}]


@pytest.mark.parametrize(
    ("name", "idle", "acting", "others"),
    [
        ("max_load", 105, 104, {"k": 2}),
        ("max_cost", 19, 18, {"k": 2}),
        ("max_sites", 3, 2, {}),
        ("outliers", 4, 5, {"k": 1}),
        ("outliers", 10, 0, {"k": 1, "objective": "coverage", "max_cost": 5}),
        ("budget", 20, 19.5, {"opening_cost": [10, 10, 5], "k": 2}),
        ("quota", "today=..1", "today=1..", {"k": 2}),
        ("split", True, False, {"k": 2}),
        ("nearest", True, False, {"k": 2}),
        ("soft_capacity", True, False, {"k": 2}),
        ("required", ["s0"], ["s2"], TODAY | {"add": 1}),
        ("min_load", 2, 0, TODAY | {"close": 1}),
        ("opening_cost", 2, 0, TODAY | {"add": 0}),
        ("sizes", SIZES, None, TODAY | {"add": 0}),
        ("existing_max_load", 200, 100, TODAY | {"add": 1}),
        ("max_load", 90, None, TODAY | {"add": 0, "existing_max_load": 100}),
        ("mode", "walk", None, {"k": 1}),
        ("cost", "distance", "time", {"k": 1}),
        ("direction", "round_trip", "to_site", {"k": 1}),
        ("speeds", {"primary": 30}, None, {"k": 1}),
        ("ferries", True, False, {"k": 1}),
        ("max_snap", 100, None, {"k": 1}),
        ("scheduler", "tcp://127.0.0.1:1", None, {"k": 1}),
        ("margin", 100, None, {"k": 1}),
        ("servers", siting.Servers(), None, {"k": 1}),
    ],
)
def test_an_option_that_cannot_act_says_so(name, idle, acting, others):
    def is_warned_of(value):
        plan = siting.locate(**street(), **others, **{name: value})
        return any(f"{name}=" in line and "no effect" in line for line in plan.summary["warnings"])

    assert is_warned_of(idle)
    assert not is_warned_of(acting)


@pytest.mark.parametrize(
    "options", [{"mode": "walk"}, {"drop_far": True}, {"direction": "from_site"}, {"margin": 5}]
)
def test_straight_lines_say_what_they_cannot_use(options):
    plan = siting.locate(HOMES, SITES, straight_line=True, k=1, **options)
    assert f"{next(iter(options))}=" in told(plan)


def test_a_facility_that_is_listed_twice_is_warned_of():
    today = points(8.0, 8.001, 8.1, id=list("abc"), name=["Hall", "Hall school", "Mill"])
    plan = siting.locate(HOMES, existing=today, close=2, straight_line=True)
    assert "1 pair within 100 metres (Hall and No. 1 Hall school, 71 m apart)" in told(plan)
    assert "closes 1 possible duplicate" in told(plan)
    assert "duplicates" in told(siting.evaluate(HOMES, today, straight_line=True))
    assert "duplicate" not in told(siting.evaluate(HOMES, today[1:], straight_line=True))


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.HTML", "sites.csv"])
def test_a_files_name_does_not_become_a_folder(tmp_path, matrix, name):
    with pytest.raises(siting.InputError, match="saved as a folder"):
        siting.locate(matrix=matrix, k=1).save(tmp_path / name)
    assert list(tmp_path.iterdir()) == []
