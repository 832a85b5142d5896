"""Travel and outliers by group."""

import numpy as np
import pytest

import siting
from tests.study.towns import street


def test_groups_worked_on_paper():
    # s1 alone gives trips of 6 4 1 3 and leaves c4 out; s0 gave 1 1 4 8 19.
    groups = siting.locate(**street(), k=1, outliers=5, group="Band", baseline="today").groups
    assert groups["group"].tolist() == ["2", "10", "(none)"]
    assert groups["demand"].tolist() == [70, 30, 5]
    assert groups["unserved_share"].tolist() == [0, 0, 1]
    np.testing.assert_array_equal(groups["radius"], [3, 6, np.nan])
    np.testing.assert_allclose(groups["mean_cost"], [150 / 70, 140 / 30, np.nan])
    assert groups["gained"].tolist() == [70, 0, 5]
    assert groups["lost"].tolist() == [0, 30, 0]


def test_an_unknown_column_is_refused_with_the_known_ones():
    with pytest.raises(siting.InputError, match=r"'ward'.*band"):
        siting.locate(**street(), k=1, group="ward")
