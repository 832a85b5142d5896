"""What there is to say about an option. `siting.spec` lists them all."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
from math import nan
from numbers import Real
from typing import Any, Literal, TypeAlias

Command: TypeAlias = Literal["locate", "evaluate", "sweep", "matrix"]

# The commands that take an option.
CHOOSING: tuple[Command, ...] = ("locate", "sweep")
PLANNING: tuple[Command, ...] = (*CHOOSING, "evaluate")
ROUTING: tuple[Command, ...] = (*PLANNING, "matrix")

# Flags that are not the option's name with hyphens.
_OTHER_FLAGS = {"k": "-k"}


class Part(Enum):
    """Where an option's value goes."""

    # The question, which leaves the costs as they are.
    RULE = auto()  # An argument of `Problem`, which `siting check` verifies again.
    CHANGE = auto()  # A rule in the user's terms, which `Question` puts into those arguments.
    SEARCH = auto()  # An argument of `solve`.
    ANALYSIS = auto()  # Something to work out once there is a plan.
    # The data.
    INPUT = auto()  # Where the clients, sites and costs come from.
    READING = auto()  # How one of their files is read.
    ROADS = auto()  # An option of every way to make a `Network`.
    LINES = auto()  # An argument of `Network.from_lines`, after the prefix `network_`.
    # Neither, so no plan records it.
    CONTROL = auto()  # Where the work runs, and who watches it.
    OUTPUT = auto()  # What the command line does with the result.


class Form(IntEnum):
    """The kind of value, which says how it is read from text, recorded and checked."""

    COUNT = auto()  # A whole number.
    DEMAND = auto()  # An amount of demand, or a share such as "1%".
    PER_SITE = auto()  # A number, or one a site, as from a column.
    NUMBER = auto()
    SWITCH = auto()  # On or off.
    CHOICE = auto()  # One of `Option.choices`.
    SELECTION = auto()  # Some of the sites: a yes/no column, COLUMN=VALUE, or ids.
    SOURCE = auto()  # A file, or text that names points in another way. In Python, also a frame.
    SOURCES = auto()  # One of those, or several.
    SPEEDS = auto()  # CLASS=KMH pairs.
    PATH = auto()  # A file. In Python, also what it would hold.
    PATHS = auto()  # One or more, after one flag or after several.
    WORDS = auto()  # Text.
    TEXT = auto()  # Text on the command line. Python may give an object in its place.
    TEXTS = auto()  # One after each flag, which may be repeated.
    OBJECT = auto()  # Something that cannot be typed, and so has no flag.


class Raising(Enum):
    """What a higher value does to a rule, which says which bounds carry over in a sweep."""

    LOOSENS = auto()  # Every plan stays possible, with the same value.
    TIGHTENS = auto()  # The same holds for a lower value.
    NEITHER = auto()


class Shown(IntEnum):
    """How prominent an option is."""

    FIRST = auto()  # In `--help`.
    LISTED = auto()  # In `--help-all`, and in the signature of the Python function.
    RARELY = auto()  # In `--help-all`. Python takes it through `**options`.
    NEVER = auto()  # Only study files hold it.


@dataclass(frozen=True)
class Option:
    """An option: a keyword, a flag, a key of a study file and a line of the report.

    Attributes
    ----------
    topic, help
        The heading that it stands under, and one line on what it does.
    placeholder
        What stands for its value in `--help`.
    details, in_python
        More for the reference, in Markdown; and what only the keyword can take.
    default
        Of the keyword. A saved plan that lacks the setting is taken to have had the default.
    flag_default
        What the flag is said to default to, where the keyword's default is None.
    label, unit
        Its name among the report's settings, and what a number counts.
    choices
        The values of a `Form.CHOICE`, each with the report's words for it.
    replaces
        The options that cannot stand beside it, and which it displaces when a study is changed.
    sweep
        Given if a sweep can vary the number.
    blank
        What an empty cell means in the column of a `Form.PER_SITE`. By default it is an error.
    spares_existing
        Whether one number for a `Form.PER_SITE` is for the new sites, and existing ones have 0.
    takes_polygons
        Whether a `Form.SELECTION` may also hold polygons, or files of them.
    """

    name: str
    part: Part
    form: Form
    topic: str
    help: str
    _: KW_ONLY
    placeholder: str | None = None
    details: str = ""
    in_python: str = ""
    default: Any = None
    flag_default: Any = None
    commands: tuple[Command, ...] = PLANNING
    shown: Shown = Shown.LISTED
    label: str | None = None
    unit: Literal["demand", "cost", "seconds", "metres"] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    replaces: tuple[str, ...] = ()
    sweep: Raising | None = None
    blank: float = nan
    spares_existing: bool = False
    takes_polygons: bool = False

    @property
    def spelling(self) -> str:
        """The flag as it is typed, such as `--max-load`."""
        return flag_of(self.name)

    @property
    def has_flag(self) -> bool:
        """Whether the command line takes it."""
        return self.form is not Form.OBJECT and self.shown is not Shown.NEVER

    @property
    def in_question(self) -> bool:
        """Whether it belongs to the `Question`, and so leaves the cost matrix as it is."""
        return self.part in (Part.RULE, Part.CHANGE, Part.SEARCH, Part.ANALYSIS)

    @property
    def in_data(self) -> bool:
        """Whether it belongs to the `Sources`, from which the tables and the costs are made."""
        return self.part in (Part.INPUT, Part.READING, Part.ROADS, Part.LINES)

    def is_changed(self, value: Any) -> bool:
        """Whether a value says something other than the default."""
        if isinstance(value, list | tuple):
            return bool(value)
        if isinstance(value, str | Real):
            return bool(value != self.default)
        return value is not None


def flag_of(name: str) -> str:
    """Spell an option's name as its flag.

    >>> flag_of("max_load"), flag_of("k")
    ('--max-load', '-k')
    """
    return _OTHER_FLAGS.get(name, f"--{name.replace('_', '-')}")
