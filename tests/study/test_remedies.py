"""From `locate`, a remedy is keywords that work, and the nearest change that does."""

import pickle
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import siting
from siting.model.messages import as_flag
from tests.study.towns import street

SIZES = [{"name": "small", "max_load": 50}, {"name": "large", "max_load": 200}]


def refusal(**given):
    with pytest.raises(siting.Infeasible) as caught:
        siting.locate(**given)
    return caught.value


def remedy_for(name, error):
    return next((remedy[name] for remedy in error.remedies if set(remedy) == {name}), "none")


def scattered(seed):
    """Eight clients and six sites in three wards, with the sets of sites that reach everyone."""
    cost = np.random.default_rng(seed).integers(1, 10, (8, 6)).astype(float)
    sites = pd.DataFrame({"id": list("abcdef"), "ward": list("xxxyyz")})
    limit = cost.min(axis=1).max() + 1
    covers = [
        set(sites["id"].iloc[list(rows)])
        for count in range(1, 7)
        for rows in combinations(range(6), count)
        if cost[:, rows].min(axis=1).max() <= limit
    ]
    clients = pd.DataFrame({"id": range(8)})
    return {"clients": clients, "sites": sites, "matrix": cost, "max_cost": limit}, covers


@pytest.mark.parametrize("others", [{}, {"existing": "a"}, {"sizes": SIZES}])
@pytest.mark.parametrize("seed", range(4))
def test_the_fewest_required_sites_are_dropped(seed, others):
    given, covers = scattered(seed)
    covers = [cover for cover in covers if "a" in cover or "existing" not in others]
    count = min(map(len, covers))
    required = set("bcdef")
    most_kept = max(len(cover & required) for cover in covers if len(cover) == count)
    given |= others | {"k": count}
    kept = remedy_for("required", refusal(**given, required=sorted(required)))
    assert set(kept) <= required
    assert len(kept) == most_kept
    assert siting.locate(**given, required=kept).solution.unserved == 0


def test_several_units_at_one_site_do_not_count_as_several_required_sites():
    # The first site takes two units, which leaves one for the three others.
    cost = [[1, np.inf, np.inf, np.inf]] * 2
    problem = siting.Problem(cost, k=3, max_load=1, soft_capacity=True, required=range(4))
    with pytest.raises(siting.Infeasible) as caught:
        siting.solve(problem)
    kept = remedy_for("required", caught.value)
    assert (len(kept), kept[0]) == (2, 0)


@pytest.mark.parametrize(("seed", "ends"), list(product(range(3), [(3, 3), (2, 2), (0, 0)])))
def test_a_quota_is_loosened_no_further_than_it_must(seed, ends):
    given, covers = scattered(seed)

    def has_plan(least, most):
        wards = (set("abc"), set("de"), set("f"))
        return any(all(least <= len(cover & ward) <= most for ward in wards) for cover in covers)

    [text] = remedy_for("quota", refusal(**given, quota={"ward": ends}))
    least, most = map(int, text.removeprefix("ward=").split(".."))
    assert has_plan(least, most)
    assert least == ends[0] or not has_plan(least + 1, most)
    assert most == ends[1] or not has_plan(least, most - 1)


@pytest.mark.parametrize("today", [{"k": 1}, {"existing": "s0", "add": 0}])
def test_a_remedy_is_a_keyword_in_python_and_a_flag_on_the_command_line(today):
    error = refusal(**street(), **today, max_load=70)
    assert (error.code, error.cause.values["room"]) == ("too_little_room", 70)
    assert "or max_load=105, or outliers=35." in str(error)
    arrived = pickle.loads(pickle.dumps(error))
    assert "or --max-load 105, or --outliers 35." in arrived.message.worded(as_flag)
    assert (arrived.code, arrived.remedies) == (error.code, error.remedies)


@pytest.mark.parametrize(
    "rules",
    [
        {"k": 2, "max_load": {"s0": 20, "s1": 30, "s2": 40}},
        {"k": 3, "min_load": {"s0": 50, "s1": 60}},
        {"k": 1, "required": ["s0", "s2"]},
        {"existing": "s0", "add": 1, "max_load": 60, "existing_max_load": 20},
        {"existing": "s0", "add": 1, "min_load": 80, "existing_min_load": 40},
        {"k": 3, "max_load": 20, "max_cost": 2},
    ],
)
def test_every_remedy_works_on_a_saved_study(rules, tmp_path):
    today = {name: rules[name] for name in rules.keys() & {"existing"}}
    siting.locate(**street(), **today).save(tmp_path)
    remedies = refusal(**street(), **rules).remedies
    assert remedies
    for remedy in remedies:
        assert isinstance(siting.run(tmp_path, **rules | remedy)["plan"], siting.Plan), remedy


def test_an_error_made_from_text_still_names_its_lists():
    error = siting.Infeasible("Only $sites for $clients.", [0, 1], [1], [{"k": 2}])
    error.name(["a", "b"], ["x", "y"])
    arrived = pickle.loads(pickle.dumps(error))
    assert (str(arrived), arrived.code) == ("Only site y for clients a, b.", "infeasible")
    assert (arrived.reason, arrived.remedies) == ("Only $sites for $clients.", ({"k": 2},))
