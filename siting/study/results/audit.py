"""Verifying a plan from its tables alone, as they come back from a folder."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from siting.model.costs import from_pairs
from siting.model.phrases import refilled
from siting.model.problem import Problem
from siting.model.rules import STATED
from siting.model.solution import Solution, loads_at_nearest
from siting.model.verification import faults_of, refuse
from siting.spec import FOR_EXISTING, LOAD_BOUNDS, defaults
from siting.study.analysis.everyone import misstated_for_everyone
from siting.study.analysis.past_nearest import past_nearest
from siting.study.analysis.shares import misstated_shares
from siting.study.existing import OUTCOMES, Changes, leaves_room
from siting.study.plan import PlanData
from siting.study.results import tables
from siting.study.results.building import building_faults, with_sizes


def audit(plan: PlanData) -> None:
    """Raise `VerificationError` unless the plan keeps its settings and states true figures.

    The costs are those that the plan records: no route is computed again.
    """
    sites, clients = _sites_in_play(plan), plan.clients
    problem = _problem(plan, sites)
    solution = tables.solution_from(sites, clients, plan.flows, plan.summary)
    client_id = clients["id"].iloc.__getitem__
    site_id = sites["id"].iloc.__getitem__
    refuse([refilled(f, client=client_id, site=site_id) for f in faults_of(problem, solution)])
    faults = [*_wrong_changes(plan), *_crossings(plan), *_misstated(plan, sites, problem, solution)]
    faults += [*building_faults(plan, problem, solution), *misstated_shares(plan)]
    faults += misstated_for_everyone(plan)
    refuse(faults)


def _settings(plan: PlanData) -> dict[str, Any]:
    """Give every setting, with the sites of `require_at` among the required."""
    settings: dict[str, Any] = defaults() | plan.summary["settings"]
    at_places = plan.summary.get("required_at", {}).values()
    return settings | {"required": [*settings["required"], *at_places]}


def _sites_in_play(plan: PlanData) -> pd.DataFrame:
    """Leave out closed candidates that nothing refers to, which keeps the matrix narrow."""
    sites, clients = plan.sites, plan.clients
    named = [plan.flows["site"], clients["site"], clients["nearest_site"]]
    settings = _settings(plan)
    ids = [site for rule in STATED.values() for site in rule.named_sites(settings[rule.name])]
    named.append(pd.Series([*(settings["existing"] or ()), *ids], dtype=object))
    referred = pd.concat(named)
    for table, ids in ((sites, referred.dropna()), (clients, plan.flows["client"])):
        if not (table["id"].is_unique and ids.isin(table["id"]).all()):
            refuse(["an id is repeated or unknown"])
    wanted = (sites["units"] != 0) | (sites["load"] != 0) | sites["id"].isin(referred)
    wanted |= sites["required"] | (sites.index == 0)
    return sites[wanted].reset_index(drop=True)


def _problem(plan: PlanData, sites: pd.DataFrame) -> Problem:
    clients, flows = plan.clients, plan.flows
    near = clients.dropna(subset="nearest_site")
    cost = from_pairs(
        np.concatenate([flows["cost"], near["nearest_cost"]], dtype=np.float64),
        np.concatenate([tables.rows_of(clients, flows["client"]), near.index]),
        np.concatenate(
            [tables.rows_of(sites, ids) for ids in (flows["site"], near["nearest_site"])]
        ),
        (len(clients), len(sites)),
    )
    return Problem(cost, clients["demand"], **_rules(plan, sites))


def _rules(plan: PlanData, sites: pd.DataFrame) -> dict[str, Any]:
    """Read every rule back from the settings. One that the folder lacks has its default."""
    settings = _settings(plan)
    rules = {name: rule.read_back(settings[rule.name], sites) for name, rule in STATED.items()}
    if settings["existing"]:
        # The counts are checked apart, in the user's terms.
        existing = sites["id"].isin(settings["existing"]).to_numpy()
        changes = Changes(existing, None, settings["close"] or 0)
        rules = changes.applied(rules) | {"quotas": ()}
        for name, option in FOR_EXISTING.items():
            if (own := settings[option.name]) is not None:
                old = sites[name].fillna(option.blank) if isinstance(own, str) else own
                rules[name] = changes.with_own(name, old, rules[name])
    if settings["sizes"]:
        rules = with_sizes(rules, settings, sites)
    if plan.summary["question"] == "evaluate":
        rules |= {name: rule.absent for name, rule in STATED.items() if not rule.held_in_evaluation}
        rules |= {"k": len(plan.sites), "required": range(len(sites))}
        rules["outliers"] = plan.summary["unserved"]
    return rules


def _wrong_changes(plan: PlanData) -> Iterator[str]:
    settings, sites = defaults() | plan.summary["settings"], plan.sites
    if not settings["existing"]:
        return
    existing, units = sites["id"].isin(settings["existing"]).to_numpy(), sites["units"].to_numpy()
    add = settings["add"] if leaves_room(settings) else 0
    if add is not None and (added := units[~existing].sum()) != add:
        yield f"it opens {added} new sites, not {add}"
    close = settings["close"] or sites["id"][existing].isin(settings["exclude"]).sum()
    if (closed := (units[existing] == 0).sum()) != close:
        yield f"it closes {closed} existing sites, not {close}"
    if (units[existing] > 1).any():
        yield "an existing site has more than one unit"
    figures = Changes(existing, None, 0).figures(units)
    yield from _wrong_columns("site", sites, figures)
    for outcome, key in OUTCOMES.items():
        if plan.summary[key] != sites["id"][figures["change"] == outcome].tolist():
            yield f"{key} is misstated"


def _crossings(plan: PlanData) -> Iterator[str]:
    if plan.summary["settings"].get("within") is None:
        return
    own, theirs = (table.set_index("id")["within"] for table in (plan.clients, plan.sites))
    near = plan.clients.dropna(subset="nearest_site")
    clients = pd.concat([plan.flows["client"], near["id"]])
    sites = pd.concat([plan.flows["site"], near["nearest_site"]])
    if (crosses := own[clients].to_numpy() != theirs[sites].to_numpy()).any():
        yield f"client {clients[crosses].iloc[0]} goes to a site of another district"


def _misstated(
    plan: PlanData, sites: pd.DataFrame, problem: Problem, solution: Solution
) -> Iterator[str]:
    site_figures = tables.site_figures(problem, solution)
    evaluated = plan.summary["question"] == "evaluate"
    if "money" in plan.summary:
        site_figures["opening_cost"] = problem.opening_cost
    for rule in LOAD_BOUNDS:
        # An evaluation is not held to them, and a folder from before a rule has no column for it.
        if evaluated or rule.name not in plan.summary["settings"]:
            del site_figures[rule.name]
    if evaluated and (plan.clients["cost"] > plan.clients["nearest_cost"]).any():
        yield "a client does not go to its nearest site"
    opened = sites["id"].iloc[solution.open_sites].tolist()
    stated = {"status": solution.status, "gap": solution.gap, "open_sites": opened}
    if tables.has_nearest_loads(plan.summary):
        site_figures["nearest_load"] = loads_at_nearest(problem, solution.units)
    if "past_nearest" in plan.summary:
        stated["past_nearest"] = past_nearest(problem, solution, sites["id"])
    yield from _wrong_columns("site", sites, site_figures)
    client_figures = tables.client_figures(problem, solution, sites["id"])
    yield from _wrong_columns("client", plan.clients, client_figures)
    for name, true in stated.items():
        if plan.summary[name] != true:
            yield f"{name} is stated as {plan.summary[name]} but is {true}"


def _wrong_columns(noun: str, table: pd.DataFrame, figures: dict[str, Any]) -> Iterator[str]:
    for name, true in figures.items():
        if isinstance(true, pd.Series):
            wrong = table[name].fillna("") != true.fillna("")
        else:
            wrong = ~np.isclose(table[name], true, rtol=1e-10, atol=0, equal_nan=True)
        if wrong.any():
            yield f"{name} is misstated for {noun} {table['id'][wrong].iloc[0]}"
