"""The demo: clinics within a walk of Monaco's homes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from siting.api.plan import Plan
from siting.api.questions import locate
from siting.roads.network import Network

# Each of the three limits changes the answer.
QUESTION: dict[str, Any] = {"k": 5, "min_load": 6500, "max_load": 8500, "outliers": "2%"}

_RESIDENTS = 38_000
_HOMES = ("yes", "apartments", "residential", "house", "terrace")
_ESTIMATE = (
    f"Residents are an estimate, not a count: about {_RESIDENTS:,} shared out over the buildings "
    "that may be homes, by floor area."
)


def demo_file() -> Path:
    """Return the path of the OpenStreetMap extract of Monaco that ships with siting.

    The data is © OpenStreetMap contributors, under the ODbL.

    Returns
    -------
    pathlib.Path
        An `.osm.pbf` file, for `Network.from_file` or as `network`.
    """
    package = Path(__file__).parents[1]
    shipped = package / "data" / "monaco.osm.pbf"
    return shipped if shipped.exists() else package.parent / "data" / shipped.name


def demo_places() -> dict[str, Any]:
    """Return the clients, sites and roads of the demo, as arguments of `locate`."""
    network = Network.from_file(demo_file(), mode="walk")
    buildings = network.features("osm:buildings")
    homes = buildings[buildings["building"].isin(_HOMES)]
    residents = (_RESIDENTS * homes["floor_area"] / homes["floor_area"].sum()).round()
    homes = homes[["id", "floor_area", "geometry"]].assign(demand=residents)[residents > 0]
    homes.attrs = {}
    return {"clients": homes, "sites": "auto:80", "network": network}


def demo_plan() -> Plan:
    """Answer the demo's question."""
    plan = locate(**demo_places(), **QUESTION, demand_unit="estimated residents")
    return replace(plan, summary=plan.summary | {"notes": [_ESTIMATE, *plan.summary["notes"]]})
