"""Nested clusters of like sites, by average-linkage clustering.

Closing one site hardly moves a bound, as its neighbour steps in. So the trees also branch on the
number of units in a cluster, such as an island.
"""

import numpy as np
import scipy

from siting.model.arrays import Floats, Ints


def cluster_sites(profile: Floats, digits: int, kind: Ints | None = None) -> Floats:
    """Return SciPy's linkage matrix for the columns of `profile`, which is scaled in place.

    Sites are alike as far as their columns point the same way. Distances are rounded to `digits`,
    so that the order of a sum cannot change the clusters. Sites of different `kind` join last.
    """
    profile /= np.linalg.norm(profile, axis=0) + 1e-9
    apart = np.sqrt(np.maximum(0, 1 - profile.T @ profile))
    apart = apart.astype(float, copy=False).round(digits)
    if kind is not None:
        apart += 2 * (kind[:, None] != kind)
    distances = apart[np.triu_indices(len(apart), 1)]
    merges: Floats = scipy.cluster.hierarchy.linkage(distances, "average")
    return merges
