"""The dynamic program that shares the k units among the pieces (the paper's Lemma 4)."""

from collections.abc import Sequence

import numpy as np

from siting.model.arrays import Floats


def allocate(served: Sequence[Floats], units: int, *, exact: bool) -> tuple[float, list[int]]:
    """Return the most that can be served, and how many units each piece then gets.

    `served[i][j]` is what piece i serves with j units, `-inf` if it cannot have that many. With
    `exact` the pieces get `units` in all. Otherwise they get at most that, and of totals that serve
    equally much, the largest.
    """
    best = np.zeros(1)
    picks = []
    for table in served:
        grown = np.full(min(len(best) + len(table) - 1, units + 1), -np.inf)
        pick = np.zeros(len(grown), dtype=np.int64)
        for count in np.flatnonzero(table[: len(grown)] > -np.inf):
            offer = best[: len(grown) - count] + table[count]
            window = slice(count, count + len(offer))
            pick[window][offer > grown[window]] = count
            grown[window] = np.maximum(grown[window], offer)
        best = grown
        picks.append(pick)
    total = units if exact else len(best) - 1 - int(best[::-1].argmax())
    if total >= len(best) or best[total] == -np.inf:
        return -np.inf, []
    most = float(best[total])
    counts = []
    for pick in reversed(picks):
        counts.append(int(pick[total]))
        total -= counts[-1]
    return most, counts[::-1]
