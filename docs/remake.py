"""Write docs/options.md from the options' declaration: python -m docs.remake"""

from collections.abc import Iterable
from pathlib import Path

from siting.model.option import PLANNING
from siting.spec import OPTIONS, SWEEPABLE, Form, Option, Part, Shown
from siting.spec.reading_options import FILES

PAGE = Path(__file__).with_name("options.md")

INTRODUCTION = """\
<!-- Made by `python -m docs.remake` from siting/spec and siting/model/rules. Edit those. -->

# Options

Each option is a flag. With underscores, it is also a keyword in Python and a key of a
[study file](study.md#study-files): `--max-load 900`, `max_load=900`, `max_load = 900`. Those that
say where the result goes are not keywords. A [sweep](cli.md#sweep) can vary {swept}.

An option that cannot act is refused, or gets a warning that says why. So does a rule that every
plan keeps anyway, which often means a wrong unit.
"""

READING = """\
## Reading files

[Each of these is guessed](inputs.md) unless it is given. After a file's name, as in `--clients-id`
or `sites_crs=`, it is for that file. `read_points`, `read_matrix` and `Network.from_lines` take it
without the name.
"""


def page() -> str:
    """Give the whole page."""
    swept = ", ".join(f"`{rule.name}`" for rule in SWEEPABLE)
    parts = [INTRODUCTION.format(swept=swept)]
    shown = [option for option in OPTIONS.values() if option.shown is not Shown.NEVER]
    plain = [option for option in shown if option.part not in (Part.READING, Part.LINES)]
    for topic in dict.fromkeys(option.topic for option in plain):
        parts.append(f"## {topic}\n\n{_table(o for o in plain if o.topic == topic)}")
    parts.append(f"{READING}\n{_reading_table()}")
    parts.append(_table(option for option in shown if option.topic == "Reading every file"))
    return "\n".join(parts)


def _table(options: Iterable[Option]) -> str:
    rows = [[_usage(option), _meaning(option)] for option in options]
    return _markdown(["Option", "Meaning"], rows)


def _usage(option: Option) -> str:
    if not option.has_flag:
        return f"`{option.name}=`"
    value = "|".join(option.choices) or option.placeholder
    return f"`{option.spelling} {value}`" if value else f"`{option.spelling}`"


def _meaning(option: Option) -> str:
    parts = [option.help, option.details]
    default = option.flag_default or option.default
    if default and option.form is not Form.SWITCH:
        parts.append(f"Default: `{default}`.")
    if not set(PLANNING) <= set(option.commands):
        parts.append(f"Only for {' and '.join(f'`{name}`' for name in option.commands)}.")
    if option.in_python:
        parts.append(f"In Python also: {option.in_python}")
    return " ".join(filter(None, parts))


def _reading_table() -> str:
    """List each keyword once, with the files for which it means the same."""
    files_of: dict[tuple[str, str | None, str], list[str]] = {}
    for file, keywords in FILES.items():
        for keyword, (_, placeholder, text) in keywords.items():
            files_of.setdefault((keyword, placeholder, text), []).append(file)
    rows = [
        [f"`{keyword.replace('_', '-')} {placeholder or ''}".strip() + "`", text, ", ".join(files)]
        for (keyword, placeholder, text), files in files_of.items()
    ]
    return _markdown(["Option", "Meaning", "After"], rows)


def _markdown(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    escaped = [[cell.replace("|", "\\|") for cell in line] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in escaped)


if __name__ == "__main__":
    PAGE.write_bytes(page().encode())
