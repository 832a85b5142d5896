from itertools import product

import numpy as np
import pytest

from siting.solvers.nearest import knapsack


@pytest.mark.parametrize("most_states", [0, 1200, 10**6])
def test_against_every_choice(most_states):
    choices = np.array(list(product([0, 1], repeat=10)))
    for seed in range(60):
        rng = np.random.default_rng(seed)
        trip = np.sort(rng.integers(0, rng.choice([3, 100]), 10))[::-1] / 7
        weight = rng.integers(1, rng.choice([5, 10**12]), 10)
        room = int(weight.sum() * rng.random() * 1.1)
        best = (choices @ (trip * weight))[choices @ weight <= room].max()
        chosen, doubt = knapsack.most_saved(trip, weight, room, 0.0, most_states)
        assert weight[chosen].sum() <= room
        assert (trip * weight)[chosen].sum() + doubt >= best * (1 - 1e-12)
        assert doubt == 0 or most_states < 10**6
