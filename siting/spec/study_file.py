"""Study files: a question in TOML, with the options as keys and scenarios as overrides."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from glob import glob
from pathlib import Path
from typing import Any, Self

import tomli_w

from siting._version import __version__
from siting.model.errors import InputError
from siting.model.option import PLANNING, Form, Option, Part
from siting.spec import values
from siting.spec.kinds import check_kinds
from siting.spec.recipe import Recipe, SavedInput
from siting.spec.table import OPTIONS

STUDY_FILE = "study.toml"
# Raised only when an older siting would misread a file.
STUDY_FORMAT = 1
ONLY_PLAN = "plan"  # The name of the one plan of a study without scenarios.

_SCENARIOS = "scenarios"
_MADE_WITH = "made_with"
_OWN_KEYS = ("format_version", "command", _SCENARIOS, _MADE_WITH)
_KEYS = [name for name, option in OPTIONS.items() if option.has_flag] + ["pinned", "start"]
_FILE_FORMS = (Form.SOURCE, Form.SOURCES, Form.PATH, Form.PATHS)
# Text for these may also be a column or ids.
_SITE_KEYS = ("sites", "existing", "baseline")
_HASH = re.compile("[0-9a-f]{64}")
_ENDING = re.compile(r"[^=,]*\.[A-Za-z]\w{1,7}")
# A scenario's name is that of its folder, on any system.
_BAD_NAME = re.compile(
    r'(?i)[\x00-\x1f<>:"/\\|?*]|^[. ]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)'
)
_HEADER = """\
# What was asked. To ask it again, with any flags as changes: siting run THIS_FOLDER --out DIR
# Paths are relative to this file. Copy it before you edit it, as `siting check` guards it here.
"""


@dataclass(frozen=True)
class StudyFile:
    """The question of a study file, and what each of its scenarios changes."""

    base: Recipe
    scenarios: Mapping[str, Mapping[str, Any]]

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file, or the one in a folder. An error gives the line."""
        reader = _Reader.of(path)
        return cls(reader.base(), reader.scenarios())

    def recipes(self, overrides: Mapping[str, Any]) -> dict[str, Recipe]:
        """Give each plan's recipe by name. The overrides hold in every scenario."""
        scenarios = self.scenarios or {ONLY_PLAN: {}}
        return {
            name: self.base.changed(changes).changed(overrides).as_varied()
            for name, changes in scenarios.items()
        }


def study_text(recipe: Recipe, folder: Path, remarks: tuple[str, ...] = ()) -> str:
    """Write a recipe of plain values and paths as the study file of this folder."""

    def written(value: Any) -> Any:
        if isinstance(value, Path | SavedInput):
            return _relative(value if isinstance(value, Path) else value.path, folder)
        return [written(item) for item in value] if isinstance(value, list) else value

    document: dict[str, Any] = {"format_version": STUDY_FORMAT, "command": recipe.command}
    document |= {name: written(recipe.options[name]) for name in _KEYS if name in recipe.options}
    made_with = {
        "siting": __version__,
        "costs": recipe.costs,
        "files": {written(path): digest for path, digest in recipe.hashes.items()},
        "saved": {written(saved): saved.holds for saved in recipe.saved()},
    }
    document[_MADE_WITH] = {key: value for key, value in made_with.items() if value}
    comments = "".join(f"# {remark}\n" for remark in remarks)
    return f"{_HEADER}{comments}\n{tomli_w.dumps(document)}"


def _relative(path: Path, folder: Path) -> str:
    """Give the way from a folder to a file; the whole path if they have only the root in common."""
    path = Path(os.path.realpath(path.parent), path.name)
    folder = Path(os.path.realpath(folder))
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


