"""Each option of a network acts, or says that it cannot."""

import geopandas as gpd
import numpy as np
import pytest

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import STREET, line, network, points

ROAD = [(STREET, [(0, 0), (10, 0)])]
FERRY = ({"route": "ferry"}, [(10, 0), (20, 0)])
LINES = gpd.GeoDataFrame({"way": ["no"]}, geometry=[line((0, 0), (10, 0))], crs=4326)


@pytest.mark.parametrize("value", [1.3, 2, "no", ""])
@pytest.mark.parametrize("name", ["straight_line", "ferries", "crossings"])
def test_only_true_or_false_is_a_switch(name, value):
    with pytest.raises(InputError, match=f"{name} is a switch"):
        Network.from_lines(LINES, **{name: value})


def test_a_switch_is_checked_before_any_download():
    with pytest.raises(InputError, match="is a switch"):
        Network.from_points(points((0, 0)), straight_line=1.3)
    assert Network.from_points(points((0, 0)), straight_line=np.True_).straight_line


@pytest.mark.parametrize(
    "options", [{"max_snap": True}, {"traffic": True}, {"speeds": {"road": True}}, {"margin": True}]
)
def test_a_switch_is_no_number(tmp_path, options):
    with pytest.raises(InputError, match="not 'True'"):
        network(tmp_path, ROAD, **options)


@pytest.mark.parametrize(
    ("ways", "options", "said"),
    [
        (ROAD, {"speeds": {"trunk": 50, "residential": 9}}, "for 'trunk': the roads"),
        ([*ROAD, FERRY], {"speeds": {"ferry": 9}}, "Ferries need ferries="),
        (ROAD, {"ferries": True}, "no ferry here"),
        (ROAD, {"margin": 100}, "is read whole"),
    ],
)
def test_an_option_with_nothing_to_act_on_is_noted(tmp_path, ways, options, said):
    (note,) = network(tmp_path, ways, **options).notes
    assert said in note


def test_options_that_act_are_not_noted(tmp_path):
    speeds = {"residential": 9, "ferry": 9, "off_road": 3}
    assert network(tmp_path, [*ROAD, FERRY], ferries=True, speeds=speeds).notes == ()


def test_what_changes_only_times_is_warned_of_for_distances(tmp_path, caplog):
    roads, ends = network(tmp_path, ROAD, traffic=2), points((0, 0))
    roads.costs(ends, ends)
    assert "traffic=" not in caplog.text
    roads.costs(ends, ends, "distance")
    assert "traffic= changes only times" in caplog.text


def test_options_of_another_kind_of_source_are_not_ignored(caplog):
    with pytest.raises(InputError, match="layer= is for a file"):
        Network.from_lines(LINES, layer="roads")
    Network.from_points(points((0, 0)), straight_line=True, margin=100)
    assert "margin has no effect" in caplog.text
    assert "nothing on foot" in Network.from_lines(LINES, "walk", oneway="way").notes[1]
