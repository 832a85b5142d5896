"""The threshold graph of the cells with k, and distances in it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import dijkstra

from siting.model.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Graph:
    """Who reaches whom within one radius. Distances count edges and are called *hops*.

    Clients that reach the same sites are merged into a *group*. The sites are the first nodes and
    the groups follow. The *plain* graph of the center version has just one node per point.

    Attributes
    ----------
    reach, demand
        Groups x sites, and per group. Clients that reach no site are left out.
    links
        Nodes x nodes, symmetric.
    """

    reach: Mask
    demand: Ints
    links: csr_array

    @classmethod
    def of(cls, reach: Mask, demand: Ints, *, plain: bool = False) -> "Graph":
        """Build the graph of a clients x sites mask."""
        clients = np.flatnonzero(reach.any(axis=1))
        rows = np.packbits(reach[clients], axis=1)
        keys = rows.view(f"V{rows.shape[1]}").ravel()
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        merged = reach[clients[first]]
        total = np.zeros(len(first), dtype=np.int64)
        np.add.at(total, group, demand[clients])
        edges = csr_array(reach | reach.T if plain else merged, dtype=np.float64)
        links = edges if plain else block_array([[None, edges.T], [edges, None]], format="csr")
        return cls(merged, total, links)

    @property
    def sites(self) -> int:
        """The number of sites."""
        return int(self.reach.shape[1])

    @property
    def degree(self) -> Ints:
        """Per site, the demand in reach."""
        return demand_in_reach(self.reach, self.demand)

    def hops(self, sources: Ints | int) -> Floats:
        """Return each node's hops from the nearest of `sources`; `inf` in other components."""
        hops: Floats = dijkstra(self.links, indices=sources, min_only=True)
        return hops

    def nearest(self, sources: Ints) -> tuple[Ints, Floats]:
        """Return, per node, the nearest of `sources` and the hops to it."""
        hops, _, source = dijkstra(
            self.links, indices=sources, min_only=True, return_predecessors=True
        )
        return source, hops


def demand_in_reach(reach: Mask, demand: Ints) -> Ints:
    """Return the demand that each site reaches, without an integer copy of the mask."""
    total: Ints = np.einsum("c,cs->s", demand, reach)
    return total
