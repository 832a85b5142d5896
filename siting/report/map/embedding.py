"""The report as a Folium map, to which users add layers.

Folium runs the text of its elements through Jinja a second time, which would execute a site
named `{{ 7*7 }}`. So the report's text goes in only as `_Verbatim`.
"""

from collections.abc import Iterator
from typing import Any

import folium
from branca.element import Element, MacroElement

from siting.report.map.page import Page, extras, head


class Report(folium.Map):
    """A Folium map set inside the report's panel and legend."""

    def __init__(self, page: Page) -> None:
        super().__init__(tiles=None, font_size="13px", zoom_snap=0.1, max_zoom=19, min_zoom=1)
        self.default_js, self.default_css, self.glyphicons_css = [], [], ""
        self._page = page
        self._starter = _Starter(page)
        self.add_child(self._starter)

    def render(self, **kwargs: Any) -> None:
        """Fill the figure's head and body; Folium calls this."""
        root: Any = self.get_root()
        # First in the head, as the scripts of added layers extend Leaflet.
        root.header.add_child(_Verbatim(head()), name="siting")
        root.header.add_child(_Verbatim(self._page.title_tag()), name="title")
        self._support_added_layers(root)
        super().render(**kwargs)  # type: ignore[no-untyped-call]
        # Folium's own styles fill the window and forbid zooming the page.
        root.header.add_child(_Verbatim(""), name=self.get_name())
        root.html.add_child(_Verbatim(self._page.body(self.get_name())), name=self.get_name())

    def _support_added_layers(self, root: Any) -> None:
        """Bring in what Folium's own layers expect, where the user has added any."""
        added = [element for element in _descendants(self) if element is not self._starter]
        if added:
            root.header.add_child(_Verbatim(extras()), name="siting_extras")
        if any(isinstance(element, folium.Icon) for element in added):
            self.default_js += _marker_links(folium.Map.default_js)
            self.default_css += _marker_links(folium.Map.default_css)
            self.glyphicons_css = folium.Map.glyphicons_css


class _Verbatim(Element):  # type: ignore[misc]
    """Text that Jinja never sees."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Starter(MacroElement):  # type: ignore[misc]
    """The call that draws the plan: after the map is made, before the layers added to it."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self.page = page

    def render(self, **kwargs: Any) -> None:
        call = self.page.call(self._parent.get_name())
        self.get_root().script.add_child(_Verbatim(call), name=self.get_name())


def _descendants(element: Any) -> Iterator[Any]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)


def _marker_links(links: list[tuple[str, str]]) -> list[tuple[str, str]]:
    return [(name, url) for name, url in links if name.startswith("awesome")]
