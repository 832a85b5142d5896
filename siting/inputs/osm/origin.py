"""Where a network's OpenStreetMap data came from, so that features can come from there too."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd

from siting.inputs.osm.download import Servers, download_features
from siting.inputs.osm.features import Selector, feature_points, read_features

CREDIT = "© OpenStreetMap contributors, ODbL"


@dataclass(frozen=True)
class Origin:
    """A file or the servers, and the area of interest without its margin (None: everywhere)."""

    source: Path | Servers
    area: Any = None

    def features(self, spec: str) -> gpd.GeoDataFrame:
        """Make the table of points that a text such as `osm:buildings` names."""
        selector = Selector.parse(spec)
        if isinstance(self.source, Path):
            found = read_features(self.source, selector, self.area)
            return feature_points(found, selector, self.area, self.source.name)
        found = download_features(self.area, selector, self.source)
        return feature_points(found, selector, self.area, "The area")
