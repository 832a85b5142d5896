"""Trying each plan's sites under the other scenarios, whose data is read again for that."""

import logging
from dataclasses import replace
from functools import cache

from siting.api.asking import Asker
from siting.model.errors import DownloadError, InputError
from siting.study.comparing.lineup import Lineup
from siting.study.comparing.trials import (
    Scenario,
    Trial,
    Trials,
    differs_in_data,
    judged_by,
    own_trial,
    precedence,
    serves_alike,
)
from siting.study.loading.memo import Memo
from siting.study.plan import PlanData
from siting.study.question import Question

_log = logging.getLogger(__name__)


def tried_across(lineup: Lineup, memo: Memo) -> Trials:
    """Make the trials that the plans' differences call for, as far as their inputs are at hand."""
    plans = lineup.plans
    if all(lineup.has_same_sites(name, next(iter(plans))) for name in plans):
        return Trials(lineup)

    @cache
    def scenario_of(name: str) -> Scenario:
        return _scenario(plans[name], memo)

    found: dict[str, dict[str, Trial]] = {}
    notes: list[str] = []
    covered: set[str] = set()  # Scenarios that would only repeat another.
    # The order in which the plans were given must not decide the verdict.
    ranked = sorted(plans, key=lambda name: (precedence(plans[name]), name))
    for name in ranked:
        others = [other for other in plans if differs_in_data(lineup, other, name)]
        if name in covered or not others:
            continue
        alike = [
            one for one in plans if one not in others and serves_alike(plans[one], plans[name])
        ]
        trials = {one: own_trial(plans[one]) for one in alike}
        try:
            scenario = scenario_of(name)
        except (InputError, DownloadError) as error:
            notes.append(f"No other plan's sites were tried under {name}. {error}")
            continue
        covered.update(alike)
        # An evaluation chooses nothing, so it has no say in what must be opened.
        choosing = [one for one in ranked if plans[one].summary["question"] == "locate"]
        peers = [one for one in choosing if one != name and one not in others]
        for other in others:
            _log.info("Trying the sites of %s under %s", other, name)
            if _builds_the_same(lineup, other, name):
                trials[other] = trials[name]
                continue
            try:
                trials[other] = scenario.tried(plans[other], map(scenario_of, peers))
            except (InputError, DownloadError) as error:
                notes.append(f"The sites of {other} were not tried under {name}. {error}")
        if len(trials) > len(alike):
            found[name] = trials
    return Trials(lineup, {name: found[name] for name in plans if name in found}, notes)


def _builds_the_same(lineup: Lineup, one: str, other: str) -> bool:
    settings = [lineup.plans[name].summary["settings"] for name in (one, other)]
    has_sizes = any(own.get("sizes") or own.get("soft_capacity") for own in settings)
    return lineup.has_same_sites(one, other) and not has_sizes


def _scenario(plan: PlanData, memo: Memo) -> Scenario:
    """Get a plan's data back, and refuse it if it is no longer what the plan was made from."""
    recipe = plan.recipe
    if recipe is None:
        raise InputError(
            "It does not record its inputs, as plans do from siting 1.2 on.", code="no_study_file"
        )
    asker: Asker = vars(plan).get("_asker") or Asker(memo)
    asked = Question.of(recipe.options)
    if recipe.command == "evaluate":
        # Its costs were those of its own sites, and a matrix has the others' too.
        has_matrix = "matrix" in recipe.options
        recipe = replace(recipe, command="locate" if has_matrix else "evaluate", costs=None)
        recipe, prepared = asker._data_for(recipe, asked)
        objective = "coverage" if judged_by(plan.summary) == "unserved" else "center"
        rules = {name: asked[name] for name in ("outliers", "max_cost")}
        question = Question.of({"objective": objective, **rules})
        if objective == "coverage":
            question = question.replace({"outliers": 0})
        else:  # An evaluation leaves out whoever has no route, and breaks no rule by that.
            question = question.replace({"outliers": plan.summary["unserved"]})
        study = prepared.data()
    else:
        recipe, prepared = asker._data_for(recipe, asked)
        question = prepared.fitted(asked)
        study = prepared.data([question])
    if prepared._changed(recipe, study):
        raise InputError("Its inputs have changed since it was made.", code="input_damaged")
    return Scenario(plan, prepared, study, question)
