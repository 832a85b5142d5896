"""Downloads through OSMnx, whole or not at all."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs
import requests

from siting.inputs.osm.features import Feature, Selector
from siting.inputs.osm.ways import Ways
from siting.inputs.source import quoted
from siting.model.errors import DownloadError, InputError
from siting.model.text import counted

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)
_settings_in_use = threading.Lock()
_ROADS = ['["highway"]', '["route"="ferry"]', '["natural"="coastline"]']
_LONGEST_PAUSE = 120
_WAY_OUT = "Try again later, name another server, or use an .osm.pbf extract (--network)."


@dataclass(frozen=True, kw_only=True)
class Servers:
    """Where OpenStreetMap data is downloaded from, and how patiently.

    Attributes
    ----------
    overpass_url, nominatim_url
        By default SITING_OVERPASS_URL and SITING_NOMINATIM_URL, else those of OSMnx's settings.
    cache
        The folder of saved replies. By default SITING_CACHE, else the user's cache folder.
    attempts, pause, timeout
        Tries per download; seconds before the second try, doubling after; seconds per request.
    """

    overpass_url: str | None = None
    nominatim_url: str | None = None
    cache: str | PathLike[str] | None = None
    attempts: int = 3
    pause: float = 15
    timeout: float = 180

    def __post_init__(self) -> None:
        if not (self.attempts >= 1 and self.pause >= 0 and self.timeout > 0):
            raise InputError("Servers needs attempts >= 1, pause >= 0 and timeout > 0.")


class _Refusal(Exception):
    """A reply that must be neither used nor cached. `wait` is None if asking again is futile."""

    def __init__(self, reason: str, wait: float | None = 0) -> None:
        super().__init__(reason)
        self.wait = wait


def download_outline(place: str, servers: Servers) -> tuple[Any, str]:
    """Look up the outline of a place, and its full name."""

    def ask(ox: Any) -> Any:
        try:
            return ox.geocode_to_gdf(place)
        except TypeError:  # OSMnx's word for results without a polygon.
            return None

    found = _fetch(f"the outline of {quoted(place)}", servers, ask)
    if found is None:
        raise InputError(
            f"OpenStreetMap has no area called {quoted(place)}. Check the spelling, add the "
            "country, or name the district around it."
        )
    return found.geometry.iloc[0], str(found["display_name"].iloc[0])


def download_roads(area: Any, keys: Collection[str], servers: Servers) -> Ways:
    """Download what `read_roads` reads from a file, as ways of two nodes each."""

    def ask(ox: Any) -> Any:
        # With all_oneway, OSMnx adds one edge a step and leaves the tags as they are.
        ox.settings.all_oneway = True
        ox.settings.useful_tags_way = ox.settings.useful_tags_node = [*keys, "barrier"]
        return ox.graph_from_polygon(
            area, custom_filter=_ROADS, simplify=False, retain_all=True, truncate_by_edge=True
        )

    graph = _fetch("the roads", servers, ask)
    if graph is None:
        raise InputError(
            "OpenStreetMap has no roads in that area. Are latitude and longitude swapped?"
        )
    edges = sorted(graph.edges(data=True), key=lambda edge: (edge[2]["osmid"], *edge[:2]))
    nodes = [node for edge in edges for node in _as_drawn(*edge)]
    return Ways(
        ids=np.array([tags["osmid"] for *_, tags in edges]),
        tags=[{k: v for k, v in tags.items() if isinstance(v, str)} for *_, tags in edges],
        sizes=np.full(len(edges), 2),
        nodes=np.array(nodes),
        lonlat=np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes]),
        barriers={node: tags for node, tags in graph.nodes(data=True) if "barrier" in tags},
    )


def _as_drawn(tail: int, head: int, tags: dict[str, Any]) -> tuple[int, int]:
    """Undo OSMnx's reversal of a way that runs against its nodes; the tag still says so."""
    return (head, tail) if tags.get("oneway") in ("-1", "reverse", "T") else (tail, head)


