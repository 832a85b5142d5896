"""The cost matrix, in one piece here or in blocks on a cluster."""

import logging
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from siting.model.arrays import Floats
from siting.parallel.workers import workers
from siting.roads.memory import check_fits
from siting.roads.network import Network

_log = logging.getLogger(__name__)
_BLOCKS = 16
_BLOCK_CELLS = 25_000_000


def route_costs(
    network: Network, clients: GeoDataFrame, sites: GeoDataFrame, scheduler: Any, **options: Any
) -> Floats:
    """Return `network.costs(clients, sites, **options)`, which itself uses all local cores."""
    _log.info("Routing %s clients x %s sites", f"{len(clients):,}", f"{len(sites):,}")
    if scheduler is None:
        return network.costs(clients, sites, **options)
    # Searches start from the smaller side, so that is the side to share out.
    axis = int(len(sites) <= len(clients))
    check_fits(len(clients), len(sites))
    cost = np.empty((len(clients), len(sites)), dtype=np.float32)
    count = min(cost.shape[axis], max(_BLOCKS, cost.size // _BLOCK_CELLS))
    blocks = []
    for part in np.array_split(np.arange(cost.shape[axis]), count):
        rows = slice(int(part[0]), int(part[-1]) + 1)
        blocks.append((slice(None), rows) if axis else (rows, slice(None)))
    points = [table[["id", "geometry"]] for table in (clients, sites)]
    with workers((network, *points, options), scheduler) as run:
        for done, (index, block) in enumerate(run(_block, blocks)):
            _log.info("Routed block %d of %d", done + 1, count)
            cost[blocks[index]] = block
    return cost


def _block(shared: Any, block: tuple[slice, slice]) -> Any:
    network, clients, sites, options = shared
    return network.costs(clients.iloc[block[0]], sites.iloc[block[1]], **options)
