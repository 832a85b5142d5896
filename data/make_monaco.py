"""Trim an OpenStreetMap extract of Monaco to what the demo needs.

Usage: python data/make_monaco.py SOURCE.osm.pbf data/monaco.osm.pbf
"""

import sys

import osmium

from siting.roads.tags import KEYS

# No name is kept: even schools and streets are named after people.
KEPT_KEYS = KEYS | {"building", "building:levels", "amenity", "barrier", "type"}


def is_wanted(item) -> bool:
    tags = item.tags
    if item.is_relation() and tags.get("type") != "multipolygon":
        return False
    is_road = item.is_way() and ("highway" in tags or tags.get("route") == "ferry")
    return is_road or "building" in tags or "amenity" in tags


def main(source: str, target: str) -> None:
    ways, nodes = set(), set()
    for relation in osmium.FileProcessor(source, osmium.osm.RELATION):
        if is_wanted(relation):
            ways.update(member.ref for member in relation.members if member.type == "w")
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        if is_wanted(way) or way.id in ways:
            nodes.update(node.ref for node in way.nodes)
    needed = {"n": nodes, "w": ways, "r": set()}
    # Without metadata, no mapper's name or id is written.
    output = osmium.io.File(target, "pbf,add_metadata=false")
    with osmium.SimpleWriter(output, overwrite=True) as writer:
        for item in osmium.FileProcessor(source):
            if is_wanted(item) or item.id in needed[item.type_str()]:
                writer.add(item.replace(tags={k: v for k, v in item.tags if k in KEPT_KEYS}))


if __name__ == "__main__":
    main(*sys.argv[1:])
