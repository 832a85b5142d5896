"""Nested clusters of like sites, and which of them to branch on."""

from collections.abc import Callable

import numpy as np
import scipy

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.rows import FEW_UNITS, OpeningRows
from siting.solvers.search.clusters import cluster_sites
from siting.solvers.search.pseudocosts import Pseudocosts
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.sums.parameters import SumTreeParameters
from siting.solvers.work import Meter


class Dendrogram:
    """Group g is the sites with `ranges[g, 0] <= position < ranges[g, 1]`; a site is one too.

    Sites are alike as far as the same clients would pay for them, and sites of a few kinds, such
    as sizes, come together last.
    """

    def __init__(self, root: Lagrangian, meter: Meter) -> None:
        self._tuning = tuning = meter.clock.parameters.sum_tree
        kinds = root.rows.kinds(root.model.opening)
        kinds = kinds if (kinds @ root.openness).sum() <= FEW_UNITS else kinds[:0]
        kind = np.arange(1, len(kinds) + 1) @ kinds
        members = np.flatnonzero(root.rows.most)
        members = members[np.argsort(kind[members], kind="stable")]
        ranges = [(place, place + 1) for place in range(len(members))]
        if 2 < len(members) <= tuning.most_clustered:
            profile = _profile(root, members, tuning.sampled_clients)
            merges = cluster_sites(profile, digits=4, kind=kind[members])
            meter.add(clustering_work(root, tuning))
            # In the order of the leaves, each cluster is a range.
            order = scipy.cluster.hierarchy.leaves_list(merges)
            ranges = [(place, place + 1) for place in np.argsort(order).tolist()]
            for one, other in merges[:, :2].astype(np.int64).tolist():
                ranges.append((ranges[one][0], ranges[other][1]))
            members = members[order]
        self._sites = np.append(members, np.flatnonzero(root.rows.most == 0))
        self.position = np.argsort(self._sites)
        self.ranges = np.array(ranges, dtype=np.int64).reshape(-1, 2)
        self.pseudocosts = Pseudocosts(len(self.ranges), tuning.fractional)
        self._kinds = [(self.position[of].min(), self.position[of].max() + 1) for of in kinds]

    def counts_of_a_kind(
        self, rows: OpeningRows, limits: Ints, openness: Floats
    ) -> list[list[int]]:
        """Divide the possible units of one kind of site, as limits; none once all are settled.

        Whole sites seldom add up to just the capacity or the money there is. No single count shows
        that, so all are settled before anything else, the least whole first.
        """
        best: tuple[float, list[list[int]]] = (-1, [])
        for begin, end in self._kinds:
            sites = self._sites[begin:end]
            own = limits[(limits[:, :2] == [begin, end]).all(axis=1)]
            low = int(own[:, 2].max(initial=rows.least[sites].sum()))
            high = int(own[:, 3].min(initial=min(rows.most[sites].sum(), rows.most_units)))
            now = float(np.clip(openness[sites].sum(), low, high))
            if low < high and (doubt := abs(now - round(now))) > best[0]:
                ends = [(low, round(now) - 1), (round(now), round(now)), (round(now) + 1, high)]
                best = doubt, [[begin, end, least, most] for least, most in ends if least <= most]
        return best[1]

    def choose(
        self,
        rows: OpeningRows,
        limits: Ints,
        openness: Floats,
        probes: int,
        probe: Callable[[int, float], None],
    ) -> tuple[int, float]:
        """Return a group and its fractional units, after `probe` of so many untried groups."""
        fractional = self._tuning.fractional
        begin, end = self.ranges.T
        # Groups are ranges, so running totals give the sum over each.
        totals = np.append(0, np.cumsum(np.clip(openness, rows.least, rows.most)[self._sites]))
        free = np.append(0, np.cumsum((rows.least < rows.most)[self._sites]))
        now = totals[end] - totals[begin]
        undecided = free[end] > free[begin]
        steps = np.array([now % 1, -now % 1])
        usable = undecided & (steps.min(axis=0) > fractional)
        for first, last, least, most in limits:
            usable &= (begin != first) | (end != last) | ((least < now) & (now < most))
        if not usable.any():  # Then the single site that is most in doubt.
            doubt = np.where((end - begin == 1) & undecided, steps.min(axis=0) + now / 100, -1)
            return int(doubt.argmax()), float(now[doubt.argmax()])
        # Of groups that differ only by closed sites the largest is kept, as it leaves no stand-in.
        groups = np.flatnonzero(usable)[::-1]
        key = np.round(np.array([totals[begin[groups]], totals[end[groups]]]) / fractional)
        groups = groups[np.unique(key[0] * 1e6 + key[1], return_index=True)[1]]
        for group in self.pseudocosts.to_probe(groups, self._scores(steps)[groups], probes):
            probe(group, float(now[group]))
        if probes and (reliable := self.pseudocosts.reliable(groups)).any():
            groups = groups[reliable]
        group = int(groups[self._scores(steps)[groups].argmax()])
        return group, float(now[group])

    def _scores(self, steps: Floats) -> Floats:
        """Expect of a group what it has given, or else what groups of its size have."""
        size = np.log2(np.diff(self.ranges)[:, 0]).astype(np.int64)
        rises = self.pseudocosts.of(np.arange(len(size)), untried=0.0)
        hope = rises.max(initial=0) or 1.0
        for side, tries in enumerate(self.pseudocosts.tries):
            known = np.bincount(size, tries > 0)
            usual = (np.bincount(size, rises[side]) + hope / 2) / (known + 1 / 2)
            rises[side] = np.where(tries > 0, rises[side], usual[size])
        scores: Floats = np.maximum(rises * steps, 1e-3 * hope).prod(axis=0)
        return scores


def clustering_work(root: Lagrangian, tuning: SumTreeParameters) -> float:
    """Return the work of making a dendrogram."""
    sites = int(np.count_nonzero(root.rows.most))
    pairs = sites**2 if sites <= tuning.most_clustered else 0
    return work.DENDROGRAM.of(pairs, pairs * min(len(root.model.weight), tuning.sampled_clients))


def _profile(root: Lagrangian, members: Ints, sampled: int) -> Floats:
    """Return how gladly each of a sample of clients would go to each of these sites, 0 to 1."""
    model = root.model
    clients = np.arange(0, len(model.weight), 1 + len(model.weight) // sampled)
    cap = np.ones(len(clients)) if model.covering else 1.5 * np.abs(root.multipliers[clients])
    pairs = model.pairs.select(cap, np.where(root.rows.most > 0, 0, -np.inf), clients)
    row = np.repeat(np.arange(len(clients)), np.diff(pairs.start))
    place = np.zeros(model.sites, dtype=np.int64)
    place[members] = np.arange(len(members))
    column = place[pairs.index[: pairs.size]]
    profile = np.zeros((len(clients), len(members)), dtype=np.float32)
    profile[row, column] = 1 - pairs.cost / (cap[row] + 1e-300)
    return profile
