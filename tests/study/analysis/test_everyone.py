"""The figures that count the unserved too, worked out on paper for `street`."""

import numpy as np
import pytest

import siting
from siting.study.results.audit import audit
from tests.study.towns import street

COVERAGE = {"objective": "coverage", "max_cost": 4}


def test_the_unserved_count_at_their_nearest_site():
    # s1 serves c1, c2 and c3 at 4, 1 and 3; c0 is 6 away and c4 14.
    summary = siting.locate(**street(), k=1, **COVERAGE).summary
    assert (summary["radius"], summary["mean_cost"]) == pytest.approx((4, 230 / 90))
    assert summary["everyone"] == pytest.approx({"radius": 14, "mean_cost": 360 / 105})
    assert summary["left_out"] == {"no_route": 0, "too_far": 15, "in_reach": 0}


@pytest.mark.parametrize(("split", "in_reach"), [(False, 20), (True, 15)])
def test_three_reasons_add_up(split, in_reach):
    places = street()
    places["matrix"][4] = np.inf
    plan = siting.locate(**places, k=1, required=["s1"], max_load=75, split=split, **COVERAGE)
    assert plan.summary["left_out"] == {"no_route": 5, "too_far": 10, "in_reach": in_reach}
    assert plan.summary["unserved"] == 15 + in_reach
    assert plan.summary["everyone"] == pytest.approx({"radius": 6, "mean_cost": 2.9})


def test_without_a_limit_too_far_is_beyond_the_radius():
    summary = siting.locate(**street(), k=3, outliers=5).summary
    assert summary["left_out"] == {"no_route": 0, "too_far": 5, "in_reach": 0}
    assert (summary["radius"], summary["everyone"]["radius"]) == (1, 10)


def test_with_nobody_left_out_they_are_the_figures_of_the_served():
    summary = siting.locate(**street(), k=2).summary
    assert summary["everyone"] == {name: summary[name] for name in ("radius", "mean_cost")}
    assert not any(summary["left_out"].values())


def test_the_baseline_has_its_own():
    today = siting.locate(**street(), existing=["s0"], add=1, **COVERAGE).summary["baseline"]
    assert today["radius"] == 4
    assert today["everyone"] == pytest.approx({"radius": 19, "mean_cost": 565 / 105})


@pytest.mark.parametrize(
    "key", ["everyone.radius", "left_out.in_reach", "baseline.everyone.mean_cost"]
)
def test_the_audit_catches_a_misstated_figure(key):
    plan = siting.locate(**street(), existing=["s0"], add=1, **COVERAGE)
    audit(plan)
    *path, name = key.split(".")
    figures = plan.summary
    for step in path:
        figures = figures[step]
    figures[name] += 1
    with pytest.raises(siting.VerificationError, match=f"{key} is stated as"):
        audit(plan)
