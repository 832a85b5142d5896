"""What branching has gained so far, for reliability branching (Achterberg, Koch and Martin 2005).

A candidate is a site or a cluster of sites. Its pseudocost on each side is the mean rise of the
bound for each unit by which a branch moved it. Arrays have a row for `DOWN` and one for `UP`.
"""

from typing import NamedTuple

import numpy as np

from siting.model.arrays import Floats, Ints, Mask

DOWN = 0
UP = 1

_PRIOR = 1e-6  # Of a try and of its rise, so that every candidate starts with a pseudocost of 1.


class Branch(NamedTuple):
    """How a node was made: a candidate's units were moved by `step` to one `side`."""

    side: int
    candidate: int
    step: float


class Pseudocosts:
    """A step counts as at least `least_step`, since a shorter one says little of a whole unit."""

    def __init__(self, candidates: int, least_step: float = 0.0) -> None:
        self._least_step = least_step
        self._rises = np.zeros((2, candidates))
        self.tries = np.zeros((2, candidates))

    def learn(self, branch: Branch, rise: float) -> None:
        """Note by how much a branch raised the bound."""
        side, candidate, step = branch
        self._rises[side, candidate] += max(0, rise) / max(step, self._least_step)
        self.tries[side, candidate] += 1

    def usual(self) -> Floats:
        """Return the mean pseudocost of all tries on each side, as a column."""
        usual: Floats = (self._rises.sum(axis=1) + _PRIOR) / (self.tries.sum(axis=1) + _PRIOR)
        return usual[:, None]

    def of(self, candidates: Ints, untried: Floats | float) -> Floats:
        """Return the pseudocosts, with `untried` on the sides that have none."""
        tries = self.tries[:, candidates]
        return np.where(tries, self._rises[:, candidates] / np.maximum(tries, 1), untried)

    def reliable(self, candidates: Ints) -> Mask:
        """Mark those that have been tried on both sides."""
        tried: Mask = self.tries[:, candidates].min(axis=0) > 0
        return tried

    def to_probe(self, candidates: Ints, scores: Floats, most: int) -> list[int]:
        """Return the unreliable candidates of highest score, for strong branching."""
        ranked = candidates[np.argsort(-scores, kind="stable")]
        return list(ranked[~self.reliable(ranked)][:most].tolist())

    def absorb(self, other: "Pseudocosts", shared: "Pseudocosts") -> None:
        """Add what another table has learnt since it was copied from `shared`."""
        self._rises += other._rises - shared._rises
        self.tries += other.tries - shared.tries
