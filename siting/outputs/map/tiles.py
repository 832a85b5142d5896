"""The optional background tiles."""

import re
from typing import Any

import xyzservices

from siting.model.errors import InputError

_DEFAULT = "OpenStreetMap.Mapnik"


def tile_layer(tiles: str | None) -> dict[str, Any]:
    """Describe the tiles that the page can switch on; those that the user chose start on."""
    # Leaflet fills in a subdomain and a resolution too, and stops at any other placeholder.
    placeholders = set(re.findall(r"\{(.*?)\}", tiles or "")) - {"s", "r"}
    if placeholders in ({"z", "x", "y"}, {"z", "x", "-y"}):
        return {"url": tiles, "credit": "", "maxZoom": 19, "on": True}
    try:
        provider = xyzservices.providers.query_name(tiles or _DEFAULT)
        url = provider.build_url(fill_subdomain=False)
    except ValueError:
        raise InputError(
            f"The tiles {tiles!r} are neither a URL with {{z}}, {{x}} and {{y}} nor a provider "
            f"that needs no key, such as {_DEFAULT}. For one with a key, give its URL with the "
            "key filled in."
        ) from None
    return {
        "url": url,
        "credit": provider.attribution.replace("(C)", "©"),
        "maxZoom": provider.get("max_zoom", 19),
        "on": bool(tiles),
    }
