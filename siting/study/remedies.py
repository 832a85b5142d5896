"""Why there is no plan, in the user's ids, with remedies that are keywords of `locate`.

The solvers know `add`, `close`, `sizes` and `quota` only as a number of sites, required sites,
copies of sites and quotas. So their remedies are translated, or else looked for again.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from siting.model.costs import nearest
from siting.model.infeasible import Infeasible
from siting.model.messages import Message, Named
from siting.model.phrases import refilled
from siting.model.problem import Problem
from siting.model.rules import STATED
from siting.model.rules.advice import advised, clash
from siting.model.rules.excluded import fewest_to_lift
from siting.model.rules.required import fewest_to_drop
from siting.model.rules.views import Remedy
from siting.model.text import amount, counted
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.instance import Instance
from siting.spec import FOR_EXISTING, OPTIONS, Form
from siting.study.data import StudyData
from siting.study.existing import Changes
from siting.study.question import Question
from siting.study.quotas import groups_of
from siting.study.retrying import Retries, looser_quota

# How each load bound is loosened to a level, and how that level is found in the result.
_LOADS: dict[str, tuple[np.ufunc, Callable[[Any], Any]]] = {
    "min_load": (np.minimum, np.max),
    "max_load": (np.maximum, np.min),
}


def reworded(error: Infeasible, question: Question, study: StudyData) -> Infeasible:
    """Restate the solver's error for the one who asked the question."""
    changes = question.changes(study.sites)
    own = question.replace({"sizes": ()}).problem(study)
    retries = Retries(study, question)
    found = [
        _as_keywords(_for_sizes(remedy, question, own), question, changes)
        for remedy in error.remedies
        if set(remedy) not in ({"required"}, {"excluded"}, {"quotas"})
    ]
    found.append(_fewer_required(error, question, study, own, retries))
    found.append(_fewer_excluded(error, question, study, own, retries))
    if question["quota"] and (study.router or _solver_loosened("quotas", error)):
        found.append(looser_quota(question["quota"], retries))
    remedies = [_for_places(_by_id(remedy, study), question) for remedy in found if remedy]

    fault = _fault(error, question, study, remedies)
    asked = {**question.values, **question.selections(study.sites)}
    if picks := question.picks.demanded:
        asked |= {"required": list(question.picks.required), "require_at": list(picks)}
    remarks = [*_counts(question, changes), *_why_stranded(fault, study)]
    error = advised(fault, remedies, asked, error.settled and retries.settled, remarks)
    error.name(study.clients["id"].tolist(), study.sites["id"].tolist())
    return error


def _solver_loosened(name: str, error: Infeasible) -> Remedy:
    return next((remedy for remedy in error.remedies if set(remedy) == {name}), {})


def _fewer_required(
    error: Infeasible, question: Question, study: StudyData, own: Problem, retries: Retries
) -> Remedy:
    """Drop the fewest of the sites that the user required; an existing site that stays is none."""
    changes = question.changes(study.sites)
    remedy = _solver_loosened("required", error)
    if not (question.existing or question["sizes"] or study.router):
        return remedy
    if not (remedy or question["sizes"]):  # With sizes, a required site is a quota on its copies.
        return {}
    named = study.sites["id"].isin(question.selections(study.sites)["required"]).to_numpy()
    optional = named if changes.close else named & ~changes.existing
    dropped = fewest_to_drop(own, np.flatnonzero(optional).tolist(), retries)
    return {"required": np.setdiff1d(np.flatnonzero(named), dropped)} if dropped else {}


