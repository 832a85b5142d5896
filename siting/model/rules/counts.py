"""How many sites open. `study/existing.py` restates `add` and `close` through the other rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from siting.model.errors import InputError
from siting.model.messages import Message
from siting.model.option import CHOOSING, Form, Raising, Shown
from siting.model.rules.rule import Rule, change_option, rule_option
from siting.model.rules.views import Asked, Measured, Remedy, Reported, Row, Search
from siting.model.text import counted

if TYPE_CHECKING:
    from siting.model.problem import Problem


class _Count(Rule):
    subject = "the number of sites"
    allows_empty_sites = True
    limits_new_sites = True
    lifted_at_last = True
    counts = "sites"

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        count = search.nearest_count() if self.is_set(problem) else None
        return {self.name: count} if count else None

    def binding(self, plan: Reported) -> Iterator[str]:
        if count := plan.settings[self.name]:
            yield f"the number of {self.counts} is fixed at {count:,}"


class Add(_Count):
    """Exactly so many new sites."""

    option = change_option(
        "add",
        form=Form.COUNT,
        help="Open exactly this many new sites beside the existing.",
        placeholder="N",
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="New sites",
        replaces=("k", "max_sites"),
        sweep=Raising.NEITHER,
    )
    counts = "new sites"


class Close(_Count):
    """Exactly so many of today's sites close."""

    option = change_option(
        "close",
        form=Form.COUNT,
        help="Close exactly this many existing sites.",
        placeholder="N",
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="Sites closed",
        sweep=Raising.NEITHER,
    )
    counts = "sites to close"
    limits_new_sites = False


class Exactly(_Count):
    """Exactly `k` units in all."""

    option = rule_option(
        "k",
        form=Form.COUNT,
        help="Open exactly this many sites in all.",
        placeholder="N",
        details="Without it, `max_sites` and `add`, any number may open.",
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="Number of sites",
        replaces=("add", "max_sites"),
        sweep=Raising.NEITHER,
    )

    def rows(self, problem: Problem) -> Iterator[Row]:
        if problem.k is not None:
            yield Row(range(problem.cost.shape[1]), problem.k, problem.k)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        opened = plan.units.sum()
        if problem.k is not None and opened != problem.k:
            yield Message("wrong_count", "it opens {n} sites, not {k}", n=opened, k=problem.k)


class MaxSites(_Count):
    """At most so many units in all."""

    option = rule_option(
        "max_sites",
        form=Form.COUNT,
        help="Open at most this many sites in all.",
        placeholder="N",
        commands=CHOOSING,
        label="Most sites",
        replaces=("add", "k"),
        sweep=Raising.LOOSENS,
    )

    def checked(self, value: Any, problem: Problem) -> Any:
        if value is not None and problem.k is not None:
            template = "Give {--k} (exactly this many sites) or {--max_sites} (at most), not both."
            raise InputError(Message("options_clash", template))
        return super().checked(value, problem)

    def rows(self, problem: Problem) -> Iterator[Row]:
        if problem.max_sites is not None:
            yield Row(range(problem.cost.shape[1]), high=problem.max_sites)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        opened = plan.units.sum()
        if problem.max_sites is not None and opened > problem.max_sites:
            template = "it opens {n} sites, more than {most}"
            yield Message("too_many_sites", template, n=opened, most=problem.max_sites)

    def idle(self, asked: Asked) -> str | None:
        problem = asked.problem
        sites = problem.cost.shape[1]
        if problem.soft_capacity or (problem.max_sites or 0) < sites:
            return None
        return f"there are only {counted(sites, 'site')}"

    def binding(self, plan: Reported) -> Iterator[str]:
        if (most := plan.settings["max_sites"]) == plan.sites["units"].sum():
            yield f"the limit of {counted(most, 'site')} is reached"
