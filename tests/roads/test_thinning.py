"""The traversal in blocks chooses what the plain one does."""

import numpy as np

from siting.roads import sphere
from siting.roads.thinning import APART, farthest_first


def test_it_equals_the_plain_traversal_to_its_end():
    random = np.random.default_rng(0)
    space = sphere.to_space(random.normal((179.999, 40), 0.003, (1000, 2)))
    parts = random.integers(0, 3, 1000)
    weights = random.uniform(1, 5, 1000)
    gaps, expected = np.full(1000, 1e10), []
    while (scores := np.where(gaps < APART, 0, gaps * weights)).any():
        expected.append(row := scores.argmax())
        metres = np.linalg.norm(space - space[row], axis=1)
        gaps = np.where(parts == parts[row], np.minimum(gaps, metres), gaps)
    assert 500 < len(expected) < 1000
    assert farthest_first(space, parts, weights, 1000).tolist() == expected
    assert sorted(parts[farthest_first(space, parts, weights, 3)]) == [0, 1, 2]
