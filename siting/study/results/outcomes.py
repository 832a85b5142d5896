"""From what a search ended with to its plan and its alternatives, or to the error."""

from dataclasses import replace
from functools import partial

from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.solvers.alternatives.ranking import ties
from siting.spec.recipe import Recipe
from siting.study.alternatives import RankedAnswers, solution_of
from siting.study.asking import RankedOutcome
from siting.study.cutoffs.search import RoutedSolution, with_nearest
from siting.study.data import StudyData
from siting.study.plan import PlanData
from siting.study.question import Question
from siting.study.remedies import reworded
from siting.study.results.assembly import chosen_plan
from siting.study.results.runners_up import (
    alternative_figures,
    ranking_warnings,
    recipe_of_alternative,
)


def plan_of(
    study: StudyData, question: Question, outcome: RankedOutcome, recipe: Recipe
) -> PlanData:
    """Make the plan, or raise why there is none, in the user's terms."""
    if isinstance(outcome, Infeasible):
        raise reworded(outcome, question, study) from None
    if isinstance(outcome, NoPlanFound):
        raise outcome
    ranking = outcome if isinstance(outcome, RankedAnswers) else None
    question = question.warned(ranking_warnings(question, ranking))
    if not isinstance(outcome, RankedAnswers):
        return chosen_plan(study, question, outcome, recipe, "alone")
    figures = {"alternatives": alternative_figures(outcome, study.sites["id"])}
    plan = chosen_plan(study, question, outcome.best, recipe, "alone", figures)
    others = partial(_alternatives, study, question, outcome, recipe)
    vars(plan)["_makers"] = {**plan._makers, "alternatives": others}
    return plan


def _alternatives(
    study: StudyData, question: Question, ranking: RankedAnswers, recipe: Recipe, best: PlanData
) -> tuple[PlanData, ...]:
    """Make a plan of each. Its bound is that of the best plan, so that no tie is called a lead."""
    question = replace(question.replace({"closures": False}), warnings=())
    plans = []
    for rank, answer in enumerate(ranking.others, 1):
        own = solution_of(answer)
        bound = own.value if ties(best.solution.lower_bound, own) else best.solution.lower_bound
        solution = replace(own, lower_bound=bound, timed_out=False)
        routed = None
        if isinstance(answer, RoutedSolution) and study.router:
            routed = replace(answer, solution=solution)
            routed = with_nearest(study.router, question.problem(study), routed)
        ids = study.sites["id"].iloc[own.open_sites].tolist()
        again = recipe_of_alternative(recipe, ids, question.existing)
        listed = best.summary["alternatives"][rank - 1]
        against_best = {key: listed[key] for key in ("added", "dropped", "status")}
        figures = {"rank": rank, "against_best": against_best}
        plan = chosen_plan(study, question, routed or solution, again, "alternative", figures)
        plans.append(type(best)._on_demand(plan.solution, ids, plan._makers))
    return tuple(plans)
