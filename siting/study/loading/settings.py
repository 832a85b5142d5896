"""What a plan's summary records of the options on the data."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pandas.api.types import is_list_like

from siting.model.text import counted
from siting.roads.network import Network
from siting.spec import OPTIONS, Form, Part
from siting.study.loading.load_inputs import Inputs
from siting.study.loading.sources import Sources
from siting.study.loading.spots import place_texts

# The first arguments of `locate`. Without them, the settings can be passed beside those.
_SOURCES = ("clients", "sites", "network", "matrix")


def data_settings(sources: Sources, inputs: Inputs) -> dict[str, Any]:
    """Record each option on the data; those for reading one file only if they were given."""
    given = dict(sources.given)
    if isinstance(given["network"], Network):
        given |= given["network"]._source
    settings = {}
    for name, value in given.items():
        option = OPTIONS[name]
        is_rare = option.part in (Part.READING, Part.LINES) and not option.is_changed(value)
        if option.label and name not in _SOURCES and not is_rare:
            settings[name] = _described(name, value)
    if inputs.network is not None and inputs.matrix is None:
        roads = inputs.network._profile.settings
        settings |= {name: roads[name] for name in roads if name != "max_snap"}
    return settings


def named_sources(sources: Sources) -> dict[str, str | None]:
    """Say where the clients, the sites, the roads, the matrix and today's sites came from."""
    given = {name: sources[name] for name in (*_SOURCES, "existing")}
    if isinstance(given["network"], Network):
        given["network"] = given["network"]._source.get("network")
    return {name: _described(name, value) for name, value in given.items()}


def _described(name: str, value: Any) -> Any:
    """Write a value for JSON: a file by its name, and what came from Python in a few words."""
    form = OPTIONS[name].form
    if value is None:
        return None
    if form is Form.SWITCH:
        return bool(value)
    if isinstance(value, PathLike):
        return Path(value).name
    if form is Form.SPEEDS and isinstance(value, Mapping):
        return {str(kind): _described("traffic", speed) for kind, speed in value.items()}
    if form in (Form.NUMBER, Form.COUNT) and not isinstance(value, str):
        number = float(value)
        return (
            "no limit" if number == float("inf") else int(number) if number.is_integer() else number
        )
    if form in (Form.SOURCES, Form.PATHS) and isinstance(value, list | tuple):
        return ", ".join(_described(name, item) for item in value)
    if name == "require_at":
        return place_texts(value)
    if name in ("existing", "baseline") and isinstance(value, list):
        return "chosen among the sites"
    if name == "demand" and is_list_like(value):
        return "per client"
    if hasattr(value, "columns"):
        return f"a table of {counted(len(value), 'row')}"
    if isinstance(value, str) or form is Form.TEXT:
        return str(value)
    return "given in Python"
