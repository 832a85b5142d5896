"""Which sites to anneal among, where ranking them all would take too much memory."""

from collections.abc import Sequence

import numpy as np

from siting.model.arrays import Ints, Mask
from siting.model.costs import nearest, of_sites
from siting.solvers.instance import Instance
from siting.solvers.search.parameters import NearestParameters


def shortlist(
    instance: Instance,
    favoured: Sequence[Ints],
    rng: np.random.Generator,
    tuning: NearestParameters,
) -> Mask:
    """Take the sites of `favoured` openings, the required ones, and a draw of the others.

    The draw follows demand, as a crowded town needs all its sites to share out its load. It also
    favours the clients whom the first openings leave farthest.
    """
    rows = instance.rows
    allowed = rows.most > 0
    among = allowed & (sum(favoured, rows.least) > 0)
    opened = max([rows.fewest_units, *(int(np.count_nonzero(units)) for units in favoured)])
    count = max(
        tuning.shortlist_pairs * len(allowed) // instance.cost.size,
        tuning.shortlist_a_site * opened,
        1,
    )
    home = nearest(instance.cost)[0]
    wishes = [allowed * 1.0, np.bincount(home, instance.weight, len(allowed))]
    if favoured:
        trip = nearest(of_sites(instance.cost, np.flatnonzero(favoured[0])))[1]
        rank = np.argsort(np.argsort(trip, kind="stable"), kind="stable") + 1
        wishes.append(np.bincount(home, (rank / len(rank)) ** 4, len(allowed)))
    shares = zip((1, tuning.shortlist_by_demand, 1), wishes, strict=False)
    chance = np.sum([share * wish / max(1e-300, wish.sum()) for share, wish in shares], axis=0)
    for row in np.flatnonzero(rows.low):  # A quota needs sites to choose from.
        members = rows.matrix.indices[rows.matrix.indptr[row] : rows.matrix.indptr[row + 1]]
        among[rng.permutation(members[allowed[members]])[: 2 * rows.low[row]]] = True
    others = np.flatnonzero(allowed & ~among)
    if len(others):
        size = min(len(others), max(count - among.sum(), count // 2))
        odds = chance[others] / chance[others].sum()
        among[rng.choice(others, size, replace=False, p=odds)] = True
    return among
