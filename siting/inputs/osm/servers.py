"""One request to a public server: from the cache, or politely and with bounded retries."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from siting._version import __version__
from siting.inputs.osm.cache import Cache
from siting.model.errors import DownloadError, InputError
from siting.model.messages import aside
from siting.model.text import counted

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)
# The operators of overpass-api.de ask for one request at a time, a User-Agent that names the
# program, and this pause after a 429: github.com/drolbr/Overpass-API/issues/791.
_one_at_a_time = threading.Lock()
_USER_AGENT = f"siting/{__version__} (facility location, Python package)"
_PAUSE_AFTER_429 = 30
_LONGEST_PAUSE = 120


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
        Tries per request; seconds before the second try, doubling after; seconds per request.
        After "429 Too Many Requests" the pause is at least 30 seconds.
    """

    overpass_url: str | None = None
    nominatim_url: str | None = None
    cache: str | PathLike[str] | None = None
    attempts: int = 3
    pause: float = 15
    timeout: float = 180

    def __post_init__(self) -> None:
        if not (self.attempts >= 1 and self.pause >= 0 and self.timeout > 0):
            raise InputError(
                "Servers needs attempts >= 1, pause >= 0 and timeout > 0.", code="bad_option"
            )


class Refusal(Exception):
    """A reply that must be neither used nor cached. `wait` is None if asking again is futile."""

    def __init__(self, reason: str, wait: float | None = 0, status: int | None = None) -> None:
        super().__init__(reason)
        self.wait, self.status = wait, status


def osmnx_settings() -> Any:
    """Give OSMnx's settings, where its users keep their proxies and servers."""
    import osmnx  # It takes a second, which only a download should pay.

    return osmnx.settings


def url_of(servers: Servers, name: str) -> str:
    """Give the `overpass_url` or `nominatim_url` that is in force."""
    url = getattr(servers, name) or os.environ.get(f"SITING_{name.upper()}")
    return str(url or getattr(osmnx_settings(), name)).rstrip("/")


def headers() -> dict[str, str]:
    """Name this program, and after it whatever the user has put in OSMnx's place."""
    settings = osmnx_settings()
    agent, referer = (
        "" if text.startswith("OSMnx Python package") else text
        for text in (settings.http_user_agent, settings.http_referer)
    )
    return {
        "User-Agent": f"{_USER_AGENT} {agent}".strip(),
        "Referer": referer or _USER_AGENT,
        "Accept-Language": settings.http_accept_language,
    }


def check_status(response: Any) -> None:
    """Raise a `Refusal` unless the server answered 200."""
    status = response.status_code
    if status != HTTPStatus.OK:
        asked = response.headers.get("Retry-After", "")
        wait = float(asked) if asked.isdecimal() else 0
        passing = status in (408, 429) or status >= 500
        reason = f"the server answered {status} {response.reason}"
        raise Refusal(reason, wait if passing else None, status)


def decoded(reply: bytes) -> Any:
    """Read a reply as JSON, or raise a `Refusal`."""
    try:
        return json.loads(reply)
    except ValueError:
        raise Refusal("the server's reply was empty, cut short or not JSON") from None


def fetch(
    what: str,
    servers: Servers,
    url: str,
    query: str,
    *,
    send: Callable[[], bytes],
    read: Callable[[Any], _Result],
) -> _Result:
    """Give what `read` makes of the JSON reply to a query, which `send` asks `url` for.

    Either may raise a `Refusal`. Only a reply that `read` accepts is saved, and a saved one that
    it does not accept is asked for again.
    """
    folder = servers.cache or os.environ.get("SITING_CACHE")
    cache = Cache(Path(folder or platformdirs.user_cache_path("siting")).expanduser())
    request = f"{url}\n{query}"

    def attempt() -> _Result:
        reply = send()
        result = _accepted(reply, read)
        cache.write(request, reply)
        return result

    with _one_at_a_time:
        if saved := cache.read(request):
            with suppress(Refusal):
                return _accepted(saved, read)
        _log.info("Downloading %s", what)
        return _retried(attempt, what, servers, url, cache)


def _accepted(reply: bytes, read: Callable[[Any], _Result]) -> _Result:
    try:
        return read(decoded(reply))
    except (ValueError, LookupError, TypeError, AttributeError):
        raise Refusal("the server's reply is not map data", None) from None


def _retried(
    attempt: Callable[[], _Result], what: str, servers: Servers, url: str, cache: Cache
) -> _Result:
    reason = "the server has just refused a request"
    wait = _PAUSE_AFTER_429 - cache.seconds_since_refusal(url)
    tries = 0
    while True:
        if wait > 0:
            _log.info("Downloading %s: %s; trying again in %.0f s", what, reason, wait)
            time.sleep(wait)
        cache.forget_refusal(url)
        tries += 1
        try:
            return attempt()
        except Refusal as error:
            refusal = error
        except OSError as error:
            refusal = _unanswered(error)
        reason, least = str(refusal), 0
        if refusal.status == HTTPStatus.TOO_MANY_REQUESTS:
            cache.note_refusal(url)
            least = _PAUSE_AFTER_429
        if refusal.wait is None or tries >= servers.attempts:
            raise DownloadError.of(
                "download_failed",
                "Could not download {what} in {attempts}: {reason}. Try again later, name another "
                "server, or use an .osm.pbf extract as the network{network}.",
                what=what,
                attempts=counted(tries, "attempt"),
                reason=reason,
                network=aside("network"),
            )
        wait = min(_LONGEST_PAUSE, max(least, refusal.wait, servers.pause * 2 ** (tries - 1)))


def _unanswered(error: OSError) -> Refusal:
    import requests

    if not isinstance(error, requests.RequestException):  # Such as a missing certificate file.
        return Refusal(f"the request could not be sent ({error})", None)
    if isinstance(error, ValueError):
        return Refusal(f"the server's URL is not valid ({error})", None)
    slow = isinstance(error, requests.Timeout)
    return Refusal("the server did not answer in time" if slow else "the connection failed")
