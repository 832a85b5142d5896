"""Sites from several lists, existing ones from their own, and an area."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import siting
from tests.study.towns import assert_same_plan, routed_town, street, table

WEST = shapely.box(9.9, 9.9, 10.01, 10.1)


@pytest.fixture(scope="module")
def places():
    return routed_town(clients=20, sites=6)


def test_lists_give_the_plan_of_one_table(places, tmp_path):
    sites = places["sites"]
    sites[:2].to_file(tmp_path / "old.gpkg")
    whole = siting.locate(**places, k=3, required="s0,s1")
    lists = {"sites": [sites[2:4], sites[3:]], "existing": tmp_path / "old.gpkg"}
    plan = siting.locate(**places | lists, add=1)
    assert plan.sites["id"].tolist() == ["s2", "s3", "s4", "s5", "s0", "s1"]
    assert plan.sites["listed_in"].tolist() == ["sites"] * 2 + ["sites2"] * 2 + ["old.gpkg"] * 2
    assert set(plan.summary["open_sites"]) == set(whole.summary["open_sites"])
    assert "1 site also in another list" in " ".join(plan.summary["notes"])


def test_a_site_is_known_by_its_place_and_clashing_ids_are_told_apart(places, tmp_path):
    sites = places["sites"]
    today = sites[:2].assign(id=["s3", "old"], Beds=[7, 8], staffed=True)
    given = {"sites": sites[1:].assign(beds=20, owner="town"), "existing": today}
    plan = siting.locate(**places | given, add=1, max_load="beds")
    found = plan.sites.set_index("id")
    assert found.index.tolist() == ["old", "sites-s2", "sites-s3", "sites-s4", "sites-s5", "s3"]
    assert found["max_load"].tolist() == [8, 20, 20, 20, 20, 7]
    assert found.loc["old", "owner"] == "town"
    plan.save(tmp_path)
    assert_same_plan(siting.check(tmp_path), plan)


def test_existing_sites_keep_their_capacity_and_have_no_minimum(places):
    given = places | {"sites": "auto:5", "existing": places["sites"][:2].assign(capacity=[3, 4])}
    plan = siting.locate(**given, add=2, min_load=6, max_load=9)
    assert plan.sites["max_load"].tolist() == [9] * 5 + [3, 4]
    assert plan.sites["min_load"].fillna(0).tolist() == [6] * 5 + [0, 0]
    assert "keep their own 'capacity'" in " ".join(plan.summary["notes"])
    plan = siting.locate(**given, add=2, max_load="capacity")
    assert "auto:5 has no 'capacity'" in " ".join(plan.summary["notes"])


def test_closing_alone_makes_up_no_candidates(places):
    given = places | {"sites": None, "existing": places["sites"]}
    assert len(siting.locate(**given, close=2).sites) == 6
    assert siting.evaluate(**given).solution.radius == siting.evaluate(**places).solution.radius


def test_an_evaluation_is_of_the_existing_sites_alone():
    assert siting.evaluate(**street(), existing="today").summary["open_sites"] == ["s0"]


def test_with_a_matrix_the_lists_are_joined_by_id():
    given = street()
    sites = given.pop("sites")
    wide = pd.DataFrame(given["matrix"], given["clients"]["id"], sites["id"])
    plan = siting.locate(**given | {"matrix": wide}, existing=sites[1:2], add=0)
    assert (plan.summary["open_sites"], plan.solution.radius) == (["s1"], 14)
    with pytest.raises(siting.InputError, match="same ids for sites at different places"):
        siting.locate(**given, sites=sites, existing=table("s", [(11, 50)]))
    with pytest.raises(siting.InputError, match="existing has no ids"):
        siting.locate(**given, sites=sites, existing=sites[2:].drop(columns="id"))


@pytest.mark.parametrize("form", ["polygon", "frame", "file"])
def test_an_area_gives_the_plan_of_the_points_inside(places, form, tmp_path):
    frame = gpd.GeoDataFrame(geometry=[WEST], crs=4326).to_crs(32632)
    frame.to_file(tmp_path / "west.gpkg")
    area = {"polygon": WEST, "frame": frame, "file": tmp_path / "west.gpkg"}[form]
    inside = {role: places[role][places[role].within(WEST)] for role in ("clients", "sites")}
    plan, cut = siting.locate(**places, k=1, area=area), siting.locate(**places | inside, k=1)
    pd.testing.assert_frame_equal(plan.flows, cut.flows)
    assert plan.summary["inputs"]["clients"]["dropped"] == 20 - len(inside["clients"])


def test_an_area_cuts_a_matrix_and_keeps_the_nearest_existing_site_beyond_it():
    # The homes at 0, 2 and 5 and the hall at 1 are inside. For the last home s1 is nearest.
    area = shapely.box(9.9, 49, 10.0055, 51)
    plan = siting.locate(**street(), area=area, existing="s0,s1,s2", close=1, max_load=[7, 80, 9])
    assert plan.sites["change"].tolist() == ["closes", "stays"]
    assert plan.clients["cost"].tolist() == [6, 4, 1]


@pytest.mark.parametrize(
    ("area", "message"),
    [(shapely.box(0, 0, 1, 1), "No client lies inside"), (WEST.boundary, "made of polygons")],
)
def test_a_wrong_area_is_refused(places, area, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**places, area=area)


def test_spread_candidates_take_the_district_of_the_nearest_client(places):
    plan = siting.locate(**places | {"sites": "auto:8"}, within="ward", k=2)
    wards = plan.sites.set_index("id")["ward"]
    assert (wards[plan.clients["site"]].to_numpy() == plan.clients["ward"]).all()


def raster(path, people):
    """Write a column of cells, 0.1 degrees high, of which only the last is near the roads."""
    rasterio = pytest.importorskip("rasterio")
    place = rasterio.Affine(0.02, 0, 10, 0, -0.1, 9.96 + 0.1 * len(people))
    shape = {"height": len(people), "width": 1, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs="EPSG:4326", transform=place, **shape) as file:
        file.write(np.array(people, "float32")[:, None], 1)
    return path


def test_a_remote_cell_keeps_its_long_walk(places, tmp_path):
    given = places | {"clients": raster(tmp_path / "people.tif", [1, 99])}
    plan = siting.locate(**given, k=1)
    # From latitude 10.11 to the last road at 10.02, at 111.2 km a degree.
    assert plan.clients["snap_distance"][0] == pytest.approx(10_008, abs=10)
    assert "1 cell of 2, with 1% of the demand" in " ".join(plan.summary["warnings"])
    assert len(siting.locate(**given, k=1, drop_far=True).clients) == 1
    with pytest.raises(siting.InputError, match="1 site of 1 is more than 5,000 m"):
        siting.locate(**given | {"sites": table("s", [(10.01, 10.2)])})


def test_a_raster_that_mostly_misses_the_roads_is_refused(places, tmp_path):
    given = places | {"clients": raster(tmp_path / "people.tif", [60, 40])}
    with pytest.raises(siting.InputError, match=r"mostly misses the roads.*area="):
        siting.locate(**given, k=1)
    assert siting.locate(**given, k=1, area=shapely.box(9, 9, 11, 10.05)).solution.served == 40
