"""`within`: a client has a route only to the sites of its own district."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from hashlib import sha256
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from siting.inputs.cells import as_id
from siting.inputs.labels import as_labels
from siting.inputs.source import listing
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, as_sparse, compressed, is_sparse
from siting.model.errors import InputError
from siting.model.messages import Message, bare
from siting.model.text import counted
from siting.roads.router import Reach, Router, empty_rows
from siting.study.columns import own_column, own_columns

_ROWS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Districts:
    """Each client's and each site's district, as a position in `names`."""

    names: Any
    clients: Ints
    sites: Ints

    @classmethod
    def of(cls, clients: pd.DataFrame, sites: pd.DataFrame, column: str) -> Self:
        """Read the column of both tables, as text whose letter case does not count."""
        values = pd.concat([_values(clients, column, "client"), _values(sites, column, "site")])
        codes, distinct = pd.factorize(as_labels(values))
        names = distinct.to_numpy(object)
        found = cls(names, codes[: len(clients)], codes[len(clients) :])
        if not np.isin(found.sites, found.clients).any():
            raise InputError.of(
                "nothing_selected",
                "{option} is {column!r}, but no site has a value that a client has. The clients "
                "have {of_clients}, and the sites {of_sites}: write them alike.",
                column=column,
                of_clients=listing(names[pd.unique(found.clients)], 3),
                of_sites=listing(names[pd.unique(found.sites)], 3),
                option=bare("within"),
            )
        return found

    def of_sites(self, columns: Ints | slice) -> Self:
        """Keep these sites, in this order."""
        return replace(self, sites=self.sites[columns])

    def unmatched(self) -> Iterator[str]:
        """Point out the values that only one side has, which may be misspelt."""
        for own, other, noun, lack in (
            (self.clients, self.sites, "client", "no site to go to"),
            (self.sites, self.clients, "site", "nobody to serve"),
        ):
            if len(alone := own[~np.isin(own, other)]):
                yield (
                    Message(
                        "unmatched_district",
                        "With {--within}, there is {lack} for {count} in {names}.",
                        lack=lack,
                        count=counted(len(alone), noun),
                        names=listing(self.names[pd.unique(alone)], 5),
                    )
                )

    def applied(self, cost: Costs) -> Costs:
        """Return the costs without the pairs that cross a border."""
        if not is_sparse(cost):
            return self.blanked(cost.copy())
        crosses = np.repeat(self.clients, np.diff(cost.indptr)) != self.sites[cost.indices]
        values = np.where(crosses, np.inf, cost.data)
        return as_sparse(compressed(values, cost.indices, cost.indptr, cost.shape[1]))

    def blanked(self, cost: Floats) -> Floats:
        """Do the same to dense costs, in place."""
        for start in range(0, len(cost), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            cost[rows][self.clients[rows, None] != self.sites] = np.inf
        return cost


@dataclass(frozen=True, eq=False, repr=False)
class DistrictRouter(Router):
    """A router that searches each district apart, so that a client's nearest are its own."""

    whole: Router
    districts: Districts

    @classmethod
    def of(cls, router: Router, districts: Districts) -> Self:
        """Restrict a router."""
        shared = {field.name: getattr(router, field.name) for field in fields(Router)}
        return cls(**shared, whole=router, districts=districts)

    def of_clients(self, rows: Ints | slice) -> Self:
        """Keep these clients, in this order."""
        districts = replace(self.districts, clients=self.districts.clients[rows])
        return self.of(self.whole.of_clients(rows), districts)

    def of_sites(self, columns: Ints | slice) -> Self:
        """Keep these sites, in this order."""
        return self.of(self.whole.of_sites(columns), self.districts.of_sites(columns))

    def dense(self, cutoff: Floats | float = np.inf) -> Floats:
        """Route every pair; one beyond the cutoff or across a border costs `inf`."""
        return self.districts.blanked(self.whole.dense(cutoff))

    def within(self, cutoff: Floats | float) -> Reach:
        """Count the district's sites within the cutoff."""
        return self._counted(cutoff, lambda part, limits: part.within(limits))

    def nearest(self, most: int, cutoff: Floats | float = np.inf) -> Reach:
        """Count the district's `most` nearest sites within the cutoff."""
        return self._counted(cutoff, lambda part, limits: part.nearest(most, limits))

    def sparse(self, reach: Reach) -> csr_array:
        """Route the pairs that `within` or `nearest` has counted."""
        start, sites, costs = empty_rows(reach)
        for rows, columns, part in self._parts():
            own = part.sparse(Reach(reach.counts[rows], reach.cutoff[rows]))
            places = np.repeat(start[rows] - own.indptr[:-1], reach.counts[rows])
            places += np.arange(own.nnz)
            sites[places], costs[places] = columns[own.indices], own.data
        return compressed(costs, sites, start, self.shape[1])

    def digest(self) -> str:
        """Hash all that the costs follow from."""
        codes = np.concatenate([self.districts.clients, self.districts.sites])
        return sha256(self.whole.digest().encode() + codes.tobytes()).hexdigest()

    def _counted(self, cutoff: Floats | float, count: Callable[[Router, Floats], Reach]) -> Reach:
        counts, limits = np.zeros(self.shape[0], np.int64), self._limits(cutoff)
        for rows, _, part in self._parts():
            reach = count(part, limits[rows])
            counts[rows], limits[rows] = reach.counts, reach.cutoff
        return Reach(counts, limits)

    def _parts(self) -> Iterator[tuple[Ints, Ints, Router]]:
        """Yield the clients, the sites and the router of each district that has both."""
        whole, districts = self.whole, self.districts
        for code in np.intersect1d(districts.clients, districts.sites):
            rows = np.flatnonzero(districts.clients == code)
            columns = np.flatnonzero(districts.sites == code)
            yield rows, columns, whole.of_clients(rows).of_sites(columns)


def district_column(table: pd.DataFrame, name: str, noun: str) -> str:
    """Find the column that `within` names."""
    column = own_column(table, name) if isinstance(name, str) else None
    if column is None:
        raise InputError.of(
            "column_not_found",
            "{option} is {name!r}: give a column that both the clients and the sites have. The "
            "{noun}s lack it. {available}",
            name=name,
            noun=noun,
            available=own_columns(table),
            option=bare("within"),
        )
    return column


def _values(table: pd.DataFrame, name: str, noun: str) -> pd.Series:
    values = as_id(table[district_column(table, name, noun)])
    if (blank := values == "").any():
        raise InputError.of(
            "bad_cell",
            "{option} is {name!r}, which is blank for {count} ({ids}): give each a value.",
            name=name,
            count=counted(blank.sum(), noun),
            ids=listing(table["id"][blank], 3),
            option=bare("within"),
        )
    return values
