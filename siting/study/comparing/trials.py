"""Each plan's sites under the data of the other scenarios, and the regret of having built them.

Regret is Savage's: how much worse a plan does in a scenario than the best of the plans there.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, isclose, nan
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.zones.reading import read_polygons
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import nearest
from siting.model.errors import InputError
from siting.model.objectives import OBJECTIVES
from siting.model.problem import Problem
from siting.model.rules.reach import beyond_reach
from siting.model.text import amount, named
from siting.spec import OPTIONS, Part
from siting.study.analysis.everyone import over_everyone
from siting.study.analysis.today import served_by
from siting.study.comparing.lineup import Lineup, measure_of
from siting.study.comparing.matching import is_located, same_rows
from siting.study.data import StudyData
from siting.study.loading.build_study import with_other_sites
from siting.study.loading.vetoes import polygons_and_rest
from siting.study.plan import PlanData
from siting.study.prepared import Prepared
from siting.study.question import Question
from siting.study.results.numbering import site_labels

# The figure by which given sites are judged. Their number is given, so `fewest` has another.
_JUDGED_BY = {
    "cost": "radius",
    "sites": "radius",
    "travel": "mean_cost",
    "demand": "unserved",
    "money": "total",
}
_TRAVEL_FILES = ("network", "avoid", "rivers", "matrix", "terrain")
_TRAVEL_SETTINGS = (
    *("direction", "within"),
    *(name for name, option in OPTIONS.items() if option.part in (Part.ROADS, Part.LINES)),
)
# What a figure depends on, once the sites and the data are given.
_SERVING = (
    *("objective", "max_cost", "outliers", "split", "nearest"),
    *("min_load", "max_load", "existing_min_load", "existing_max_load", "sizes"),
)
_PRICES = ("travel_price", "opening_cost")  # They enter no figure but the total cost.


@dataclass(frozen=True)
class Trial:
    """A plan's figure in a scenario.

    `broken` names the scenario's rules that its sites cannot keep. The figure then has everyone at
    the nearest site. `proven` says that no other assignment to these sites does better.
    """

    value: float
    broken: tuple[str, ...] = ()
    proven: bool = True


@dataclass(frozen=True, eq=False)
class Trials:
    """The trials by scenario and plan, and sentences on those that could not be made.

    Plans with the same data and the same way of serving are one scenario, named after the best.
    """

    lineup: Lineup
    found: Mapping[str, Mapping[str, Trial]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @property
    def is_relative(self) -> bool:
        """Whether regrets are shares of the best, as the scenarios' figures are unlike."""
        kinds = set()
        for scenario in self.found:
            summary = self.lineup.plans[scenario].summary
            kinds.add((judged_by(summary), measure_of(summary), summary["demand_unit"]))
        return len(kinds) > 1

    def members(self, scenario: str) -> list[str]:
        """Name the plans that a scenario stands for."""
        tried = self.found[scenario]
        return [name for name in tried if not differs_in_data(self.lineup, name, scenario)]

    def regrets(self, name: str) -> dict[str, float]:
        """Give a plan's regret in each scenario that it was tried in; inf if it breaks a rule."""
        found = {}
        for scenario, trials in self.found.items():
            if (trial := trials.get(name)) is None:
                continue
            best = min(other.value for other in trials.values() if not other.broken)
            regret = 0 if isclose(trial.value, best, rel_tol=1e-6) else trial.value - best
            if regret and self.is_relative:
                regret = regret / best if best else inf
            found[scenario] = inf if trial.broken else regret
        return found

    def worst_regrets(self) -> dict[str, float]:
        """Give the largest regret of each plan that was tried on data other than its own."""
        regrets = {name: self.regrets(name) for name in self.lineup.plans}
        return {
            name: max(own.values())
            for name, own in regrets.items()
            if any(differs_in_data(self.lineup, name, scenario) for scenario in own)
        }


def judged_by(summary: Mapping[str, Any]) -> str:
    """Name the figure that a scenario cares for. An evaluation cares for its limit, if any."""
    if summary["question"] == "evaluate":
        return "radius" if summary["settings"].get("max_cost") is None else "unserved"
    return _JUDGED_BY[OBJECTIVES[summary["objective"]].quantity]


def own_trial(plan: PlanData) -> Trial:
    """Give a plan's figure in its own scenario."""
    figure = judged_by(plan.summary)
    return Trial(plan.summary["value" if figure == "total" else figure])


