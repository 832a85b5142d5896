"""Why there is no plan, in the user's ids and flags."""

import re
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.text import amount, counted
from siting.roads.router import Router
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.infeasibility.remedies import UNSETTLED
from siting.solvers.instance import Instance
from siting.solvers.solve import solve_with_hints
from siting.spec import FOR_EXISTING, OPTIONS
from siting.study.cutoffs.search import RoutedSolution, solve_routed
from siting.study.data import StudyData
from siting.study.existing import Changes
from siting.study.question import Question
from siting.study.quotas import ColumnQuota, groups_of
from siting.study.sizes import solved_in_sizes

_SECONDS_A_TRIAL = 2.0


def reworded(error: Infeasible, question: Question, study: StudyData, hint: str = "") -> Infeasible:
    """Name clients and sites by id, and turn the remedies into flags where the two differ.

    The solvers know `add`, `close`, `sizes` and `quota` only as a number of sites, required sites,
    copies of sites and quotas.
    """
    if question.existing or question["sizes"] or question["quota"]:
        error = _with_flags(error, question, study)
    error.reason += hint
    error.name(study.clients["id"].tolist(), study.sites["id"].tolist())
    return error


def _with_flags(error: Infeasible, question: Question, study: StudyData) -> Infeasible:
    changes, problem = question.changes(study.sites), question.replace({"sizes": ()}).problem(study)
    found = [
        _as_keywords(_for_sizes(remedy, question, problem), question, changes)
        for remedy in error.remedies
    ]
    if question["quota"] and any(set(remedy) == {"quotas"} for remedy in error.remedies):
        found.insert(0, _looser_quota(question, study))
    remedies = [remedy for remedy in found if remedy]
    advice = "Relax the number of sites, the budget, the quotas, the loads or the outliers."
    if question.existing:
        advice = "Change --add or --close, or relax the loads or the outliers."
    if remedies:
        each = (" with ".join(_flags(remedy, question, problem)) for remedy in remedies)
        advice = f"Use {', or '.join(each)}."
    caveat = UNSETTLED if error.reason.endswith(UNSETTLED) else ""
    cause = error.reason.rpartition(": use " if error.remedies else ": relax ")[0] or error.reason
    if question["sizes"]:  # The solver has counted copies, and taken their rule for a quota.
        fault = _fault_of_sites(question, study)
        cause = fault.reason if fault else re.sub(r" \(binding: [^)]*\)", "", cause)
        error = fault or error
    cause = _with_quota_named(cause, error.sites, question, study)
    candidates = int((~changes.existing).sum())
    if changes.add and changes.add > candidates and not problem.soft_capacity:
        cause = (
            f"{counted(changes.add, 'new site')} cannot be chosen from "
            f"{counted(candidates, 'candidate')}"
        )
    counts = f" {_counts(question, changes)}" if question.existing else ""
    reason = f"{cause.rstrip('.')}.{counts} {advice.replace('$', '$$')}{caveat}"
    return Infeasible(reason, error.clients, error.sites, remedies)


def _fault_of_sites(question: Question, study: StudyData) -> Infeasible | None:
    """Count with each site once, at its loosest size, and as if every trip were free."""
    problem = question.problem(study)
    free = np.zeros((1, len(study.sites)))
    pooled = problem.replace(cost=free, demand=problem.total_demand, split=True, nearest=False)
    fault = counting_fault(pooled, Instance.of(pooled, question["objective"]))
    return None if fault is None or fault.clients else fault


def _with_quota_named(
    cause: str, sites: tuple[int, ...], question: Question, study: StudyData
) -> str:
    if question["close"] and not question["quota"]:
        return cause.replace("A quota allows", "Closing that many leaves")
    if not (cause.startswith("A quota") and sites and len(question["quota"]) == 1):
        return cause
    column = question["quota"][0].column_of(study.sites)
    for value, rows in groups_of(study.sites[column]).items():
        if np.isin(sites, rows).all():
            return cause.replace("A quota", f"The quota for {column} {value!r}".replace("$", "$$"))
    return cause


def _looser_quota(question: Question, study: StudyData) -> dict[str, Any]:
    """Try `quota` without its minimums, its maximums, or both.

    The solver's own trials also lift the rules that `close` and `sizes` state as quotas.
    """
    options = replace(question.options(), time_limit=_SECONDS_A_TRIAL)

    def solve(problem: Problem, router: Router | None) -> Solution | RoutedSolution:
        if router:
            return solve_routed(router, problem, options)
        return solve_with_hints(problem, options)

    quotas: list[ColumnQuota] = question["quota"]
    tried = [quotas]
    for looser in (
        [replace(quota, least=0) for quota in quotas if quota.most is not None],
        [replace(quota, most=None) for quota in quotas if quota.least],
        [],
    ):
        if looser in tried:
            continue
        tried.append(looser)
        asked = question.replace({"quota": looser})
        try:
            solved_in_sizes(solve, asked.problem(study), study.router, asked.sizing(study.sites))
        except (Infeasible, NoPlanFound):
            continue
        return {"quota": [str(quota) for quota in looser] or None}
    return {}


