"""Asking a question that has no plan again, under changes that the solver cannot tell apart."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from siting.model.arrays import Ints
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.rules.views import Remedy
from siting.study.asking import Job, solve_job
from siting.study.cutoffs.search import RoutedSolution
from siting.study.data import StudyData
from siting.study.question import Question
from siting.study.quotas import ColumnQuota, opened_by_value

_SECONDS_A_TRIAL = 2.0


class Retries:
    """Short solves of one question, each under changes to its arguments of `Problem`.

    `units` are the openings of the last plan found. `settled` is false once a trial has timed out.
    """

    def __init__(self, study: StudyData, question: Question) -> None:
        self.study = study
        self.question = question
        self.units: Ints = np.zeros(len(study.sites), np.int64)
        self.settled = True

    def works(self, changes: Remedy) -> bool:
        """Whether a plan is found."""
        job = Job.of(self.study, self.question)
        options = replace(job.options, time_limit=_SECONDS_A_TRIAL)
        job = replace(job, rules=job.rules | changes, options=options)
        outcome = solve_job((self.study.cost, self.study.router), job)
        if isinstance(outcome, Infeasible | NoPlanFound):
            self.settled &= isinstance(outcome, Infeasible)
            return False
        solution = outcome.solution if isinstance(outcome, RoutedSolution) else outcome
        self.units = solution.units
        return True

    def least(self, changes: Callable[[int], Remedy], refuted: int, works: int) -> int:
        """Bisect between a step that has no plan and one that has."""
        while works - refuted > 1:
            middle = (refuted + works) // 2
            if self.works(changes(middle)):
                works = middle
            else:
                refuted = middle
        return works


def looser_quota(asked: list[ColumnQuota], retries: Retries) -> Remedy:
    """Loosen `quota` so that there is a plan, and none if any end is moved back by one.

    It starts with all ends open, and moves each in turn as far back as it will go.
    """
    study = retries.study
    quotas = [replace(quota, least=0, most=None) for quota in asked]

    def on_arrays(quotas: list[ColumnQuota]) -> Remedy:
        rules = retries.question.replace({"quota": quotas}).rules(study.clients, study.sites)
        return {"quotas": rules["quotas"]}

    def moved(index: int, end: str, by: int) -> list[ColumnQuota]:
        bound = getattr(asked[index], end) + (by if end == "most" else -by)
        return [*quotas[:index], replace(quotas[index], **{end: bound}), *quotas[index + 1 :]]

    def changes(index: int, end: str, by: int) -> Remedy:
        return on_arrays(moved(index, end, by))

    if not retries.works(on_arrays(quotas)):
        return {}
    for end in ("most", "least"):
        for index, quota in enumerate(asked):
            if getattr(quota, end) is None:
                continue
            # The last plan shows how far is far enough.
            column = study.sites[quota.column_of(study.sites)]
            counts = opened_by_value(column, retries.units).values()
            enough = max(counts) - (quota.most or 0) if end == "most" else quota.least - min(counts)
            by = retries.least(partial(changes, index, end), -1, max(0, enough))
            quotas = moved(index, end, by)
    return {"quota": [str(q) for q in quotas if q.least or q.most is not None] or None}
