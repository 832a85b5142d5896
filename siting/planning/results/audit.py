"""Verifying a plan from its tables alone, as they come back from a folder."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from siting.model.errors import VerificationError
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.verification import verify
from siting.planning.plan import Plan
from siting.planning.results import tables

_RULES = ("k", "max_sites", "outliers", "max_cost", "split", "soft_capacity")


def audit(plan: Plan) -> None:
    """Raise `VerificationError` unless the plan keeps its settings and states true figures.

    The costs are those that the plan records: no route is computed again.
    """
    sites, clients = _sites_in_play(plan), plan.clients
    problem = _problem(plan, sites)
    solution = tables.solution_from(sites, clients, plan.flows, plan.summary)
    try:
        verify(problem, solution)
    except VerificationError as error:
        ids = {"client": clients["id"], "site": sites["id"]}
        named = re.sub(
            r"(client|site) (\d+)", lambda m: f"{m[1]} {ids[m[1]][int(m[2])]}", f"{error}"
        )
        raise VerificationError(named) from None
    if faults := list(_misstated(plan, sites, problem, solution)):
        raise VerificationError(f"The plan fails its check: {'; '.join(faults)}.")


def _sites_in_play(plan: Plan) -> pd.DataFrame:
    """Leave out closed candidates that nothing refers to, which keeps the matrix narrow."""
    sites, clients = plan.sites, plan.clients
    named = [plan.flows["site"], clients["site"], clients["nearest_site"]]
    referred = pd.concat([*named, pd.Series(plan.summary["settings"]["required"], dtype=object)])
    for table, ids in ((sites, referred.dropna()), (clients, plan.flows["client"])):
        if not (table["id"].is_unique and ids.isin(table["id"]).all()):
            raise VerificationError("The plan fails its check: an id is repeated or unknown.")
    wanted = (sites["units"] != 0) | (sites["load"] != 0) | sites["id"].isin(referred)
    wanted |= sites["required"] | (sites.index == 0)
    return sites[wanted].reset_index(drop=True)


def _problem(plan: Plan, sites: pd.DataFrame) -> Problem:
    clients, flows, settings = plan.clients, plan.flows, plan.summary["settings"]
    cost = np.full((len(clients), len(sites)), np.inf)
    near = clients.dropna(subset="nearest_site")
    cost[near.index, tables.rows_of(sites, near["nearest_site"])] = near["nearest_cost"]
    pairs = tables.rows_of(clients, flows["client"]), tables.rows_of(sites, flows["site"])
    cost[pairs] = flows["cost"]
    rules: dict[str, Any] = {name: settings[name] for name in _RULES}
    if plan.summary["question"] == "evaluate":
        rules |= {"k": len(plan.sites), "required": range(len(sites))}
        rules["outliers"] = plan.summary["unserved"]
    else:
        rules["required"] = np.flatnonzero(sites["id"].isin(settings["required"]))
        for name, unbounded in (("min_load", 0), ("max_load", np.inf)):
            per_site = isinstance(settings[name], str)
            rules[name] = sites[name].fillna(unbounded) if per_site else settings[name]
    return Problem(cost, clients["demand"], **rules)


def _misstated(
    plan: Plan, sites: pd.DataFrame, problem: Problem, solution: Solution
) -> Iterator[str]:
    site_figures = tables.site_figures(problem, solution)
    if plan.summary["question"] == "evaluate":
        del site_figures["min_load"], site_figures["max_load"]
        if (plan.clients["cost"] > plan.clients["nearest_cost"]).any():
            yield "a client does not go to its nearest site"
    for noun, table, figures in (
        ("site", sites, site_figures),
        ("client", plan.clients, tables.client_figures(problem, solution, sites["id"])),
    ):
        for name, true in figures.items():
            if isinstance(true, pd.Series):
                wrong = table[name].fillna("") != true.fillna("")
            else:
                wrong = ~np.isclose(table[name], true, rtol=1e-10, atol=0, equal_nan=True)
            if wrong.any():
                yield f"{name} is misstated for {noun} {table['id'][wrong].iloc[0]}"
    opened = sites["id"].iloc[solution.open_sites].tolist()
    for name, true in (("status", solution.status), ("gap", solution.gap), ("open_sites", opened)):
        if plan.summary[name] != true:
            yield f"{name} is stated as {plan.summary[name]} but is {true}"
