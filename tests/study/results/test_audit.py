"""`check` catches a wrong plan even when every file's hash is right."""

import pytest

import siting
from siting.spec import RULES
from siting.study.results.audit import audit
from tests.study.towns import street

SETTINGS = {"k": 2, "outliers": 5, "min_load": 30, "max_load": 60, "required": ["s2"]}


@pytest.fixture
def plan():
    return siting.locate(**street(), **SETTINGS)


def refused(plan, folder):
    plan.save(folder)
    with pytest.raises(siting.VerificationError) as caught:
        siting.check(folder)
    return str(caught.value)


# For each rule: a value that the plan breaks, the message, and any other settings for the plan.
ANY_NUMBER = {"k": None, "min_load": 0, "required": []}
BROKEN = {
    "k": (1, "opens 2 sites, not 1", {}),
    "max_sites": (1, "opens 2 sites, more than 1", {"k": None, "max_sites": 2}),
    "max_load": (50, "site s0 is above its maximum", {}),
    "min_load": (45, "site s2 is below its minimum", {}),
    "outliers": ("1%", "leaves 5 unserved", {}),
    "max_cost": (3, "client c2 is served from beyond", {}),
    "required": (["s1"], "required site s1 is closed", {}),
    "exclude": (["s0"], "excluded site s0 is open", {}),
    "budget": (15, "budget", {"opening_cost": 10, "budget": 20}),
    "opening_cost": (11, "budget", {"opening_cost": 10, "budget": 20}),
    "travel_price": (2, "value", {"travel_price": 1, "objective": "cheapest"}),
    "nearest": (True, "sent past its nearest", ANY_NUMBER | {"max_load": 40, "outliers": 0}),
    # With at most 35 a unit, the home of 40 must be shared, or go to a site with two units.
    "split": (False, "is split", ANY_NUMBER | {"max_load": 35, "split": True}),
    "soft_capacity": (
        False,
        "opened more than once",
        ANY_NUMBER | {"max_load": 35, "soft_capacity": True},
    ),
}


@pytest.mark.parametrize("name", [rule.name for rule in RULES])
def test_a_broken_rule(tmp_path, name):
    assert name in BROKEN, "Show that `check` catches a plan that breaks the new rule."
    value, message, others = BROKEN[name]
    plan = siting.locate(**street(), **SETTINGS | others)
    plan.summary["settings"][name] = value
    assert message in refused(plan, tmp_path)


def test_a_folder_from_before_a_rule_passes(plan, tmp_path):
    for name in ("max_cost", "max_load", "max_sites"):
        del plan.summary["settings"][name]
    del plan.sites["max_load"]
    audit(plan)
    plan.sites["max_load"] = float("nan")  # The map draws this column of format 1.
    plan.save(tmp_path)
    assert siting.check(tmp_path).summary == plan.summary


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("radius", 3.5, "radius is stated as 3.5 but is 4"),
        ("lower_bound", 3.0, "status is stated as optimal but is feasible"),
        ("open_sites", ["s0", "s1"], "open_sites is stated"),
    ],
)
def test_a_misstated_figure(plan, tmp_path, name, value, message):
    plan.summary[name] = value
    assert message in refused(plan, tmp_path)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("clients", "site", "s2", "client c0 is listed with the wrong site"),
        ("clients", "cost", 0.5, "cost is misstated for client c0"),
        ("clients", "demand", 11.0, "client c0 is split"),
        ("sites", "load", 59.0, "loads are misstated"),
        ("sites", "radius", 2.0, "radius is misstated for site s0"),
        ("flows", "site", "s1", "closed site s1 serves"),
    ],
)
def test_a_changed_table(plan, tmp_path, table, column, value, message):
    getattr(plan, table).loc[0, column] = value
    assert message in refused(plan, tmp_path)


@pytest.mark.parametrize(
    "rules",
    [
        {"k": 2, "max_load": 55, "split": True},
        {"max_sites": 3, "max_load": 40, "soft_capacity": True},
        {"k": 2, "max_load": {"s0": 30, "s1": 80}, "min_load": [0, 30, 0]},
        {"k": 2, "objective": "median"},
        {"k": 1, "objective": "coverage", "max_cost": 4},
        {"k": 1, "objective": "coverage", "max_cost": 0.5},
        {"objective": "fewest", "max_cost": 10},
    ],
)
def test_true_plans_pass(tmp_path, rules):
    plan = siting.locate(**street(), **rules)
    plan.save(tmp_path)
    assert siting.check(tmp_path).summary == plan.summary


def test_an_evaluation_must_send_each_client_to_the_nearest(tmp_path):
    plan = siting.evaluate(**street())
    plan.clients.loc[0, ["nearest_site", "nearest_cost"]] = ["s1", 0.5]
    assert "does not go to its nearest" in refused(plan, tmp_path)
