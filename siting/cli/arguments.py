"""The values of flags as the API's arguments."""

from collections.abc import Callable
from typing import Any

from siting.study.loading.sources import Sources
from siting.spec import values
from siting.cli.flags import Given, is_read_later
from siting.cli.reading import Reading
from siting.inputs.osm.download import Servers
from siting.spec import OPTIONS, Form, Part
from siting.study.question import Question


def sources(given: Given) -> Sources:
    """Say where the data comes from."""
    typed, reading = _typed(given), Reading(given)
    for name, text in typed.items():
        if OPTIONS[name].form is Form.SPEEDS:
            typed[name] = values.speeds(text)
    servers = {name: url for name, url in typed.items() if OPTIONS[name].part is Part.SERVER}
    return Sources.of(typed | {"servers": Servers(**servers) if servers else None}, reading)


def question(given: Given, read: Callable[[str, str], Any] = values.single) -> Question:
    """Say what is asked; `read` turns the text of a rule into its value or values."""
    typed = _typed(given)
    for name, text in typed.items():
        if is_read_later(OPTIONS[name]):
            typed[name] = (read if OPTIONS[name].sweep else values.single)(name, text)
    return Question.of(typed)


def _typed(given: Given) -> Given:
    """Keep the questions' options that have a value, and join those of a repeated flag."""
    return {
        name: _joined(name, value) if isinstance(value, list) else value
        for name, value in given.items()
        if name in OPTIONS and value is not None and value is not False and value != []
    }


def _joined(name: str, texts: list[str]) -> str | list[str]:
    if OPTIONS[name].form in (Form.PATHS, Form.TEXTS):
        return texts
    return texts if OPTIONS[name].form is Form.SOURCES and len(texts) > 1 else ",".join(texts)
