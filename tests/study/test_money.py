"""Opening costs, a budget, sizes and quotas in `locate`, against enumeration and on paper."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import siting
from siting.model.objectives import OBJECTIVES
from siting.study.results.audit import audit
from tests.solvers import brute_rules
from tests.study.towns import street

SIZES = [
    {"name": "small", "max_load": 40, "opening_cost": 100},
    {"name": "large", "min_load": 50, "max_load": 110, "opening_cost": 180},
]


def halls(**columns):
    places = street()
    return places | {"sites": places["sites"].assign(**columns)}


def random_question(rng, objective):
    """Return a matrix, its sites, and keywords of `locate`."""
    clients, count = int(rng.integers(3, 6)), int(rng.integers(3, 5))
    demand = rng.integers(1, 7, clients)
    total = int(demand.sum())
    sites = pd.DataFrame(
        {
            "id": [f"s{site}" for site in range(count)],
            "euros": (euros := rng.integers(1, 9, count)),
            "price": [f"€{value}.000,00" for value in euros],
            "ward": rng.choice(["a", "b"], count),
            "today": np.arange(count) == (rng.integers(count) if rng.random() < 0.4 else -1),
        }
    )
    rules = {
        "objective": objective,
        "demand": demand,
        "opening_cost": "price",
        "travel_price": int(rng.choice([0, 100, 1000])),
        "outliers": int(rng.choice([0, 2])),
        "nearest": bool(rng.random() < 0.5),
        "max_load": int(rng.choice([total, 0.7 * total])),
        "max_cost": 6 if objective == "coverage" or rng.random() < 0.2 else None,
        "budget": 1000 * int(rng.integers(8, 25)) if rng.random() < 0.6 else None,
        "required": ["s0"] if rng.random() < 0.2 else [],
    }
    if rng.random() < 0.4:
        rules["quota"] = {"ward": [(1, None), (0, 1), (1, 1)][rng.integers(3)]}
    if rng.random() < 0.6:
        rules["sizes"] = [
            {"name": "S", "min_load": 0, "max_load": total // 3, "opening_cost": 1000},
            {"name": "L", "min_load": total // 2, "max_load": total, "opening_cost": 4000},
        ]
    if sites["today"].any():
        rules["existing"] = "today"
        rules |= [{}, {"add": 1}, {"add": 2, "close": 1}][rng.integers(3)]
    elif rng.random() < 0.3:
        rules["k"] = 2
    return rng.integers(0, 10, (clients, count)).astype(float), sites, rules


def enumerated(cost, sites, rules):
    """Try every size for every new site, and then every set of openings."""
    old, new = (np.flatnonzero(sites["today"] == kind).tolist() for kind in (True, False))
    stay = len(old) - rules.get("close", 0)
    quotas = [(old, stay, stay)]
    if "add" in rules:
        quotas.append((new, rules["add"], rules["add"]))
    if "quota" in rules:
        wards = sites.groupby("ward").indices.values()
        quotas += [(rows, *rules["quota"]["ward"]) for rows in wards]
    shared = ("outliers", "nearest", "max_cost", "budget", "travel_price", "k")
    arguments = {name: rules[name] for name in shared if name in rules} | {
        "cost": cost,
        "demand": rules["demand"].tolist(),
        "required": [0] * len(rules["required"]),
        "split": False,
        "soft_capacity": False,
        "quotas": quotas,
    }
    plain = [{"min_load": 0, "max_load": 99, "opening_cost": 0}]
    values = []
    for taken in product(*(plain if t else rules.get("sizes", plain) for t in sites["today"])):
        own = {
            "min_load": [size["min_load"] for size in taken],
            "max_load": [min(size["max_load"], rules["max_load"]) for size in taken],
            "opening_cost": (1000 * sites["euros"] + [s["opening_cost"] for s in taken]).tolist(),
        }
        values.append(brute_rules.optimum(arguments | own, rules["objective"]))
    return min((value for value in values if value is not None), default=None)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_plan_is_the_best_of_all_and_every_remedy_works(objective):
    rng, plans = np.random.default_rng(list(OBJECTIVES).index(objective)), 0
    for _ in range(12):
        cost, sites, rules = random_question(rng, objective)
        best = enumerated(cost, sites, rules)
        given = {"clients": pd.DataFrame({"id": range(len(cost))}), "sites": sites, "matrix": cost}
        try:
            plan = siting.locate(**given, **rules)
        except siting.Infeasible as error:
            assert best is None, rules
            for remedy in error.remedies:
                audit(siting.locate(**given, **rules | remedy))
            continue
        assert plan.summary["status"] == "optimal"
        assert plan.summary["value"] == pytest.approx(best), rules
        audit(plan)
        plans += 1
    assert plans >= 4


def test_the_cheapest_plan_on_paper():
    # s0 and s2 leave 10 + 20 + 120 + 40 + 50 of travel; s1 would save 90 of it, at a cost of 100.
    plan = siting.locate(**street(), opening_cost=100, travel_price=1, objective="cheapest")
    assert plan.summary["open_sites"] == ["s0", "s2"]
    assert plan.summary["money"] == {"opening": 200, "travel": 240, "total": 440, "budget": None}


def test_a_plan_without_prices_says_nothing_of_money():
    plan = siting.locate(**halls(opening_cost=["a", "b", "c"], size=[1, 2, 3]), k=2)
    assert "money" not in plan.summary
    assert plan.sites["opening_cost"].tolist() == ["a", "b", "c"]
    assert plan.sites["size"].tolist() == [1, 2, 3]


def test_cents_add_up_to_a_budget_exactly():
    priced = halls(price=["$0.10", "$0.20", "$0.31"]) | {"opening_cost": "price", "k": 2}
    assert siting.locate(**priced, budget=0.3).summary["open_sites"] == ["s0", "s1"]
    with pytest.raises(siting.Infeasible, match=r"budget=0\.3\b"):
        siting.locate(**priced, budget=0.29)


def test_existing_sites_are_free_unless_a_column_says_otherwise():
    rules = {"existing": "today", "add": 1}
    assert siting.locate(**street(), **rules, opening_cost=7).summary["money"]["opening"] == 7
    for first, spent in (("", 7), ("€2", 9)):
        plan = siting.locate(**halls(price=[first, "€7", "€7"]), **rules, opening_cost="price")
        assert plan.summary["money"]["opening"] == spent
        audit(plan)
    today = siting.evaluate(**street(), existing="today", opening_cost=7, budget=5)
    assert (today.summary["money"]["opening"], today.summary["broken"]) == (0, [])


def test_a_budget_lets_a_closed_site_be_replaced():
    rules = {"existing": "today", "close": 1, "opening_cost": 10, "budget": 10}
    assert siting.locate(**street(), **rules).summary["new_sites"] == ["s2"]


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_site_stands_once_with_its_size(tmp_path, method):
    plan = siting.locate(**street(), sizes=SIZES, max_cost=10, budget=280, k=2, method=method)
    assert len(plan.sites) == 3
    built = plan.sites[plan.sites["units"] > 0].sort_values("load")
    assert built[["size", "max_load", "opening_cost"]].to_numpy().tolist() == [
        ["small", 40, 100],
        ["large", 110, 180],
    ]
    plan.save(tmp_path)
    assert siting.check(tmp_path).summary == plan.summary
    assert sorted(pd.read_csv(tmp_path / "open_sites.csv")["size"]) == ["large", "small"]


def test_sizes_with_districts_closures_and_several_values():
    places = halls(ward=["w", "w", "e"])
    places["clients"]["ward"] = ["w", "w", "w", "e", "e"]
    rules = {"sizes": SIZES, "within": "ward", "closures": True, "outliers": 5}
    curve = siting.sweep(**places, **rules, objective="median", budget=[200, 280, 300])
    # The west's 60 need a large site or two small ones, and the east a small one.
    assert curve.table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert "budget=280" in curve.table["reason"][0]
    assert curve.table["spent"].tolist()[1:] == [280, 300]
    assert curve.table["value"].tolist()[1:] == [190, 100]


def test_an_evaluation_is_priced_and_says_which_limits_it_breaks():
    rules = {"opening_cost": 100, "travel_price": 2, "budget": 250, "quota": "ward=..1"}
    plan = siting.evaluate(**halls(ward=["w", "w", "e"]), **rules)
    assert plan.summary["money"] == {"opening": 300, "travel": 300, "total": 600, "budget": 250}
    assert plan.summary["broken"] == [
        "The quota ward=0..1 is not kept in 'w'.",
        "The sites cost 300; the budget is 250.",
    ]
    audit(plan)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"opening_cost": 620_000, "budget": 1e6, "k": 2}, "budget=1240000"),
        ({"quota": "ward=2.."}, "The quota for ward 'e' .* use quota='ward=1..'"),
        ({"quota": "ward=1..2", "k": 1}, "k=2"),
        ({"sizes": SIZES[:1], "k": 2}, "hold 80 of 105.* in every size"),
    ],
)
def test_a_remedy_is_in_the_users_words(rules, words):
    with pytest.raises(siting.Infeasible, match=words):
        siting.locate(**halls(ward=["w", "w", "e"]), **rules)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"opening_cost": "blank"}, r"no opening cost for 1 site \('s1'\)"),
        ({"opening_cost": {"s0": 1, "s1": 2}}, r"no opening cost for 1 site \('s2'\)"),
        ({"opening_cost": "short"}, "holds '1.2m' for site s0"),
        ({"opening_cost": "mixed"}, "one currency"),
        ({"opening_cost": "nowhere"}, "a column of the sites"),
        ({"budget": 5}, "no site has one"),
        ({"objective": "cheapest"}, "needs prices"),
        ({"quota": "ward"}, "such as district=1..3"),
        ({"quota": "today=3..1"}, "smaller number first"),
        ({"quota": "nowhere=1.."}, "a column of the sites"),
        ({"sizes": SIZES, "soft_capacity": True}, "give one of the two"),
        ({"sizes": SIZES, "method": "approx"}, "neither sizes nor quotas"),
    ],
)
def test_bad_input(rules, words):
    places = halls(blank=["1", "", "2"], short=["1.2m", "1", "2"], mixed=["€1", "$2", "3"])
    with pytest.raises(siting.InputError, match=words):
        siting.locate(**places, **rules)


def test_prices_that_decide_nothing_are_pointed_out():
    first, second = siting.locate(**street(), opening_cost=5, travel_price=1).summary["warnings"]
    assert "opening costs are only added up" in first
    assert "price of travel had no part" in second


@pytest.mark.parametrize(
    ("keys", "value", "words"),
    [
        (("settings", "quota"), ["ward=2.."], "against the quota"),
        (("settings", "sizes", 1, "max_load"), 60, "above its maximum"),
        (("settings", "sizes", 1, "opening_cost"), 181, "budget"),
        (("money", "opening"), 200, "opening is stated as 200"),
        (("build_order", 0, "spent"), 1, "build_order is misstated"),
    ],
)
def test_the_check_catches_a_changed_plan(keys, value, words):
    plan = siting.locate(**halls(ward=["w", "w", "e"]), sizes=SIZES, budget=280, quota="ward=1")
    audit(plan)
    holder = plan.summary
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    with pytest.raises(siting.VerificationError, match=words):
        audit(plan)
