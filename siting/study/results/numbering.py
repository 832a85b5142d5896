"""The number on an open site's marker, and what sentences call a site."""

import numpy as np
import pandas as pd

from siting.model.arrays import Ints


def north_to_south(sites: pd.DataFrame, opened: Ints, mapped: bool) -> Ints:
    """Put the rows of the open sites in the order of their numbers. Without a map they stay."""
    if not mapped:
        return opened
    return opened[np.argsort(-sites.geometry.y.to_numpy()[opened], kind="stable")]


def labels(table: pd.DataFrame) -> list[str]:
    """Name each row, by its id where it has no name."""
    names = table["name"].fillna("")
    return list(names.where(names != "", table["id"]).astype(str).to_numpy())


def site_labels(sites: pd.DataFrame) -> list[str]:
    """Name each site, so that an id such as 14 cannot pass for the number on its marker."""
    return [f"Site {label}" if label.isdecimal() else label for label in labels(sites)]


def site_titles(sites: pd.DataFrame, opened: Ints, clients: pd.DataFrame) -> pd.Series:
    """Give each site its label, after its number if it is open and there is a map."""
    titles = site_labels(sites)
    if clients.geometry.notna().all() and sites.geometry.notna().all():
        for number, row in enumerate(north_to_south(sites, opened, mapped=True), 1):
            titles[row] = _numbered(number, titles[row])
    return pd.Series(titles, sites.index)


def _numbered(number: int, label: str) -> str:
    """Join a number and a label, and keep two numbers apart.

    >>> _numbered(4, "Dindri"), _numbered(4, "2.1 km E of Dindri")
    ('No. 4 Dindri', 'No. 4 (2.1 km E of Dindri)')
    """
    return f"No. {number} ({label})" if label[:1].isdigit() else f"No. {number} {label}"
