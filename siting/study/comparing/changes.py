"""What was changed in the question between two plans."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any, Literal, TypeAlias

from siting.model.validation import PER_SITE_VALUES
from siting.spec import OPTIONS, Form, Option, Part, Raising
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels

Change: TypeAlias = dict[str, Any]
Direction: TypeAlias = Literal["stricter", "looser"]

# Rules on some sites, each of which takes plans away.
_NARROWING = ("required", "exclude")
# The hashes of the summary's `inputs`, by the option that stands for each.
_HASHED = {"clients": "clients", "sites": "sites", "matrix": "cost"}


def changes_between(earlier: PlanData, plan: PlanData) -> list[Change]:
    """List the options that differ, except those that only shape the report.

    Each has its `option`, and its setting `before` and `after`. Those are equal if only what the
    setting names has changed, such as a file's contents. A rule on some of the sites has the names
    of those `added` and `removed` instead.
    """
    before, after = _settings(earlier.summary), _settings(plan.summary)
    if "rank" in earlier.summary and earlier.recipe:  # An alternative is held by its sites.
        before["required"] = list(earlier.recipe.options.get("required", ()))
    if earlier.summary["question"] != plan.summary["question"]:  # Only a choice lists their ids.
        before["existing"] = earlier.summary.get("sources", {}).get("existing")
        after["existing"] = plan.summary.get("sources", {}).get("existing")
    files = _changed_files(earlier.summary, plan.summary)
    found = []
    for name, option in OPTIONS.items():
        if name not in after or not _bears_on_plan(option):
            continue
        old, new = _given(option, before.get(name)), _given(option, after[name])
        if old != new and option.form is Form.SELECTION:
            found.append(_selection(name, earlier, old or [], plan, new or []))
        elif old != new or name in files or _differs_by_site(name, new, earlier, plan):
            found.append({"option": name, "before": old, "after": new})
    if not any(OPTIONS[change["option"]].in_data for change in found):
        found += _changed_tables(earlier.summary, plan.summary)
    return found


def direction_of(changes: Sequence[Change]) -> Direction | None:
    """Tell whether the changes only take plans away, or only allow more; None if that is open."""
    of_question = [change for change in changes if not is_of_search(change)]
    directions = {_direction(change) for change in of_question}
    return directions.pop() if len(directions) == 1 else None


def is_of_search(change: Change) -> bool:
    """Whether a change leaves the question as it is, like a longer time limit."""
    return OPTIONS[change["option"]].part is Part.SEARCH and change["option"] != "objective"


def _settings(summary: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = summary.get("sources", {}) | summary["settings"]
    return settings


def _bears_on_plan(option: Option) -> bool:
    return option.part is not Part.ANALYSIS and option.topic != "Report"


def _given(option: Option, value: Any) -> Any:
    """Give the default for an empty setting, or for one that an older plan lacks."""
    if option.is_changed(value):
        return value
    return None if isinstance(option.default, tuple) else option.default


def _selection(
    name: str, earlier: PlanData, old: Sequence[str], plan: PlanData, new: Sequence[str]
) -> Change:
    added, removed = _names(plan, set(new) - set(old)), _names(earlier, set(old) - set(new))
    return {"option": name, "added": added, "removed": removed}


def _names(plan: PlanData, ids: set[str]) -> list[str]:
    return site_labels(plan.sites[plan.sites["id"].isin(ids)])


def _differs_by_site(name: str, setting: Any, earlier: PlanData, plan: PlanData) -> bool:
    """Look into numbers that were given for each site, as the settings do not list them."""
    if setting != PER_SITE_VALUES or not (earlier.recipe and plan.recipe):
        return False
    old, new = (dict(each.options.get(name, {})) for each in (earlier.recipe, plan.recipe))
    return _numbers(old) != _numbers(new)


def _numbers(by_site: Mapping[Any, Any]) -> dict[str, str]:
    """Write each number as text, in which a blank equals a blank."""
    return {
        str(site): "nan" if value is None else str(float(value)) for site, value in by_site.items()
    }


def _changed_files(earlier: Mapping[str, Any], summary: Mapping[str, Any]) -> set[str]:
    old, new = (each["inputs"].get("files", {}) for each in (earlier, summary))
    return {role for role in old.keys() & new.keys() if old[role]["sha256"] != new[role]["sha256"]}


def _changed_tables(earlier: Mapping[str, Any], summary: Mapping[str, Any]) -> Iterator[Change]:
    """Find data that differs under the same description, as frames and downloads can."""
    for name, key in _HASHED.items():
        if earlier["inputs"][key]["sha256"] != summary["inputs"][key]["sha256"]:
            source = summary.get("sources", {}).get(name)
            yield {"option": name, "before": source, "after": source}
            return  # The later ones may only follow from it.


def _direction(change: Change) -> Direction | None:
    option = OPTIONS[change["option"]]
    if option.name in _NARROWING:
        if change["added"] and change["removed"]:
            return None
        return "stricter" if change["added"] else "looser"
    if option.sweep not in (Raising.LOOSENS, Raising.TIGHTENS):
        return None
    unset = inf if option.sweep is Raising.LOOSENS else 0
    old, new = (unset if change[when] is None else change[when] for when in ("before", "after"))
    if isinstance(old, str) or isinstance(new, str):  # A column, or a share.
        return None
    return "looser" if (new > old) == (option.sweep is Raising.LOOSENS) else "stricter"
