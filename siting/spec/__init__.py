"""What can be asked: each option, declared once, and the study files that hold them.

It imports nothing heavy, as `siting --help` is made from it.
"""

from siting.model.option import Command, Form, Option, Part, Raising, Shown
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
    "Command",
    "Form",
    "Option",
    "Part",
    "Raising",
    "Shown",
    "defaults",
    "options_for",
]
