"""What the page says, read without a browser."""

import re
from dataclasses import replace
from html import unescape

import folium
import pytest

from siting import InputError
from siting.report.map import map_html, plan_map, sweep_html
from tests.report.map.town import sweep_of, town, with_questions, without_coordinates


def section(html, name):
    inner = re.search(f'<section class="{name}">(.*?)</section>', html, re.S)[1]
    return " ".join(unescape(re.sub("<.*?>", " ", inner)).split())


@pytest.fixture(scope="module")
def html():
    return map_html(with_questions(town()))


def test_sites_are_listed_from_the_north_with_their_loads_and_bounds(html):
    assert section(html, "loads").endswith(
        "1 West existing 70 trips up to 7 minutes min 40 · max 80 "
        "2 East new 50 trips up to 5 minutes min 40 · max 80"
    )
    assert re.findall(r'<u style="left:(.*?)%', html) == ["50.0", "100.0"] * 2


def test_a_figure_of_one_has_its_unit_in_the_singular():
    plan = town()
    summary = plan.summary | {"radius": 7, "mean_cost": 1, "unserved": 1}
    tiles = re.findall("<dd>(.*?) <small>(.*?)</small>", map_html(replace(plan, summary=summary)))
    assert tiles[2:5] == [("7", "minutes"), ("1", "minute"), ("1", "person")]


def test_units_multiply_the_bounds():
    plan = town()
    html = map_html(replace(plan, sites=plan.sites.assign(units=[1, 0, 2])))
    assert "2 units 70 trips up to 7 minutes min 80 · max 160" in section(html, "loads")


def test_evaluated_sites_outside_their_bounds_are_marked():
    plan = town(names=["12", "", "West"])
    summary = plan.summary | {"question": "evaluate", "broken": ["Two sites break a bound."]}
    sites = plan.sites.assign(min_load=55, max_load=65)
    text = section(map_html(replace(plan, sites=sites, summary=summary)), "loads")
    assert "West above its maximum 70" in text
    assert "Site 12 below its minimum 50" in text


def test_the_histogram_counts_demand_not_clients(html):
    # Within one step of either site: the spot itself and its four neighbours, 2 people each.
    text = section(html, "travel").replace("\N{EN DASH}", "-")
    assert "0-1 20 16%" in text
    assert text.endswith("6-7 2 1.6% 7-14 2 1.6%")


def test_settings_have_units_and_leave_out_what_is_not_set(html):
    text = section(html, "settings")
    assert (
        "Minimum load 40 people Maximum load 80 people Outliers allowed 2% Travel on foot" in text
    )
    assert text.endswith("Data: © Town surveyors")


def test_the_baseline_groups_and_closures_are_reported(html):
    comparison = section(html, "comparison")
    assert "Longest trip, served minutes 9 7" in comparison
    assert "Longer trip 26 2.5 7" in comparison
    assert comparison.endswith("Opens 1 site: No. 2 East . Closes 1 site: Old clinic .")
    none = "\N{EN DASH}"
    groups = f"Old clinic 2 {none} {none} 100% 100% 0% Centre 120 7 2.8 0% 35% 25%"
    assert section(html, "groups").endswith(groups)
    assert section(html, "closures").endswith(f"2 East 6 42 1 West time ran out {none} {none}")
    assert 'class="closures"' not in map_html(town())


def test_an_outlier_without_a_route_says_so():
    plan = town()
    plan.clients.loc[60, ["nearest_site", "nearest_cost"]] = None
    assert section(map_html(plan), "outliers").endswith("c20-1 no route 2")


def test_the_same_plan_gives_the_same_page_with_leaflets_licence(html):
    assert html == map_html(with_questions(town()))
    assert "Volodymyr Agafonkin" in html
    assert "Redistributions in binary form" in html


def test_other_folium_maps_keep_their_links():
    before = list(folium.Map.default_js)
    drawn = plan_map(town())
    folium.Marker((47, 9.5), icon=folium.Icon()).add_to(drawn)
    assert drawn.get_root().render().count("awesome-markers.js") == 1
    assert folium.Map().default_js == before


