"""Rules that can bind no plan, which usually means a wrong unit or a misunderstanding."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from siting.model.costs import Costs, is_sparse
from siting.model.messages import no_effect
from siting.model.problem import Problem
from siting.model.rules import RULES
from siting.model.rules.views import Asked
from siting.study.data import StudyData
from siting.study.question import Question, SiteLookup

_ROWS_AT_ONCE = 1024


def idle_rules(study: StudyData, question: Question, problem: Problem) -> Iterator[str]:
    """Warn of each rule that was given, and that every plan keeps anyway."""
    if question.picks.demanded:  # The notes say what `require_at` comes to.
        question = question.replace({"required": question.picks.required})
    changes = question.changes(study.sites)
    existing = changes.existing
    asked = Asked(
        given=question.values,
        problem=problem,
        sites=SiteLookup(study.sites, existing),
        none_new=bool(existing.any() and (changes.add == 0 or existing.all())),
        unit=study.unit,
        may_exceed=partial(_may_exceed, study.cost),
    )
    for rule in RULES:
        if question.is_given(rule.name) and (reason := rule.idle(asked)):
            yield no_effect(rule.name, reason)


def _may_exceed(cost: Costs, limit: float) -> bool:
    """Whether some route is longer than the limit. Sparse costs may have been cut there."""
    if is_sparse(cost):
        return True
    blocks = (cost[row : row + _ROWS_AT_ONCE] for row in range(0, len(cost), _ROWS_AT_ONCE))
    return any(((block > limit) & (block < np.inf)).any() for block in blocks)
