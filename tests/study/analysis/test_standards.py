"""Shares within standards, against trips worked out on paper."""

from dataclasses import replace

import pytest

import siting
from siting.study.results.audit import audit
from tests.study.towns import street


def people(shares):
    return {standard: round(105 * share, 9) for standard, share in shares.items()}


@pytest.fixture(scope="module")
def plan():
    # s0 gives trips of 1, 1, 4, 8 and 19; with s1 they are 1, 1, 1, 3 and 14.
    rules = {"existing": "today", "add": 1, "outliers": 5, "group": "band"}
    return siting.locate(**street(), **rules, standards="14,1,3.5")


def test_the_plan_and_the_baseline_count_outliers_by_their_nearest_site(plan):
    assert people(plan.summary["within"]) == {"1": 60, "3.5": 100, "14": 105}
    assert people(plan.summary["baseline"]["within"]) == {"1": 30, "3.5": 30, "14": 100}


def test_each_group_has_its_shares(plan):
    groups = plan.groups.set_index("group")
    assert groups["within_1"].to_dict() == {"2": 30 / 70, "10": 1, "(none)": 0}
    assert groups["baseline_within_14"].to_dict() == {"2": 1, "10": 1, "(none)": 0}


def test_whoever_a_full_site_turns_away_is_not_within():
    rules = {"objective": "coverage", "max_cost": 5, "max_load": 75, "required": ["s1"]}
    plan = siting.locate(**street(), k=1, **rules, standards=5)
    assert people(plan.summary["within"]) == {"5": 70}  # c1 is 4 minutes away, but does not fit.


def test_a_sweep_has_the_shares_of_each_point():
    sweep = siting.sweep(**street(), k=[1, 3], standards=[1])
    assert (105 * sweep.table["within_1"]).round(9).tolist() == [40, 100]
    assert "95%" in str(sweep)


def test_a_misstated_share_fails_the_check(plan):
    audit(plan)
    wrong = plan.summary | {"within": plan.summary["within"] | {"1": 0.9}}
    with pytest.raises(siting.VerificationError, match="share within 1 is stated as"):
        audit(replace(plan, summary=wrong))


@pytest.mark.parametrize("given", ["", "30 minutes", "1,000", [0], -5, "nan", range(1, 10), [None]])
def test_what_is_no_list_of_standards_is_refused(given):
    with pytest.raises(siting.InputError, match="standards is"):
        siting.evaluate(**street(), standards=given)
