"""What a plan's summary says of its alternatives."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from siting.model.messages import Message, no_effect
from siting.model.solution import Solution
from siting.model.text import counted
from siting.spec.recipe import Recipe
from siting.study.alternatives import RankedAnswers, solution_of
from siting.study.plan import PlanData
from siting.study.question import Question

RANKING_OPTIONS = ("alternatives", "differ", "differ_distance")
_WHY_FEWER = {
    "no_more": "no other plan keeps the rules and differs enough",
    "out_of_time": "time ran out, which a longer {--time_limit} may mend",
    "interrupted": "the search was stopped",
}


def alternative_figures(ranking: RankedAnswers, site_ids: pd.Series) -> list[dict[str, Any]]:
    """Give the summary's `alternatives`. The bound and the status of each are about its place."""
    best = solution_of(ranking.best)
    return [_figures(solution_of(other), best, site_ids) for other in ranking.others]


def _figures(other: Solution, best: Solution, site_ids: pd.Series) -> dict[str, Any]:
    opened = other.units > 0
    in_best = best.units > 0
    names = ("value", "lower_bound", "radius", "mean_cost", "unserved")
    return {
        **{name: float(getattr(other, name)) for name in names},
        "status": other.status,
        "open_sites": site_ids[opened].tolist(),
        "added": site_ids[opened & ~in_best].tolist(),
        "dropped": site_ids[in_best & ~opened].tolist(),
    }


def ranking_warnings(question: Question, ranking: RankedAnswers | None) -> Iterator[str]:
    """Say why there are fewer alternatives than were asked for, or none to differ."""
    if ranking is None:
        for name in filter(question.is_given, ("differ", "differ_distance")):
            yield no_effect(name, Message("no_effect", "it is for {--alternatives}"))
    elif len(ranking.others) < question["alternatives"]:
        yield Message(
            "fewer_alternatives",
            "Of {asked}, {found} found: " + _WHY_FEWER[ranking.ending] + ".",
            asked=counted(question["alternatives"], "alternative"),
            found={0: "none was", 1: "one was"}.get(count := len(ranking.others), f"{count} were"),
        )


def recipe_of_alternative(
    recipe: Recipe, open_ids: Sequence[str], existing: Sequence[str]
) -> Recipe:
    """Ask the best plan's question for one plan alone, by requiring the sites that it chose."""
    staying = () if recipe.options.get("close") else existing
    unranked = dict.fromkeys((*RANKING_OPTIONS, "closures"))
    return recipe.changed(unranked | {"required": [id_ for id_ in open_ids if id_ not in staying]})


def released(plan: PlanData, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Let a veto lift an alternative's hold on one of its sites, which no user has required."""
    vetoes = changes.get("exclude")
    if vetoes is None or "required" in changes or "rank" not in plan.summary or not plan.recipe:
        return dict(changes)
    texts = vetoes if isinstance(vetoes, list | tuple) else [vetoes]
    vetoed = {part for text in texts if isinstance(text, str) for part in (text, *text.split(","))}
    held = plan.recipe.options.get("required", ())
    return {**changes, "required": [site for site in held if site not in vetoed]}


def as_settled(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """Take the gap from an alternative whose place is proven: no search would improve it."""
    if summary.get("against_best", {}).get("status") != "optimal":
        return summary
    return {**summary, "status": "optimal", "lower_bound": summary["value"]}