def download_features(area: Any, selector: Selector, servers: Servers) -> list[Feature]:
    """Download what has the selector's key. Values are matched here, so none enters the query."""
    frame = _fetch(
        f"osm:{selector.key}",
        servers,
        lambda ox: ox.features_from_polygon(area, {selector.key: True}),
    )
    if frame is None:
        return []
    tags = frame.reindex(columns=list(dict.fromkeys(selector.keys))).to_dict("records")
    return [
        (f"{kind}/{number}", {k: v for k, v in row.items() if isinstance(v, str)}, shape)
        for (kind, number), row, shape in zip(frame.index, tags, frame.geometry, strict=True)
    ]


def _fetch(what: str, servers: Servers, ask: Callable[[Any], _Result]) -> _Result | None:
    """Run an OSMnx download with bounded retries; None means that there is nothing to get."""
    import osmnx

    _log.info("Downloading %s", what)
    attempt = 0
    while True:
        attempt += 1
        try:
            with _settings(osmnx.settings, servers):
                return ask(osmnx)
        except osmnx._errors.InsufficientResponseError:
            return None
        except _Refusal as error:
            refusal = error
        except requests.RequestException as error:
            refusal = _unanswered(error)
        except OSError as error:
            refusal = _Refusal(f"the cache is unusable ({error}); set SITING_CACHE", None)
        except (ValueError, LookupError) as error:
            refusal = _Refusal(f"OSMnx cannot use the reply ({error})", None)
        if refusal.wait is None or attempt >= servers.attempts:
            raise DownloadError(
                f"Could not download {what} in {counted(attempt, 'attempt')}: {refusal}. {_WAY_OUT}"
            )
        wait = min(_LONGEST_PAUSE, max(refusal.wait, servers.pause * 2 ** (attempt - 1)))
        _log.info("Downloading %s: %s; trying again in %.0f s", what, refusal, wait)
        time.sleep(wait)


@contextmanager
def _settings(settings: Any, servers: Servers) -> Iterator[None]:
    """Set OSMnx up, then undo that and its replacement of the process's name lookup."""
    with _settings_in_use:
        before, lookup = dict(vars(settings)), socket.getaddrinfo
        for name in ("overpass_url", "nominatim_url"):
            url = getattr(servers, name) or os.environ.get(f"SITING_{name.upper()}")
            setattr(settings, name, url or before[name])
        cache = servers.cache or os.environ.get("SITING_CACHE")
        settings.cache_folder = Path(cache or platformdirs.user_cache_path("siting")).expanduser()
        settings.use_cache, settings.cache_only_mode = True, False
        settings.requests_timeout = int(np.ceil(servers.timeout))
        settings.doh_url_template = None  # Else a failed lookup sends the host name to Google.
        settings.overpass_rate_limit = False  # Its wait has no bound; a 429 says the same.
        # The hook raises before OSMnx can retry for ever, or cache a partial reply.
        settings.requests_kwargs = {**settings.requests_kwargs, "hooks": {"response": _inspect}}
        try:
            yield
        finally:
            vars(settings).update(before)
            socket.getaddrinfo = lookup


def _inspect(response: Any, **_: Any) -> None:
    if response.is_redirect:
        return
    status = response.status_code
    if status != 200:
        asked = response.headers.get("Retry-After", "")
        wait = float(asked) if asked.isdecimal() else 0
        passing = status in (408, 429) or status >= 500
        raise _Refusal(f"the server answered {status} {response.reason}", wait if passing else None)
    try:
        reply = response.json()
    except ValueError:
        raise _Refusal("the server's reply was empty, cut short or not JSON") from None
    if isinstance(reply, dict) and "remark" in reply:
        raise _Refusal(f"the server gave up, saying {quoted(reply['remark'])}")
    from_overpass = response.request.method == "POST"
    items = reply.get("elements") if from_overpass and isinstance(reply, dict) else reply
    if not isinstance(items, list) or (from_overpass and items is reply):
        raise _Refusal("the server's reply is not map data", None)
    if from_overpass and not _is_whole(items):
        raise _Refusal("the server's reply lacks nodes of its ways")


def _is_whole(elements: list[dict[str, Any]]) -> bool:
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    return all(nodes.issuperset(element.get("nodes", ())) for element in elements)


def _unanswered(error: Any) -> _Refusal:
    if isinstance(error, ValueError):
        return _Refusal(f"the server's URL is not valid ({error})", None)
    slow = isinstance(error, requests.Timeout)
    return _Refusal("the server did not answer in time" if slow else "the connection failed")
