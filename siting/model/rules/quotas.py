"""So many units among some of the sites. On a map, `study/quotas.py` finds those by a column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

from siting.model import validation
from siting.model.errors import InputError
from siting.model.messages import Message, Named, joined
from siting.model.option import Form
from siting.model.rules.rule import Rule, change_option, columns_of
from siting.model.rules.views import (
    NO_LIMIT,
    Asked,
    Evaluated,
    Measured,
    Remedy,
    Reported,
    Row,
    Search,
)
from siting.model.text import abridged, counted

if TYPE_CHECKING:
    from siting.model.arrays import Ints
    from siting.model.problem import Problem

_VALUES_SHOWN = 3


class Quota(NamedTuple):
    """From `least` to `most` units open among these sites; `most` is None for no limit."""

    sites: tuple[int, ...]
    least: int
    most: int | None

    def widened(self, lower: int, higher: int) -> Quota:
        """Move the two ends apart."""
        most = None if self.most is None else self.most + higher
        return Quota(self.sites, max(0, self.least - lower), most)


class Quotas(Rule):
    """The argument `quotas`, which the option `quota` states for each value of a column."""

    option = change_option(
        "quota",
        form=Form.TEXTS,
        help="Sites to open for each value of a column of the sites.",
        placeholder="COLUMN=LEAST..MOST",
        details="`district=1..3`, `district=1..`, `district=..2` or exactly `district=1`. Existing "
        "sites count, and [a blank](inputs.md#districts-and-groups) is in no quota. It may be "
        "repeated.",
        in_python="A list of such texts, or a dict from column to (least, most).",
        label="Quota",
    )
    argument = "quotas"
    absent = ()
    subject = "the quotas"
    lifted_at_last = True

    def checked(self, value: Any, problem: Problem) -> tuple[Quota, ...]:
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise InputError(f"quotas is {value!r}: give a list such as [([0, 3, 4], 1, 2)].")
        sites = problem.cost.shape[1]
        return tuple(_quota(f"quota {index}", one, sites) for index, one in enumerate(value))

    def on_columns(self, value: Any, sites: Ints) -> Any:
        return [(columns_of(among, sites), least, most) for among, least, most in value]

    def rows(self, problem: Problem) -> Iterator[Row]:
        for sites, least, most in problem.quotas:
            yield Row(sites, least, NO_LIMIT if most is None else most)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        template = "it opens {n} of the sites of quota {quota}, {side} than {bound}"
        for index, (sites, least, most) in enumerate(problem.quotas):
            opened = plan.units[list(sites)].sum()
            if opened < least:
                yield Message("quota", template, n=opened, quota=index, side="fewer", bound=least)
            if most is not None and opened > most:
                yield Message("quota", template, n=opened, quota=index, side="more", bound=most)

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        """Lower the minimums, or else raise the maximums, or else both, by the least that works."""
        quotas = problem.quotas
        largest = max((quota.least for quota in quotas), default=0)
        has_most = any(quota.most is not None for quota in quotas)
        for lower, higher in ((True, False), (False, True), (True, True)):
            if (lower and not largest) or (higher and not has_most):
                continue

            def changes(by: int, lower: bool = lower, higher: bool = higher) -> Remedy:
                return {"quotas": tuple(q.widened(by * lower, by * higher) for q in quotas)}

            loosest = [
                (q.sites, 0 if lower else q.least, None if higher else q.most) for q in quotas
            ]
            if search.works({"quotas": loosest}):
                enough = max(largest * lower, int(search.units.sum()) * higher)
                return changes(search.least(changes, 0, enough))
        return None

    def advice(self, value: Any, before: Any) -> str:
        if not value:
            return Message("without", "no quotas")
        if isinstance(value[0], str):
            each = [Message("with", "{option}", option=Named("quota", text)) for text in value]
            return joined(each + ["no other quota"] * (len(value) < len(before)), " and ")
        pairs = list(zip(before, value, strict=True))
        moves = {
            "minimums that are {:,} lower": max(old.least - new.least for old, new in pairs),
            "maximums that are {:,} higher": max((b.most or 0) - (a.most or 0) for a, b in pairs),
        }
        return "quota " + " and ".join(words.format(by) for words, by in moves.items() if by)

    def idle(self, asked: Asked) -> str | None:
        if asked.problem.soft_capacity:
            return None
        for quota in asked.given["quota"]:
            for rows, least, most in quota.on_arrays(asked.sites.table):
                if least or (most is not None and most < len(rows)):
                    return None
        return "no value has more sites than it allows"

    def binding(self, plan: Reported) -> Iterator[str]:
        for quota, stated in zip(plan.quotas, plan.summary.get("quotas", ()), strict=True):
            for word, bound in (("least", quota.least or None), ("most", quota.most)):
                values = [value for value, count in stated["open"].items() if count == bound]
                if not values:
                    continue
                where = ", ".join(values)
                if len(values) > _VALUES_SHOWN:
                    where = counted(len(values), "value")
                sites = counted(bound or 0, "site")
                yield f"the quota of at {word} {sites} by {stated['column']} binds for {where}"

    def broken(self, sites: Evaluated) -> Iterator[str]:
        for quota, stated in zip(
            sites.given["quota"], sites.summary.get("quotas", ()), strict=True
        ):
            counts = stated["open"]
            if wrong := [repr(value) for value in counts if not quota.allows(counts[value])]:
                yield f"The quota {quota} is not kept in {abridged(wrong)}."


def _quota(name: str, value: Any, sites: int) -> Quota:
    try:
        members, least, most = value
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is {value!r}: give a list of quotas, each as (site indices, least, most), "
            "such as [([0, 3, 4], 1, 2)]."
        ) from None
    least = 0 if least is None else least
    most = None if validation.is_number(most) and most == inf else most
    for bound in [least] if most is None else [least, most]:
        if not validation.is_whole(bound, 0, 10**9):
            raise InputError(f"{name} has the bound {bound!r}: give whole numbers from 0 up.")
    if most is not None and least > most:
        raise InputError(f"{name} asks for at least {least} and at most {most}: swap the two.")
    indices = validation.site_indices(f"The list of sites of {name}", members, sites)
    return Quota(indices, int(least), None if most is None else int(most))
