"""A plan's settings in words."""

from collections.abc import Mapping
from typing import Any

from siting.model.text import amount
from siting.spec import Form, Option, Part, Scope, options_for
from siting.report.figures import demand_text
from siting.study.question import PER_SITE_VALUES


def settings_in_words(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Put the settings that are in force into words."""
    settings = summary["settings"]
    scope = Scope.EVALUATING if summary["question"] == "evaluate" else Scope.CHOOSING
    return [
        (option.label, _setting(option, settings[option.name], summary))
        for option in sorted(options_for(scope), key=_position)
        if option.label and settings.get(option.name)
    ]


def _position(option: Option) -> int:
    """Order the settings: the aim, the limits, the yes/no rules, the inputs and the search."""
    if option.name == "objective":
        return 0
    if option.part is Part.RULE:
        return 2 if option.form is Form.SWITCH else 1
    return 4 if option.part is Part.SEARCH else 3


def _setting(option: Option, value: Any, summary: Mapping[str, Any]) -> str:
    if value is True:
        return "yes"
    if option.name == "sizes":
        return ", ".join(str(size["name"]) for size in value)
    if option.name == "quota":
        return ", ".join(value)
    if isinstance(value, list):
        return str(len(value))
    if isinstance(value, str):
        if option.form is Form.PER_SITE and value != PER_SITE_VALUES:
            return f"column {value}"
        return option.choices.get(value, value)
    if option.unit == "demand":
        return demand_text(value, summary)
    units = {"cost": summary["unit"], "seconds": "seconds"}
    return f"{amount(value)} {units.get(option.unit or '', '')}".strip()
