"""Each option, declared once. It imports nothing heavy, as `siting --help` is made from it."""

from siting.spec.option import Flag, Form, Option, Part, Raising, Scope
from siting.spec.table import (
    FOR_EXISTING,
    LOAD_BOUNDS,
    OPTIONS,
    PER_SITE,
    RULES,
    SWEEPABLE,
    defaults,
    options_for,
)

__all__ = [
    "FOR_EXISTING",
    "LOAD_BOUNDS",
    "OPTIONS",
    "PER_SITE",
    "RULES",
    "SWEEPABLE",
    "Flag",
    "Form",
    "Option",
    "Part",
    "Raising",
    "Scope",
    "defaults",
    "options_for",
]
