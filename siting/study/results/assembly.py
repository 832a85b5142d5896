"""From a solution on arrays to a plan with its tables, regions and summary."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from typing import Any, Literal

import pandas as pd
from geopandas import GeoDataFrame
from shapely import LineString

from siting._version import __version__
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.model.problem import Problem
from siting.model.rules import RULES
from siting.model.rules.views import Evaluated
from siting.model.solution import Solution, loads_at_nearest
from siting.model.verification import verify
from siting.spec.recipe import Recipe
from siting.study.alternatives import solution_of
from siting.study.analysis.baseline import compare
from siting.study.analysis.closures import closure_table
from siting.study.analysis.everyone import everyone, everyone_today, left_out
from siting.study.analysis.fates import upheavals
from siting.study.analysis.groups import group_table
from siting.study.analysis.least_travel import least_travel_figures
from siting.study.analysis.nearest import at_nearest
from siting.study.analysis.past_nearest import past_nearest, past_nearest_warning, sends_people
from siting.study.analysis.shares import measured_trips, shares_within
from siting.study.analysis.today import Today, today
from siting.study.cutoffs.search import RoutedSolution, sparse_note
from siting.study.data import StudyData
from siting.study.existing import OUTCOMES
from siting.study.plan import FORMAT_VERSION, PlanData
from siting.study.prices import money_today
from siting.study.question import Question
from siting.study.regions.outlines import service_regions
from siting.study.regions.pieces import mended, pieces_in
from siting.study.results import tables
from siting.study.results.building import Building, quota_figures
from siting.study.results.idle_rules import idle_rules
from siting.study.results.naming import nearest_places
from siting.study.results.next_door import next_door_notes
from siting.study.results.numbering import site_titles
from siting.study.results.off_road import off_road_radius
from siting.study.results.remarks import ENDED_EARLY, mistaken_share, warnings_for
from siting.study.results.twins import twin_warnings

_log = logging.getLogger(__name__)
# The fields of a plan that are made together, and those that are its study's.
_FIGURES = ("sites", "clients", "flows", "summary", "comparison", "groups", "closures")
_BACKGROUND = ("roads", "water", "places", "avoided", "zones", "client_index")


def chosen_plan(
    study: StudyData,
    question: Question,
    answer: Solution | RoutedSolution,
    recipe: Recipe,
    role: Literal["alone", "in_sweep", "alternative"] = "in_sweep",
    more_figures: Mapping[str, Any] | None = None,
) -> PlanData:
    """Make the plan of a solver's answer to the question."""
    problem = question.problem(study)
    notes: Sequence[str] = ()
    solution = solution_of(answer)
    if isinstance(answer, RoutedSolution):
        problem, notes = problem.replace(cost=answer.cost), answer.notes
    if sizing := question.sizing(study.sites):
        problem = problem.replace(**sizing.built(sizing.taken(solution)))
    pieces = None
    with suppress(KeyboardInterrupt):  # The plan stands without its regions mended.
        pieces = pieces_in(study.clients, problem, solution)
        if pieces and role != "alternative":  # The best plan's summary has that one's figures.
            today_cost = study.baseline.cost if study.baseline else None
            fewer, neater = mended(pieces, problem, solution, today_cost)
            if not sizing or (sizing.taken(neater) == sizing.taken(solution)).all():
                pieces, solution = fewer, neater
    verify(problem, solution)

    def figures() -> PlanData:
        plan = _assemble(study, question, problem, solution, notes)
        if pieces:
            plan.summary["pieces"] = pieces.figures(study.sites["id"])
        plan.summary.update(more_figures or {})
        if role == "alternative" and ENDED_EARLY in plan.summary["warnings"]:
            plan.summary["warnings"].remove(ENDED_EARLY)  # Its gap is its way to the best plan.
        if role == "alone" and (other := least_travel_figures(study, question, solution)):
            plan.summary["least_travel"] = other
        plan.summary["warnings"] += idle_rules(study, question, problem)
        rules = problem.replace(outliers=0) if question.objective.counts_unserved else problem
        return _with_extras(plan, study, question, rules)

    return _on_demand(study, question, solution, recipe, figures)