@dataclass(frozen=True)
class _Reader:
    path: Path
    lines: list[str]
    document: dict[str, Any]

    @classmethod
    def of(cls, path: Path) -> Self:
        if path.is_dir() and not (path / STUDY_FILE).exists():
            raise InputError(
                f"{path} has no {STUDY_FILE}, which plans have from siting 1.2 on. Ask its "
                "question again with locate, and the new folder will have one.",
                code="no_study_file",
            )
        path = Path(os.path.realpath(path / STUDY_FILE if path.is_dir() else path))
        try:
            data = path.read_bytes()
            # Windows' editors and PowerShell may add a byte order mark, or write UTF-16.
            is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
            return cls(path, text.splitlines(), tomllib.loads(text))
        except OSError as error:
            problem = f"it cannot be read at {path} ({error.strerror})"
        except UnicodeError:
            problem = "it is not text in UTF-8. Save it in that encoding"
        except tomllib.TOMLDecodeError as error:
            problem = (
                f"it is not valid TOML: {error}. Text needs quotes, and a Windows path single "
                "ones, as in clients = 'C:\\data\\homes.csv'"
            )
        raise InputError(f"{path.name}: {problem}.", code="bad_study_file")

    def base(self) -> Recipe:
        version = self.document.get("format_version", STUDY_FORMAT)
        if version != STUDY_FORMAT:
            problem = f"it is in format {version!r}, and this siting reads format {STUDY_FORMAT}"
            raise self._error("format_version", f"{problem}: upgrade siting.")
        given = {key: value for key, value in self.document.items() if key not in _OWN_KEYS}
        options = {key: value for key, value in self._options(given).items() if value is not None}
        command = self.document.get("command", "evaluate" if "open" in options else "locate")
        if command not in PLANNING:
            raise self._error("command", f"command is {command!r}: use {', '.join(PLANNING)}.")
        for key in options:
            if command not in OPTIONS[key].commands:
                raise self._error(key, f"{key} is no option of the command {command}.")
        files = self._made_with("files")
        for key in (*self._table(_MADE_WITH), *files, *self._made_with("saved")):
            if key in _KEYS and not (key in files and _HASH.fullmatch(str(files[key]))):
                problem = f"{key} stands under [{_MADE_WITH}]: move it above the first heading."
                raise self._error(key, problem, _MADE_WITH)
        hashes = {self._beside(name): digest for name, digest in files.items()}
        return Recipe(command, options, hashes, self._table(_MADE_WITH).get("costs"))

    def scenarios(self) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        for name, changes in self._table(_SCENARIOS).items():
            if not isinstance(changes, dict):
                raise self._error(name, "each scenario needs a heading, such as [scenarios.dry].")
            if _BAD_NAME.search(name) or name.casefold() in map(str.casefold, found):
                raise self._error(name, f"{name!r} cannot be a folder of its own: rename it.")
            for key in changes:
                part = OPTIONS[key].part if key in OPTIONS else None
                if key in _OWN_KEYS or part in (Part.OUTPUT, Part.CONTROL):
                    raise self._error(key, f"{key} is for the whole study: move it up.", name)
            found[name] = self._options(changes, name)
        return found

    def _options(self, given: Mapping[str, Any], scenario: str | None = None) -> dict[str, Any]:
        options = {}
        for key, value in given.items():
            if key not in _KEYS:
                near = get_close_matches(key.lower().strip("-"), [*_KEYS, *_OWN_KEYS], 1, 0.5)
                hint = f"Did you mean {near[0]!r}?" if near else "The keys are the flags."
                raise self._error(key, f"there is no key {key!r}. {hint}", scenario)
            try:
                options[key] = self._value(OPTIONS[key], value)
            except InputError as error:
                raise self._error(key, str(error), scenario) from None
        return options

    def _value(self, option: Option, value: Any) -> Any:
        """Read a value as its flag would be read. `false` is no value, as TOML has no other."""
        if value is False and option.form is not Form.SWITCH:
            return None
        if option.takes_polygons and isinstance(value, str | list):
            items = [
                self._polygons(item) for item in ([value] if isinstance(value, str) else value)
            ]
            return items[0] if isinstance(value, str) else items
        if option.form in _FILE_FORMS and isinstance(value, str | list):
            if isinstance(value, str):
                return self._source(option, value)
            if option.name in ("existing", "baseline", "sizes"):  # Ids, or a table a size.
                return value
            found = [self._source(option, v) if isinstance(v, str) else v for v in value]
            return [item for each in found for item in (each if isinstance(each, list) else [each])]
        if isinstance(value, str):
            value = values.from_text(option, value, values.several)
        check_kinds({option.name: value})
        if option.choices and (not isinstance(value, str) or value not in option.choices):
            raise InputError(f"{option.name} is {value!r}: use {', '.join(option.choices)}.")
        return value

    def _source(self, option: Option, text: str) -> Any:
        """Tell a file from the other things that text may name, and find it beside this one."""
        is_made = text.startswith(("osm:", "auto:", "settled:"))
        if is_made or (option.name, text) == ("sites", "clients"):
            return text
        path = self._beside(text)
        if holds := self._made_with("saved").get(text):
            return SavedInput(path, holds)
        exists = os.path.exists(path)  # noqa: PTH110  (No error for a long list of ids.)
        if option.form is Form.PATHS and not exists:
            matches = glob(text, root_dir=self.path.parent)  # noqa: PTH207  (It may be absolute.)
            return [self._beside(match) for match in sorted(matches)] or path
        is_file = exists or _ENDING.fullmatch(text) or text in self._made_with("files")
        return path if is_file or option.name not in _SITE_KEYS else text

    def _polygons(self, item: Any) -> Any:
        """Tell a file of polygons from an id, a name or a column."""
        if not isinstance(item, str):
            return item
        path = self._beside(item)
        if holds := self._made_with("saved").get(item):
            return SavedInput(path, holds)
        is_file = bool(path.suffix) and os.path.exists(path)  # noqa: PTH110
        return path if is_file or item in self._made_with("files") else item

    def _beside(self, text: str) -> Path:
        return Path(os.path.normpath(self.path.parent / os.path.expanduser(text)))  # noqa: PTH111

    def _made_with(self, key: str) -> dict[str, Any]:
        found = self._table(_MADE_WITH).get(key)
        return found if isinstance(found, dict) else {}

    def _table(self, key: str) -> dict[str, Any]:
        table = self.document.get(key, {})
        if not isinstance(table, dict):
            raise self._error(key, f"{key} takes headings, such as [{key}.name].")
        return table

    def _error(self, key: str, problem: str, heading: str | None = None) -> InputError:
        start = self._line_of(heading, 0) if heading else 0
        line = self._line_of(key, start)
        return InputError(f"{self.path.name}, line {line + 1}: {problem}", code="bad_study_file")

    def _line_of(self, key: str, start: int) -> int:
        """Find a key's line from `start` on, which tomllib does not record."""
        pattern = re.compile(rf"""^(?:[^#"']*[\[{{,.])?\s*["']?{re.escape(key)}["']?\s*[=\].]""")
        rows = range(start, len(self.lines))
        return next((row for row in rows if pattern.match(self.lines[row])), start)
