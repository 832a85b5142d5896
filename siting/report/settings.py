"""A plan's settings in words."""

from collections.abc import Mapping
from typing import Any

from siting.model.text import amount
from siting.model.validation import PER_SITE_VALUES
from siting.report.figures import demand_text
from siting.spec import OPTIONS, Form, Option, Part, options_for


def settings_in_words(
    summary: Mapping[str, Any], with_defaults: bool = True
) -> list[tuple[str, str]]:
    """Put the settings that are in force into words, if need be only those that were changed."""
    sources = summary.get("sources", {})
    settings = summary["settings"] | sources
    if existing := summary["settings"].get("existing"):
        source = sources.get("existing")
        settings["existing"] = f"{len(existing):,}" + (f" ({source})" if source else "")
    settings["exclude"] = summary.get("vetoes")
    options = options_for(summary["question"])
    if summary["question"] == "evaluate" and not settings.get("closures"):
        settings["time_limit"] = None  # Nothing was searched for.
    if not settings.get("alternatives"):
        settings["differ"] = None
    if not with_defaults:
        settings = {name: value for name, value in settings.items() if not _is_default(name, value)}
    return [
        (option.label, setting_text(option, settings[option.name], summary))
        for option in sorted(options, key=_position)
        if option.label and _is_in_force(option, settings.get(option.name))
    ]


def _is_default(name: str, value: Any) -> bool:
    option = OPTIONS.get(name)
    return option is not None and value in (option.default, option.flag_default)


def _is_in_force(option: Option, value: Any) -> bool:
    return bool(value) or (value == 0 and value is not False and option.default is None)


def _position(option: Option) -> int:
    """Order the settings: the aim, the limits, the yes/no rules, the inputs and the search."""
    if option.name == "objective":
        return 0
    if option.part in (Part.RULE, Part.CHANGE):
        return 2 if option.form is Form.SWITCH else 1
    return 4 if option.part is Part.SEARCH else 3


def setting_text(option: Option, value: Any, summary: Mapping[str, Any]) -> str:
    """Write one setting with its unit."""
    if value is True:
        return "yes"
    if option.name == "sizes":
        return ", ".join(str(size["name"]) for size in value)
    if option.name == "require_at":
        return " and ".join(value)
    if option.name == "quota":
        return ", ".join(value)
    if isinstance(value, dict):
        return ", ".join(f"{name} {amount(number)}" for name, number in value.items())
    if isinstance(value, list):
        return str(len(value))
    if isinstance(value, str):
        if option.form is Form.PER_SITE and value != PER_SITE_VALUES:
            return f"column {value}"
        return option.choices.get(value, value)
    if option.unit == "demand":
        return demand_text(value, summary)
    units = {"cost": summary["unit"], "seconds": "seconds", "metres": "metres"}
    return f"{amount(value)} {units.get(option.unit or '', '')}".strip()