def _fewer_excluded(
    error: Infeasible, question: Question, study: StudyData, own: Problem, retries: Retries
) -> Remedy:
    """Lift the fewest vetoes: of new sites if that is enough, and else of existing ones too."""
    existing = question.changes(study.sites).existing
    vetoed = list(own.excluded)
    if not (existing[vetoed].any() or question["sizes"] or study.router):
        remedy = _solver_loosened("excluded", error)
        return {"exclude": remedy["excluded"]} if remedy else {}
    old = [site for site in vetoed if existing[site]]
    new = [site for site in vetoed if not existing[site]]
    if lifted := fewest_to_lift(own, new, retries):
        retries.settled &= len(lifted) == 1 or not old
        return {"exclude": np.setdiff1d(vetoed, lifted)}

    def works(sites: list[int]) -> bool:
        # An existing site that stays changes the number of sites too.
        fewer = question.replace({"exclude": study.sites["id"].iloc[sites].tolist()})
        return retries.works(fewer.rules(study.clients, study.sites))

    if not (old and (works(new) or (new and works([])))):
        return {}
    kept = [site for site in new if not retries.units[site]]
    for site in old:
        if works([*kept, site]):
            kept.append(site)
    retries.settled &= len(vetoed) - len(kept) == 1
    return {"exclude": sorted(kept)}


def _for_sizes(remedy: Remedy, question: Question, own: Problem) -> Remedy:
    """Share a looser load for the copies out among the sizes and the sites' `own` bounds."""
    sizes = question["sizes"]
    changes = dict(remedy)
    for name, (widen, level_of) in _LOADS.items():
        if not (sizes and name in remedy):
            continue
        level = inf if remedy[name] is None else float(level_of(remedy[name]))
        sizes = [
            replace(size, **{name: float(widen(getattr(size, name), level))}) for size in sizes
        ]
        before = getattr(own, name)
        if ((after := widen(before, level)) == before).all():
            del changes[name]
        elif level < inf:
            changes[name] = level if (after == level).all() else after
    if list(sizes) != list(question["sizes"]):
        changes["sizes"] = [size.record() for size in sizes]
    return changes


def _as_keywords(remedy: Remedy, question: Question, changes: Changes) -> Remedy:
    """Give the keywords of `locate` that make this change, or nothing if none do."""
    keywords = dict(remedy)
    if "quotas" in remedy:  # As one of many changes. Those that today's sites state must stay.
        if changes.close or (question.existing and question["soft_capacity"]):
            return {}
        del keywords["quotas"]
        if question["quota"]:
            keywords["quota"] = None
    for name in [name for name in _LOADS if name in keywords]:
        loads = keywords.pop(name)
        keywords |= _loosened_load(name, loads, question)
    if "k" in remedy and changes.add is not None:
        count = keywords.pop("k")
        if count is None:
            lifted = {name: None for name in ("add", "close") if question[name] is not None}
            return {} if changes.close else keywords | lifted
        if changes.close and not changes.add:
            return keywords | {"close": int(changes.existing.sum()) - count}
        return keywords | {"add": count - changes.kept}
    # Without its limit, `close` would stand alone, and allow no new site.
    freed = any(rule.limits_new_sites and remedy.get(n, 0) is None for n, rule in STATED.items())
    return {} if freed and question["close"] is not None else keywords


def _loosened_load(name: str, loads: Any, question: Question) -> Remedy:
    """Change the options that gave a load bound, for new and existing sites, in their own form."""
    widen, level_of = _LOADS[name]
    keywords = {}
    for option in filter(question.is_given, (name, FOR_EXISTING[name].name)):
        given = question[option]
        if loads is None or not isinstance(given, Real):
            keywords[option] = loads
        elif (level := float(widen(float(given), level_of(loads)))) != given:
            keywords[option] = level
    return keywords


def _by_id(remedy: Remedy, study: StudyData) -> Remedy:
    """Name sites by id: rows would mean nothing in a study file, and a list of loads is a sweep."""
    ids = study.sites["id"]
    keywords: dict[str, Any] = {}
    for name, value in remedy.items():
        option = OPTIONS[name]
        if option.form is Form.SELECTION:
            value = ids.iloc[list(value)].tolist()
        elif isinstance(value, np.ndarray):
            pairs = zip(ids, value.tolist(), strict=True)
            value = {site: number for site, number in pairs if number != option.blank}
        keywords[name] = option.default if value == {} else value
    return keywords


