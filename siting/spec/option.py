"""What there is to say about an option."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from math import nan
from numbers import Real
from typing import Any, Literal


class Part(Enum):
    """Where an option's value goes."""

    RULE = auto()  # An argument of `Problem`, which `siting check` verifies again.
    CHANGE = auto()  # A rule in the user's terms, which `Question` puts into those arguments.
    SEARCH = auto()  # An argument of `solve`.
    ANALYSIS = auto()  # Something to work out once there is a plan.
    INPUT = auto()  # A field of `Sources`.
    ROADS = auto()  # An option of every way to make a `Network`.
    LINES = auto()  # An argument of `Network.from_lines`, after the prefix `network_`.
    SERVER = auto()  # An argument of `Servers`.
    COMMAND = auto()  # The command line uses it itself.


class Scope(IntEnum):
    """Which questions take an option. Each takes those of the scopes before its own too."""

    ROUTING = auto()  # `cost_matrix`, and `siting matrix`
    EVALUATING = auto()  # `evaluate`
    CHOOSING = auto()  # `locate` and `sweep`


class Form(IntEnum):
    """The kind of value, which says how it is read from text, recorded and checked."""

    COUNT = auto()  # A whole number.
    DEMAND = auto()  # An amount of demand, or a share such as "1%".
    PER_SITE = auto()  # A number, or one a site, as from a column.
    NUMBER = auto()
    SWITCH = auto()  # On or off.
    CHOICE = auto()  # One of `Option.choices`.
    SELECTION = auto()  # Some of the sites: a yes/no column, COLUMN=VALUE, or ids.
    SOURCES = auto()  # One source of points, or several.
    SPEEDS = auto()  # CLASS=KMH pairs.
    PATH = auto()
    PATHS = auto()  # One or more, after one flag or after several.
    TEXT = auto()  # On the command line. Python may give an object in its place.
    WORDS = auto()  # Text in Python too.
    TEXTS = auto()  # One after each flag, which may be repeated.


class Raising(Enum):
    """What a higher value does to a rule, which says which bounds carry over in a sweep."""

    LOOSENS = auto()  # Every plan stays possible, with the same value.
    TIGHTENS = auto()  # The same holds for a lower value.
    NEITHER = auto()


@dataclass(frozen=True)
class Flag:
    """How an option appears in `--help`.

    Attributes
    ----------
    panel, placeholder, help
        The heading that it stands under, what stands for its value, and its text.
    spelling
        The flag, unless that is the option's name with hyphens.
    default
        Its default, if the keyword has none.
    hidden
        Whether `--help` leaves it out.
    """

    panel: str | None
    placeholder: str | None
    help: str
    spelling: str | None = None
    default: Any = None
    hidden: bool = False


@dataclass(frozen=True)
class Option:
    """An option of the questions, as a keyword, a flag and a line of the report.

    Attributes
    ----------
    name, default
        Of the keyword. A saved plan that lacks the setting is taken to have had the default.
    flag
        None if only Python takes the option.
    keyword
        False if only the command line takes it.
    label, unit
        Its name among the report's settings, and what a number counts. `summary.json` records
        every option that has a label or belongs to the `Question`.
    choices
        The values of a `Form.CHOICE`, each with the report's words for it.
    sweep
        Given if a sweep can vary the rule.
    blank
        What an empty cell means in the column of a `Form.PER_SITE`. By default it is an error.
    spares_existing
        Whether one number for a `Form.PER_SITE` is for the new sites, and existing ones have 0.
    """

    name: str
    part: Part
    form: Form
    flag: Flag | None
    default: Any = None
    scope: Scope = Scope.EVALUATING
    keyword: bool = True
    label: str | None = None
    unit: Literal["demand", "cost", "seconds"] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    sweep: Raising | None = None
    blank: float = nan
    spares_existing: bool = False

    @property
    def spelling(self) -> str:
        """The flag as it is typed, such as `--max-load`."""
        if self.flag and self.flag.spelling:
            return self.flag.spelling
        return f"--{self.name.replace('_', '-')}"

    def is_changed(self, value: Any) -> bool:
        """Whether a value says something other than the default."""
        if isinstance(value, list | tuple):
            return bool(value)
        if isinstance(value, str | Real):
            return bool(value != self.default)
        return value is not None

    @property
    def in_question(self) -> bool:
        """Whether it belongs to the `Question`, and so leaves the cost matrix as it is."""
        return self.part in (Part.RULE, Part.CHANGE, Part.SEARCH, Part.ANALYSIS)
