"""What the sections of a report are made with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cached_property
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from siting.report.compose.terms import terms_of
from siting.report.document import MISSING, Block, Column, Figure, Kind, Section, Sentence, Term
from siting.report.map.bands import Bands
from siting.report.open_sites import closing_sites, numbered_sites
from siting.study.plan import PlanData


class Medium(Flag):
    """Where a report is read, which limits how much it can show."""

    TEXT = auto()  # The terminal: wide, but short.
    PAGE = auto()  # The panel beside the map: narrow.
    BOOK = auto()  # The workbook, which has room for everything.


TEXT, PAGE, BOOK = Medium
WIDE = TEXT | BOOK
ALL = TEXT | PAGE | BOOK

# A column of names that only repeats one of ids is left out.
_IDS = {"name": "id", "site_name": "site"}


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan that is being written up.

    The map's `bands`, and whether it draws the clients as a `surface`, matter only to a page.
    """

    plan: PlanData
    medium: Medium
    bands: Bands | None = None
    surface: bool = False

    @cached_property
    def terms(self) -> dict[str, Term]:
        """The label, kind and unit of each figure."""
        return terms_of(self.plan.summary)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The open sites, as `numbered_sites` gives them."""
        return numbered_sites(self.plan)

    @cached_property
    def closed(self) -> pd.DataFrame:
        """The sites that close, as `closing_sites` gives them."""
        return closing_sites(self.plan)

    @cached_property
    def mapped(self) -> bool:
        """Whether the plan has a map, which takes a pass over all clients to tell."""
        return self.plan.has_coordinates

    def site_rows(self, ids: pd.Series) -> list[int]:
        """Find ids among the open sites; -1 is none."""
        return list(pd.Index(self.sites["id"]).get_indexer(ids).tolist())

    def figure(self, name: str, *values: Any) -> Figure:
        """Make a figure of one value, or of one for each side."""
        return Figure(self.terms[name], values)

    def column(self, name: str, values: Any, **extras: Any) -> Column:
        """Make one column; `extras` are its asides, bars and links."""
        return Column(self.terms[name], pd.Series(values), **extras)

    def columns(self, table: pd.DataFrame, **wanted: Medium) -> list[Column]:
        """Take the columns that this medium shows, in the order given."""
        return columns_of(table, wanted, self.medium, self.terms)

    def trip_columns(self, table: pd.DataFrame, radius: Medium, mean_cost: Medium) -> list[Column]:
        """Take the longest and the mean trip of rows that may each have some `unserved`.

        If any has, everyone's come first, and those of the served say so. A narrow medium has the
        longest trip of the served as an aside, and only a workbook has their mean.
        """
        if not table["unserved"].any():
            return self.columns(table, radius=radius, mean_cost=mean_cost)
        table = table.rename(columns={"radius": "served_radius", "mean_cost": "served_mean_cost"})
        # An old folder has none for everyone, and those without a route add no trip.
        if "everyone_radius" not in table or _adds_no_trip(table):
            return self.columns(table, served_radius=radius, served_mean_cost=mean_cost)
        columns = self.columns(
            table,
            everyone_radius=radius,
            everyone_mean_cost=mean_cost,
            served_radius=radius & WIDE,
            served_mean_cost=mean_cost & BOOK,
        )
        if self.medium is PAGE and PAGE in radius and columns:
            texts = self.column("served_radius", table["served_radius"]).texts
            asides = [[] if text == MISSING else [Sentence(f"served {text}")] for text in texts]
            columns[0] = replace(columns[0], asides=asides)
        return columns

    def trip_figures(self, *sides: Mapping[str, Any]) -> list[Figure]:
        """Give the longest and the mean trip of each side, from `plan_side` or `baseline_side`."""
        names = ("radius", "mean_cost")
        if not any(side["unserved"] for side in sides):
            return [self.figure(name, *(side[name] for side in sides)) for name in names]
        counted = {"everyone": [side["everyone"] for side in sides], "served": sides}
        if all(isclose(side[name], side["everyone"][name]) for side in sides for name in names):
            del counted["everyone"]  # Those without a route add no trip.
        return [
            self.figure(f"{whose}_{name}", *(side[name] for side in figures))
            for whose, figures in counted.items()
            for name in names
        ]


def _adds_no_trip(table: pd.DataFrame) -> bool:
    everyone = table[["everyone_radius", "everyone_mean_cost"]].to_numpy(float)
    served = table[["served_radius", "served_mean_cost"]].to_numpy(float)
    return np.allclose(everyone, served, rtol=1e-9, atol=0, equal_nan=True)


def columns_of(
    table: pd.DataFrame, wanted: Mapping[str, Medium], medium: Medium, terms: Mapping[str, Term]
) -> list[Column]:
    """Take the columns for a medium, but none that the table lacks or that would say nothing."""
    columns = []
    for name, media in wanted.items():
        if medium not in media or name not in table:
            continue
        values = table[name]
        blank = values.isna()
        if terms[name].kind is Kind.TEXT:
            blank |= values == ""
        if name in _IDS and not blank.all():
            blank |= values == table[_IDS[name]]
        if table.empty or not blank.all():
            columns.append(Column(terms[name], values))
    return columns


def only(media: Medium, condition: Any) -> Medium:
    """Show something in these media, if the condition holds, and else nowhere."""
    return media if condition else Medium(0)


def section(key: str, title: str, *blocks: Block | None, sheet: str = "") -> Section:
    """Make a section of the blocks that are there."""
    return Section(key, title, [block for block in blocks if block is not None], sheet)