def evaluated_plan(study: StudyData, question: Question, recipe: Recipe) -> PlanData:
    """Make the plan in which every site is open and each client goes to the nearest."""
    rules = question.problem(study)
    answer = at_nearest(study.cost, rules)
    if answer is None:
        cause = "has a route to" if rules.max_cost is None else "is within {--max_cost} of"
        template = f"No client {cause} a site, so there is nothing to evaluate."
        raise InputError(Message("nobody_served", template))
    problem, solution = answer
    kept = "the pairs of each client and its two nearest sites"
    notes = [sparse_note(study.router.shape, kept)] if study.router else []

    def figures() -> PlanData:
        plan = _assemble(study, question, problem, solution, notes, unenforced=rules)
        titles = site_titles(plan.sites, solution.open_sites, plan.clients)
        sites = Evaluated(question.values, rules, titles, solution.loads, plan.summary)
        broken = [sentence for rule in RULES for sentence in rule.broken(sites)]
        plan = replace(plan, summary=plan.summary | {"question": "evaluate", "broken": broken})
        return _with_extras(plan, study, question, rules)

    return _on_demand(study, question, solution, recipe, figures)


def _on_demand(
    study: StudyData,
    question: Question,
    solution: Solution,
    recipe: Recipe,
    figures: Callable[[], PlanData],
) -> PlanData:
    """Make a plan in three parts, each when it is looked at: figures, background and regions."""
    figures = cache(figures)
    makers: dict[str, Callable[[PlanData], Any]] = {}
    for name in _FIGURES:
        makers[name] = partial(_field_of, figures, name)
    for name in _BACKGROUND:
        makers[name] = partial(_field_of, lambda: study, name)
    makers["recipe"] = lambda _: recipe
    makers["alternatives"] = lambda _: None
    makers["longest_trip"] = lambda _: _longest_trip(study, figures().flows)
    makers["regions"] = _regions
    open_ids = study.sites["id"].iloc[solution.open_sites].tolist()
    plan = PlanData._on_demand(solution, open_ids, makers)
    if question["closures"]:  # They take searches, which must not hide behind an attribute.
        figures()
    return plan


def _field_of(owner: Callable[[], Any], name: str, _: PlanData) -> Any:
    return getattr(owner(), name)


def _regions(plan: PlanData) -> GeoDataFrame:
    if "rank" not in plan.summary:  # Once is enough for a plan and its alternatives.
        _log.info("Outlining service regions")
    return service_regions(plan.clients, plan.sites, plan.roads, plan.water)


def _assemble(
    study: StudyData,
    question: Question,
    problem: Problem,
    solution: Solution,
    on_costs: Sequence[str],
    unenforced: Problem | None = None,
) -> PlanData:
    """Make the tables and the summary. The regions and the background are left out."""
    client_snaps, site_snaps = study.snap_distances
    client_ids, site_ids = study.clients["id"], study.sites["id"]
    # An evaluation solves a problem without load bounds, but shows the rules as they were asked.
    asked = unenforced or problem
    building = Building.of(study, question, asked, solution, chosen=unenforced is None)
    bounds = tables.per_site_rules(asked)
    sites = study.named_sites
    if (sites["demand"] == 1).all():  # Reading added this column; it means nothing for sites.
        sites = sites.drop(columns="demand")
    titles = site_titles(sites, solution.open_sites, study.clients)
    site_figures = tables.site_figures(problem, solution) | bounds | {"snap_distance": site_snaps}
    client_figures = tables.client_figures(problem, solution, site_ids)
    client_figures["snap_distance"] = client_snaps
    summary, warnings = _summary(study, solution), [*study.warnings, *question.warnings]
    if question.existing:
        site_figures |= question.changes(study.sites).figures(solution.units)
        for outcome, key in OUTCOMES.items():
            summary[key] = site_ids[site_figures["change"] == outcome].tolist()
    if question.existing or unenforced:
        is_today = site_figures.get("existing", slice(None))
        warnings += twin_warnings(
            sites[is_today], titles[is_today], summary.get("closed_sites", ())
        )
    site_figures |= building.columns
    summary |= question.picks.figures()
    on_vetoes = list(next_door_notes(question, sites, titles, solution.open_sites))
    is_taken = "nearest_load" in map(str.casefold, map(str, sites))
    if is_taken and not sends_people(problem):
        summary["own_nearest_load"] = True
    elif sends_people(problem) or solution.unserved:
        site_figures["nearest_load"] = loads_at_nearest(problem, solution.units)
    if sends_people(problem):
        summary["past_nearest"] = past_nearest(problem, solution, site_ids)
        warnings += past_nearest_warning(summary["past_nearest"], titles.set_axis(site_ids))
    if districts := study.districts:
        site_figures["within"] = pd.Series(districts.names[districts.sites], dtype=str)
        client_figures["within"] = pd.Series(districts.names[districts.clients], dtype=str)
    # A user's own column of places says more than the map does.
    if study.places is not None and "place" not in map(str.casefold, map(str, sites)):
        site_figures["place"] = nearest_places(study.places, sites)["place"].astype(str)
        summary["places_from_map"] = True
    sites, renamed_sites = tables.with_figures(sites, site_figures)
    clients, renamed_clients = tables.with_figures(study.clients, client_figures)
    notes = [
        f"The {table}' column {old!r} is kept as {new!r}."
        for table, renamed in (("clients", renamed_clients), ("sites", renamed_sites))
        for old, new in renamed.items()
    ]
    flows = tables.flow_table(problem, solution, client_ids, site_ids)
    center = question.objective.quantity == "cost"
    summary |= building.summary | quota_figures(question, study.sites, solution, renamed_sites)
    summary |= {
        "settings": question.settings(study, asked),
        "broken": [],
        "warnings": [
            *mistaken_share(question["outliers"], asked),
            *(off_road_radius(study, flows, titles) if problem.max_cost is None or center else ()),
            *warnings_for(sites.assign(id=titles), clients, solution, study),
            *warnings,
            *building.warnings,
        ],
        "notes": [*study.notes, *question.notes, *on_vetoes, *on_costs, *notes, *building.notes],
    }
    plan = PlanData(sites, clients, flows, GeoDataFrame(), solution, summary)
    summary |= {"everyone": everyone(plan), "left_out": left_out(plan)}
    return plan


