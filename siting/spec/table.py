"""All options by name, in the order of `--help-all`."""

from typing import Any

from siting.model import rules
from siting.model.option import Command, Form, Option, Part, Shown
from siting.model.rules.required import Required, RequiredAt
from siting.spec.data_options import DATA, ROADS
from siting.spec.reading_options import READING
from siting.spec.run_options import OUTPUT, REPORT, SEARCH

_OPEN = Option(
    "open",
    Part.ANALYSIS,
    Form.SELECTION,
    "Rules",
    "The sites to describe. Default: the existing ones, or else all.",
    placeholder="COLUMN[=VALUE]|ID,ID",
    details="Given as `required` is. If there are existing sites, they are the baseline.",
    commands=("evaluate",),
    shown=Shown.FIRST,
    label="Sites described",
)
_RULES = [rule.option for rule in rules.RULES]
_RULES.insert(_RULES.index(Required.option) + 1, RequiredAt.option)

OPTIONS = {
    option.name: option
    for option in (*DATA, _OPEN, *_RULES, *SEARCH, *ROADS, *REPORT, *OUTPUT, *READING)
}
RULES = [option for option in OPTIONS.values() if option.part is Part.RULE]
PER_SITE = [rule for rule in RULES if rule.form is Form.PER_SITE]
LOAD_BOUNDS = [rule for rule in PER_SITE if rule.unit == "demand"]
# For a rule with a value a site, the option that gives existing sites another.
FOR_EXISTING = {
    rule.name: OPTIONS[name] for rule in PER_SITE if (name := f"existing_{rule.name}") in OPTIONS
}
# Messages list them by form: counts first, plain numbers last.
SWEEPABLE = sorted((rule for rule in OPTIONS.values() if rule.sweep), key=lambda rule: rule.form)


def options_for(command: Command) -> list[Option]:
    """List the options that a command takes."""
    return [option for option in OPTIONS.values() if command in option.commands]


def defaults() -> dict[str, Any]:
    """Return the default of every option, by name."""
    return {name: option.default for name, option in OPTIONS.items()}
