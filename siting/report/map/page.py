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
from siting.model.text import counted
from siting.report.compose.terms import LABELS, VERDICTS
from siting.report.document import Document

_MARKER_IMAGES = {
    "iconUrl": "marker-icon",
    "iconRetinaUrl": "marker-icon-2x",
    "shadowUrl": "marker-shadow",
}


@dataclass(frozen=True, eq=False)
class Panel:
    """A plan's document, and for each of its open sites the number and colours of its pin."""

    document: Document
    pins: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Page:
    """A report: `data` is for the scripts, and the rest is for the templates."""

    title: str
    data: dict[str, Any]
    panels: list[Panel | None]
    legend: dict[str, Any] | None
    curve: Any = None

    def page(self) -> str:
        """Write the whole page."""
        return _templates().get_template("page.html").render(page=self, head=head())

    def title_tag(self) -> str:
        """Write the title for the page's head."""
        return f"<title>{escape(self.title)}</title>"

    def body(self, name: str) -> str:
        """Write the panel and the legend around an element with this id, for the map."""
        return (
            _templates()
            .get_template("report.html")
            .render(
                id=name,
                panels=self.panels,
                legend=self.legend,
                curve=self.curve,
                tiles=self.data["tiles"],
            )
        )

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
    templates.filters["counted"] = counted
    templates.globals |= {"zip": zip, "labels": LABELS, "verdicts": VERDICTS}
    return templates


@cache
def head() -> str:
    """Write the styles and scripts that any number of reports share."""
    leaflet = viewer.vendored("leaflet", "leaflet.js")
    template = _templates().get_template("head.html")
    return template.render(leaflet=leaflet, styles=viewer.styles(), scripts=viewer.scripts())
