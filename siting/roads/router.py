"""Clients and sites on a network, snapped once, between which costs are routed as needed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from siting.inputs.source import quoted
from siting.model.arrays import Floats, Ints
from siting.model.costs import compressed
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.roads.bounded import BoundedSearch, Rows
from siting.roads.hierarchy import Hierarchy
from siting.roads.memory import check_fits, check_pairs_fit
from siting.roads.phast import fill
from siting.roads.stops import Stops

_SAMPLE = 200  # Clients from which the reach of a first search for the nearest sites is guessed.
_ANY_ROUTE = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class Reach:
    """Per client: how many sites it keeps, and the cutoff within which they are all that it has."""

    counts: Ints
    cutoff: Floats

    @property
    def pairs(self) -> int:
        """The pairs of all clients together."""
        return int(self.counts.sum())

    def of_clients(self, rows: slice) -> "Reach":
        """Keep these clients."""
        return Reach(self.counts[rows], self.cutoff[rows])


@dataclass(frozen=True, eq=False, repr=False)
class Router(ABC):
    """`clients` and `sites` are named tuples of arrays with a row a point, `lonlat` among them.

    A cutoff is one number or one for each client. Dense and sparse costs agree to the last bit.
    """

    clients: Any
    sites: Any

    @property
    def shape(self) -> tuple[int, int]:
        """Clients x sites."""
        return len(self.clients.lonlat), len(self.sites.lonlat)

    def of_clients(self, rows: Ints | slice) -> Self:
        """Keep these clients, in this order."""
        return replace(self, clients=_taken(self.clients, rows))

    def of_sites(self, columns: Ints | slice) -> Self:
        """Keep these sites, in this order."""
        return replace(self, sites=_taken(self.sites, columns))

    @abstractmethod
    def dense(self, cutoff: Floats | float = np.inf) -> Floats:
        """Route every pair; one beyond the cutoff costs `inf`."""

    @abstractmethod
    def within(self, cutoff: Floats | float) -> Reach:
        """Count the sites within the cutoff."""

    @abstractmethod
    def nearest(self, most: int, cutoff: Floats | float = np.inf) -> Reach:
        """Count the `most` nearest sites within the cutoff, and any that tie with the last."""

    @abstractmethod
    def sparse(self, reach: Reach) -> csr_array:
        """Route the pairs that `within` or `nearest` has counted."""

    @abstractmethod
    def digest(self) -> str:
        """Hash all that the costs follow from."""

    def _limits(self, cutoff: Floats | float) -> Floats:
        """Round up as the costs are rounded, so that one which equals its cutoff is kept."""
        limits = np.minimum(np.broadcast_to(np.asarray(cutoff, float), self.shape[0]), _ANY_ROUTE)
        rounded: Floats = np.maximum(limits, limits.astype(np.float32))
        return rounded


@dataclass(frozen=True, eq=False, repr=False)
class RoadRouter(Router):
    """`ways` holds what the site does in a trip: LEAVING, ARRIVING, or both for their sum."""

    clients: Stops
    sites: Stops
    hierarchy: Hierarchy
    ways: tuple[int, ...]

    def dense(self, cutoff: Floats | float = np.inf) -> Floats:
        """Route every pair; one beyond the cutoff costs `inf`."""
        check_fits(*self.shape)
        out, limits = np.empty(self.shape, dtype=np.float32), self._limits(cutoff)
        limit = float(limits.max(initial=0))
        if self.shape[1] <= self.shape[0]:
            fill(out, self.hierarchy, self.sites, self.clients, self.ways, limit)
        else:
            fill(out.T, self.hierarchy, self.clients, self.sites, self._client_ways, limit)
        for client in np.flatnonzero(limits < limit):
            out[client, out[client] > limits[client]] = np.inf
        return out

    def within(self, cutoff: Floats | float) -> Reach:
        """Count the sites within the cutoff."""
        return Reach(*self._search.count(self.clients, self._limits(cutoff), self.shape[1] + 1))

    def nearest(self, most: int, cutoff: Floats | float = np.inf) -> Reach:
        """Count the `most` nearest sites within the cutoff, and any that tie with the last.

        Most clients are settled by a short search, and only the rest need a longer one.
        """
        limits, pending = self._limits(cutoff), np.arange(self.shape[0])
        counts = np.zeros(len(limits), np.int64)
        sample = pending[:: 1 + len(pending) // _SAMPLE]
        needed = self._search.count(_taken(self.clients, sample), limits[sample], most)[1]
        usual = float(np.quantile(needed, 0.8, method="lower"))
        for trial in (usual, 2 * usual, 4 * usual, np.inf):
            tried = np.minimum(limits[pending], trial)
            counts[pending], last = self._search.count(_taken(self.clients, pending), tried, most)
            settled = (counts[pending] >= most) | (tried == limits[pending])
            limits[pending[settled]] = last[settled]
            if not len(pending := pending[~settled]):
                break
        return Reach(counts, limits)

    def sparse(self, reach: Reach) -> csr_array:
        """Route the pairs that `within` or `nearest` has counted."""
        rows = empty_rows(reach)
        self._search.write(self.clients, reach.cutoff, rows)
        return compressed(rows.costs, rows.sites, rows.start, self.shape[1])

    def digest(self) -> str:
        """Hash all that the costs follow from."""
        rank, out, into = self.hierarchy
        found = sha256(bytes(self.ways))
        for array in (rank, *out, *into, *self.clients, *self.sites):
            found.update(array.tobytes())
        return found.hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_search"}

    @cached_property
    def _search(self) -> BoundedSearch:
        return BoundedSearch(self.hierarchy, self.sites, self._client_ways)

    @property
    def _client_ways(self) -> list[int]:
        return [1 - way for way in self.ways]


def checked_cutoff(max_cost: Any, clients: int) -> Floats:
    """Check a user's `max_cost`: None, a number, or a number for each client."""
    cutoff = np.asarray(np.inf if max_cost is None else max_cost)
    if cutoff.shape not in ((), (clients,)):
        raise InputError.of(
            "bad_option",
            "{option} must be one number or one per client ({clients:,}), but its shape is "
            "{shape}.",
            clients=clients,
            shape=cutoff.shape,
            option=bare("max_cost"),
        )
    for value in cutoff.ravel().tolist():
        if not (isinstance(value, Real) and float(value) >= 0):
            raise InputError.of(
                "bad_option",
                "{option} must be a number of at least 0, not {value}.",
                value=quoted(value),
                option=bare("max_cost"),
            )
    return cutoff.astype(np.float64)


def empty_rows(reach: Reach) -> Rows:
    """Make room for the pairs, or refuse them if they would not fit."""
    check_pairs_fit(reach.pairs)
    start = np.append(0, np.cumsum(reach.counts))
    return Rows(start, np.empty(reach.pairs, np.int32), np.empty(reach.pairs, np.float32))


def _taken(points: Any, rows: Ints | slice) -> Any:
    # Any other layout would compile the kernels anew.
    return points._make(np.ascontiguousarray(column[rows]) for column in points)
