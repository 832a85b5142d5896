"""`drop_far`: leaving out points far from a road, and keeping per-site options aligned."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.source import listing
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.text import amount, counted
from siting.options import PER_SITE
from siting.planning.columns import own_column, select_sites
from siting.planning.question import Question
from siting.roads.network import Network

_NOUNS = {"clients": "client", "sites": "site", "baseline": "baseline site"}


@dataclass(frozen=True, eq=False)
class Far:
    """A table as it was given, and which of its rows are too far from a road."""

    table: GeoDataFrame
    rows: Mask

    def rest(self) -> GeoDataFrame:
        """Give the other rows, with the number left out in `attrs["dropped"]`."""
        rest = self.table[~self.rows].reset_index(drop=True)
        dropped = self.table.attrs.get("dropped", 0) + int(self.rows.sum())
        rest.attrs = {**self.table.attrs, "dropped": dropped}
        return rest


def find_far(network: Network, table: GeoDataFrame, role: str) -> tuple[Far, list[str]]:
    """Find the points to leave out, and word the note about them."""
    rows, which = network._beyond(table, _NOUNS[role])
    if not rows.any():
        return Far(table, rows), []
    note = f"Left out {which}"
    if role == "clients" and (table["demand"] != 1).any():
        lost, total = table["demand"][rows].sum(), table["demand"].sum()
        note += f" Their demand is {amount(lost)} of {amount(total)}."
    return Far(table, rows), [note]


def for_the_rest(question: Question, sites: Far) -> tuple[Question, list[str]]:
    """Cut the per-site options down to the sites that stay; return the question and any notes."""
    required = question["required"]
    rows, notes = select_sites(sites.table, required, "required"), []
    ids, far = sites.table["id"].to_numpy(), sites.rows[rows]
    if far.any():
        lost = f"{counted(far.sum(), 'required site')} ({listing(ids[rows[far]])})"
        # A column of a national list marks sites everywhere; ids were picked for this question.
        if not (isinstance(required, str) and own_column(sites.table, required)):
            raise InputError(
                f"--drop-far (drop_far=) would leave out {lost}. Require only sites near the "
                "roads, or raise --max-snap (max_snap=)."
            )
        notes.append(f"Among the sites left out: {lost}.")
    per_site = {rule.name: _load(question[rule.name], rule.name, sites) for rule in PER_SITE}
    return question.replace(per_site | {"required": ids[rows[~far]].tolist()}), notes


def _load(load: Any, setting: str, sites: Far) -> Any:
    if isinstance(load, Mapping):
        gone = set(sites.table["id"][sites.rows])
        return {name: value for name, value in load.items() if str(name) not in gone}
    if not pd.api.types.is_list_like(load) or isinstance(load, pd.Series):  # Refused later.
        return load
    if len(load) != len(sites.rows):
        raise InputError(
            f"{setting} has {counted(len(load), 'value')}, for {counted(len(sites.rows), 'site')}: "
            "give one for each, also for those that drop_far leaves out."
        )
    return np.asanyarray(load)[~sites.rows]
