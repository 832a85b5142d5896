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
from siting.report.map.colours import NO_ROUTE, deepened, ink_on, site_colours
from siting.report.open_sites import closing_sites, numbered_rows, numbered_sites, outliers_of
from siting.study.plan import PlanData

# Beyond so many, these marks would bury the plan.
_MOST_CANDIDATES = 200
MOST_CROSSES = 200


@dataclass(frozen=True, eq=False)
class Drawing:
    """A plan made ready to draw.

    `sites` is `numbered_sites` with each one's `colour`, `deep` (for dots and outlines), `ink`
    (for text), `candidate` (its row among the plan's sites), `point` and `region`.
    """

    plan: PlanData
    bands: Bands
    sites: pd.DataFrame
    marks_earlier: bool = True

    @classmethod
    def of(cls, plan: PlanData, bands: Bands, earlier: Mapping[str, str] | None = None) -> Self:
        """Number and colour the open sites, in their `earlier` colours where possible."""
        rows = numbered_rows(plan)
        sites = numbered_sites(plan)
        regions = plan.regions.set_index("site").geometry.reindex(sites["id"]).to_numpy()
        colours = site_colours(sites["id"].tolist(), regions, earlier)
        sites = sites.assign(
            colour=colours,
            deep=[deepened(colour) for colour in colours],
            ink=[ink_on(colour) for colour in colours],
            candidate=rows,
            region=regions,
            point=plan.sites.geometry.to_numpy()[rows],
        )
        return cls(plan, bands, sites)

    def rows(self, ids: pd.Series) -> Ints:
        """Find site ids in `sites`; -1 is none."""
        rows: Ints = pd.Index(self.sites["id"]).get_indexer(ids)
        return rows

    @cached_property
    def closed(self) -> pd.DataFrame:
        """The sites that close, as `closing_sites` gives them, with each one's `point`."""
        return closing_sites(self.plan).rename(columns={"geometry": "point"})

    @cached_property
    def earlier(self) -> pd.DataFrame:
        """What only the earlier plan would have built: `name`, `longitude`, `latitude`."""
        dropped = self.plan.summary.get("earlier", {}).get("dropped_sites", ())
        unbuilt = [site for site in dropped if self.marks_earlier and not site["existing"]]
        return pd.DataFrame(unbuilt, columns=["name", "longitude", "latitude"]).dropna()

    @property
    def candidates(self) -> Mask:
        """Which of the plan's sites could have opened, and did not."""
        return self._unused & ~self.vetoed

    @property
    def vetoed(self) -> Mask:
        """Which of the plan's sites were vetoed, apart from those that close for it."""
        vetoes = self.plan.summary.get("settings", {}).get("exclude") or ()
        return np.asarray(self._unused & self.plan.sites["id"].isin(vetoes))

    @property
    def _unused(self) -> Mask:
        sites, closed = self.plan.sites, self.plan.summary.get("closed_sites", ())
        return np.asarray((sites["units"] == 0) & ~sites["id"].isin(closed))

    @property
    def shows_candidates(self) -> bool:
        """Whether the candidates are few enough to draw unasked."""
        return bool(self.candidates.sum() <= _MOST_CANDIDATES)

    @property
    def outliers(self) -> Mask:
        """Which clients have demand and no site."""
        return outliers_of(self.plan)

    @property
    def left_out_keys(self) -> dict[int, tuple[str, str]]:
        """The colour and the legend's words of each of `left_out_classes`."""
        labels, unit = self.bands.labels, self.plan.summary["unit"]
        keys = {
            band: (grey, f"Left out, {labels[band]} {unit}".strip() + " from a site")
            for band, grey in self.bands.greys.items()
        }
        return keys | {len(labels): (NO_ROUTE, "Left out, no route")}

    @property
    def left_out_classes(self) -> Ints:
        """The class of each client's trip to the nearest open site."""
        return self.classes(self.plan.clients["nearest_cost"])

    def classes(self, costs: pd.Series) -> Ints:
        """Find each trip's band. Those without a route get one more, after the last."""
        return np.where(costs.isna(), len(self.bands.colours), self.bands.classify(costs))


def require_coordinates(plan: PlanData) -> None:
    """Refuse a plan that cannot be drawn."""
    if not plan.has_coordinates:
        raise InputError(
            "This plan has no coordinates, so there is no map. "
            "Give clients and sites with locations beside the matrix."
        )