def differs_in_data(lineup: Lineup, one: str, other: str) -> bool:
    """Whether two plans are about other demand or other trips. Other candidates do not count."""
    if one == other:
        return False
    first, second = lineup.plans[one], lineup.plans[other]
    if _travel(first) != _travel(second) or not lineup.has_same_demand(one, other):
        return True
    ours, theirs = first.summary["inputs"], second.summary["inputs"]
    if all(ours[table]["sha256"] == theirs[table]["sha256"] for table in ("clients", "sites")):
        return bool(ours["cost"] != theirs["cost"])
    return False


def serves_alike(first: PlanData, second: PlanData) -> bool:
    """Whether two scenarios would judge the same sites on the same data alike."""
    one, other = first.summary, second.summary
    names = (*_SERVING, *_PRICES) if judged_by(one) == "total" else _SERVING
    return one["question"] == other["question"] and all(
        one["settings"].get(name) == other["settings"].get(name) for name in names
    )


def precedence(plan: PlanData) -> tuple[Any, ...]:
    """Rank the plans of one scenario by their content: the first stands for them all.

    It is the one that does best, and of equals the one with the fewest rules on sites.
    """
    summary = plan.summary
    rules = sum(len(summary["settings"].get(name) or ()) for name in ("required", "exclude"))
    rules += len(summary.get("required_at", ()))
    return own_trial(plan).value, rules, summary["inputs"]["sites"]["sha256"]


def _is_existing(plan: PlanData) -> Mask:
    """Tell which of a plan's open sites exist today."""
    ids = plan.sites["id"].iloc[plan.solution.open_sites]
    return np.asarray(ids.isin(plan.summary.get("kept_sites", ())))


