"""A whole solve that evicts cuts and resets its zones on the way, against SciPy's own model."""

from collections import Counter

import numpy as np
import pytest

import siting
from siting.solvers.threshold import cut_pool
from tests.solvers import reference
from tests.solvers.cases import Case
from tests.solvers.tuning import solve_with, tuned


@pytest.fixture
def forgotten(monkeypatch):
    """Count how often cuts and zones are dropped."""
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
    little_room = tuned(threshold={"most_cuts": 4, "most_zones": 0})
    solution = solve_with(little_room, siting.Problem(**arguments))
    assert forgotten["cuts"] and forgotten["zones"]
    assert solution.status == "optimal"
    # `solve` has verified its plan, so it remains to see that no smaller radius has one.
    just_under = np.nextafter(solution.value, 0)
    assert reference.optimum(**arguments, objective="fewest", max_cost=just_under) is None
