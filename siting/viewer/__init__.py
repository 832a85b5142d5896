"""The map's scripts, styles and vendored libraries, for any page that shows a plan."""

from base64 import b64encode
from importlib.resources import files

# In the order in which a page needs them.
SCRIPTS = (
    *("unpack", "painting", "surface", "tips", "pins", "labels"),
    *("view", "table", "search", "switcher", "versus", "closeups", "report"),
)
STYLES = ("layout", "panel", "map", "comparison", "print")

_HOME = files(__package__)
_LEAFLET_IMAGES = ("layers", "layers-2x")


def scripts() -> list[str]:
    """Give our own scripts, which define `startReport`."""
    return [read(f"scripts/{name}.js") for name in SCRIPTS]


def styles() -> list[str]:
    """Give Leaflet's styles, with their images inside, and then ours."""
    leaflet = read("vendor/leaflet/leaflet.css")
    for name in _LEAFLET_IMAGES:
        leaflet = leaflet.replace(f"images/{name}.png", leaflet_image(name))
    return [leaflet, *(read(f"styles/{name}.css") for name in STYLES)]


def vendored(library: str, name: str) -> str:
    """Give a library's script under its licence, which must travel with it."""
    script = read(f"vendor/{library}/{name}").partition("//# sourceMappingURL")[0]
    return f"/*\n{read(f'vendor/{library}/LICENSE')}*/\n{script}"


def leaflet_image(name: str) -> str:
    """Give one of Leaflet's images as a data URL."""
    image = _HOME.joinpath(f"vendor/leaflet/images/{name}.png").read_bytes()
    return f"data:image/png;base64,{b64encode(image).decode()}"


def read(path: str) -> str:
    """Give the text of a file in this package."""
    return _HOME.joinpath(path).read_text(encoding="utf-8")
