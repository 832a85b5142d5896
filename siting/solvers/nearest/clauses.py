"""Which of a site's rivals cannot all be open beside it, and which cannot all be closed.

A starved site closes, or one of the open sites that take its clients does. An overloaded one
closes, or one of the closed sites that are nearer to its clients opens. A linear program sees
neither, as a rival that is half open takes half.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.instance import Instance
from siting.solvers.nearest.rankings import Rankings

_RIVALS = 12  # Every subset of them is weighed.
_FADING = 0.35  # How much less a client says of two sites' rivalry for each rank further down.


def load_clauses(
    instance: Instance, ranked: Rankings, least: Ints, most: Ints
) -> tuple[csr_array, Floats]:
    """Return `rows @ openness <= limits`, which every plan within the bounds keeps.

    `ranked` must be narrowed to those bounds.
    """
    first, client, rank = ranked.by_site
    near = np.flatnonzero(rank < _RIVALS)
    site = np.searchsorted(first, near, side="right") - 1
    liking = csr_array(
        (_FADING ** rank[near], (site, client[near])), (ranked.sites + 1, len(ranked.weight))
    )
    rivalry = csr_array(liking @ diags_array(ranked.weight / instance.total) @ liking.T)
    free = np.append((least == 0) & (most > 0), False)
    blocks: list[tuple[Ints, Ints, Floats]] = [(least[:0], least[:0], np.zeros(0))]
    limits: list[float] = []
    for here in np.flatnonzero(most).tolist():
        entries = slice(*rivalry.indptr[here : here + 2])
        rivals = rivalry.indices[entries][np.argsort(-rivalry.data[entries], kind="stable")]
        rivals = rivals[free[rivals] & (rivals != here)][:_RIVALS]
        hoped, sure = _loads(ranked, here, rivals)
        starved = hoped[::-1] < instance.low[here]  # By the rivals that are open.
        overloaded = sure > min(int(instance.high[here]) * int(most[here]), instance.total)
        for sign, fails in ((1.0, starved), (-1.0, overloaded)):
            members = _least_sets(fails)[:, None] >> np.arange(len(rivals)) & 1
            row, place = np.nonzero(np.c_[members, np.ones(len(members))])
            values = np.where(place < len(rivals), sign, 1.0)
            blocks.append((len(limits) + row, np.append(rivals, here)[place], values))
            limits += (members.sum(axis=1) * (sign > 0)).tolist()
    rows, columns, values = map(np.concatenate, zip(*blocks, strict=True))
    return csr_array((values, (rows, columns)), (len(limits), ranked.sites)), np.array(
        limits, float
    )


def _loads(ranked: Rankings, here: int, rivals: Ints) -> tuple[Ints, Ints]:
    """For each set of closed rivals, as bits: the site's greatest load, and its least."""
    first, client, rank = ranked.by_site
    own = slice(first[here], first[here + 1])
    place, nearer = np.zeros((2, len(ranked.weight)), dtype=np.int32)
    place[client[own]] = rank[own]
    for bit, rival in enumerate(rivals.tolist()):
        theirs = slice(first[rival], first[rival + 1])
        nearer[client[theirs][rank[theirs] < place[client[theirs]]]] += 1 << bit
    nearer = nearer[client[own]]
    weight = ranked.weight[client[own]]
    sizes = (np.arange(1 << len(rivals))[:, None] >> np.arange(len(rivals)) & 1).sum(axis=1)
    loads = np.zeros((2, len(sizes)), dtype=np.int64)
    np.add.at(loads[0], nearer, weight)
    np.add.at(loads[1], nearer, weight * (sizes[nearer] == rank[own]))
    for bit in range(len(rivals)):  # Sum over the subsets.
        halves = loads.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return loads[0], loads[1]


def _least_sets(fails: Mask) -> Ints:
    """List the sets that fail, but would not with any one member less."""
    least = fails.copy()
    for bit in range(len(fails).bit_length() - 1):
        least.reshape(-1, 2, 1 << bit)[:, 1] &= ~fails.reshape(-1, 2, 1 << bit)[:, 0]
    return np.flatnonzero(least)
