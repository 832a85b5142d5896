"""The warning that the longest trip, which can decide a plan, is mostly not on roads."""

from collections.abc import Iterator

import pandas as pd

from siting.model.messages import Either, Message, Named, joined
from siting.study.data import StudyData
from siting.study.results.naming import client_places

_SHORT_METRES = 100  # A leg up to this long is a garden path, however short the rest of the trip.


def off_road_radius(study: StudyData, flows: pd.DataFrame, site_titles: pd.Series) -> Iterator[str]:
    """Name the point whose way to the road sets the radius, and what can be done about it."""
    network, travel = study.network, study.travel
    if network is None or travel.cost is None or travel.direction is None or flows.empty:
        return
    trip = flows.loc[flows["cost"].idxmax()]
    rows = (study.clients["id"] == trip["client"]), (study.sites["id"] == trip["site"])
    ends = study.clients[rows[0]], study.sites[rows[1]]
    legs = network._leg_costs(*ends, travel.cost, travel.direction)
    end = int(legs[1] > legs[0])
    metres = float(study.snap_distances[end][rows[end].to_numpy()][0])
    if not (0 < trip["cost"] < 2 * sum(legs) and metres > _SHORT_METRES):
        return
    noun = ("client", "site")[end]
    # The id stays, as the user is asked to check this very point.
    place = client_places(study.places, ends[0])[0]
    client = f"{trip['client']} near {place}" if place not in trip["client"] else trip["client"]
    limit = Named("max_snap", float(f"{0.55 * metres:.1g}"))
    way_out = joined([limit, Either(", ", " "), Named("drop_far", True)])
    yield Message(
        "off_road_radius",
        "The longest trip is {share:.0%} off road: {noun} {name} is {metres:,.0f} metres from a "
        "usable road. The map may lack a road or a river there. Check the point, or leave such "
        "points out with {ways_out}.",
        share=min(sum(legs) / trip["cost"], 1),
        noun=noun,
        name=site_titles[rows[1]].iloc[0] if end else client,
        metres=metres,
        ways_out=way_out if end else joined([Named("outliers"), way_out], " or "),
    )
