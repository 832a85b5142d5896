"""Sweeps over prices and over numbers on the data give what separate runs would."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import siting
from siting.cli.app import app
from siting.study import asking
from siting.study.sweep import points as sweep_points
from siting.study.sweep import varying
from tests.study.towns import grid_roads, routed_town, street, town

CHEAPEST = {"objective": "cheapest", "opening_cost": 30, "travel_price": 1}
TODAY = {"existing": ["s0", "s1"], "add": 1}


def town_with_lines():
    return routed_town() | {"network": grid_roads()}


@pytest.fixture(autouse=True)
def bounds_lent(monkeypatch):
    """Solve in this process, and list the bound that each solve is given."""
    lent, solve = [], asking.solve_with_hints

    def watched(problem, options, starts, lower_bound):
        lent.append(lower_bound)
        return solve(problem, options, starts, lower_bound)

    monkeypatch.setattr(asking, "solve_with_hints", watched)
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    return lent


@pytest.mark.parametrize(
    ("places", "asked", "name", "values"),
    [
        (town, CHEAPEST, "travel_price", [0.1, 1, 5]),
        (town, CHEAPEST, "opening_cost", [2, 20, 200]),
        (town, {"budget": 60}, "opening_cost", [20, 30, 60]),
        (town, TODAY, "existing_max_load", [3, 6, 40]),
        (town, TODAY | {"objective": "median"}, "existing_min_load", [0, 19]),
        (town_with_lines, TODAY | {"objective": "median"}, "traffic", [1, 1.5, 3]),
        (
            town_with_lines,
            TODAY | {"drop_far": True, "objective": "median"},
            "max_snap",
            [150, 300],
        ),
    ],
)
def test_every_point_equals_a_run_of_its_own(places, asked, name, values, bounds_lent):
    given = places() | asked
    result = siting.sweep(**given | {name: values})
    assert name.startswith("existing") or not any(bounds_lent)
    assert result.table[name].tolist() == values
    assert result.table["value"].nunique() > 1
    for value, plan in zip(values, result.plans, strict=True):
        alone = siting.locate(**given | {name: value}).summary
        assert plan.summary["value"] == pytest.approx(alone["value"])
        assert plan.summary["status"] == "optimal"
        for key in ("settings", "inputs"):
            assert plan.summary[key] == alone[key]
        if "existing" in asked:
            assert plan.summary["baseline"]["radius"] == alone["baseline"]["radius"]


def test_a_sweep_of_traffic_resumes_and_each_folder_runs_again(tmp_path, bounds_lent):
    study = siting.Study(**routed_town())
    first = study.sweep(k=2, traffic=[1, 2], out=tmp_path)
    assert not any("free-flowing" in line for line in str(first).splitlines())
    bounds_lent.clear()
    result = study.sweep(k=2, traffic=[1, 1.5, 2], out=tmp_path)
    assert len(bounds_lent) == 1
    for name, plan in zip(("traffic-1", "traffic-1.5"), result.plans, strict=False):
        again = siting.run(tmp_path / name)["plan"].summary
        assert again["open_sites"] == plan.summary["open_sites"]
        assert (again["value"], again["earlier"]["changes"]) == (plan.summary["value"], [])
    assert list(siting.run(tmp_path)) == ["traffic-1", "traffic-1.5", "traffic-2"]


def test_traffic_generates_the_candidates_once(caplog):
    given = town_with_lines() | {"sites": "auto:9", "k": 2}
    with caplog.at_level("INFO", "siting"):
        result = siting.sweep(**given, traffic=[1, 2])
    assert caplog.messages.count("Finding auto:9") == 1
    assert result.plans[1].summary["inputs"] == siting.locate(**given, traffic=2).summary["inputs"]


def test_points_with_other_clients_give_their_demand_and_are_each_drawn_on_their_own():
    result = siting.sweep(**town_with_lines(), k=2, drop_far=True, max_snap=[150, 300])
    counts = [len(plan.clients) for plan in result.plans]
    assert counts[0] < counts[1] == 40
    rows = [line.split() for line in str(result).splitlines()]
    assert all(
        str(count) in next(row for row in rows if row[:1] == [label])
        for label, count in zip(("150", "300"), counts, strict=True)
    )
    assert result.html().count('"backdrop":') == 3  # The page's, and one for each point.


def test_opening_costs_by_site_stay_so_beside_another_sweep():
    result = siting.sweep(**street(), k=[1, 2], opening_cost=[5, 1, 9], objective="cheapest")
    assert result.table["value"].tolist() == [1, 6]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"k": 1, "time_limit": [1, 2]}, "No sweep varies time_limit"),
        ({"k": 1, "travel_price": [1, 2]}, "center ignores travel_price"),
        ({"k": 1, "opening_cost": [1, 2]}, "center ignores opening_cost"),
        ({"k": 1, "traffic": [1.5, 2]}, "not a matrix"),
        ({"k": 1, "max_snap": [100, 200]}, "not a matrix"),
    ],
)
def test_a_number_that_cannot_be_swept_says_so(asked, message):
    with pytest.raises(siting.InputError, match=message):
        siting.sweep(**street(), **asked)


def test_costs_that_would_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(varying, "fits", lambda size: size < 3 * 40 * 7 * 4)
    with pytest.raises(siting.InputError, match="sweep fewer values"):
        siting.sweep(**routed_town(), k=1, traffic=[1, 2, 3])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--objective cheapest --opening-cost 3 --travel-price 0.5..1.5:0.5", "price of travel"),
        ("--objective cheapest -k 1,2 --opening-cost 5,1", "k and opening_cost both"),
        ("-k 1 --seed 1,2", "No sweep varies it"),
    ],
)
def test_flags_take_a_list_or_a_range(flags, words, tmp_path):
    pd.DataFrame([[2, 9], [4, 3]], ["a", "b"], ["north", "south"]).to_csv(tmp_path / "m.csv")
    given = ["sweep", "--matrix", str(tmp_path / "m.csv"), "--out", str(tmp_path / "out")]
    assert words in " ".join(CliRunner().invoke(app, [*given, *flags.split()]).output.split())
