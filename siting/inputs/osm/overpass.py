"""An area's objects from an Overpass server, as an OpenStreetMap file.

OSMnx's own download does not serve here: it sends a query for each filter, has no bound on its
retries and waits, and lets tags such as `id` overwrite what identifies an object.
"""

import logging
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

import shapely

from siting.inputs import limits
from siting.inputs.osm import servers as http
from siting.inputs.osm.replies import Objects, objects_of, write_xml
from siting.inputs.osm.servers import Refusal, Servers
from siting.inputs.scratch import scratch_folder
from siting.model.errors import InputError
from siting.model.messages import aside

_log = logging.getLogger(__name__)
_METRES_A_DEGREE = 111_195
# In degrees. Tiles overlap, so that neither rounding nor a simpler outline opens a gap.
_OVERLAP = 0.001
# In seconds: for the status page to answer, between two looks at it, and for a slot to come free.
_STATUS_TIMEOUT = 10
_STATUS_INTERVAL = 15
_LONGEST_SLOT_WAIT = 600


@contextmanager
def downloaded(what: str, area: Any, filters: Sequence[str], servers: Servers) -> Iterator[Path]:
    """Give a temporary .osm file of what passes any of the filters in or near an area.

    A filter is Overpass QL such as `way["highway"]`. However many there are, each tile costs one
    query. Ways come with all their nodes, and relations with all their ways.
    """
    url = http.url_of(servers, "overpass_url")
    parts = tiles(area, http.osmnx_settings().max_query_area_size)
    objects: Objects = {}
    for number, tile in enumerate(parts, 1):
        query = _query(filters, tile, servers.timeout)
        label = what if len(parts) == 1 else f"{what} (part {number} of {len(parts)})"
        send = partial(_send, url, query, servers.timeout)
        objects |= http.fetch(label, servers, url, query, send=send, read=objects_of)
        if sum(map(len, objects.values())) > limits.XML_BYTES:
            raise InputError.of(
                "too_large",
                "The download of {what} has passed {limit:,} bytes. Choose a smaller area, or "
                "use an .osm.pbf extract of the region as the network{network}.",
                what=what,
                limit=limits.XML_BYTES,
                network=aside("network"),
            )
    with scratch_folder() as folder:
        path = folder / "download.osm"
        write_xml(objects, path)
        objects.clear()
        yield path


def tiles(area: Any, square_metres: float) -> list[Any]:
    """Cover an area with convex polygons, cutting it until no part's hull is above that size."""
    hull = area.convex_hull
    west, south, east, north = hull.bounds
    shrink = math.cos(math.radians((south + north) / 2))
    count = math.ceil(hull.area * shrink * _METRES_A_DEGREE**2 / square_metres)
    if count <= 1:
        tile = hull.simplify(_OVERLAP / 4).buffer(_OVERLAP, cap_style="square", join_style="mitre")
        return [tile.intersection(shapely.box(-180, -90, 180, 90))]
    share = (count // 2) / count
    if (east - west) * shrink > north - south:
        cut = west + (east - west) * share
        sides = shapely.box([west, cut], south, [cut, east], north)
    else:
        cut = south + (north - south) * share
        sides = shapely.box(west, [south, cut], east, [cut, north])
    return [tile for side in sides for tile in tiles(area.intersection(side), square_metres)]


def slot_wait(status: str) -> int | None:
    r"""Read from a status page the seconds until a slot is free; None while queries run in all.

    >>> slot_wait("Rate limit: 2\nSlot available after: 2026-01-01T00:00:07Z, in 7 seconds.")
    8
    """
    if not re.search(r"Rate limit: [1-9]", status) or re.search(r"[1-9]\d* slots? avail", status):
        return 0
    waits = re.findall(r"Slot available after: \S+ in (-?\d+) second", status)
    # The page counts whole seconds.
    return max(0, min(map(int, waits))) + 1 if waits else None


def _query(filters: Sequence[str], tile: Any, timeout: float) -> str:
    settings = http.osmnx_settings()
    memory = f"[maxsize:{settings.overpass_memory}]" if settings.overpass_memory else ""
    head = settings.overpass_settings.format(timeout=math.ceil(timeout), maxsize=memory)
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords[:-1])
    union = "".join(f'{wanted}(poly:"{corners}");' for wanted in filters)
    return f"{head};({union});(._;>;);out qt;"


def _send(url: str, query: str, timeout: float) -> bytes:
    import requests  # Late, as most runs download nothing.

    settings = http.osmnx_settings()
    options = {**settings.requests_kwargs, "headers": http.headers()}
    # One connection where possible: several servers may share a name, each with its own slots.
    with requests.Session() as session:
        if settings.overpass_rate_limit:
            brief = min(timeout, _STATUS_TIMEOUT)
            _await_slot(partial(session.get, f"{url}/status", timeout=brief, **options))
        response = session.post(f"{url}/interpreter", {"data": query}, timeout=timeout, **options)
    http.check_status(response)
    return bytes(response.content)


def _await_slot(get_status: Callable[[], Any]) -> None:
    """Wait until the server will take a query. One without a status page is simply asked."""
    for waited in range(0, _LONGEST_SLOT_WAIT, _STATUS_INTERVAL):
        try:
            response = get_status()
        except OSError:
            return
        if response.status_code == HTTPStatus.TOO_MANY_REQUESTS:
            http.check_status(response)
        wait = slot_wait(response.text)
        if wait is None:
            if not waited:
                _log.info("Waiting for other queries from this address to end")
            time.sleep(_STATUS_INTERVAL)
            continue
        if waited + wait > _LONGEST_SLOT_WAIT:
            raise Refusal(f"the server has no slot for this address for another {wait:,} s", None)
        if wait:
            _log.info("Waiting %d s for a slot on the server", wait)
            time.sleep(wait)
        return
    raise Refusal("other queries from this address hold all of the server's slots", None)
