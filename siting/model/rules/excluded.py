"""Sites that stay closed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from siting.model import validation
from siting.model.errors import InputError
from siting.model.messages import Message, bare
from siting.model.option import CHOOSING, Form, Shown
from siting.model.rules.rule import Rule, rule_option
from siting.model.rules.views import Measured, Remedy, Row, Search, Trying
from siting.model.text import first_few

if TYPE_CHECKING:
    from siting.model.problem import Problem


class Excluded(Rule):
    """No unit at any of these sites."""

    option = rule_option(
        "exclude",
        form=Form.SELECTION,
        help="Sites that stay closed: by id or name, by a column, or inside a file's polygons.",
        placeholder="ID,ID|COLUMN|FILE",
        details="Given as `required` is, and may be repeated. An existing site that it names "
        "closes, and counts towards `close`. [Polygons](what-if.md#veto-a-site-demand-one) veto "
        "only new sites.",
        in_python="Also a GeoDataFrame, a shapely polygon in degrees, or a list that mixes these "
        "with paths, ids and names.",
        takes_polygons=True,
        default=(),
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="Vetoed sites",
    )
    subject = "the vetoed sites"

    @property
    def argument(self) -> str:
        return "excluded"

    def checked(self, value: Any, problem: Problem) -> Any:
        sites = validation.site_indices(self.argument, value, problem.cost.shape[1])
        if both := sorted(set(sites) & set(problem.required)):
            raise required_and_excluded(both)
        return sites

    def rows(self, problem: Problem) -> Iterator[Row]:
        if problem.excluded:
            yield Row(problem.excluded, high=0)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        if opened := [site for site in problem.excluded if plan.units[site]]:
            yield Message("excluded_open", "excluded site {site} is open", site=opened[0])

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        lifted = fewest_to_lift(problem, problem.excluded, search)
        return _without(problem, lifted) if lifted else None

    def advice(self, value: Any, before: Any) -> str:
        # Indices are those of `Problem`, and ids those of a study.
        name = self.name if isinstance(before[0], str) else self.argument
        lifted = first_few(sorted(set(before) - set(value), key=before.index), "site")
        template = "{option} without {lifted}"
        return Message("fewer_excluded", template, option=bare(name), lifted=lifted)


def required_and_excluded(sites: Sequence[object]) -> InputError:
    """Make the error for sites that are to be both open and closed."""
    return InputError.of(
        "required_and_excluded",
        "A site cannot be both required and excluded: take {sites} out of one of the two.",
        sites=first_few(sites, "site"),
    )


def fewest_to_lift(problem: Problem, sites: Sequence[int], search: Trying) -> list[int]:
    """Find the fewest of these excluded sites with which there is a plan; none if none will do.

    "At most n of them open" is a quota, so n is found by bisection, and the plan says which.
    """

    def at_most(count: int) -> Remedy:
        return _without(problem, sites) | {"quotas": (*problem.quotas, (sites, 0, count))}

    def opened() -> list[int]:
        return [site for site in sites if search.units[site]]

    if not (sites and search.works(_without(problem, sites))):
        return []
    search.least(at_most, 0, int(search.units[list(sites)].sum()))
    lifted = opened()
    if problem.soft_capacity:  # A quota counts units, and more of them at fewer sites may do.
        for site in opened():
            others = [other for other in lifted if other != site]
            if 0 < len(others) < len(lifted) and search.works(_without(problem, others)):
                lifted = opened()
        search.settled &= len(lifted) <= 1
    return lifted


def _without(problem: Problem, sites: Sequence[int]) -> Remedy:
    return {"excluded": tuple(sorted(set(problem.excluded) - set(sites)))}
