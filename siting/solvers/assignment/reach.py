"""Who can reach which site within a radius, as bitsets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import Costs, is_sparse


@dataclass(frozen=True, eq=False)
class Groups:
    """Clients merged by which of some sites they reach.

    Group g reaches `site[start[g]:start[g + 1]]`, as positions in that list of sites. Group 0,
    which may be empty, reaches none.
    """

    of_client: Ints
    weight: Ints
    start: Ints
    site: Ints


class Reach:
    """Bit b of `bits[w, u]` says that client 64w + b has demand and is within reach of site u."""

    def __init__(self, cost: Costs, weight: Ints, radius: float) -> None:
        if is_sparse(cost):
            self.bits = _within_rows(*compressed_rows(cost), cost.shape[1], weight, float(radius))
        else:
            self.bits = _within(read_only(cost), weight, float(radius))
        self._weight = weight
        self._unit = bool(weight.max() <= 1)

    def groups(self, sites: Ints) -> Groups:
        """Merge the clients that reach the same ones of `sites`."""
        return Groups(*_groups(np.ascontiguousarray(self.bits[:, sites].T), self._weight))

    def weights(self, clients: Ints) -> Ints:
        """For each packed set of clients (a row), the weight of it that each site reaches."""
        return _weights(self.bits, clients, self._weight, self._unit)

    def totals(self, clients: Ints) -> Ints:
        """Return the weight of each packed set of clients."""
        everywhere = pack(self._weight > 0)[:, None]
        return _weights(everywhere, clients, self._weight, self._unit)[:, 0]

    def pooled(self, clients: Ints, pool: Ints, pools: int) -> Ints:
        """For each pool, the weight that each site reaches of `clients`, which lie in `pool`."""
        return _pooled(self.bits, clients, pool, pools, self._weight)

    def coverage(self, sites: Ints, shares: Floats) -> Floats:
        """For each client, add up the shares of those `sites` that reach it."""
        return _coverage(np.ascontiguousarray(self.bits[:, sites]), shares)[: len(self._weight)]

    def rows(self, clients: Ints) -> Mask:
        """Spell out which sites each of `clients` reaches."""
        return (self.bits[clients >> 6] & (1 << (clients & 63))[:, None]) != 0  # type: ignore[no-any-return]

    def islands(self) -> Ints:
        """Pack, one set a row, the clients that chains of shared sites join."""
        left = self.bits[:, self.bits.any(axis=0)]
        islands = []
        while left.size:
            members = left[:, 0]
            while (joined := (left & members[:, None]).any(axis=0)).any():
                members = members | np.bitwise_or.reduce(left[:, joined], axis=1)
                left = left[:, ~joined]
            islands.append(members)
        return np.array(islands, dtype=np.int64).reshape(-1, len(self.bits))

    def unreached(self, sites: Ints) -> Ints:
        """List the clients with demand that none of `sites` reaches."""
        reached = np.bitwise_or.reduce(self.bits[:, sites], axis=1)
        return np.flatnonzero(~unpack(reached, len(self._weight)) & (self._weight > 0))


def pack(clients: Mask) -> Ints:
    """Pack masks over clients, along the last axis, into 64-bit words."""
    padded = np.zeros((*clients.shape[:-1], -(-clients.shape[-1] // 64) * 64), dtype=bool)
    padded[..., : clients.shape[-1]] = clients
    return np.packbits(padded, axis=-1, bitorder="little").view(np.int64)


def unpack(words: Ints, count: int) -> Mask:
    """Undo `pack`."""
    return np.unpackbits(words.view(np.uint8), axis=-1, count=count, bitorder="little").view(bool)


def weight_in_reach(cost: Costs, weight: Ints, radius: float) -> Ints:
    """For each site, add up the weight of the clients within `radius`."""
    return _in_reach(*compressed_rows(cost), weight, float(radius), cost.shape[1])


def reached_by(cost: Costs, sites: Mask, radius: float) -> Mask:
    """Mark the clients that have one of `sites` within `radius`."""
    return _reached(*compressed_rows(cost), sites, float(radius))


def compressed_rows(cost: Costs) -> tuple[Ints, Ints, Floats]:
    """Return row starts, sites and values, so that one kernel reads dense and sparse costs.

    The sites of the row at `start` are `sites[start % len(sites):]`: dense rows share one list.
    """
    if is_sparse(cost):
        sites = cost.indices.astype(np.int32, copy=False) if cost.nnz else np.zeros(1, np.int32)
        return cost.indptr.astype(np.int64), sites.view(np.uint32), read_only(cost.data)
    clients, width = cost.shape
    sites = np.arange(max(1, width), dtype=np.uint32)
    return np.arange(clients + 1) * width, sites, read_only(cost).ravel()


def read_only(values: Floats) -> Floats:
    """Return a read-only view; Numba would compile each kernel again for a writeable array."""
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


@intrinsic  # type: ignore[untyped-decorator]
def _count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@kernel
def _within(cost: Floats, weight: Ints, radius: float) -> Ints:
    clients, sites = cost.shape
    bits = np.zeros(((clients + 63) // 64, sites), np.int64)
    for client in range(clients):
        if weight[client]:
            word = bits[client >> 6]
            row = cost[client]
            bit = 1 << (client & 63)
            for site in range(sites):
                word[site] |= bit if row[site] <= radius else 0
    return bits


@kernel
def _within_rows(
    start: Ints, sites: Ints, values: Floats, width: int, weight: Ints, radius: float
) -> Ints:
    bits = np.zeros(((len(weight) + 63) // 64, width), np.int64)
    for client in range(len(weight)):
        word = bits[client >> 6]
        bit = 1 << (client & 63) if weight[client] else 0
        for pair in range(start[client], start[client + 1]):
            word[sites[pair]] |= bit if values[pair] <= radius else 0
    return bits


@kernel
def _in_reach(
    start: Ints, sites: Ints, values: Floats, weight: Ints, radius: float, width: int
) -> Ints:
    total = np.zeros(width, np.int64)
    for client in range(len(weight)):
        row = values[start[client] : start[client + 1]]
        listed = sites[start[client] % len(sites) :]
        amount = weight[client]
        for place in range(len(row)):
            total[listed[place]] += amount if row[place] <= radius else 0
    return total


@kernel
def _reached(start: Ints, sites: Ints, values: Floats, marked: Mask, radius: float) -> Mask:
    found = np.zeros(len(start) - 1, np.bool_)
    for client in range(len(found)):
        row = values[start[client] : start[client + 1]]
        listed = sites[start[client] % len(sites) :]
        for place in range(len(row)):
            if row[place] <= radius and marked[listed[place]]:
                found[client] = True
                break
    return found


@kernel
def _weights(bits: Ints, sets: Ints, weight: Ints, unit: bool) -> Ints:
    reached = np.zeros((len(sets), bits.shape[1]), np.int64)
    for word in range(len(bits)):
        row = bits[word]
        for index in range(len(sets)):
            members = sets[index, word]
            total = reached[index]
            if unit and members:
                for site in range(len(row)):
                    total[site] += _count_bits(row[site] & members)
                continue
            while members:
                bit = members & -members
                members ^= bit
                amount = weight[64 * word + _count_bits(bit - 1)]
                for site in range(len(row)):
                    total[site] += amount if row[site] & bit else 0
    return reached


@kernel
def _pooled(bits: Ints, clients: Ints, pool: Ints, pools: int, weight: Ints) -> Ints:
    reached = np.zeros((pools, bits.shape[1]), np.int64)
    for index, client in enumerate(clients):
        row = bits[client >> 6]
        total = reached[pool[index]]
        bit = 1 << (client & 63)
        amount = weight[client]
        for site in range(len(row)):
            total[site] += amount if row[site] & bit else 0
    return reached


@kernel
def _coverage(bits: Ints, shares: Floats) -> Floats:
    total = np.zeros(64 * len(bits))
    for word in range(len(bits)):
        for site in range(len(shares)):
            members = bits[word, site]
            while members:
                total[64 * word + _count_bits((members & -members) - 1)] += shares[site]
                members &= members - 1
    return total


@kernel
def _groups(columns: Ints, weight: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Refine one partition by each site in turn; a label's ancestors spell out its sites."""
    size = 1
    for members in columns.ravel():
        size += _count_bits(members)
    label = np.zeros(len(weight), np.int32)
    tree = np.empty((size, 5), np.int32)
    parent = 0
    site = 1
    depth = 2
    child = 3
    split_by = 4
    tree[0, depth] = 0
    tree[0, split_by] = -1
    labels = 1
    for column in range(len(columns)):
        for word in range(columns.shape[1]):
            members = columns[column, word]
            while members:
                client = 64 * word + _count_bits((members & -members) - 1)
                members &= members - 1
                old = label[client]
                if tree[old, split_by] != column:
                    tree[old, split_by] = column
                    tree[old, child] = labels
                    tree[labels, parent] = old
                    tree[labels, site] = column
                    tree[labels, depth] = tree[old, depth] + 1
                    tree[labels, split_by] = -1
                    labels += 1
                label[client] = tree[old, child]

    held = np.zeros(labels, np.int64)
    for client in range(len(weight)):
        held[label[client]] += weight[client]
    count = 1
    edges = 0
    for node in range(1, labels):
        if held[node]:
            count += 1
            edges = edges + tree[node, depth]
    start = np.zeros(count + 1, np.int64)
    sites = np.empty(edges, np.int64)
    count = 1
    tree[0, child] = 0
    for node in range(1, labels):
        if held[node]:
            tree[node, child], held[count] = count, held[node]
            start[count + 1] = start[count] + tree[node, depth]
            ancestor = node
            for edge in range(start[count], start[count + 1]):
                sites[edge], ancestor = tree[ancestor, site], tree[ancestor, parent]
            count += 1
    for client in range(len(weight)):
        label[client] = tree[label[client], child]
    return label, held[:count], start, sites
