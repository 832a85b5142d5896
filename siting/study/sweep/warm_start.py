"""Warm starts: the openings and lower bounds that a sweep's finished points give the others."""

from collections.abc import Mapping, Sequence

import numpy as np

from siting.model.arrays import Ints
from siting.model.objectives import OBJECTIVES, Objective
from siting.model.problem import Problem
from siting.model.rules import ARGUMENTS
from siting.model.rules.rule import Rule
from siting.model.solution import Solution
from siting.spec import OPTIONS, Raising

_STARTS = 2


def waves(count: int, parameter: str) -> list[list[int]]:
    """Order the points in three waves, so that each of a later wave lies between finished ones.

    The first wave holds the loosest point, whose bound serves all others. A point starts only
    from earlier waves, so the results depend neither on the workers nor on an interruption.
    """
    loosest_first = list(range(count))
    if OPTIONS[parameter].sweep is not Raising.TIGHTENS:
        loosest_first.reverse()
    groups = loosest_first[::4], loosest_first[2::4], loosest_first[1::2]
    return [wave for wave in groups if wave]


def hints(
    point: int, problems: Sequence[Problem], solutions: Mapping[int, Solution]
) -> tuple[list[Ints], float]:
    """Return the openings of the nearest finished points, and the best bound that carries over."""
    bounds = [
        solution.lower_bound
        for other, solution in solutions.items()
        if relaxes(problems[other], problems[point], solution.objective)
    ]
    return nearest_openings(point, solutions), max(bounds, default=0.0)


def nearest_openings(point: int, solutions: Mapping[int, Solution]) -> list[Ints]:
    """Return the openings of the finished points that are nearest."""
    nearest = sorted(solutions, key=lambda other: (abs(other - point), other))[:_STARTS]
    return [solutions[other].units for other in nearest]


def relaxes(loose: Problem, tight: Problem, objective: Objective) -> bool:
    """Whether the optimum of `loose`, which has a plan, is sure to be at most that of `tight`.

    The two have the same costs, and a price that differs lets no bound carry over.
    Each plan of `tight` is one of `loose` if no
    limit of `loose` is stricter. A larger exact k is looser only if the extra sites can stand
    empty at no cost: not with a minimum load, and not when sites are what is counted.
    """
    if loose.k != tight.k:
        if loose.k is None or tight.k is None or loose.k < tight.k:
            return False
        if not (OBJECTIVES[objective].ignores_empty_sites and _allows_empty_sites(loose)):
            return False
    return all(_no_stricter(rule, loose, tight) for name, rule in ARGUMENTS.items() if name != "k")


def _allows_empty_sites(problem: Problem) -> bool:
    return all(rule.allows_empty_sites or not rule.is_set(problem) for rule in ARGUMENTS.values())


def _no_stricter(rule: Rule, loose: Problem, tight: Problem) -> bool:
    """Whether a rule of `loose` allows all that it allows in `tight`. None is no limit."""
    limit = getattr(loose, rule.argument)
    other = getattr(tight, rule.argument)
    if rule.option.sweep not in (Raising.LOOSENS, Raising.TIGHTENS):
        return bool(np.all(limit == other))
    if limit is None or other is None:
        return limit is None
    return bool(np.all(limit >= other if rule.option.sweep is Raising.LOOSENS else limit <= other))
