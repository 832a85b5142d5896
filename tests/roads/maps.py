"""Small maps on the equator, in steps of 0.001 degrees east and north of 10 E."""

import math
from pathlib import Path
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import shapely

STEP = 6_371_009 * math.pi / 180_000  # 111.195 metres
MONACO = Path(__file__).parents[2] / "data" / "monaco.osm.pbf"
STREET = {"highway": "residential"}


def degrees(x, y):
    return round(10 + x / 1000, 7), round(y / 1000, 7)


def points(*places):
    shapes = [shapely.Point(degrees(*place)) for place in places]
    return gpd.GeoDataFrame(geometry=shapes, crs="EPSG:4326")


def line(*places):
    return shapely.LineString([degrees(*place) for place in places])


def square(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def elements(ways, nodes=None):
    """List what Overpass would. A way is (tags, places); one place is one node."""
    nodes = nodes or {}
    places = dict.fromkeys([place for _, path in ways for place in path] + list(nodes))
    ids = {place: number for number, place in enumerate(places, 1)}
    found = []
    for place, number in ids.items():
        lon, lat = degrees(*place)
        tags = nodes.get(place, {})
        found.append({"type": "node", "id": number, "lon": lon, "lat": lat, "tags": tags})
    for number, (tags, path) in enumerate(ways, 1):
        found.append({"type": "way", "id": number, "nodes": [ids[p] for p in path], "tags": tags})
    return found


def xml(items):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for item in items:
        place = f' lon="{item["lon"]:.7f}" lat="{item["lat"]:.7f}"' if "lon" in item else ""
        lines.append(f'<{item["type"]} id="{item["id"]}"{place}>')
        lines += [f'<nd ref="{node}"/>' for node in item.get("nodes", ())]
        lines += [
            f'<member type="way" ref="{member["ref"]}" role="{member["role"]}"/>'
            for member in item.get("members", ())
        ]
        lines += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in item["tags"].items()]
        lines.append(f"</{item['type']}>")
    return "\n".join([*lines, "</osm>"])


def write(folder, items):
    path = folder / "map.osm"
    path.write_text(xml(items), encoding="utf-8")
    return path


def network(folder, ways, mode="drive", nodes=None, **options):
    from siting.roads.network import Network

    return Network.from_file(write(folder, elements(ways, nodes)), mode, **options)


def steps(roads, origin, destination):
    """Measure the shortest trip in steps."""
    return roads.costs(points(origin), points(destination), cost="distance")[0, 0] / STEP


# Every rule on which two sources of the same map could disagree.
TOWN = [
    (STREET, square(0, 0, 8, 8)),
    ({"highway": "primary", "oneway": "-1", "maxspeed": "30 mph"}, [(0, 0), (2, 2), (4, 4)]),
    ({"highway": "tertiary", "oneway": "yes", "oneway:bicycle": "no"}, [(8, 8), (4, 4)]),
    ({"highway": "secondary", "junction": "circular"}, [(4, 4), (5, 3), (3, 3), (4, 4)]),
    ({"highway": "primary", "oneway": "reverse", "maxspeed:backward": "20"}, [(5, 3), (8, 0)]),
    ({"highway": "motorway"}, [(0, 8), (4, 9), (8, 8)]),
    ({"highway": "footway"}, [(0, 8), (4, 4)]),
    ({**STREET, "access": "private"}, [(0, 0), (4, 1), (8, 0)]),
    (STREET, [(0, 8), (1, 5), (3, 3)]),
    ({"waterway": "river"}, [(0, 0), (8, 8)]),
    ({"building": "yes", "building:levels": "3", "name": "A, b=c%"}, square(1, 6, 2, 7)),
    ({"building": "school", "amenity": "school"}, square(6, 4, 7, 5)),
]
TOWN_NODES = {(1, 5): {"barrier": "bollard"}, (6, 1): {"amenity": "clinic;pharmacy"}}
TOWN_POINTS = [(0, 0), (8, 0), (8, 8), (0, 8), (4, 4), (1, 1.2), (6, 2.5), (4, 8.8), (1.5, 4.4)]
