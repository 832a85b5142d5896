"""What the methods of `Plan` and `Sweep` need in order to save, draw and print them.

`siting.report` does that work, but it lies above this layer. So the functions are declared here,
and `siting/__init__.py` supplies them. They are loaded on first use.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import folium

    from siting.study.plan import Plan
    from siting.study.sweep.result import Sweep


class Presenter(Protocol):
    """The functions of `siting.report.presenter`."""

    def save_plan(self, plan: "Plan", folder: Path, tiles: str | None) -> None: ...
    def plan_map(self, plan: "Plan", *, tiles: str | None) -> "folium.Map": ...
    def plot_plan(self, plan: "Plan", ax: Any) -> Any: ...
    def headline(self, plan: "Plan") -> str: ...
    def plan_text(self, plan: "Plan") -> str: ...
    def plan_display(self, plan: "Plan") -> str: ...
    def sweep_html(self, sweep: "Sweep", *, tiles: str | None) -> str: ...
    def sweep_text(self, sweep: "Sweep") -> str: ...
    def sweep_display(self, sweep: "Sweep") -> str: ...


_load: Callable[[], Presenter]


def provide(load: Callable[[], Presenter]) -> None:
    """Say how to load the presenter."""
    global _load
    _load = load


def presenter() -> Presenter:
    """Return the functions that save, draw and print."""
    return _load()
