"""The costs, in one piece here or in blocks on a cluster."""

import logging
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats
from siting.model.costs import compressed
from siting.parallel.workers import workers
from siting.roads.memory import check_fits
from siting.roads.router import Reach, Router, empty_rows

_log = logging.getLogger(__name__)
_BLOCKS = 16
_BLOCK_PAIRS = 25_000_000  # A block comes back in one message.


def dense_costs(router: Router, scheduler: Any, cutoff: Floats | float = np.inf) -> Floats:
    """Return `router.dense(cutoff)`, which itself uses all local cores."""
    if scheduler is None:
        return router.dense(cutoff)
    check_fits(*router.shape)
    cost = np.empty(router.shape, dtype=np.float32)
    # Searches start from the smaller side, so that is the side to share out.
    axis = int(cost.shape[1] <= cost.shape[0])
    count = min(cost.shape[axis], max(_BLOCKS, cost.size // _BLOCK_PAIRS))
    blocks = []
    for part in np.array_split(np.arange(cost.shape[axis]), count):
        rows = slice(int(part[0]), int(part[-1]) + 1)
        blocks.append((slice(None), rows) if axis else (rows, slice(None)))
    with workers((router, np.broadcast_to(cutoff, len(cost))), scheduler) as run:
        for done, (index, block) in enumerate(run(_dense_block, blocks)):
            _log.info("Routed block %d of %d", done + 1, count, extra={"share": (done + 1) / count})
            cost[blocks[index]] = block
    return cost


def sparse_costs(router: Router, scheduler: Any, reach: Reach) -> csr_array:
    """Return `router.sparse(reach)`; a cluster gets blocks of about equally many pairs."""
    if scheduler is None or not reach.pairs:
        return router.sparse(reach)
    start, sites, costs = empty_rows(reach)
    marks = np.linspace(0, reach.pairs, max(_BLOCKS, reach.pairs // _BLOCK_PAIRS + 1) + 1)
    blocks = [slice(*ends) for ends in pairwise(np.unique(np.searchsorted(start, marks)))]
    with workers((router, reach), scheduler) as run:
        for done, (index, block) in enumerate(run(_sparse_block, blocks)):
            share = (done + 1) / len(blocks)
            _log.info("Routed block %d of %d", done + 1, len(blocks), extra={"share": share})
            place = slice(start[blocks[index].start], start[blocks[index].stop])
            sites[place], costs[place] = block
    return compressed(costs, sites, start, router.shape[1])


def to_nearest(router: Router, scheduler: Any) -> csr_array:
    """Route to each client's nearest site, and to the one that it has if that closes."""
    return sparse_costs(router, scheduler, router.nearest(2))


def _dense_block(shared: tuple[Router, Floats], block: tuple[slice, slice]) -> Floats:
    router, cutoff = shared
    return router.of_clients(block[0]).of_sites(block[1]).dense(cutoff[block[0]])


def _sparse_block(shared: tuple[Router, Reach], rows: slice) -> tuple[Any, Any]:
    router, reach = shared
    cost = router.of_clients(rows).sparse(reach.of_clients(rows))
    return cost.indices, cost.data
