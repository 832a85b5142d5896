"""Sites that must open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from siting.model.messages import Message
from siting.model.option import CHOOSING, Form, Option, Part, Shown
from siting.model.rules.rule import Rule, rule_option
from siting.model.rules.views import Asked, Measured, Remedy, Row, Search, Trying
from siting.model.text import first_few

if TYPE_CHECKING:
    from siting.model.problem import Problem


class Required(Rule):
    """At least one unit at each of these sites."""

    option = rule_option(
        "required",
        form=Form.SELECTION,
        help="Sites that must open.",
        placeholder="COLUMN[=VALUE]|ID,ID",
        details="Ids or names with commas between; a column of yes/no, true/false or numbers, in "
        "which 0 and blank are no; or `COLUMN=VALUE,VALUE`. They count towards `k`.",
        in_python="A list of ids or names (not row numbers), one bool a site, or labels of the "
        "frame's index as a pandas `Index`.",
        default=(),
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="Required sites",
    )
    subject = "the required sites"
    allows_empty_sites = True

    def rows(self, problem: Problem) -> Iterator[Row]:
        for site in problem.required:
            yield Row([site], low=1)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        if closed := [site for site in problem.required if not plan.units[site]]:
            yield Message("required_closed", "required site {site} is closed", site=closed[0])

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        dropped = fewest_to_drop(problem, problem.required, search)
        return _without(problem, dropped) if dropped else None

    def advice(self, value: Any, before: Any) -> str:
        if not value:
            return super().advice(value, before)
        dropped = first_few([site for site in before if site not in value], "site")
        return Message("fewer_required", "{--required} without {dropped}", dropped=dropped)

    def idle(self, asked: Asked) -> str | None:
        required = asked.sites.selected(self.option, asked.given["required"])
        if not len(required):
            return "it selects no site"
        if not asked.given["close"] and asked.sites.existing[required].all():
            return "it names only existing sites, and all of those stay"
        return None


class RequiredAt(Rule):
    """A site at each of these places. It may add candidates, so it is read with the data."""

    option = Option(
        "require_at",
        Part.INPUT,
        Form.TEXTS,
        "Rules",
        "A site must stand at this village or spot. May be repeated.",
        placeholder="PLACE|LAT,LON",
        details="A name on the map, or of a client, zone or site. A site that is "
        "[there already](what-if.md#veto-a-site-demand-one) is taken, or else a candidate is "
        "added. It counts towards `k` and `add`.",
        in_python="A list of them; also `(lat, lon)`, shapely points in degrees, or a GeoDataFrame "
        "of points.",
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="A site required at",
    )

    def advice(self, value: Any, before: Any) -> str:
        dropped = " and ".join(repr(place) for place in before if place not in (value or ()))
        return Message("fewer_places", "{--require_at} without {dropped}", dropped=dropped)


def fewest_to_drop(problem: Problem, sites: Sequence[int], search: Trying) -> list[int]:
    """Find the fewest of these required sites without which there is a plan; none if none will do.

    "All but n of them open" is a quota, so n is found by bisection, and the plan says which.
    """

    def all_but(count: int) -> Remedy:
        quota = (sites, len(sites) - count, None)
        return _without(problem, sites) | {"quotas": (*problem.quotas, quota)}

    def closed() -> list[int]:
        return [site for site in sites if not search.units[site]]

    if not (sites and search.works(_without(problem, sites))):
        return []
    fewest = search.least(all_but, 0, len(closed()))
    dropped = closed()
    # A quota counts units. So where a site can hold several, `fewest` is only a lower bound.
    for site in closed():
        others = [other for other in dropped if other != site]
        if fewest <= len(others) < len(dropped) and search.works(_without(problem, others)):
            dropped = closed()
    search.settled &= len(dropped) <= max(fewest, 1)
    return dropped


def _without(problem: Problem, sites: Sequence[int]) -> Remedy:
    return {"required": tuple(sorted(set(problem.required) - set(sites)))}
