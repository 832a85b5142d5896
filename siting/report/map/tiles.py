"""The optional background tiles."""

import re
from typing import Any

import xyzservices

from siting.model.errors import InputError

_DEFAULT = "OpenStreetMap.Mapnik"
# Hosts that want a key although some releases of xyzservices do not say so, and its parameter.
_KEYED_HOSTS = {"cartocdn.com": "key", "stadiamaps.com": "api_key"}


def tile_layer(tiles: str | None) -> dict[str, Any]:
    """Describe the tiles that the page can switch on; those that the user chose start on."""
    # Leaflet fills in a subdomain and a resolution too, and stops at any other placeholder.
    placeholders = set(re.findall(r"\{(.*?)\}", tiles or "")) - {"s", "r"}
    if placeholders in ({"z", "x", "y"}, {"z", "x", "-y"}):
        return {"url": tiles, "credit": "", "maxZoom": 19, "on": True}
    try:
        provider = xyzservices.providers.query_name(tiles or _DEFAULT)
    except ValueError:
        raise InputError(
            f"The tiles {tiles!r} are neither a URL with {{z}}, {{x}} and {{y}} nor a provider "
            f"that needs no key, such as {_DEFAULT}. For one with a key, give its URL with the "
            "key filled in."
        ) from None
    if keyed := _keyed_url(provider):
        raise InputError(
            f"The tiles {tiles!r} need a key from their provider. Give their URL with your key "
            f"in it, {keyed}, or name tiles that need none, such as {_DEFAULT}."
        )
    return {
        "url": provider.build_url(fill_subdomain=False),
        "credit": provider.attribution.replace("(C)", "©"),
        "maxZoom": provider.get("max_zoom", 19),
        "on": bool(tiles),
    }


def _keyed_url(provider: Any) -> str | None:
    """Write the URL of a provider that needs a key, with a place for it."""
    keys = {name: "YOUR_KEY" for name, value in provider.items() if "<insert your" in str(value)}
    url: str = provider(**keys).build_url(fill_subdomain=False)
    if keys:
        return url
    parameter = next((name for host, name in _KEYED_HOSTS.items() if host in url), None)
    return parameter and f"{url}?{parameter}=YOUR_KEY"
