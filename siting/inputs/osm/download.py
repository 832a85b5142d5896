"""What is downloaded. It arrives as a file, so that the readers of files are the only readers."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from siting.inputs.osm.extract import read_roads
from siting.inputs.osm.features import Feature, Selector, read_features
from siting.inputs.osm.nominatim import download_outline
from siting.inputs.osm.overpass import downloaded
from siting.inputs.osm.servers import Servers
from siting.inputs.osm.water import AREA_TAGS, RIVERS
from siting.inputs.osm.ways import Ways
from siting.model.errors import InputError

__all__ = ["Servers", "download_features", "download_outline", "download_roads", "road_extract"]

# All that a network takes from the map, for every mode. A further filter costs no further request.
_NETWORK = (
    *('way["highway"]', 'way["route"="ferry"]', 'way["man_made"="pier"]'),
    'way["natural"="coastline"]',
    *(f'way["waterway"="{kind}"]' for kind in RIVERS),
    *(f'{kind}["{key}"="{value}"]' for kind in ("way", "relation") for key, value in AREA_TAGS),
    *('node["place"]["name"]', 'way["place"]["name"]'),
)


def road_extract(area: Any, servers: Servers) -> AbstractContextManager[Path]:
    """Give a temporary .osm file of an area's network; after the first time, from the cache."""
    return downloaded("the roads", area, _NETWORK, servers)


def download_roads(area: Any, keys: Collection[str], servers: Servers) -> Ways:
    """Download what `read_roads` reads from a file."""
    with road_extract(area, servers) as path:
        ways = read_roads(path, keys, area)
    if not ways.has_roads:
        raise InputError(
            "OpenStreetMap has no roads in that area. Are latitude and longitude swapped?",
            code="no_roads",
        )
    return ways


def download_features(area: Any, selector: Selector, servers: Servers) -> list[Feature]:
    """Download what has the selector's key. Values are matched here, so none enters the query."""
    key = f'["{selector.key}"]'
    filters = (f"node{key}", f"way{key}", f'relation{key}["type"="multipolygon"]')
    with downloaded(f"osm:{selector.key}", area, filters, servers) as path:
        return read_features(path, selector)
