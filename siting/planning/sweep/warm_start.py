"""What the finished points of a sweep can lend to the others."""

from collections.abc import Mapping, Sequence

from siting.model.arrays import Ints
from siting.model.objectives import Objective
from siting.model.problem import Problem
from siting.model.solution import Solution

_STARTS = 2


def waves(count: int, parameter: str) -> list[list[int]]:
    """Order the points in three waves, so that each of a later wave lies between finished ones.

    The first wave holds the loosest point, whose bound serves all others. A point borrows only
    from earlier waves, so the results depend neither on the workers nor on an interruption.
    """
    loosest_first = list(range(count))[:: 1 if parameter == "min_load" else -1]
    groups = loosest_first[::4], loosest_first[2::4], loosest_first[1::2]
    return [wave for wave in groups if wave]


def hints(
    point: int, problems: Sequence[Problem], solutions: Mapping[int, Solution]
) -> tuple[list[Ints], float]:
    """Return the openings of the nearest finished points, and the best bound that carries over."""
    nearest = sorted(solutions, key=lambda other: (abs(other - point), other))[:_STARTS]
    bounds = [
        solution.lower_bound
        for other, solution in solutions.items()
        if relaxes(problems[other], problems[point], solution.objective)
    ]
    return [solutions[other].units for other in nearest], max(bounds, default=0.0)


def relaxes(loose: Problem, tight: Problem, objective: Objective) -> bool:
    """Whether the optimum of `loose`, which has a plan, is sure to be at most that of `tight`.

    The two differ at most in what a sweep can vary. Each plan of `tight` is one of `loose` if no
    limit of `loose` is stricter. A larger exact k is looser only if the extra sites can stand
    empty at no cost: not with a minimum load, and not when sites are what is counted.
    """
    if loose.k != tight.k:
        if loose.k is None or tight.k is None or loose.k < tight.k:
            return False
        if loose.min_load.any() or objective == "fewest":
            return False
    return bool(
        _no_less(loose.max_sites, tight.max_sites)
        and _no_less(loose.max_cost, tight.max_cost)
        and loose.outliers >= tight.outliers
        and (loose.min_load <= tight.min_load).all()
        and (loose.max_load >= tight.max_load).all()
    )


def _no_less(limit: float | None, other: float | None) -> bool:
    return limit is None or (other is not None and limit >= other)
