"""The outline of a named place, through OSMnx's geocoder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import shapely

from siting.inputs.osm import servers as http
from siting.inputs.osm.servers import Refusal, Servers
from siting.inputs.source import quoted
from siting.model.errors import InputError


def download_outline(place: str, servers: Servers) -> tuple[Any, str]:
    """Look up the outline of a place, and its full name."""
    url = http.url_of(servers, "nominatim_url")
    return http.fetch(
        f"the outline of {quoted(place)}",
        servers,
        url,
        place,
        send=lambda: _geocode(place, url, servers.timeout),
        read=lambda found: (shapely.geometry.shape(found["outline"]), found["name"]),
    )


def _geocode(place: str, url: str, timeout: float) -> bytes:
    import osmnx

    try:
        with _set_up(osmnx.settings, url, timeout):
            found = osmnx.geocode_to_gdf(place).iloc[0]
        outline, name = shapely.geometry.mapping(found.geometry), str(found["display_name"])
    # A TypeError is OSMnx's word for results without a polygon.
    except (osmnx._errors.InsufficientResponseError, TypeError):
        raise InputError(
            f"OpenStreetMap has no area called {quoted(place)}. Check the spelling, add the "
            "country, or name the district around it.",
            code="place_not_found",
        ) from None
    except OSError:
        raise  # A bad URL is a ValueError as well.
    except (ValueError, LookupError) as error:
        raise Refusal(f"OSMnx cannot use the reply ({error})", None) from None
    return json.dumps({"outline": outline, "name": name}).encode()


@contextmanager
def _set_up(settings: Any, url: str, timeout: float) -> Iterator[None]:
    headers = http.headers()
    ours = {
        "nominatim_url": url,
        "use_cache": False,  # OSMnx never gets past a file of its cache that was cut short.
        "http_user_agent": headers["User-Agent"],
        "http_referer": headers["Referer"],
        "requests_timeout": timeout,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": _inspect}},
    }
    before = {name: getattr(settings, name) for name in ours}
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(before)


def _inspect(response: Any, **_: Any) -> None:
    """Raise before OSMnx can retry for ever, or take a broken reply for an unknown place."""
    if not response.is_redirect:
        http.check_status(response)
        if not isinstance(http.decoded(response.content), list):
            raise Refusal("the server's reply is not map data", None)
