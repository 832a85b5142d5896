"""A whole solve that evicts cuts and resets its zones on the way, against SciPy's own model."""

from collections import Counter

import numpy as np
import pytest

import siting
from siting.solvers.threshold import cut_pool, zones
from tests.solvers import reference
from tests.solvers.cases import Case


@pytest.fixture
def forgotten(monkeypatch):
    """Leave little room for cuts and zones, and count how often some are dropped."""
    monkeypatch.setattr(cut_pool, "_MOST_SETS", 4)
    monkeypatch.setattr(zones, "_MOST_ZONES", 0)
    counts, move_to = Counter(), cut_pool.CutPool.move_to

    def watched(pool, level):
        cuts, zone_count = len(pool.need), len(pool.zones.weight)
        moved = move_to(pool, level)
        counts["cuts"] += len(pool.need) < cuts
        counts["zones"] += len(pool.zones.weight) < zone_count
        return moved

    monkeypatch.setattr(cut_pool.CutPool, "move_to", watched)
    return counts


@pytest.mark.parametrize("seed", [7, 11])
def test_forgetting_keeps_the_answer_optimal(seed, forgotten):
    arguments = vars(Case.of(seed, clients=300, sites=20, k=7)) | {"split": True}
    solution = siting.solve(siting.Problem(**arguments))
    assert forgotten["cuts"] and forgotten["zones"]
    assert solution.status == "optimal"
    # `solve` has verified its plan, so it remains to see that no smaller radius has one.
    just_under = np.nextafter(solution.value, 0)
    assert reference.optimum(**arguments, objective="fewest", max_cost=just_under) is None
