"""The report as HTML, with all that it needs inlined.

Users' text reaches the page only as HTML that our templates have escaped, or as JSON that the
scripts show through `textContent`.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import jinja2

from siting import viewer
from siting.report.compose.sites import FEW_SITES
from siting.report.compose.terms import LABELS, VERDICTS
from siting.report.document import Document
from siting.report.map.direction import isolated_html, isolated_text
from siting.report.map.switcher import Switcher

_MARKER_IMAGES = {
    "iconUrl": "marker-icon",
    "iconRetinaUrl": "marker-icon-2x",
    "shadowUrl": "marker-shadow",
}


@dataclass(frozen=True, eq=False)
class Panel:
    """A plan's document, and for each of its open sites the number, name and colours of its pin.

    `names` are the users' names that its sentences may hold.
    """

    document: Document
    pins: list[dict[str, Any]]
    names: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Page:
    """A report: `data` is for the scripts, and the rest is for the templates.

    There is one of `legends` for all plans or one for each, by its place; without a map, none.
    """

    title: str
    data: dict[str, Any]
    panels: list[Panel | None]
    legends: Mapping[int, dict[str, Any]]
    switcher: Switcher | None = None
    curve: dict[str, Any] | None = None

    def page(self) -> str:
        """Write the whole page."""
        return _templates().get_template("page.html").render(page=self, head=head())

    def title_tag(self) -> str:
        """Write the title for the page's head."""
        return f"<title>{escape(isolated_text(self.title))}</title>"

    def body(self, name: str) -> str:
        """Write the panel and the legend around an element with this id, for the map."""
        panels = [panel for panel in self.panels if panel]
        template = _templates().get_template("report.html")
        html = template.render(
            id=name,
            panels=self.panels,
            legends=self.legends,
            switcher=self.switcher,
            curve=self.curve,
            tiles=self.data["tiles"],
            searchable=any(len(panel.pins) > FEW_SITES for panel in panels),
        )
        names = [name for panel in panels for name in panel.names]
        names += [choice.label for choice in self.switcher.choices] if self.switcher else []
        return isolated_html(html, names)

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
    templates.globals |= {"zip": zip, "labels": LABELS, "verdicts": VERDICTS}
    return templates


@cache
def head() -> str:
    """Write the styles and scripts that any number of reports share."""
    leaflet = viewer.vendored("leaflet", "leaflet.js")
    template = _templates().get_template("head.html")
    return template.render(leaflet=leaflet, styles=viewer.styles(), scripts=viewer.scripts())
