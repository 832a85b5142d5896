"""One input being read: what the user said about it, and what had to be guessed."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, Literal, TypedDict

from siting.model.errors import InputError
from siting.model.messages import Message, Named, joined

_SHOWN = 8
_LONGEST_QUOTE = 60
# The options of a study that are not called after their file, by the reader's keyword.
_SHARED = {"demand": "demand", "drop_bad_rows": "drop_bad_rows", "default_crs": "crs"}
_SWITCHES = ("swap", "drop_bad_rows", "allow_absent", "crossings")


class FileOptions(TypedDict, total=False):
    """How to get a table out of a file; what is left out or None is guessed."""

    layer: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    header_row: int | None
    role: Literal["clients", "sites", "existing", "baseline", "area", "matrix"] | None


class PointOptions(FileOptions, total=False):
    """How to get points out of a table; see `read_points`."""

    demand: str | None
    id: str | None
    name: str | None
    crs: Any
    default_crs: Any
    x: str | None
    y: str | None
    geometry: str | None
    swap: bool | None
    cell_size: float | None
    drop_bad_rows: bool


class MatrixOptions(FileOptions, total=False):
    """How to get costs out of a table; see `read_matrix`."""

    layout: str | None
    origin: str | None
    destination: str | None
    cost: str | None
    origins_are: str | None
    allow_absent: bool | None
    no_route: str | float | None
    ignore: str | None
    count_from: int | None


class Options(PointOptions, MatrixOptions, total=False):
    """Every option of any reader."""


@dataclass
class Source:
    """An input's name and options, with the guesses made so far.

    `text_numbers` is set for a workbook. It has the cells such as 4.000 that are stored as text,
    as the decimal mark is in doubt only for those.

    Some inputs have fewer options than the reader of their format. Then `settable` lists those
    that they have, and `instead` is the advice that replaces a fix by any other.
    """

    label: str
    options: Options
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: int = 0
    most_rows: int | None = None
    text_numbers: frozenset[str] | None = None
    settable: Collection[str] | None = None
    instead: str = ""

    @classmethod
    def of(cls, label: str, given: Any, known: type, most_rows: int | None = None) -> "Source":
        """Start on an input, refusing options that its reader does not have."""
        if unknown := set(given) - set(known.__annotations__):
            raise TypeError(f"Unknown option {listing(sorted(unknown))}")
        return cls(label, given, most_rows=most_rows)

    def flag(self, keyword: str) -> Named:
        """Name the option by which this user would set a keyword of the reader."""
        return flag(keyword, self.options.get("role"))

    def message(self, code: str, template: str, /, **values: Any) -> Message:
        """Make a message in which a field such as `{--id}` is this input's own option."""
        own = {f"--{keyword}": self.flag(keyword) for keyword in _keywords_in(template)}
        return Message(code, template, **own, **values)

    def warn(self, code: str, template: str, /, **values: Any) -> None:
        """Add a warning that names options, written as for `message`."""
        self.warnings.append(self.message(code, template, **values))

    def refusal(self, code: str, template: str, /, fix: str = "", **values: Any) -> InputError:
        """Make an error that names options, written as for `message`.

        `fix` is the template of a last sentence, whose options some inputs lack.
        """
        if self.settable is not None and not _keywords_in(fix) <= set(self.settable):
            fix = self.instead
        return self.error(self.message(code, f"{template} {fix}".rstrip(), **values), code=code)

    def error(self, problem: str, *, code: str) -> InputError:
        """Make an error that names this input, with the guesses that led to it as notes."""
        error = InputError(joined([self.label, problem], ": "), code=code)
        for note in self.notes():
            error.add_note(note)
        return error

    def notes(self) -> list[str]:
        """Give one line for all the guesses, then one for each warning."""
        guessed = [joined(dict.fromkeys(self.guesses), ", ")] if self.guesses else []
        return [joined([self.label, line], ": ") for line in guessed + self.warnings]


def flag(keyword: str, role: str | None) -> Named:
    """Name a reader's keyword as a study's option for the file with this role, if it has one.

    >>> flag("header_row", "sites").option, flag("header_row", None).option
    ('sites_header_row', 'header_row')
    """
    option = _SHARED.get(keyword, f"{role}_{keyword}") if role else keyword
    return Named(option, True if keyword in _SWITCHES else None)


def _keywords_in(template: str) -> set[str]:
    fields = (name or "" for _, name, _, _ in Formatter().parse(template))
    return {name.removeprefix("--") for name in fields if name.startswith("--")}


def quoted(value: object) -> str:
    """Quote a user's text on one short line."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listing(
    values: Iterable[object], limit: int = _SHOWN, show: Callable[[object], str] = quoted
) -> str:
    """Show the first few values, and count the others."""
    values = list(values)
    return _and_more([show(value) for value in values[:limit]], len(values))


def rows(numbers: Sequence[int]) -> str:
    """Name the first few rows, and count the others.

    >>> rows([3]), rows(range(1, 11))
    ('row 3', 'rows 1, 2, 3, 4, 5, 6, 7, 8 and 2 more')
    """
    shown = _and_more([str(number) for number in numbers[:_SHOWN]], len(numbers))
    return f"row {shown}" if len(numbers) == 1 else f"rows {shown}"


def _and_more(shown: list[str], total: int) -> str:
    listed, others = ", ".join(shown), total - len(shown)
    return f"{listed} and {others:,} more" if others > 0 else listed