def _summary(study: StudyData, solution: Solution) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "siting_version": __version__,
        "question": "locate",
        "status": solution.status,
        "objective": solution.objective,
        "method": solution.method,
        **{name: float(getattr(solution, name)) for name in (*tables.FIGURES, "gap")},
        "factor": solution.factor,
        "interrupted": solution.interrupted,
        "timed_out": solution.timed_out,
        "unit": study.unit,
        "demand_unit": study.demand_unit,
        "open_sites": study.sites["id"].iloc[solution.open_sites].tolist(),
        "credit": study.network.credit if study.network else None,
        "sources": dict(study.sources),
        "inputs": deepcopy(study.inputs),
    }


def _longest_trip(study: StudyData, flows: pd.DataFrame) -> LineString | None:
    travel = study.travel
    if study.network is None or travel.cost is None or flows.empty:
        return None
    pair = flows.loc[flows["cost"].idxmax()]
    ends = [_point(study.clients, pair["client"]), _point(study.sites, pair["site"])]
    origin, destination = ends[::-1] if travel.direction == "from_site" else ends
    there = study.network.route(origin, destination, cost=travel.cost)
    if travel.direction != "round_trip":
        return there
    back = study.network.route(destination, origin, cost=travel.cost)
    return LineString([*there.coords, *back.coords[1:]])


def _point(table: GeoDataFrame, name: str) -> Any:
    return table.geometry[table["id"] == name].iloc[0]


def _with_names(baseline: GeoDataFrame, study: StudyData) -> GeoDataFrame:
    assert study.baseline is not None
    return baseline.assign(name=study.baseline.named_sites["name"].array)


def _with_comparison(
    plan: PlanData, study: StudyData, question: Question, rules: Problem, before: Today
) -> PlanData:
    assert study.baseline is not None
    comparison = compare(plan, study.baseline, before)
    comparison = replace(comparison, sites=_with_names(comparison.sites, study))
    moved = upheavals(replace(plan, comparison=comparison))
    comparison = replace(comparison, **moved.sum().to_dict())
    plan = replace(plan, comparison=comparison)
    figures = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in vars(comparison).items()
        if not isinstance(value, pd.DataFrame)
    }
    figures["everyone"] = everyone_today(plan)
    if "money" in plan.summary:
        figures["money"] = money_today(study.baseline, rules, before.solution, question["sizes"])
    return replace(plan, summary=plan.summary | {"baseline": figures})


def _with_extras(plan: PlanData, study: StudyData, question: Question, rules: Problem) -> PlanData:
    before = None
    if study.baseline:
        before = today(study.baseline, question, rules, plan.solution)
        plan = _with_comparison(plan, study, question, rules, before)
    standards = question["standards"]
    measured = measured_trips(plan, study.baseline, before) if standards else {}
    for name, trips in measured.items():
        side = plan.summary["baseline"] if name.startswith("baseline_") else plan.summary
        side[name.removeprefix("baseline_")] = shares_within(trips, standards)
    if study.group:
        groups = group_table(plan, study.clients[study.group], measured, before)
        plan = replace(plan, groups=groups)
    if question["closures"] and not plan.solution.interrupted:
        # Today's sites are not held to their maximum loads, before a closure or after it, and
        # people who choose for themselves are not turned away.
        if plan.summary["question"] == "evaluate" or rules.nearest:
            rules = rules.replace(max_load=None)
        try:
            plan = replace(
                plan, closures=closure_table(plan, rules, question["time_limit"], study.router)
            )
        except KeyboardInterrupt:
            plan.summary["warnings"].append("The closures were interrupted and are left out.")
    return plan
