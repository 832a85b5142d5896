"""Which polygons of an area count."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import siting
from siting import InputError

TOWNS = pd.DataFrame({"id": ["a", "b", "c"], "lon": [10.005, 10.015, 10.025], "lat": 0.005})
DISTRICTS = gpd.GeoDataFrame(
    {"id": ["07", "08", "09"], "Name": ["West", "Middle", "East"], "in_area": [1, 1, 0]},
    geometry=[shapely.box(10 + n / 100, 0, 10.01 + n / 100, 0.01) for n in range(3)],
    index=[5, 5, 2],
    crs=4326,
)


@pytest.fixture(params=["frame", "a.geojson", "a.shp"])
def area(request, tmp_path):
    if request.param == "frame":
        return DISTRICTS
    DISTRICTS.to_file(tmp_path / request.param, index=False)
    return tmp_path / request.param


def evaluated(**options):
    return siting.evaluate(TOWNS, TOWNS, straight_line=True, **options)


@pytest.mark.parametrize(
    ("where", "towns"), [("name=middle", "b"), ("id=07,09", "ac"), ("in_area!=no", "ab")]
)
def test_only_the_chosen_polygons_count(area, where, towns):
    plan = evaluated(area=area, area_where=where)
    assert plan.clients["id"].tolist() == list(towns)
    assert "in_area" not in " ".join(plan.summary["warnings"])


def test_without_a_choice_the_merging_and_a_yes_no_column_are_reported(area):
    summary = evaluated(area=area).summary
    assert "3 polygons merged" in " ".join(summary["notes"])
    assert "area_where='in_area!=no'" in " ".join(summary["warnings"])


def test_a_choice_of_nothing_lists_the_values(area):
    with pytest.raises(InputError, match="'West', 'Middle', 'East'"):
        evaluated(area=area, area_where="Name=North")


@pytest.mark.parametrize(
    ("area", "message"), [(None, "give area="), (shapely.box(9, 0, 11, 1), "needs columns")]
)
def test_a_choice_needs_a_layer(area, message):
    with pytest.raises(InputError, match=message):
        evaluated(area=area, area_where="Name=West")