def _for_sizes(remedy: dict[str, Any], question: Question, own: Problem) -> dict[str, Any]:
    """Share a looser load for the copies out among the sizes and the sites' `own` bounds."""
    sizes, changes = question["sizes"], dict(remedy)
    for name, widen, level_of in (
        ("min_load", np.minimum, np.max),
        ("max_load", np.maximum, np.min),
    ):
        if not (sizes and name in remedy):
            continue
        level = np.inf if remedy[name] is None else float(level_of(remedy[name]))
        sizes = [
            replace(size, **{name: float(widen(getattr(size, name), level))}) for size in sizes
        ]
        before = getattr(own, name)
        if ((after := widen(before, level)) == before).all():
            del changes[name]
        elif level < np.inf:
            changes[name] = level if (after == level).all() else after
    if list(sizes) != list(question["sizes"]):
        changes["sizes"] = [size.record() for size in sizes]
    return changes


def _counts(question: Question, changes: Changes) -> str:
    kept = f"The question keeps {counted(changes.kept, 'existing site')}"
    if changes.add is not None:
        return f"{kept} and adds {amount(changes.add) if changes.add else 'none'}."
    for name in ("k", "max_sites"):
        if question[name] is not None:
            flag = OPTIONS[name].spelling
            return f"{kept}, and {flag} counts those too; --add counts only the new ones."
    return f"{kept}."


def _as_keywords(remedy: dict[str, Any], question: Question, changes: Changes) -> dict[str, Any]:
    """Give the keywords of `locate` that make this change, or nothing if none do."""
    keywords = dict(remedy)
    if "required" in remedy and question.existing and not changes.close:
        return {}
    if "quotas" in remedy:  # Only as one of many changes, and if the existing sites state none.
        if len(remedy) == 1 or changes.close or (question.existing and question["soft_capacity"]):
            return {}
        del keywords["quotas"]
        keywords["quota"] = None
    for name, option in FOR_EXISTING.items():
        if name not in remedy:
            continue
        if question[option.name] is not None:
            keywords[option.name] = remedy[name]
        elif OPTIONS[name].spares_existing and isinstance(question[name], Real):
            keywords[name] = float(np.max(remedy[name]))  # One number for the new sites.
    if "k" in remedy and changes.add is not None:
        count = keywords.pop("k")
        keywords.pop("max_sites", None)
        if count is None:
            keywords |= {"add": None, "close": None}
            return {} if changes.close else keywords
        if changes.close and not changes.add:
            return keywords | {"close": int(changes.existing.sum()) - count}
        return keywords | {"add": count - changes.kept}
    # Without its number, `close` would stand alone, and allow no new site.
    freed = any(remedy.get(name, 0) is None for name in ("k", "max_sites"))
    if freed and question["close"] is not None:
        return {}
    return keywords


def _size_changes(records: list[dict[str, Any]], question: Question) -> list[str]:
    words = []
    for name, limit in (("min_load", "at most"), ("max_load", "at least")):
        pairs = zip(records, question["sizes"], strict=True)
        if changed := [new[name] for new, old in pairs if new[name] != old.record()[name]]:
            label = str(OPTIONS[name].label).lower()
            bound = f"a {label} of {limit} {amount(changed[0])}" if changed[0] else f"no {label}"
            words.append(f"{bound} in every size")
    return words


def _flags(remedy: dict[str, Any], question: Question, problem: Problem) -> list[str]:
    flags = []
    for name, value in remedy.items():
        option = OPTIONS[name]
        if name == "sizes":
            flags += _size_changes(value, question)
        elif name == "quota":
            flags += [f"--quota {text}" for text in value or ()]
            flags += ["no other --quota" if value else "no --quota"] * (
                len(value or ()) < len(question["quota"])
            )
        elif isinstance(value, np.ndarray):
            if option in FOR_EXISTING.values():  # The words for its rule cover every site.
                continue
            before = getattr(problem, name)
            site = np.argmax(value != before)
            limit = "at least" if value[site] > before[site] else "at most"
            label = str(option.label).lower()
            flags.append(f"a {label} of {limit} {amount(value[site])} at every site")
        elif value is True:
            flags.append(option.spelling)
        elif value not in (None, option.default):
            flags.append(f"{option.spelling} {amount(value).replace(',', '')}")
        elif np.any(question[name]):
            flags.append(f"no {option.spelling}")
    return flags
