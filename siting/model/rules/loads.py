"""How much demand an open site serves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import ceil, floor, inf
from numbers import Real
from typing import TYPE_CHECKING, Any

from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.option import CHOOSING, Form, Raising, Shown
from siting.model.rules.rule import ONE_A_SITE, Rule, change_option, first_of, rule_option
from siting.model.rules.views import NONE_NEW, Asked, Evaluated, Measured, Remedy, Reported, Search
from siting.model.text import amount, named, on_grid

if TYPE_CHECKING:
    from pandas import Series

    from siting.model.arrays import Floats, Ints, Mask
    from siting.model.problem import Problem

# Of the total demand: the rounding error of a load.
ROUNDING = 1e-12
# A load within this share of a bound is reported to be at it.
_AT_BOUND = 1e-9
_NO_MINIMUM = "it gives no site a minimum"


class SoftCapacity(Rule):
    """Unless it is on, a site holds one unit at most."""

    option = rule_option(
        "soft_capacity",
        form=Form.SWITCH,
        help="Let a site hold several units, each with the load bounds.",
        default=False,
        commands=CHOOSING,
        label="Several units a site",
    )
    allows_empty_sites = True

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        repeated = ((plan.units > 1) & (not problem.soft_capacity)).nonzero()[0]
        return first_of(repeated, "opened_twice", "site {site} is opened more than once")

    def idle(self, asked: Asked) -> str | None:
        if asked.none_new:
            return f"each of today's sites is one unit, {NONE_NEW}"
        if _holds_all(asked.problem).all():
            return "no site has a maximum load that could call for a second unit"
        return None


class _Bound(Rule):
    lifted_at_last = True
    is_minimum = False

    def advice(self, value: Any, before: Any) -> str:
        if value is None or isinstance(value, Real):
            return super().advice(value, before)
        loads = value.values() if isinstance(value, Mapping) else value
        return Message(
            "at_every_site",
            "{option} {limit} {figure} at every site",
            option=Named(self.name),
            limit="at most" if self.is_minimum else "at least",
            figure=amount(max(loads) if self.is_minimum else min(loads)),
        )

    def _moved(self, loads: Floats, start: int, end: int, search: Search) -> Remedy | None:
        """Move one level from `start` towards `end`, on the grid, and clip the bounds to it."""
        uniform = (loads == loads[0]).all()

        def changes(steps: int) -> Remedy:
            level = on_grid(start + steps if end > start else start - steps, search.grid)
            if uniform:
                return {self.name: level}
            return {self.name: loads.clip(max=level) if self.is_minimum else loads.clip(min=level)}

        farthest = abs(end - start)
        if not search.works(changes(farthest)):
            return None
        return changes(search.least(changes, 0, farthest))


class MinLoad(_Bound):
    """Each open unit serves at least so much."""

    option = rule_option(
        "min_load",
        form=Form.PER_SITE,
        help="Least demand at an open site.",
        placeholder="N|COLUMN",
        details="One number is only for new sites. In a column of the sites, a blank is no bound.",
        in_python=ONE_A_SITE,
        default=0,
        shown=Shown.FIRST,
        label="Minimum load",
        unit="demand",
        sweep=Raising.TIGHTENS,
        blank=0,
        spares_existing=True,
    )
    subject = "the minimum load"
    is_minimum = True

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        short = (plan.loads < plan.units * (problem.min_load - plan.slack)).nonzero()[0]
        return first_of(short, "below_min_load", "site {site} is below its minimum load")

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        loads = problem.min_load
        if not loads.any():
            return None
        return self._moved(loads, ceil(loads.max() / search.grid), 0, search)

    def idle(self, asked: Asked) -> str | None:
        if asked.none_new and isinstance(asked.given["min_load"], Real):
            template = f"one number is the minimum only of new sites, {NONE_NEW}"
            if not asked.given["existing_min_load"]:
                template += "; {--existing_min_load} is for today's"
            return Message("only_new_sites", template)
        return None if asked.problem.min_load.any() else _NO_MINIMUM

    def binding(self, plan: Reported) -> Iterator[str]:
        load = plan.sites["load"]
        low = plan.sites["min_load"] * plan.sites["units"]
        needs_all = (load <= low * (1 + _AT_BOUND)) | (load - plan.least_drawn < low)
        if where := plan.numbered(needs_all):
            yield f"the minimum load binds at {where}"

    def broken(self, sites: Evaluated) -> Iterable[str]:
        return _underloaded(sites.ids, sites.loads, sites.problem)


class MaxLoad(_Bound):
    """Each open unit serves at most so much."""

    option = rule_option(
        "max_load",
        form=Form.PER_SITE,
        help="Most demand at an open site.",
        placeholder="N|COLUMN",
        details="In a column of the sites, a blank is no bound.",
        in_python=ONE_A_SITE,
        shown=Shown.FIRST,
        label="Maximum load",
        unit="demand",
        sweep=Raising.LOOSENS,
        blank=inf,
    )
    subject = "the maximum load"
    allows_empty_sites = True

    def checked(self, value: Any, problem: Problem) -> Any:
        high = super().checked(value, problem)
        if (crossed := problem.min_load > high).any():
            site = int(crossed.argmax())
            where = "" if crossed.all() else f" of site {site}"
            raise InputError(
                f"The minimum load{where} ({amount(problem.min_load[site])}) is above the maximum "
                f"({amount(high[site])}): lower the minimum or raise the maximum."
            )
        return high

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        import numpy as np

        capacity = np.where(plan.units > 0, problem.max_load + plan.slack, 0) * plan.units
        over = np.flatnonzero(plan.loads > capacity)
        return first_of(over, "above_max_load", "site {site} is above its maximum load")

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        if _holds_all(problem).all():
            return None
        start = floor(problem.max_load.min() / search.grid)
        ample = ceil(problem.total_demand / search.grid)
        return self._moved(problem.max_load, start, ample, search)

    def idle(self, asked: Asked) -> str | None:
        if asked.none_new and asked.given["existing_max_load"] is not None:
            return f"today's sites have their own maximum, {NONE_NEW}"
        return _ample(asked.problem) if _holds_all(asked.problem).all() else None

    def binding(self, plan: Reported) -> Iterator[str]:
        load = plan.sites["load"]
        high = plan.sites["max_load"] * plan.sites["units"]
        full = (load >= high * (1 - _AT_BOUND)) | (load + plan.least_refused > high)
        if where := plan.numbered(full):
            yield f"the maximum load binds at {where}"

    def broken(self, sites: Evaluated) -> Iterable[str]:
        return _overloaded(sites.ids, sites.loads, sites.problem)


class ExistingMinLoad(_Bound):
    """`min_load` for today's sites."""

    option = change_option(
        "existing_min_load",
        form=Form.PER_SITE,
        help="Least demand at an existing site that stays.",
        placeholder="N|COLUMN",
        in_python=ONE_A_SITE,
        commands=CHOOSING,
        label="Minimum load of existing sites",
        sweep=Raising.NEITHER,
        unit="demand",
        blank=0,
    )
    is_minimum = True

    def idle(self, asked: Asked) -> str | None:
        has_any = asked.problem.min_load[asked.sites.existing].any()
        return None if has_any or asked.given[self.name] == 0 else _NO_MINIMUM


