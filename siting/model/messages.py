"""Messages as a code, values and the options that would settle them, worded by each front end.

The same option is `--max-load 10` on the command line and `max_load=10` in Python. So no sentence
spells one out: a template has `{--max_load}`, or a value that is a `Named`.
"""

import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self, TypeAlias

from siting.model.option import flag_of


@dataclass(frozen=True)
class Named:
    """An option in a message, with the value that is advised for it, if any."""

    option: str
    value: Any = None


@dataclass(frozen=True)
class Either:
    """A part of a message that reads otherwise in Python than in the other front ends."""

    in_python: object
    elsewhere: object


Wording: TypeAlias = Callable[[Named], str]


def as_keyword(named: Named) -> str:
    """Word an option for Python.

    >>> as_keyword(Named("max_load")), as_keyword(Named("clients_id", "NAME"))
    ('max_load=', "clients_id='NAME'")
    """
    return f"{named.option}=" if named.value is None else f"{named.option}={_short(named.value)!r}"


def as_flag(named: Named) -> str:
    """Word an option for the command line.

    >>> as_flag(Named("max_load", 1200.0)), as_flag(Named("split", True))
    ('--max-load 1200', '--split')
    """
    flag = flag_of(named.option)
    if named.value is None or named.value is True:
        return flag
    return f"{flag} {_for_a_shell(str(_short(named.value)))}"


_WORDING: ContextVar[Wording] = ContextVar("wording", default=as_keyword)


@contextmanager
def wording(front_end: Wording) -> Iterator[None]:
    """Word the messages that are made in this block for another front end than Python."""
    token = _WORDING.set(front_end)
    try:
        yield
    finally:
        _WORDING.reset(token)


def current_wording() -> Wording:
    """Give the front end for which messages are made, as another process must be told it."""
    return _WORDING.get()


class Message(str):
    """A sentence as the current front end words it, which remembers what it was made from.

    The template is that of `str.format`, and never holds a user's text: that goes in the values.

    >>> message = Message("too_few", "{count} are too few: raise {--max_sites}.", count=2)
    >>> message, message.options
    ('2 are too few: raise max_sites=.', ('max_sites',))
    >>> message.worded(as_flag)
    '2 are too few: raise --max-sites.'
    """

    code: str
    template: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, _Filler(_WORDING.get()).vformat(template, (), values))
        message.code = code
        message.template = template
        message.values = values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy keeps its words: a worker's reply is unpickled in a thread that knows no front end.
        return _copied, (str(self),), vars(self)

    def __deepcopy__(self, memo: object) -> Self:
        # pandas copies a table's notes at every step, and a message never changes.
        return self

    def worded(self, front_end: Wording) -> str:
        """Give the sentence for this front end."""
        return _Filler(front_end).vformat(self.template, (), self.values)

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that it mentions, in order."""
        names: list[str] = []

        def collect(named: Named) -> str:
            names.append(named.option)
            return ""

        self.worded(collect)
        return tuple(dict.fromkeys(names))


def no_effect(option: str, reason: str) -> Message:
    """Say why an option that was given changes nothing."""
    template = "{option} has no effect: {reason}."
    return Message("no_effect", template, option=Named(option), reason=reason)


def joined(parts: Iterable[object], separator: str = "") -> str:
    """Join as `str.join` does, but keep the options, and the first code, of any messages.

    >>> joined(["Too few", Message("too_few", "raise {--max_sites}.")], ": ").options
    ('max_sites',)
    """
    values = {f"part_{number}": part for number, part in enumerate(parts)}
    if not any(isinstance(part, Message | Named | Either) for part in values.values()):
        return separator.join(map(str, values.values()))
    codes = (part.code for part in values.values() if isinstance(part, Message))
    template = "{separator}".join(f"{{{name}}}" for name in values)
    return Message(next(codes, ""), template, separator=separator, **values)


def bare(option: str) -> Either:
    """Name an option as the subject of a sentence, where Python needs no equals sign.

    >>> message = Message("bad_option", "{option} is blank.", option=bare("max_load"))
    >>> message, message.worded(as_flag)
    ('max_load is blank.', '--max-load is blank.')
    """
    return Either(option, Named(option))


def aside(option: str) -> Either:
    """Name an option in brackets, but not in Python, where the call may have no such keyword.

    >>> message = Message("cannot_write", "Choose another folder{out}.", out=aside("out"))
    >>> message, message.worded(as_flag)
    ('Choose another folder.', 'Choose another folder (--out).')
    """
    return Either("", joined([" (", Named(option), ")"]))


class _Filler(Formatter):
    def __init__(self, front_end: Wording) -> None:
        self._front_end = front_end

    def get_value(self, key: Any, args: Any, kwargs: Mapping[str, Any]) -> Any:
        is_option = key.startswith("--") and key not in kwargs
        value = Named(key.removeprefix("--")) if is_option else kwargs[key]
        if isinstance(value, Either):
            value = value.in_python if self._front_end is as_keyword else value.elsewhere
        if isinstance(value, Named):
            return self._front_end(value)
        return value.worded(self._front_end) if isinstance(value, Message) else value


def _copied(text: str) -> Message:
    return str.__new__(Message, text)


def _short(value: Any) -> Any:
    """Write 1200.0 as 1200."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _for_a_shell(text: str) -> str:
    """Quote text if need be, in double quotes where those do: Windows knows no others."""
    quoted = shlex.quote(text)
    return quoted if quoted == text or set(text) & set('"$`\\!') else f'"{text}"'
