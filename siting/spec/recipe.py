"""What was asked, in full: enough to make a plan again, with or without changes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.option import Command, Form
from siting.spec.reading_options import FILES
from siting.spec.table import OPTIONS, SWEEPABLE

Holding: TypeAlias = Literal["frame", "costs", "graph"]

_GENERATED_ID = re.compile(r"\b(?:auto|settled)-\d+\b")
# Options that can name sites by id.
_NAMING = ("existing", "baseline", "require_at")
_NAMING_FORMS = (Form.SELECTION, Form.PER_SITE)
_LAPSING = ("exclude", "require_at")
_PICKING = ("exclude", "required", "require_at")
_COUNTING = ("k", "add", "close", "max_sites", "budget")


@dataclass(frozen=True)
class SavedInput:
    """Data that came from Python and was saved with a plan. It is loaded as the object it was."""

    path: Path
    holds: Holding


@dataclass(frozen=True, eq=False)
class Recipe:
    """A command with its options.

    Attributes
    ----------
    options
        Those that were given, by name. Files are absolute `Path`s.
    hashes, costs
        Of each input file and of the costs, as they were when a plan was made from this recipe.
    replaced
        What `exclude` and `require_at` were before they were last changed, so that no veto or
        demand lapses unnoticed.
    keeps_sites
        Whether it is an evaluation with sites vetoed or demanded, and no others to be chosen.
    """

    command: Command
    options: Mapping[str, Any]
    hashes: Mapping[Path, str] = field(default_factory=dict)
    costs: str | None = None
    replaced: Mapping[str, Any] = field(default_factory=dict)
    keeps_sites: bool = False

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return the recipe with these options in place of its own. None takes one away."""
        if not changes:
            return self
        options = dict(self.options)
        for name, value in changes.items():
            for displaced in OPTIONS[name].replaces if value is not None else ():
                options.pop(displaced, None)
            if name in FILES and _endings(value) != _endings(self.options.get(name)):
                # How the earlier file was read says nothing about one of another kind.
                for keyword in FILES[name] if name in self.options else ():
                    options.pop(f"{name}_{keyword}", None)
        if "zones" in changes and changes["zones"] is None:
            options.pop("zones_name", None)
        if changes_places(changes):
            options.pop("start", None)  # Its ids may mean other places now.
        if "clients" in changes and "demand" not in changes and is_series(options.get("demand")):
            raise InputError(
                Message(
                    "demand_by_row",
                    "The demand was given as a number for each row of the earlier clients: give "
                    "{--demand} for the new ones too.",
                )
            )
        command = self._command_for(changes)
        options = {name: options[name] for name in options if command in OPTIONS[name].commands}
        options = {
            name: value for name, value in (options | dict(changes)).items() if value is not None
        }
        lapsing = [name for name in _LAPSING if name in changes and name in self.options]
        return replace(
            self,
            command=command,
            options=options,
            costs=None,
            replaced={**self.replaced, **{name: self.options[name] for name in lapsing}},
            keeps_sites=self._keeps_sites(changes),
        )

    def with_value(self, name: str, value: Any) -> Self:
        """Set one option, and leave all else as it is."""
        return replace(self, options={**self.options, name: value})

    def as_varied(self) -> Self:
        """Make it a sweep if a number has several values, and no sweep if none has."""
        if self.command == "evaluate":
            return self
        is_varied = any(is_series(self.options.get(rule.name)) for rule in SWEEPABLE)
        return replace(self, command="sweep" if is_varied else "locate")

    def files(self) -> Iterator[tuple[str, Path]]:
        """List each file or folder that it names, with the option that does."""
        for name, value in self.options.items():
            if OPTIONS[name].in_data or OPTIONS[name].in_question:
                for item in value if isinstance(value, list | tuple) else [value]:
                    if isinstance(item, Path | SavedInput):
                        yield name, item if isinstance(item, Path) else item.path

    def saved(self) -> Iterator[SavedInput]:
        """List the inputs that were saved with a plan."""
        for value in self.options.values():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, SavedInput):
                    yield item

    def require_files(self) -> None:
        """Raise `InputError` naming an input that is no longer where it was."""
        for name, path in self.files():
            if not path.exists():
                raise InputError(
                    Message(
                        "input_missing",
                        "The study takes its {name} from {file}, which is not at {path}. Put it "
                        "there, or give its place with {option}.",
                        name=name,
                        file=path.name,
                        path=path,
                        option=Named(name),
                    )
                )

    def unpinned_ids(self) -> set[str]:
        """Find the generated candidates, such as `auto-85`, that it names and has no place for."""
        texts: list[Any] = []
        for name, value in self.options.items():
            if names_sites(name):
                is_list = isinstance(value, Mapping | set) or is_series(value)
                texts += list(value) if is_list else [value]
        words = " ".join(text for text in texts if isinstance(text, str))
        return set(_GENERATED_ID.findall(words)) - set(self.options.get("pinned", ()))

    def _keeps_sites(self, changes: Mapping[str, Any]) -> bool:
        given = {name for name, value in changes.items() if value is not None}
        if given.intersection(_COUNTING) or changes.get("objective") in ("fewest", "cheapest"):
            return False
        return self.keeps_sites or (self.command == "evaluate" and not given.isdisjoint(_PICKING))

    def _command_for(self, changes: Mapping[str, Any]) -> Command:
        """Turn an evaluation into a choice if sites are to be chosen, and the other way round."""
        given = [name for name, value in changes.items() if value is not None]
        foreign = [name for name in given if self.command not in OPTIONS[name].commands]
        if not foreign:
            return self.command
        command = OPTIONS[foreign[0]].commands[0]
        staying = [name for name in ("open",) if name in self.options and name not in changes]
        if clashing := [name for name in given + staying if command not in OPTIONS[name].commands]:
            advice = "To keep sites and choose more, use {--required}."
            if foreign[0] in _PICKING and clashing[0] == "open":
                advice = "Change the sites in {--open}, or take it away and give {--add} or {--k}."
            raise InputError(
                Message(
                    "options_clash",
                    "{one} and {other} cannot stand together, as one describes given sites and "
                    "the other chooses them. " + advice,
                    one=Named(foreign[0]),
                    other=Named(clashing[0]),
                )
            )
        return command


def changes_data(changes: Mapping[str, Any]) -> bool:
    """Whether any of these options bears on the tables or the costs."""
    return any(OPTIONS[name].in_data for name in changes)


def changes_places(changes: Mapping[str, Any]) -> bool:
    """Whether they bear on the clients and sites that there were, and do not just add a site."""
    return changes_data({name: changes[name] for name in changes if name != "require_at"})


def names_sites(name: str) -> bool:
    """Whether an option can name sites by id."""
    return name in _NAMING or OPTIONS[name].form in _NAMING_FORMS


def is_series(value: Any) -> bool:
    """Whether a value is several: a list, a range or a one-dimensional array."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def _endings(source: Any) -> set[str]:
    """Give the endings of the files that an option names."""
    items = source if isinstance(source, list | tuple) else [source]
    return {item.suffix.lower() for item in items if isinstance(item, Path)}
