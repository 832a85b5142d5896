from dataclasses import replace

import geopandas as gpd
import shapely

from siting.report.map import backdrop
from siting.report.map.scenery import surroundings
from tests.report.map.town import town


def drawn(plan):
    flat = backdrop.frame(plan)
    found = backdrop.background_roads(plan, flat, surroundings(plan, flat))
    return [len(roads.lines) for roads in found]


def test_major_roads_are_drawn_last_and_kept_when_there_are_too_many(monkeypatch):
    assert drawn(town()) == [4, 1]
    monkeypatch.setattr(backdrop, "_MOST_ROAD_VERTICES", 5)
    assert drawn(town()) == [1]


def test_far_roads_are_dropped_and_unknown_classes_are_streets():
    lines = shapely.linestrings([[(9.5, 47), (9.51, 47)], [(11, 47), (11.1, 47)]])
    roads = gpd.GeoDataFrame({"road_class": [None, "primary"]}, geometry=lines, crs=4326)
    assert drawn(replace(town(), roads=roads)) == [1]
