"""The layers that are made for looking at: the open sites, and the bands of travel."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.model.arrays import Floats, Ints
from siting.report.map.bands import Bands
from siting.report.open_sites import numbered_rows, numbered_sites, open_sites
from siting.study.plan import PlanData
from siting.study.regions.outlines import service_regions
from siting.study.results.tables import trips

WITHOUT_ROUTE = "No route"


def open_sites_layer(plan: PlanData) -> GeoDataFrame:
    """Give `open_sites.csv` its points, and a `status`: "new" or "existing"."""
    table = open_sites(plan).drop(columns=["longitude", "latitude"])
    status = np.where(numbered_sites(plan)["existing"], "existing", "new")
    table.insert(table.columns.get_loc("name") + 1, "status", status)
    return GeoDataFrame(table, geometry=plan.sites.geometry.array[numbered_rows(plan)])


def band_labels(plan: PlanData, bands: Bands) -> list[str]:
    """Name each band, with the unit."""
    return [f"{label} {plan.summary['unit']}".strip() for label in bands.labels]


def bands_layer(plan: PlanData, bands: Bands) -> GeoDataFrame:
    """Outline the land of each band, and count its demand; the last may be of those with no route.

    The unserved count by the trip to their nearest open site. A band without demand has no row.
    """
    count = len(bands.edges)
    everyone = trips(plan.clients, plan.flows)
    band = _classes(bands, everyone["cost"].to_numpy())
    table = pd.DataFrame(
        {
            "band": np.arange(1, count + 1),
            "label": [*band_labels(plan, bands), WITHOUT_ROUTE],
            "above": np.append(bands.edges[:-1], np.nan),
            "up_to": np.append(np.where(bands.edges < np.inf, bands.edges, np.nan)[1:], np.nan),
            "demand": np.bincount(band, everyone["demand"], count),
            "unserved": np.bincount(band, everyone["demand"] * ~everyone["served"], count),
        }
    )
    # Land goes to bands just as it goes to sites, so each band stands in for a site.
    stand_ins = pd.DataFrame({"id": np.arange(count), "name": "", "units": 1, "load": 0})
    clients = plan.clients.filter(["demand", "shape", "geometry"])
    trip = plan.clients["cost"].fillna(plan.clients["nearest_cost"]).to_numpy()
    clients = clients.assign(site=_classes(bands, trip))
    land = service_regions(clients, stand_ins, plan.roads, plan.water).geometry
    return GeoDataFrame(table, geometry=land)[table["demand"] > 0].reset_index(drop=True)


def _classes(bands: Bands, costs: Floats) -> Ints:
    """Find each cost's band; no route comes after them all."""
    return np.where(np.isnan(costs), len(bands.edges) - 1, bands.classify(costs))
