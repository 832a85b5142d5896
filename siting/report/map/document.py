"""The report as HTML, with all that it needs inlined.

Users' text reaches the page only as HTML that our templates have escaped, or as JSON that the
scripts show through `textContent`.
"""

import json
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import jinja2

from siting import viewer
from siting.model.text import amount, counted
from siting.report.figures import money_text, unit_after
from siting.report.map.panel import figure, share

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
    icons = json.dumps({key: viewer.leaflet_image(name) for key, name in _MARKER_IMAGES.items()})
    jquery = viewer.vendored("jquery", "jquery.min.js")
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
    leaflet = viewer.vendored("leaflet", "leaflet.js")
    template = _templates().get_template("head.html")
    return template.render(leaflet=leaflet, styles=viewer.styles(), scripts=viewer.scripts())
