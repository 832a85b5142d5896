"""Verifying a plan from its tables alone, as they come back from a folder."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from siting.model.costs import from_pairs
from siting.model.errors import VerificationError
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.verification import verify
from siting.options import PER_SITE, RULES, Form, defaults
from siting.planning.plan import Plan
from siting.planning.results import tables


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
    for rule in RULES:
        if rule.form is Form.SELECTION:
            named.append(pd.Series(plan.summary["settings"].get(rule.name, []), dtype=object))
    referred = pd.concat(named)
    for table, ids in ((sites, referred.dropna()), (clients, plan.flows["client"])):
        if not (table["id"].is_unique and ids.isin(table["id"]).all()):
            raise VerificationError("The plan fails its check: an id is repeated or unknown.")
    wanted = (sites["units"] != 0) | (sites["load"] != 0) | sites["id"].isin(referred)
    wanted |= sites["required"] | (sites.index == 0)
    return sites[wanted].reset_index(drop=True)


def _problem(plan: Plan, sites: pd.DataFrame) -> Problem:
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


def _rules(plan: Plan, sites: pd.DataFrame) -> dict[str, Any]:
    """Read every rule back from the settings. One that the folder lacks has its default."""
    settings = defaults() | plan.summary["settings"]
    rules = {rule.name: settings[rule.name] for rule in RULES}
    for rule in RULES:
        if rule.form is Form.SELECTION:
            rules[rule.name] = np.flatnonzero(sites["id"].isin(settings[rule.name]))
        elif rule.form is Form.PER_SITE and isinstance(settings[rule.name], str):
            rules[rule.name] = sites[rule.name].fillna(rule.blank)
    if plan.summary["question"] == "evaluate":
        rules |= {rule.name: rule.default for rule in PER_SITE}
        rules |= {"k": len(plan.sites), "required": range(len(sites))}
        rules["outliers"] = plan.summary["unserved"]
    return rules


def _misstated(
    plan: Plan, sites: pd.DataFrame, problem: Problem, solution: Solution
) -> Iterator[str]:
    site_figures = tables.site_figures(problem, solution)
    evaluated = plan.summary["question"] == "evaluate"
    for rule in PER_SITE:
        # An evaluation is not held to them, and a folder from before a rule has no column for it.
        if evaluated or rule.name not in plan.summary["settings"]:
            del site_figures[rule.name]
    if evaluated and (plan.clients["cost"] > plan.clients["nearest_cost"]).any():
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