def test_a_plan_without_coordinates_has_no_map():
    with pytest.raises(InputError, match="no coordinates"):
        plan_map(without_coordinates(town()))


def test_a_named_tile_provider_brings_its_credit():
    assert "CC-BY-SA" in map_html(town(), tiles="OpenTopoMap")


@pytest.mark.parametrize(
    "tiles", ["nonesuch", "https://t.example/{z}/{x}", "/{z}/{x}/{y}?k={key}", "MapBox"]
)
def test_unusable_tiles_are_refused(tiles):
    with pytest.raises(InputError, match="tiles"):
        map_html(town(), tiles=tiles)


def test_the_curve_is_to_scale_and_shows_what_is_unproven():
    html = sweep_html(sweep_of(town(last_western=5), town(last_western=7)))
    ticks = re.findall(r'class="grid" d="M\S+ ([\d.]+)H.*?>(\d+)</text>', html, re.S)
    height = {label: y for y, label in ticks}
    assert re.findall(r'<circle cx="\S+" cy="(\S+)"', html) == [height["6"], height["8"]]
    assert re.findall(r'class="bound" d="M\S+ (\S+)V(\S+?)m', html) == [(height["8"], height["6"])]


@pytest.mark.parametrize("tiles", ["CartoDB.Positron", "cartodb positron", "Stadia.AlidadeSmooth"])
def test_tiles_that_need_a_key_are_refused_with_the_url_to_use(tiles):
    with pytest.raises(InputError, match=r"need a key.*\{z\}/\{x\}/\{y\}.*key=YOUR_KEY"):
        map_html(town(), tiles=tiles)


def test_money_sizes_the_order_of_building_and_nearest_are_shown():
    plan = town()
    figures = {"gained": 0, "reached": 0, "unserved": 0, "size": "Post", "opening_cost": 6e5}
    steps = [
        {"step": 1, "site": "e", "spent": 6e5, "radius": None, "mean_cost": 5.5, **figures},
        {"step": 2, "site": "w", "spent": 12e5, "radius": 7, "mean_cost": 2.8, **figures},
    ]
    rules = {
        "nearest": True,
        "sizes": [{"name": n, "opening_cost": 6e5} for n in ("Post", "Centre")],
    }
    summary = plan.summary | {
        "money": {"opening": 12e5, "travel": 0, "total": 12e5, "budget": 15e5},
        "build_order": steps,
        "settings": plan.summary["settings"] | rules,
    }
    sites = plan.sites.assign(
        size=["Post", None, "Centre"], opening_cost=6e5, build_order=[1, None, 2]
    )
    html = map_html(replace(plan, sites=sites, summary=summary))
    assert section(html, "money").endswith("1,200,000 Budget 1,500,000 Left of the budget 300,000")
    assert section(html, "steps").endswith(
        "1 2 East 600,000 \N{EN DASH} 5.5 2 1 West 1,200,000 7 2.8"
    )
    assert "West required Centre 70" in section(html, "loads")
    assert "Everyone goes to the nearest open site" in section(html, "loads")


def test_large_settings_are_short_on_the_curves_axis():
    sweep = sweep_of(town(), town())
    table = sweep.table.assign(max_load=[5e5, 1e6, 1.5e6], label=["500000", "1000000", "1500000"])
    html = sweep_html(replace(sweep, table=table))
    assert re.findall(r'y="175" text-anchor="middle">(.*?)<', html) == ["500k", "1M", "1.5M"]
    assert 'data-choose="2">1,500,000</button>' in html


def test_driving_times_say_what_they_assume_of_traffic():
    def notes(**travel):
        plan = town()
        settings = plan.summary["settings"] | {"cost": "time"} | travel
        return section(
            map_html(replace(plan, summary=plan.summary | {"settings": settings})), "settings"
        )

    assert "Driving times are free-flowing" in notes(mode="drive")
    assert "1.5 times those of free-flowing traffic" in notes(mode="drive", traffic=1.5)
    assert "free-flowing" not in notes(mode="walk")
