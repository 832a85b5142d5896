"""Finding sites by id or by name. An id wins, and then a name spelt exactly."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.columns import find
from siting.inputs.labels import folded, spellings
from siting.inputs.source import listing
from siting.model.errors import InputError
from siting.model.messages import bare

_NUMBER = re.compile(r"no\.? ?(\d+)", re.IGNORECASE)
_MOST_COMMAS = 6  # In one name.
_MOST_LISTED = 12


class SiteNames:
    """The sites of a table, by all that they are called.

    `numbers` gives the row of each number on an earlier plan's map.
    """

    def __init__(self, sites: pd.DataFrame, numbers: Mapping[int, int] | None = None) -> None:
        self.sites = sites
        self._numbers = numbers or {}
        self._ids = {site: row for row, site in enumerate(sites["id"].tolist())}

    def rows(self, text: str) -> list[int]:
        """List the sites that are called so."""
        if text in self._ids:
            return [self._ids[text]]
        if rows := self._exact.get(text) or self._loose.get(folded(text)):
            return rows
        number = _NUMBER.fullmatch(text)
        return [self._numbers[int(number[1])]] if number and int(number[1]) in self._numbers else []

    def row(self, text: str, setting: str) -> int | None:
        """Find the site that is called so, if any. Refuses a name that several have."""
        rows = self.rows(text)
        if len(rows) > 1:
            raise InputError.of(
                "ambiguous_name",
                "{option} names {name!r}, which fits {count} sites: {sites}. Give the id of the "
                "one that you mean.",
                option=bare(setting),
                name=text,
                count=len(rows),
                sites=listing(map(self._described, rows), _MOST_LISTED, str),
            )
        return rows[0] if rows else None

    def split(self, text: str) -> list[str]:
        """Split a list at its commas, but not at those within a name."""
        parts = text.split(",")
        if text not in self._ids and all(part.strip() in self._ids for part in parts):
            return [part.strip() for part in parts]
        found = []
        while parts:
            runs = range(min(len(parts), _MOST_COMMAS + 1), 1, -1)
            size = next((n for n in runs if self.rows(",".join(parts[:n]).strip())), 1)
            found.append(",".join(parts[:size]).strip())
            parts = parts[size:]
        return [text] if text in self._ids else found

    def hint(self, unknown: list[Any]) -> str:
        """Say what may have been meant by texts that name no site."""
        texts = [str(text) for text in unknown]
        if any(_NUMBER.fullmatch(text) for text in texts):
            return " A number on a map only names an open site of the plan that is asked again."
        names = [name for name in self._exact if name not in self._ids]
        hint = did_you_mean([", ".join(texts), texts[0]], names)
        if column := find(self.sites, "place"):
            for place in as_text(self.sites[column]).unique():
                if place and folded(texts[0]) in spellings(place):
                    return f"{hint} For all the sites there, give '{column}={place}'."
        return hint

    @cached_property
    def _exact(self) -> dict[str, list[int]]:
        return self._by(lambda name: [name])

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return self._by(spellings)

    def _by(self, keys: Callable[[str], Iterable[str]]) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, name in enumerate(as_text(self.sites["name"]) if "name" in self.sites else ()):
            for key in keys(name) if name else ():
                rows[key].append(row)
        return dict(rows)

    def _described(self, row: int) -> str:
        site = self.sites.iloc[row]
        column = find(self.sites, "place")
        where = [site[column]] if column and isinstance(site[column], str) else []
        if (point := site.get("geometry")) is not None:
            where.append(f"at {point.y:.4f},{point.x:.4f}")
        return f"{site['id']} ({', '.join(filter(None, [site['name'], *where]))})"


def did_you_mean(texts: Iterable[str], names: Iterable[str]) -> str:
    """Suggest the names that are nearest to the first text that has any, after a space.

    >>> did_you_mean(["mbeny"], ["Mbéni", "Moroni"]), did_you_mean(["x"], ["Moroni"])
    (" Did you mean 'Mbéni'?", '')
    """
    spelt = {key: name for name in names for key in sorted(spellings(name))}
    for text in map(folded, texts):
        within = [name for name in spelt if len(text) > 3 and text in name]
        if near := get_close_matches(text, spelt, 3, 0.8) or within[:3]:
            meant = dict.fromkeys(repr(spelt[name]) for name in near)
            return f" Did you mean {' or '.join(meant)}?"
    return ""