class ExistingMaxLoad(_Bound):
    """`max_load` for today's sites."""

    option = change_option(
        "existing_max_load",
        form=Form.PER_SITE,
        help="Most demand at an existing site. Default: as for any site.",
        placeholder="N|COLUMN",
        in_python=ONE_A_SITE,
        commands=CHOOSING,
        label="Maximum load of existing sites",
        sweep=Raising.NEITHER,
        unit="demand",
        blank=inf,
    )

    def idle(self, asked: Asked) -> str | None:
        has_room = _holds_all(asked.problem)[asked.sites.existing].all()
        return _ample(asked.problem) if has_room else None


def outside_bounds(loads: Floats, problem: Problem, units: Ints | int) -> tuple[Mask, Mask]:
    """Mark the open sites below their minimum load, and those above their maximum."""
    import numpy as np

    slack = ROUNDING * problem.total_demand
    capacity = np.where(units > 0, problem.max_load, 0) * units
    return loads < problem.min_load * units - slack, loads > capacity + slack


def broken_loads(ids: Series, loads: Floats, problem: Problem) -> list[str]:
    """Name the sites whose load is out of bounds, all being open."""
    return [*_underloaded(ids, loads, problem), *_overloaded(ids, loads, problem)]


def _underloaded(ids: Series, loads: Floats, problem: Problem) -> Iterator[str]:
    if (wrong := outside_bounds(loads, problem, 1)[0]).any():
        yield f"Below the minimum load: {named(ids[wrong], 'site')}."


def _overloaded(ids: Series, loads: Floats, problem: Problem) -> Iterator[str]:
    if (wrong := outside_bounds(loads, problem, 1)[1]).any():
        yield f"Above the maximum load: {named(ids[wrong], 'site')}."


def _holds_all(problem: Problem) -> Mask:
    return problem.max_load >= problem.total_demand


def _ample(problem: Problem) -> str:
    return f"no site's maximum is below the whole demand, {amount(problem.total_demand)}"