def _for_places(remedy: Remedy, question: Question) -> Remedy:
    """Share fewer required sites out among `required` and `require_at`."""
    picks = question.picks
    if not (picks.demanded and "required" in remedy):
        return remedy
    changes = dict(remedy)
    kept = changes.pop("required")
    if len(own := [site for site in picks.required if site in kept]) < len(picks.required):
        changes["required"] = own
    places = [place for place, site in picks.demanded.items() if site in kept]
    if len(places) < len(picks.demanded):
        changes["require_at"] = places or None
    return changes


def _fault(
    error: Infeasible, question: Question, study: StudyData, remedies: list[Remedy]
) -> Infeasible:
    """Give the cause in terms of what was asked."""
    changes = question.changes(study.sites)
    candidates = int((~changes.existing).sum())
    if changes.add and changes.add > candidates and not question["soft_capacity"]:
        return Infeasible.because(
            "too_few_candidates",
            "{wanted} cannot be chosen from {candidates}",
            wanted=counted(changes.add, "new site"),
            candidates=counted(candidates, "candidate"),
        )
    vetoed = study.sites["id"].isin(question.selections(study.sites)["exclude"]).to_numpy()
    left = int((~changes.existing & ~vetoed).sum())
    if changes.add and changes.add > left and not question["soft_capacity"]:
        return Infeasible.because(
            "too_many_excluded",
            "{wanted} cannot be chosen from the {left:,} that the vetoes leave",
            wanted=counted(changes.add, "new site"),
            left=left,
        )
    if question["sizes"]:  # The solver has counted copies, and taken their rule for a quota.
        error = _fault_of_sites(question, study) or error
    if error.code == "rules_clash":
        return clash(remedies, error.clients)
    if "quota" in error.cause.values:
        cause = refilled(error.cause, quota=lambda _: _quota_named(error, question, study))
        return Infeasible(cause, error.clients, error.sites)
    return error


def _fault_of_sites(question: Question, study: StudyData) -> Infeasible | None:
    """Count with each site once, at its loosest size, and as if every trip were free."""
    problem = question.problem(study)
    free = np.zeros((1, len(study.sites)))
    pooled = problem.replace(cost=free, demand=problem.total_demand, split=True, nearest=False)
    fault = counting_fault(pooled, Instance.of(pooled, question["objective"]))
    return None if fault is None or fault.clients else fault


def _quota_named(error: Infeasible, question: Question, study: StudyData) -> str:
    if question["close"] and not question["quota"]:
        return "Closing that many"
    if error.sites and len(question["quota"]) == 1:
        column = question["quota"][0].column_of(study.sites)
        for value, rows in groups_of(study.sites[column]).items():
            if np.isin(error.sites, rows).all():
                return f"The quota for {column} {value!r}"
    return "A quota"


def _counts(question: Question, changes: Changes) -> Iterator[str]:
    if not question.existing:
        return
    kept = f"The question keeps {counted(changes.kept, 'existing site')}"
    totals = [name for name in ("k", "max_sites") if question[name] is not None]
    if changes.add is not None:
        yield f"{kept} and adds {amount(changes.add) if changes.add else 'none'}."
    elif totals:
        template = "{kept}, and {total} counts those too; {--add} counts only the new ones."
        yield Message("counts_existing", template, kept=kept, total=Named(totals[0]))
    else:
        yield f"{kept}."


def _why_stranded(error: Infeasible, study: StudyData) -> Iterator[str]:
    """Give the likely causes if the clients at fault have no route at all."""
    trips = nearest(study.cost)[1][list(error.clients)]
    if not len(trips) or trips.min() < inf:
        return
    if study.districts:
        template = "These clients reach no site with their own {column!r} ({--within})."
        yield Message("no_site_in_district", template, column=study.settings["within"])
    elif study.travel.mode:
        template = (
            "No usable road leads from these clients to any site: they may be on an island or "
            "across a river, or need {--ferries} or another {--mode}."
        )
        if study.settings.get("avoid"):
            template += " {--avoid} also leaves no route to whoever it covers or cuts off."
        yield Message("no_road", template)
