"""What differs between the questions of several plans, in the words of their reports."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import pandas as pd

from siting.model.text import abridged
from siting.report.settings import setting_text, settings_in_words
from siting.spec import Form, Option, options_for
from siting.study.comparing.lineup import Lineup
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels

_QUESTIONS = {"locate": "choose sites", "evaluate": "describe given sites"}
_HASH_DIGITS = 6


def differing_settings(lineup: Lineup) -> pd.DataFrame:
    """Give a row a plan and a column a setting. One that a plan cannot have is missing."""
    plans = lineup.plans
    table = pd.DataFrame([_settings(plan) for plan in plans.values()], list(plans), dtype=object)
    # The same words may stand for other data, as with two files of one name.
    hashes = pd.DataFrame([_hashes(plan) for plan in plans.values()], list(plans), dtype=object)
    for label in hashes.columns.intersection(table.columns):
        is_unclear = hashes[label].groupby(table[label]).transform("nunique") > 1
        for name in hashes.index[is_unclear & hashes[label].notna()]:
            table.loc[name, label] += f" (version {hashes.loc[name, label][:_HASH_DIGITS]})"
    planless = [name for name in lineup.options if name not in plans] if plans else []
    asked = [_as_asked(lineup, name, table) for name in planless]
    table = pd.concat([table, pd.DataFrame(asked, planless, dtype=object)]) if asked else table
    return table.loc[:, table.nunique() > 1]


def _as_asked(lineup: Lineup, name: str, known: pd.DataFrame) -> dict[str, Any]:
    """Word the settings of a scenario without a plan; where a plan has the same, in its words."""
    summary = next(iter(lineup.plans.values())).summary
    found = {"Question": _QUESTIONS["locate"]}
    for option in options_for("locate"):
        if not option.label:
            continue
        values = {one: own.get(option.name, option.default) for one, own in lineup.options.items()}
        twin = next((one for one in lineup.plans if values[one] == values[name]), None)
        if twin is None:
            found[option.label] = _given_text(option, values[name], summary)
        elif option.label in known:
            found[option.label] = known.loc[twin, option.label]
    return found


def _given_text(option: Option, value: Any, summary: Mapping[str, Any]) -> str:
    """Word an option as it was given, before any file was read."""
    if value is None or value is False:
        return _absent(option)
    if isinstance(value, list | tuple):
        return abridged([str(each) for each in value]) or _absent(option)
    if option.name in ("sizes", "quota", "require_at") or not isinstance(value, str | int | float):
        return str(value)
    return str(value) if str(value).endswith("%") else setting_text(option, value, summary)


def _absent(option: Option) -> str:
    return "no" if option.form is Form.SWITCH else "none"


def _settings(plan: PlanData) -> dict[str, str]:
    summary = plan.summary
    recorded = summary["settings"] | summary.get("sources", {})
    words = dict(settings_in_words(summary))
    found = {"Question": _QUESTIONS[summary["question"]]}
    for option in options_for(summary["question"]):
        if option.label in words:
            found[option.label] = _spelt_out(option, recorded, plan) or words[option.label]
        elif option.label and option.name != "time_limit" and _is_known(option, summary):
            found[option.label] = _absent(option)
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
