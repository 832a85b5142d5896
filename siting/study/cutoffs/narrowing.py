"""Solving on a few of the sites alone, as the solvers' tables grow with the columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from siting.model.arrays import Ints
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem, on_columns
from siting.model.solution import Solution, build_solution
from siting.solvers.solve import Options, solve_with_hints
from siting.spec import OPTIONS, Form
from siting.study.cutoffs.pairs import in_columns


def solve_among(
    problem: Problem, sites: Ints, options: Options, starts: Sequence[Ints] = ()
) -> Solution:
    """Solve with only these `sites`, which rise and include the required; claim no bound."""
    narrow = Problem(**on_columns(problem, sites))
    try:
        found = solve_with_hints(narrow, options, [units[sites] for units in starts])
    except Infeasible as error:
        # Changed quotas would be about these sites alone.
        remedies = [_widened(r, problem, sites) for r in error.remedies if not r.get("quotas")]
        named = sites[list(error.sites)].tolist()
        raise Infeasible(error.reason, error.clients, named, remedies) from None
    units = np.zeros(problem.cost.shape[1], np.int64)
    units[sites] = found.units
    flows = in_columns(found.flows, sites, len(units))
    solution = build_solution(problem, units, flows, found.objective, found.method)
    return replace(solution, interrupted=found.interrupted, timed_out=found.timed_out)


def _widened(remedy: dict[str, Any], problem: Problem, sites: Ints) -> dict[str, Any]:
    """Give the other sites their own value of a rule that has one a site, and renumber sites."""
    changes = dict(remedy)
    for name, value in remedy.items():
        if isinstance(value, np.ndarray):
            changes[name] = getattr(problem, name).copy()
            changes[name][sites] = value
        elif OPTIONS.get(name) and OPTIONS[name].form is Form.SELECTION:
            changes[name] = tuple(sites[list(value)].tolist())
    return changes
