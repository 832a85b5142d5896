"""The core-center tree (the paper's Definition 5, Lemmas 6 and 7)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class CoreTree:
    """One core-center tree per component of the threshold graph.

    A site and its parent share a client, and no two *cores*, the sites of the even layers, do.

    Attributes
    ----------
    parent, layer, root
        Per site. A root's parent is -1, and all three are -1 for a site that reaches nobody.
    home
        Per client, the paper's xi: a site in reach, its core if it has one; -1 if there is none.
    """

    parent: Ints
    layer: Ints
    root: Ints
    home: Ints

    @property
    def cores(self) -> Ints:
        """The cores, each after its grandparent."""
        cores = np.flatnonzero(self.layer % 2 == 0)
        return cores[np.argsort(self.layer[cores], kind="stable")]

    def above(self, site: int) -> int:
        """Return the first core above `site`, or -1 for a root."""
        parent = int(self.parent[site])
        return int(self.parent[parent]) if parent >= 0 and self.layer[parent] % 2 else parent


def grow_core_tree(reach: Mask, cost: Floats) -> CoreTree:
    """Build the trees by a breadth-first search in which a new core adopts its neighbours at once.

    No neighbour of a core is left over to become a core, so cores share no client. A client whose
    sites have all joined is not looked at again, so the work is a few passes over `reach`.
    """
    parent, layer, root = np.full((3, reach.shape[1]), -1)
    unseen = np.ones(len(reach), dtype=bool)

    def free_neighbours(site: int) -> Ints:
        return np.flatnonzero(reach[reach[:, site] & unseen].any(axis=0) & (layer < 0))

    def add_core(core: int, under: int) -> list[int]:
        parent[core] = under
        layer[core], root[core] = (layer[under] + 1, root[under]) if under >= 0 else (0, core)
        children = free_neighbours(core)
        parent[children], layer[children], root[children] = core, layer[core] + 1, root[core]
        unseen[reach[:, core]] = False
        return [int(child) for child in children]

    for start in np.flatnonzero(reach.any(axis=0)):
        odd_sites = deque(add_core(int(start), -1) if layer[start] < 0 else ())
        while odd_sites:
            site = odd_sites.popleft()
            for neighbour in free_neighbours(site):
                if layer[neighbour] < 0:
                    odd_sites += add_core(neighbour, site)
            unseen[reach[:, site]] = False
    return CoreTree(parent, layer, root, _homes(reach, cost, np.flatnonzero(layer % 2 == 0)))


def _homes(reach: Mask, cost: Floats, cores: Ints) -> Ints:
    home = np.where(reach.any(axis=1), np.where(reach, cost, np.inf).argmin(axis=1), -1)
    clients, columns = np.nonzero(reach[:, cores])
    home[clients] = cores[columns]
    return home
