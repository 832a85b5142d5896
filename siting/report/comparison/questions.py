"""What differs between the questions of several plans, in the words of their reports."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import pandas as pd

from siting.model.text import abridged
from siting.report.settings import settings_in_words
from siting.spec import Form, Option, options_for
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels

_QUESTIONS = {"locate": "choose sites", "evaluate": "describe given sites"}
_HASH_DIGITS = 6


def differing_settings(plans: Mapping[str, PlanData]) -> pd.DataFrame:
    """Give a row a plan and a column a setting. One that a plan cannot have is missing."""
    table = pd.DataFrame([_settings(plan) for plan in plans.values()], list(plans), dtype=object)
    # The same words may stand for other data, as with two files of one name.
    hashes = pd.DataFrame([_hashes(plan) for plan in plans.values()], list(plans), dtype=object)
    for label in hashes.columns.intersection(table.columns):
        is_unclear = hashes[label].groupby(table[label]).transform("nunique") > 1
        for name in hashes.index[is_unclear & hashes[label].notna()]:
            table.loc[name, label] += f" (version {hashes.loc[name, label][:_HASH_DIGITS]})"
    return table.loc[:, table.nunique() > 1]


def _settings(plan: PlanData) -> dict[str, str]:
    summary = plan.summary
    recorded = summary["settings"] | summary.get("sources", {})
    words = dict(settings_in_words(summary))
    found = {"Question": _QUESTIONS[summary["question"]]}
    for option in options_for(summary["question"]):
        if option.label in words:
            found[option.label] = _spelt_out(option, recorded, plan) or words[option.label]
        elif option.label and option.name != "time_limit" and _is_known(option, summary):
            found[option.label] = "no" if option.form is Form.SWITCH else "none"
    order = ["Question", *words]
    return {label: found[label] for label in dict.fromkeys([*order, *found]) if label in found}


def _is_known(option: Option, summary: Mapping[str, Any]) -> bool:
    """Tell whether a setting that is absent was not given: old folders do not name their inputs."""
    return "sources" in summary or not option.in_data or option.name in summary["settings"]


def _spelt_out(option: Option, recorded: Mapping[str, Any], plan: PlanData) -> str:
    """Name the sites that a plan's own report only counts."""
    ids = recorded.get(option.name)
    if option.form is not Form.SELECTION or not isinstance(ids, list):
        return ""
    return abridged(site_labels(plan.sites[plan.sites["id"].isin(ids)]))


def _hashes(plan: PlanData) -> dict[str, str]:
    """Hash the files, and the lists of sites that are too long to spell out."""
    files, settings = plan.summary["inputs"]["files"], plan.summary["settings"]
    found = {}
    for option in options_for(plan.summary["question"]):
        if option.label and option.name in files:
            found[option.label] = files[option.name]["sha256"]
        elif option.label and option.form is Form.SELECTION and settings.get(option.name):
            found[option.label] = sha256(ascii(settings[option.name]).encode()).hexdigest()
    return found
