"""Rules that can bind no plan, which usually means a wrong unit or a misunderstanding."""

from collections.abc import Iterator
from numbers import Real

import numpy as np

from siting.model.costs import Costs, is_sparse
from siting.model.messages import no_effect
from siting.model.problem import Problem
from siting.model.text import amount, counted
from siting.study.columns import select_sites
from siting.study.data import StudyData
from siting.study.question import Question

_ROWS_AT_ONCE = 1024


def idle_rules(study: StudyData, question: Question, problem: Problem) -> Iterator[str]:
    """Warn of each rule that was given, and that every plan keeps anyway."""
    reasons: dict[str, str] = {}
    for reason_for in (_for_new_sites, _on_loads, _on_trips, _on_openings):
        for name, reason in reason_for(study, question, problem):
            if question.is_given(name):
                reasons.setdefault(name, reason)
    for name, reason in reasons.items():
        yield no_effect(name, reason)


def _for_new_sites(
    study: StudyData, question: Question, problem: Problem
) -> Iterator[tuple[str, str]]:
    changes = question.changes(study.sites)
    if not (changes.existing.any() and (changes.add == 0 or changes.existing.all())):
        return
    none_new = "and no new site can open"
    yield "sizes", f"sizes are for new sites, {none_new}"
    if isinstance(question["min_load"], Real):
        hint = "; --existing-min-load is for today's" if not question["existing_min_load"] else ""
        yield "min_load", f"one number is the minimum only of new sites, {none_new}{hint}"
    if isinstance(question["opening_cost"], Real):
        yield "opening_cost", f"one number is the cost only of new sites, {none_new}"
    if question.is_given("existing_max_load"):
        yield "max_load", f"today's sites have their own maximum, {none_new}"
    yield "soft_capacity", f"each of today's sites is one unit, {none_new}"


def _on_loads(study: StudyData, question: Question, problem: Problem) -> Iterator[tuple[str, str]]:
    existing = question.changes(study.sites).existing
    has_room = problem.max_load >= problem.total_demand
    all_demand = f"no site's maximum is below the whole demand, {amount(problem.total_demand)}"
    if has_room.all():
        yield "max_load", all_demand
        yield "soft_capacity", "no site has a maximum load that could call for a second unit"
    if has_room[existing].all():
        yield "existing_max_load", all_demand
    if not problem.min_load.any():
        yield "min_load", "it gives no site a minimum"
    if not problem.min_load[existing].any() and question["existing_min_load"] != 0:
        yield "existing_min_load", "it gives no site a minimum"
    if has_room.all() and not problem.min_load.any():
        at_nearest = "without load bounds, everyone goes to the nearest site anyway"
        yield "nearest", at_nearest
        if not problem.outliers:
            yield "split", at_nearest
    elif problem.nearest and not problem.outliers:
        yield "split", "everyone goes to the nearest site"


def _on_trips(study: StudyData, question: Question, problem: Problem) -> Iterator[tuple[str, str]]:
    least_demand = problem.demand[problem.demand > 0].min()
    if question.objective.counts_unserved:
        yield "outliers", f"the objective {question['objective']} decides who is left out"
    elif problem.outliers < least_demand and not problem.split:
        yield (
            "outliers",
            f"it allows {amount(problem.outliers)}, and the smallest client has a demand of "
            f"{amount(least_demand)}",
        )
    if problem.max_cost is not None and not _may_exceed(study.cost, problem.max_cost):
        limit = f"{amount(problem.max_cost)} {study.unit}".strip()
        yield "max_cost", f"no trip to any site is longer than {limit}"


def _on_openings(
    study: StudyData, question: Question, problem: Problem
) -> Iterator[tuple[str, str]]:
    changes = question.changes(study.sites)
    required = select_sites(study.sites, question["required"], "required")
    if not len(required):
        yield "required", "it selects no site"
    elif not changes.close and changes.existing[required].all():
        yield "required", "it names only existing sites, and all of those stay"
    if problem.soft_capacity:
        return
    sites = len(study.sites)
    if problem.max_sites is not None and problem.max_sites >= sites:
        yield "max_sites", f"there are only {counted(sites, 'site')}"
    if problem.budget is not None and not question["sizes"]:
        most = problem.k or problem.max_sites or sites
        dearest = np.sort(problem.opening_cost)[-most:].sum()
        if dearest <= problem.budget:
            yield "budget", f"the dearest plan costs {amount(dearest)} to open"
    groups = [group for quota in question["quota"] for group in quota.on_arrays(study.sites)]
    if all(not least and (most is None or most >= len(rows)) for rows, least, most in groups):
        yield "quota", "no value has more sites than it allows"


def _may_exceed(cost: Costs, limit: float) -> bool:
    """Whether some route is longer than the limit. Sparse costs may have been cut there."""
    if is_sparse(cost):
        return True
    blocks = (cost[row : row + _ROWS_AT_ONCE] for row in range(0, len(cost), _ROWS_AT_ONCE))
    return any(((block > limit) & (block < np.inf)).any() for block in blocks)
