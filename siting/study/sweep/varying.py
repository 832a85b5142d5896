"""Which number a sweep varies, and whether it can."""

from collections.abc import Mapping, Sequence
from typing import Any

from siting.model.costs import stored
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.objectives import OBJECTIVES
from siting.roads.memory import fits
from siting.spec import OPTIONS, SWEEPABLE, Form
from siting.spec.recipe import is_series
from siting.spec.values import Several
from siting.study.data import StudyData

MAX_POINTS = 200

# Beside another option that varies, a list or an array for these is one number a site.
_MAY_BE_BY_SITE = ("opening_cost", "existing_min_load", "existing_max_load")


def varied(options: Mapping[str, Any]) -> tuple[str, Sequence[Any]]:
    """Find the one number that has several values, and return it with them."""
    names = [option.name for option in SWEEPABLE]
    for name, value in options.items():
        if (
            OPTIONS[name].form in (Form.COUNT, Form.NUMBER)
            and name not in names
            and is_series(value)
        ):
            template = "No sweep varies {option}: give it one value, and vary one of {names}."
            raise InputError.of("bad_option", template, option=bare(name), names=", ".join(names))
    series = [name for name in names if is_series(options.get(name))]
    series = [name for name in series if not _may_be_by_site(name, options[name])] or series
    if len(series) != 1:
        found = f"{' and '.join(series)} both have" if series else "none has"
        raise InputError(
            f"A sweep varies one of {', '.join(names)}, but {found} several values: "
            "give one of them a range or a list."
        )
    parameter = series[0]
    values = options[parameter]
    if not 0 < len(values) <= MAX_POINTS:
        raise InputError(f"{parameter} has {len(values):,} values: give 1 to {MAX_POINTS}.")
    _require_effect(parameter, options)
    return parameter, list(values)


def require_room(study: StudyData, parameter: str, count: int) -> None:
    """Refuse a sweep whose points' own costs, each like this study's, would not fit in memory."""
    if not fits(count * stored(study.cost).nbytes):
        template = (
            "Each value of {option} has travel costs of its own, and those of {count} do not fit "
            "in memory: sweep fewer values at a time."
        )
        raise InputError.of("out_of_memory", template, option=bare(parameter), count=count)


def _may_be_by_site(name: str, values: Any) -> bool:
    return name in _MAY_BE_BY_SITE and not isinstance(values, Several)


def _require_effect(parameter: str, options: Mapping[str, Any]) -> None:
    """Refuse a number that would give the same plan at every point."""
    if OPTIONS[parameter].in_data and options.get("matrix") is not None:
        template = "{option} changes how costs are routed, not a matrix."
        raise InputError.of("options_clash", template, option=bare(parameter))
    name = options.get("objective") or OPTIONS["objective"].default
    if not isinstance(name, str) or name not in OBJECTIVES:
        return  # The question says what is wrong with it.
    objective = OBJECTIVES[name]
    is_priced = objective.quantity == "money"
    remedies = {
        "outliers": objective.counts_unserved and "vary another setting",
        "travel_price": not is_priced and "use cheapest, or vary another setting",
        "opening_cost": not is_priced
        and options.get("budget") is None
        and "use cheapest, give a budget, or vary another setting",
    }
    if remedy := remedies.get(parameter):
        raise InputError(f"The objective {name} ignores {parameter}: {remedy}.")