def _travel(plan: PlanData) -> list[Any]:
    summary = plan.summary
    files = summary["inputs"]["files"].items()
    return [
        measure_of(summary),
        [summary["settings"].get(name) or None for name in _TRAVEL_SETTINGS],
        [file["sha256"] for role, file in files if role.startswith(_TRAVEL_FILES)],
        None if plan.avoided is None else plan.avoided.geometry.to_wkb().tolist(),
    ]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A plan's data and rules, on which other plans' sites are tried."""

    plan: PlanData
    prepared: Prepared
    study: StudyData
    question: Question

    @cached_property
    def rules(self) -> Problem:
        """The scenario's question on its own candidates."""
        return self.question.problem(self.study)

    def tried(self, plan: PlanData, peers: Iterable["Scenario"]) -> Trial:
        """Serve the clients from a plan's sites. Raises `InputError` if those cannot be reached.

        `peers` are the other plans on this data. A rule on what to open that one of them does
        without is a choice and no fact of the data, so it is not held.
        """
        opened = plan.sites.iloc[plan.solution.open_sites]
        rows = same_rows(opened, self.study.sites)
        study = replace(self._study_of(opened, rows), is_existing=True)
        rules = self.rules
        per_site: dict[str, Any] = {
            name: self._per_site(name, plan, rows)
            for name in ("min_load", "max_load", "opening_cost")
        }
        problem = Problem(
            study.cost,
            rules.demand,
            k=len(rows),
            required=range(len(rows)),
            outliers=rules.outliers,
            max_cost=rules.max_cost,
            split=rules.split,
            **per_site,
        )
        served = served_by(study, self.question, problem)
        solution, opening = served.solution, float(problem.opening_cost.sum())
        unserved = solution.unserved if solution else problem.total_demand
        broken = [*served.broken_loads, *self._broken_openings(plan, peers)]
        if not self.question.objective.counts_unserved:
            broken += beyond_reach(unserved, problem)

        if solution and not broken:
            trips = {"radius": solution.radius, "mean_cost": solution.mean_cost}
            travel = solution.mean_cost * solution.served
        else:
            costs = nearest(study.cost)[1].astype(np.float64)
            routed = np.isfinite(costs)
            trips = over_everyone(rules.demand, costs)
            travel = float(rules.demand[routed] @ costs[routed])
            in_reach = routed & (costs <= (inf if rules.max_cost is None else rules.max_cost))
            unserved = float(rules.demand[~in_reach].sum())
        figures = {**trips, "unserved": unserved, "total": opening + rules.travel_price * travel}
        proven = bool(broken) or not solution or solution.status == "optimal"
        return Trial(figures[judged_by(self.plan.summary)], tuple(broken), proven)

    def _study_of(self, opened: GeoDataFrame, rows: Ints) -> StudyData:
        """Take the costs of the sites that are candidates here, and route if any is not."""
        study, sources, inputs = self.study, self.prepared.sources, self.prepared.inputs
        if (rows >= 0).all():
            return study.as_baseline(rows, sources["scheduler"])
        if inputs.matrix is not None:
            lacking = named(site_labels(opened[rows < 0]), "site")
            raise InputError(f"Its matrix has no costs to {lacking}.")
        if not is_located(opened):
            raise InputError("The sites have no coordinates.", code="no_coordinates")
        sites = opened[[name for name in study.sites if name in opened]].reset_index(drop=True)
        if sources["within"] is not None:  # The scenario knows the districts of its own sites.
            known = study.sites.iloc[rows[rows >= 0]].set_axis(np.flatnonzero(rows >= 0))
            sites = pd.concat([known, sites[rows < 0]]).sort_index()
        return with_other_sites(study, sources, inputs, sites)

    def _per_site(self, name: str, plan: PlanData, rows: Ints) -> Floats:
        """Give each site the scenario's number; a site that it has none for keeps its own."""
        opened = plan.sites.iloc[plan.solution.open_sites]
        blank = inf if name == "max_load" else 0.0
        own = pd.Series(opened.get(name, nan), opened.index)
        own = pd.to_numeric(own, errors="coerce").fillna(blank).to_numpy(np.float64)
        given = self.question[name]
        added = own
        if given is None or isinstance(given, Real):
            added = np.where(_is_existing(plan), own, blank if given is None else float(given))
        values = np.where(rows >= 0, getattr(self.rules, name)[rows], added)
        if plan.summary["settings"].get("sizes"):  # What is built keeps its size.
            values = np.where(opened["size"].notna(), own, values)
        return np.asarray(values * opened["units"].to_numpy(), np.float64)

    def _broken_openings(self, plan: PlanData, peers: Iterable["Scenario"]) -> list[str]:
        """Hold the sites against what this scenario and all its peers require, exclude or pay."""
        breach = self._breach(plan)
        remaining = iter(peers)
        # A peer's data is read only while there is something left for it to excuse.
        while breach.sentences() and (peer := next(remaining, None)):
            breach = breach.shared_with(peer._breach(plan))
        return breach.sentences()

    def _breach(self, plan: PlanData) -> "_Breach":
        opened = plan.sites.iloc[plan.solution.open_sites]
        rows = same_rows(opened, self.study.sites)
        lacking = np.setdiff1d(np.array(self.rules.required, int), rows)
        is_vetoed = np.isin(rows, self.rules.excluded)
        # The scenario has held only its own candidates against its polygons.
        is_added = (rows < 0) & ~_is_existing(plan)
        for shapes in polygons_and_rest(self.prepared.vetoes)[0] if is_added.any() else ():
            area = read_polygons(shapes, "exclude", "exclude", self.prepared.sources["crs"])[0]
            is_vetoed |= is_added & opened.intersects(area).to_numpy()
        return _Breach(
            self.study.named_sites.iloc[lacking],
            opened[is_vetoed],
            float(self._per_site("opening_cost", plan, rows).sum()),
            inf if self.rules.budget is None else self.rules.budget,
        )


@dataclass(frozen=True, eq=False)
class _Breach:
    """The required sites that a plan lacks, the vetoed ones that it opens, and what it spends."""

    lacking: GeoDataFrame
    vetoed: GeoDataFrame
    opening: float
    budget: float

    def shared_with(self, other: "_Breach") -> "_Breach":
        """Keep what both scenarios object to."""
        lacking = self.lacking.iloc[:0]
        if len(self.lacking) and len(other.lacking):
            lacking = self.lacking[same_rows(self.lacking, other.lacking) >= 0]
        vetoed = self.vetoed[self.vetoed["id"].isin(other.vetoed["id"])]
        richer = max(self, other, key=lambda breach: breach.budget - breach.opening)
        return _Breach(lacking, vetoed, richer.opening, richer.budget)

    def sentences(self) -> list[str]:
        """Name each rule that is broken."""
        broken = []
        if len(self.lacking):
            broken.append(f"Required, but not open: {named(site_labels(self.lacking), 'site')}.")
        if len(self.vetoed):
            broken.append(f"Excluded, but open: {named(site_labels(self.vetoed), 'site')}.")
        if self.opening > self.budget * (1 + 1e-9):
            broken.append(f"They cost {amount(self.opening)}; the budget is {amount(self.budget)}.")
        return broken
