"""What a chosen plan builds: its sizes, its money, its quotas and the order of its new sites."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import fsum, isclose
from typing import Any, Self

import numpy as np
import pandas as pd

from siting.inputs.sizes import Size
from siting.model.problem import Problem
from siting.model.rules import RULES
from siting.model.rules.money import is_priced
from siting.model.solution import Solution
from siting.model.verification import refuse
from siting.solvers.instance import saves_travel
from siting.study.analysis.build_order import build_order
from siting.study.data import StudyData
from siting.study.plan import PlanData
from siting.study.prices import money_spent
from siting.study.question import Question
from siting.study.quotas import opened_by_value, read_quotas
from siting.study.sizes import Sizing


@dataclass
class Building:
    """Further columns of the sites, keys of the summary, and remarks."""

    columns: dict[str, Any] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        study: StudyData,
        question: Question,
        problem: Problem,
        solution: Solution,
        chosen: bool,
    ) -> Self:
        """Describe a solution of `problem`, whose sites have the rules of their sizes.

        Sites that were not `chosen`, but evaluated, are built already.
        """
        found, sites = cls(), study.sites
        if sizing := question.sizing(sites):
            taken = np.where(sizing.new, sizing.taken(solution), -1)
            names = pd.Series([size.name for size in sizing.sizes], dtype=str)
            found.columns["size"] = names.reindex(taken).reset_index(drop=True)
        if is_priced(question.values):
            found.columns["opening_cost"] = problem.opening_cost
            found.summary["money"] = money_spent(problem, solution)
        for quota in question["quota"]:
            found.warnings += quota.gaps(study.clients, sites)
        if chosen:
            for rule in RULES:
                found.warnings += rule.doubts(problem, solution.objective)
            found._add_order(study, question, problem, solution)
        return found

    def _add_order(
        self, study: StudyData, question: Question, problem: Problem, solution: Solution
    ) -> None:
        if not (solution.objective == "center" or saves_travel(problem, solution.objective)):
            problem = problem.replace(outliers=0)  # The others serve whoever is within reach.
        ids, existing = study.sites["id"], question.changes(study.sites).existing
        sizes = self.columns.get("size")
        steps = build_order(problem, solution.units, existing, ids, sizes, study.router)
        if steps is None:
            self.notes.append("There are too many clients and new sites for a build order.")
        elif steps:
            self.summary["build_order"] = steps
            self.columns["build_order"] = _places(ids, steps)


def quota_figures(
    question: Question, sites: pd.DataFrame, solution: Solution, renamed: Mapping[str, str]
) -> dict[str, Any]:
    """Give the summary's count for each value of each quota, and its column in the plan's sites."""
    columns = [quota.column_of(sites) for quota in question["quota"]]
    counts = [
        {"column": renamed.get(name, name), "open": opened_by_value(sites[name], solution.units)}
        for name in columns
    ]
    return {"quotas": counts} if counts else {}


def with_sizes(
    rules: dict[str, Any], settings: Mapping[str, Any], sites: pd.DataFrame
) -> dict[str, Any]:
    """Hold each new open site of a saved plan to the size that it is said to have."""
    sizes = [Size.of(record) for record in settings["sizes"]]
    new = ~sites["id"].isin(settings["existing"] or ()).to_numpy()
    built = new & (sites["units"] > 0).to_numpy()
    taken = pd.Index([size.name for size in sizes]).get_indexer(sites["size"].fillna(""))
    if (wrong := built != (taken >= 0)).any():
        refuse([f"size is misstated for site {sites['id'][wrong].iloc[0]}"])
    if isinstance(settings["opening_cost"], str):  # The column holds the sum with the size's cost.
        of_size = np.where(built, np.array([size.opening_cost for size in sizes])[taken], 0)
        rules = rules | {"opening_cost": np.maximum(rules["opening_cost"] - of_size, 0)}
    sized = Sizing.of(sizes, new, rules).built(taken)
    for name, blank in (("min_load", 0), ("max_load", np.inf), ("opening_cost", 0)):
        if name in sites and (name != "opening_cost" or sized[name].any()):
            sized[name] = np.where(new & ~built, sites[name].fillna(blank), sized[name])
    return rules | sized


def building_faults(plan: PlanData, problem: Problem, solution: Solution) -> Iterator[str]:
    """Check a saved plan's quotas, money and build order. The order's trips are not recorded."""
    summary, sites = plan.summary, plan.sites
    quotas = read_quotas(summary["settings"].get("quota"))
    if len(quotas) != len(summary.get("quotas", ())):
        yield "quotas is misstated"
    for quota, stated in zip(quotas, summary.get("quotas", ()), strict=False):
        counts = opened_by_value(sites[stated["column"]], sites["units"].to_numpy())
        for value, count in counts.items():
            if summary["question"] == "locate" and not quota.allows(count):
                yield f"it opens {count} of the sites in {value!r}, against the quota {quota}"
        if counts != stated["open"]:
            yield "quotas is misstated"
    money = money_spent(problem, solution) | {"budget": summary["settings"].get("budget")}
    for name, true in money.items() if "money" in summary else ():
        stated = summary["money"][name]
        if stated != true and not (stated and true and isclose(stated, true, rel_tol=1e-10)):
            yield f"the money's {name} is stated as {stated} but is {true}"
    if "build_order" in summary and not _is_true_order(plan):
        yield "build_order is misstated"


def _is_true_order(plan: PlanData) -> bool:
    summary, sites = plan.summary, plan.sites
    steps, is_old = summary["build_order"], sites["id"].isin(summary.get("kept_sites", ()))
    new = sites["id"][(sites["units"] > 0) & ~is_old]
    if sorted(step["site"] for step in steps) != sorted(new):
        return False
    places = sites["build_order"].to_numpy()
    prices = (sites["units"] * (sites["opening_cost"] if "money" in summary else 0)).to_numpy()
    return np.array_equal(places, _places(sites["id"], steps), equal_nan=True) and all(
        isclose(step["spent"], fsum(prices[is_old.to_numpy() | (places <= place)]), rel_tol=1e-10)
        for place, step in enumerate(steps, 1)
    )


def _places(ids: pd.Series, steps: list[dict[str, Any]]) -> Any:
    return ids.map({step["site"]: step["step"] for step in steps}).to_numpy(np.float64)
