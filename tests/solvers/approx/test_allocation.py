"""The dynamic program against brute force."""

from itertools import product

import numpy as np
import pytest

from siting.solvers.approx.allocation import allocate


@pytest.mark.parametrize("exact", [True, False])
def test_it_finds_the_best_share(exact):
    rng = np.random.default_rng(0)
    for _ in range(200):
        sizes, units = rng.integers(1, 6, rng.integers(1, 4)), int(rng.integers(1, 8))
        tables = [np.where(rng.random(n) < 0.3, -np.inf, rng.integers(0, 9, n)) for n in sizes]
        shares = {
            counts: sum(table[count] for table, count in zip(tables, counts, strict=True))
            for counts in product(*map(range, sizes))
            if sum(counts) == units or (sum(counts) < units and not exact)
        }
        served, counts = allocate(tables, units, exact=exact)
        assert served == max(shares.values(), default=-np.inf)
        assert shares.get(tuple(counts), -np.inf) == served
