"""What sites and travel cost, and what may be spent."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import fsum, inf
from numbers import Real
from typing import TYPE_CHECKING, Any

from siting.model import validation
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.option import CHOOSING, Form, Raising, Shown
from siting.model.rules.rule import ONE_A_SITE, Rule, change_option, rule_option
from siting.model.rules.views import (
    NONE_NEW,
    Asked,
    Evaluated,
    Measured,
    Remedy,
    Reported,
    Search,
    Sites,
    Spending,
)
from siting.model.text import amount

if TYPE_CHECKING:
    from siting.model.problem import Problem

_PRICES = "{--opening_cost}, or {--sizes} with a column opening_cost"
_CHEAPEST = Named("objective", "cheapest")


class OpeningCost(Rule):
    """The price of each open unit."""

    option = rule_option(
        "opening_cost",
        topic="Money",
        form=Form.PER_SITE,
        help="What a site costs to open. One number is for new sites.",
        placeholder="N|COLUMN",
        details="Existing sites are free unless [the column](inputs.md#money) has a value for "
        "them; every other site needs one.",
        in_python=ONE_A_SITE,
        default=0,
        shown=Shown.FIRST,
        label="Opening cost",
        sweep=Raising.NEITHER,
        spares_existing=True,
    )
    held_in_evaluation = True

    def check_among(self, given: Mapping[str, Any]) -> None:
        if given["objective"] == "cheapest" and not is_priced(given):
            template = (
                f"The objective 'cheapest' needs prices, and nothing has one: give {_PRICES}, and "
                "{--travel_price} if travel costs money too."
            )
            raise InputError(Message("no_prices", template))

    def on_arrays(self, given: Any, sites: Sites) -> Any:
        return sites.prices(given)

    def idle(self, asked: Asked) -> str | None:
        if asked.none_new and isinstance(asked.given["opening_cost"], Real):
            return f"one number is the cost only of new sites, {NONE_NEW}"
        return None

    def doubts(self, problem: Problem, objective: str) -> Iterator[str]:
        if objective != "cheapest" and problem.opening_cost.any() and problem.budget is None:
            yield Message(
                "prices_unused",
                "The opening costs are only added up, and had no part in choosing the sites: give "
                "{--budget} or {cheapest}.",
                cheapest=_CHEAPEST,
            )


class Budget(Rule):
    """The opening costs add up to at most this."""

    option = rule_option(
        "budget",
        topic="Money",
        form=Form.NUMBER,
        help="The most that the opening costs may add up to.",
        placeholder="X",
        details="It holds under any objective. Travel is not counted in it.",
        shown=Shown.FIRST,
        label="Budget",
        sweep=Raising.LOOSENS,
    )
    subject = "the budget"
    limits_new_sites = True
    lifted_at_last = True

    def rows(self, problem: Problem) -> Iterator[Spending]:
        if problem.budget is not None:
            yield Spending(problem.opening_cost, problem.budget)

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        if problem.budget is None:
            return
        spent = fsum(plan.units * problem.opening_cost)
        if spent > problem.budget * (1 + 1e-14 * (plan.units.sum() + 1)):
            template = "it spends {spent:.15g}, more than the budget of {budget:.15g}"
            yield Message("over_budget", template, spent=spent, budget=problem.budget)

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        least = search.least_money({"budget": None}) if self.is_set(problem) else None
        return None if least is None else {"budget": least}

    def check_among(self, given: Mapping[str, Any]) -> None:
        if given["budget"] not in (None, inf) and not _has_opening_costs(given):
            template = "{--budget} limits the opening costs, and no site has one: give "
            raise InputError(Message("no_prices", f"{template}{_PRICES}."))

    def idle(self, asked: Asked) -> str | None:
        problem = asked.problem
        if problem.budget is None or problem.soft_capacity or asked.given["sizes"]:
            return None
        prices = sorted(problem.opening_cost, reverse=True)
        dearest = fsum(prices[: problem.k or problem.max_sites])
        if dearest > problem.budget:
            return None
        return f"the dearest plan costs {amount(dearest)} to open"

    def binding(self, plan: Reported) -> Iterator[str]:
        money = plan.summary.get("money")
        if not money or money["budget"] is None:
            return
        may_grow = (plan.sites["units"] == 0) | bool(plan.settings["soft_capacity"])
        prices = [size["opening_cost"] for size in plan.settings["sizes"] or ()]
        prices = prices or plan.sites["opening_cost"][may_grow].tolist()
        left = max(0, money["budget"] - money["opening"])
        if left < min((price for price in prices if price > 0), default=0):
            rest = f"the {plan.money(left)} left of the budget buys no further site"
            yield rest if left else "the budget is spent in full"

    def broken(self, sites: Evaluated) -> Iterator[str]:
        budget = sites.problem.budget
        spent = fsum(sites.problem.opening_cost)
        if budget is not None and spent > budget * (1 + 1e-15):
            yield f"The sites cost {amount(spent)}; the budget is {amount(budget)}."


class TravelPrice(Rule):
    """The price of travel, for the objective `cheapest`."""

    option = rule_option(
        "travel_price",
        topic="Money",
        form=Form.NUMBER,
        help="Money for one unit of demand over one minute or metre.",
        placeholder="X",
        details="Only the objective `cheapest` chooses by it.",
        default=0,
        label="Price of travel",
        sweep=Raising.NEITHER,
    )
    held_in_evaluation = True

    def checked(self, value: Any, problem: Problem) -> float:
        return validation.price(self.name, value)

    def doubts(self, problem: Problem, objective: str) -> Iterator[str]:
        if objective != "cheapest" and problem.travel_price:
            yield Message(
                "travel_price_unused",
                "The price of travel had no part in choosing the sites, and a budget does not "
                "count it: only {cheapest} does.",
                cheapest=_CHEAPEST,
            )
        elif objective == "cheapest" and not problem.travel_price and problem.max_cost is None:
            yield Message(
                "travel_is_free",
                "Travel is free and unlimited in this plan: give {--travel_price} or {--max_cost}.",
            )


class Sizes(Rule):
    """A new site takes one of several sizes. `study/sizes.py` gives it a copy for each."""

    option = change_option(
        "sizes",
        topic="Money",
        form=Form.PATH,
        help="Sizes for new sites: name, min_load, max_load, opening_cost.",
        placeholder="FILE",
        details="[A row a size](inputs.md#sizes). A new site takes one: it keeps that size's load "
        "bounds as well as its own, and costs the two opening costs together. Not with "
        "`soft_capacity`.",
        in_python="A DataFrame, or a list of dicts.",
        commands=CHOOSING,
        label="Sizes",
    )

    def advice(self, value: Any, before: Any) -> str:
        words = []
        for name, bound, limit in (
            ("min_load", "minimum load", "at most"),
            ("max_load", "maximum load", "at least"),
        ):
            pairs = zip(value, before, strict=True)
            if changed := [new[name] for new, old in pairs if new[name] != old.record()[name]]:
                level = changed[0]
                words.append(f"a {bound} of {limit} {amount(level)}" if level else f"no {bound}")
        return f"{' and '.join(words)} in every size"

    def idle(self, asked: Asked) -> str | None:
        return f"sizes are for new sites, {NONE_NEW}" if asked.none_new else None


def is_priced(given: Mapping[str, Any]) -> bool:
    """Whether these options speak of money."""
    return bool(_has_opening_costs(given) or given["travel_price"])


def _has_opening_costs(given: Mapping[str, Any]) -> bool:
    own = given["opening_cost"]
    is_default = own is None or (isinstance(own, Real) and not own)
    return not is_default or any(size.opening_cost for size in given["sizes"])
