"""The report as HTML, with all that it needs inlined.

Users' text reaches the page only as HTML that our templates have escaped, or as JSON that the
scripts show through `textContent`.
"""

import json
from base64 import b64encode
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import jinja2

from siting.model.text import amount, counted
from siting.report.figures import money_text, unit_after
from siting.report.map.panel import figure, share

_HOME = files(__package__)
_SCRIPTS = (
    *("unpack", "painting", "surface", "tips", "pins", "labels"),
    *("view", "table", "closeups", "report"),
)
_STYLES = ("layout", "panel", "map", "print")
_LEAFLET_IMAGES = ("layers", "layers-2x")
_MARKER_IMAGES = {
    "iconUrl": "marker-icon",
    "iconRetinaUrl": "marker-icon-2x",
    "shadowUrl": "marker-shadow",
}


@dataclass(frozen=True, eq=False)
class Document:
    """A report: `data` is for the scripts, and `panels` and a sweep's `curve` for the templates."""

    title: str
    data: dict[str, Any]
    panels: list[Any]
    curve: Any = None

    def page(self) -> str:
        """Write the whole page."""
        return _templates().get_template("page.html").render(document=self, head=head())

    def title_tag(self) -> str:
        """Write the title for the page's head."""
        return f"<title>{escape(self.title)}</title>"

    def body(self, name: str) -> str:
        """Write the panel and the legend around an element with this id, for the map."""
        content = {"panels": self.panels, "curve": self.curve, "tiles": self.data["tiles"]}
        template = _templates().get_template("report.html")
        return template.render(id=name, mapped=bool(self.data["backdrop"]), **content)

    def call(self, name: str) -> str:
        """Write the script that draws on the Leaflet map in the variable of this name."""
        text = json.dumps(self.data, separators=(",", ":"), allow_nan=False)
        # With no "<" left, no name can end the script element.
        return "sitingReport({}, {});".format(name, text.replace("<", "\\u003c"))


def extras() -> str:
    """Write what Folium's own layers expect in the page's head."""
    icons = json.dumps({key: _image(name) for key, name in _MARKER_IMAGES.items()})
    jquery = _vendored("jquery", "jquery.min.js")
    return _templates().get_template("extras.html").render(jquery=jquery, icons=icons)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "figure": figure,
        "share": share,
        "counted": counted,
        "money": money_text,
        "amount": amount,
        "unit_after": unit_after,
    }
    return templates


@cache
def head() -> str:
    """Write the styles and scripts that any number of reports share."""
    leaflet_style = _text("vendor/leaflet/leaflet.css")
    for name in _LEAFLET_IMAGES:
        leaflet_style = leaflet_style.replace(f"images/{name}.png", _image(name))
    return (
        _templates()
        .get_template("head.html")
        .render(
            leaflet=_vendored("leaflet", "leaflet.js"),
            styles=[leaflet_style, *(_text(f"styles/{name}.css") for name in _STYLES)],
            scripts=[_text(f"scripts/{name}.js") for name in _SCRIPTS],
        )
    )


def _vendored(library: str, name: str) -> str:
    script = _text(f"vendor/{library}/{name}").partition("//# sourceMappingURL")[0]
    return f"/*\n{_text(f'vendor/{library}/LICENSE')}*/\n{script}"


def _text(path: str) -> str:
    return _HOME.joinpath(path).read_text(encoding="utf-8")


def _image(name: str) -> str:
    image = _HOME.joinpath(f"vendor/leaflet/images/{name}.png").read_bytes()
    return f"data:image/png;base64,{b64encode(image).decode()}"
