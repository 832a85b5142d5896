"""The report: a map and a panel in one HTML file that needs no network."""

from siting.outputs.map.pages import map_html, plan_map, sweep_html

__all__ = ["map_html", "plan_map", "sweep_html"]
