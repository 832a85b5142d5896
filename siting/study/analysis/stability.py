"""Which of a plan's sites its alternatives keep, and what they have in place of the others."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from siting.roads.sphere import metres, to_space
from siting.study.comparing.matching import paired
from siting.study.plan import PlanData
from siting.study.results.tables import rows_of

# A move stays in the neighbourhood if it is under this share of the mean way to a site.
_NEIGHBOURHOOD = 0.5


@dataclass
class Standing:
    """A site of the best plan. `plans` have it, the best among them, and `near` more a neighbour.

    `farthest` is the longest move within the neighbourhood, in metres. `instead` has the ids of the
    sites beyond it that take its place.
    """

    site: str
    plans: int
    near: int = 0
    farthest: float = 0.0
    instead: list[str] = field(default_factory=list)


def standings(plan: PlanData) -> list[Standing]:
    """Describe each open site that the search was free to leave out."""
    summary = plan.summary
    others = summary["alternatives"]
    fixed = set(plan.sites["id"][plan.sites["required"]])
    found = {
        site: Standing(site, 1 + sum(site not in other["dropped"] for other in others))
        for site in summary["open_sites"]
        if site not in fixed
    }
    radius = neighbourhood(plan)
    for other in others:
        for dropped, added, distance in moves(plan, other["dropped"], other["added"]):
            standing = found[dropped]
            if distance <= radius:
                standing.near += 1
                standing.farthest = max(standing.farthest, distance)
            elif added not in standing.instead:
                standing.instead.append(added)
    return list(found.values())


def moves(plan: PlanData, dropped: list[str], added: list[str]) -> list[tuple[str, str, float]]:
    """Pair the sites that an alternative drops with those that it adds."""
    sites = plan.sites
    return paired(sites[sites["id"].isin(dropped)], sites[sites["id"].isin(added)])


def neighbourhood(plan: PlanData) -> float:
    """Give the metres within which two sites serve much the same people; 0 without a map."""
    flows = plan.flows
    if flows.empty or not plan.has_coordinates:
        return 0.0
    clients, sites = (
        to_space(shapely.get_coordinates(table.geometry))[rows_of(table, flows[name])]
        for table, name in ((plan.clients, "client"), (plan.sites, "site"))
    )
    return _NEIGHBOURHOOD * float(np.average(metres(clients, sites), weights=flows["demand"]))
