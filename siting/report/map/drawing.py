"""What the map, the panel and the figure share: each open site's number and colour."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from siting.model.arrays import Ints, Mask
from siting.model.errors import InputError
from siting.report.map.bands import Bands
from siting.report.map.colours import deepened, ink_on, site_colours
from siting.report.open_sites import numbered_rows, places_of
from siting.study.plan import PlanData

# Beyond so many, these marks would bury the plan.
_MOST_CANDIDATES = 200
MOST_CROSSES = 200


@dataclass(frozen=True, eq=False)
class Drawing:
    """A plan made ready to draw.

    `sites` has a row an open site, from north to south: `id`, `label`, `number`, `colour`, `deep`
    (for dots and outlines), `ink` (for text), `existing`, `kept` (existing, beside new ones),
    `candidate` (its row among the plan's sites), `place` (unless the label says it), `size_name`,
    `point`, `region` and the plan's figures.
    """

    plan: PlanData
    bands: Bands
    sites: pd.DataFrame

    @classmethod
    def of(cls, plan: PlanData, bands: Bands, earlier: Mapping[str, str] | None = None) -> Self:
        """Number and colour the open sites, in their `earlier` colours where possible."""
        rows = numbered_rows(plan)
        opened = plan.sites.iloc[rows].reset_index(drop=True)
        figures = ["id", "units", "load", "min_load", "max_load", "radius", "mean_cost"]
        sites = pd.DataFrame(opened[figures])
        regions = plan.regions.set_index("site").geometry.reindex(sites["id"]).to_numpy()
        colours = site_colours(sites["id"].tolist(), regions, earlier)
        existing = opened["required"] | (plan.summary["question"] == "evaluate")
        if "kept_sites" in plan.summary:
            existing = opened["existing"]
        elif plan.comparison:
            existing |= ~sites["id"].isin(plan.comparison.opened)
        sites = sites.assign(
            label=site_labels(opened),
            number=sites.index + 1,
            colour=colours,
            deep=[deepened(colour) for colour in colours],
            ink=[ink_on(colour) for colour in colours],
            existing=existing,
            kept=existing & ~existing.all(),
            place=_further_places(plan, opened),
            size_name=opened["size"].fillna("") if plan.summary["settings"].get("sizes") else "",
            candidate=rows,
            region=regions,
            point=opened.geometry.to_numpy(),
        )
        return cls(plan, bands, sites)

    def rows(self, ids: pd.Series) -> Ints:
        """Find site ids in `sites`; -1 is none."""
        rows: Ints = pd.Index(self.sites["id"]).get_indexer(ids)
        return rows

    @cached_property
    def closed(self) -> pd.DataFrame:
        """The existing and baseline sites that close: `id`, `label`, `place` and `point`."""
        plan = self.plan
        tables = [plan.sites[plan.sites["id"].isin(plan.summary.get("closed_sites", ()))]]
        if plan.comparison:
            tables.append(plan.comparison.sites[~plan.comparison.sites["kept"]])
        rows = [
            row
            for table in tables
            for row in zip(
                table["id"],
                site_labels(table),
                _further_places(plan, table),
                table.geometry,
                strict=True,
            )
        ]
        closed = pd.DataFrame(rows, columns=["id", "label", "place", "point"])
        return closed.drop_duplicates(["id", "point"]).reset_index(drop=True)

    @property
    def candidates(self) -> Mask:
        """Which of the plan's sites neither open nor close."""
        sites, closed = self.plan.sites, self.plan.summary.get("closed_sites", ())
        return np.asarray((sites["units"] == 0) & ~sites["id"].isin(closed))

    @property
    def shows_candidates(self) -> bool:
        """Whether the candidates are few enough to draw unasked."""
        return bool(self.candidates.sum() <= _MOST_CANDIDATES)

    @property
    def outliers(self) -> Mask:
        """Which clients have demand and no site."""
        clients = self.plan.clients
        return np.asarray(clients["site"].isna() & (clients["demand"] > 0))


def labels(table: pd.DataFrame) -> list[str]:
    """Name each row, by its id where it has no name."""
    names = table["name"].fillna("")
    return list(names.where(names != "", table["id"]).astype(str).to_numpy())


def site_labels(sites: pd.DataFrame) -> list[str]:
    """Name each site, so that an id such as 14 cannot pass for the number on its marker."""
    return [f"Site {label}" if label.isdecimal() else label for label in labels(sites)]


def _further_places(plan: PlanData, sites: pd.DataFrame) -> list[str]:
    """Give each site's village or quarter, unless its name does."""
    pairs = zip(places_of(plan, sites), labels(sites), strict=True)
    return ["" if place in label else place for place, label in pairs]


def require_coordinates(plan: PlanData) -> None:
    """Refuse a plan that cannot be drawn."""
    if not plan.has_coordinates:
        raise InputError(
            "This plan has no coordinates, so there is no map. "
            "Give clients and sites with locations beside the matrix."
        )
