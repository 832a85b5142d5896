"""What a reader makes of the page: everyone's colour, zones, the search, names and a sweep."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex

import siting
from siting.report.map import map_html, sweep_html
from siting.report.map.backdrop import frame
from siting.report.map.colours import NO_ROUTE
from siting.report.map.scenery import surroundings, zone_borders
from siting.report.plot import plot_plan
from tests.report.map.island import island
from tests.report.map.test_many_sites import listed, look, strip
from tests.report.map.test_scripts import colour, spot, tip_at
from tests.report.map.town import at, sweep_of, town

# Where each of some words starts on the screen, inside an element.
LEFTS = """(element, words) => words.map((word) => {
  const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  while (!texts.nextNode().data.includes(word));
  const [range, start] = [new Range(), texts.currentNode.data.indexOf(word)];
  range.setStart(texts.currentNode, start);
  range.setEnd(texts.currentNode, start + word.length);
  return range.getBoundingClientRect().left;
})"""


def valley(**question):
    """Five villages. One is 65 minutes from the post, one 12 hours, and one has no route."""

    def points(columns, **table):
        return gpd.GeoDataFrame(table, geometry=shapely.points(*at(np.array(columns), 0)), crs=4326)

    inf = np.inf
    return {
        "clients": points([1, 4, 7, 10, 13], id=list("abcde"), demand=[10, 20, 1, 1, 2]),
        "sites": points([-2, 16], id=["old", "plot-9"], name=["Post", "Ridge"]),
        "matrix": np.array([[10, inf], [130, 20], [65, 500], [720, 900], [inf, inf]]),
        "unit": "minutes",
        "existing": ["old"],
        "objective": "coverage",
        "max_cost": 60,
        "standards": [30, 60],
        "method": "milp",
    } | question


def brightness(shade):
    return sum(bytes.fromhex(shade[1:]))


def test_those_left_out_are_coloured_by_their_trip_in_the_plan_and_today(show):
    plan = siting.locate(**valley(add=1))
    page = show(map_html(plan))
    near, far, cut_off = (colour(page, x, 0, "outliers") for x in (7, 10, 13))
    assert brightness(near) > brightness(far) + 200
    assert cut_off == NO_ROUTE
    legend = " ".join(page.locator(".legend").inner_text().replace("\N{EN DASH}", "-").split())
    assert "by the trip to the nearest site 60-120 over 480 minutes No route" in legend
    assert tip_at(page, 10, 0)[1:3] == [
        "Left out",
        "Nearest site: No. 1 (\u2068Post\u2069), 720 minutes",
    ]

    page.select_option(".colouring", "today")
    scale = page.locator(".ramp:visible span").evaluate_all("all => all.map(s => s.outerHTML)")
    for column, limit in {7: "120", 4: "240", 10: "more"}.items():
        assert any(f'{colour(page, column, 0, "outliers")}">{limit}<' in key for key in scale)
    assert colour(page, 13, 0, "outliers") == NO_ROUTE
    page.select_option(".colouring", "cost")
    assert colour(page, 4, 0, "outliers") is None, "the plan serves it"

    drawn = {marks.get_label(): marks for marks in plot_plan(plan).axes[0].collections}
    words = ["60\N{EN DASH}120 minutes from a site", "over 480 minutes from a site", "no route"]
    shades = [to_hex(drawn[f"Left out, {text}"].get_facecolor()[0]) for text in words]
    assert shades == [near, far, cut_off]


def test_a_required_site_is_drawn_as_new_and_its_card_counts_all_who_live_nearest(show):
    page = show(map_html(siting.locate(**valley(existing=None, required=["old"], k=2))))
    assert page.locator(".pin.existing, .key.existing").count() == 0
    page.locator("[data-site]", has_text="Post").click()
    card = page.locator(".card").inner_text().splitlines()
    assert card[:3] == [
        "No. 1: Post",
        "New site, serves 10 units of demand",
        "The nearest site for 12 units of demand",
    ]
    assert page.locator("section").first.get_attribute("class") == "loads"


def test_a_rasters_left_out_cells_are_striped_in_the_colours_of_trips(show):
    page = show(map_html(island()))
    page.select_option(".colouring", "cost")
    look(page, 7, 7, 13)
    cells = strip(page, "outliers", 7, 6.7, 7.3)
    assert (cells[:, 3] < 128).mean() == pytest.approx(0.2, abs=0.06)
    assert np.ptp(cells[:, :3], axis=1).min() > 50, "not grey"


def zoned():
    shapes = [shapely.box(*at(-1, -1), *at(6.5, 5)), shapely.box(*at(6.5, -1), *at(21, 5))]
    zones = gpd.GeoDataFrame({"zone": ["Upper <b>", "Lower"]}, geometry=shapes, crs=4326)
    return replace(town(), zones=zones)


def test_zones_have_borders_and_names(show):
    page = show(map_html(zoned()))
    assert any(colour(page, 6.5, row, "zones") for row in np.linspace(0, 1, 9))
    assert not any(colour(page, 5.5, row, "zones") for row in np.linspace(0, 1, 9))
    west, east = (page.locator(".zone", has_text=n).bounding_box() for n in ("Upper <b>", "Lower"))
    assert west["x"] < spot(page, 6.5, 0)[0] < east["x"]
    page.get_by_label("Zone").uncheck()
    assert page.locator(".zone, .leaflet-zones-pane canvas").count() == 0
    assert {"Upper <b>", "Lower"} <= {text.get_text() for text in plot_plan(zoned()).axes[0].texts}


def test_a_shared_border_is_drawn_once_and_a_ragged_one_is_simplified():
    plan = zoned()
    flat = frame(plan)
    box = surroundings(plan, flat)
    assert shapely.length(zone_borders(plan, flat, box)).sum() == pytest.approx(0.044 + 0.018)
    turns = np.linspace(0, 2 * np.pi, 60_000, endpoint=False)
    radii = 8 + 0.1 * np.random.default_rng(0).random(len(turns))
    ragged = shapely.Polygon(np.column_stack(at(radii * np.cos(turns), radii * np.sin(turns))))
    plan = replace(plan, zones=plan.zones[:1].set_geometry([ragged], crs=4326))
    lines = zone_borders(plan, flat, box)
    assert shapely.get_num_coordinates(lines).sum() <= 20_000
    assert shapely.bounds(shapely.multilinestrings(lines)) == pytest.approx(ragged.bounds, abs=2e-4)


def test_the_search_is_one_tab_away_and_takes_numbers_plain_letters_and_enter(show):
    plan = island()
    names = {
        "Post 0": "Łódź",
        "Post 1": "7.4 km SW of Iconi",
        "Post 2": "Tromsø Straße Đakovo Iğdır",  # noqa: RUF001
    }
    page = show(map_html(replace(plan, sites=plan.sites.replace({"name": names}))))
    page.keyboard.press("Tab")
    field = page.locator("[type=search]:focus")
    wanted = {
        "lodz": ["Łódź"],
        "tromso strasse dakovo igdir": [names["Post 2"]],
        "iconi": [names["Post 1"]],
        "km": [],
        "No. 7": ["Post 6"],
        "#7": ["Post 6"],
        f"{plan.sites['load'][0]:.0f}": [],
        "7": ["Post 6", "Post 7"],
    }
    for query, found in wanted.items():
        field.fill(query)
        assert listed(page) == found, query
    for _ in range(2):
        field.press("Enter")
        assert page.locator(".card b").inner_text() == "No. 7: Post 6"
    for _ in range(12):
        page.keyboard.press("Tab")
        assert page.locator(".marker :focus").count() == 0


def test_right_to_left_names_leave_the_sentence_in_its_order(show):
    plan = town(names=["مستشفى 2", "", "חיפה"])
    warning = "Full: مستشفى 2; חיפה, 95 people; صنعاء 40%."
    page = show(map_html(replace(plan, summary=plan.summary | {"warnings": [warning]})), width=700)
    # The 2 belongs to the name, and so stands to its left.
    words = ["Full", "2", "مستشفى", "חיפה", "95", "صنعاء", "40"]
    lefts = page.locator(".warnings p").evaluate(LEFTS, words)
    assert lefts == sorted(lefts)
    page.locator("[data-site]", has_text="مستشفى").click()
    lefts = page.locator(".card b").evaluate(LEFTS, ["No. 2", "مستشفى"])
    assert lefts == sorted(lefts)
    assert page.locator(".card b bdi").inner_text() == "مستشفى 2"
    first = plot_plan(plan).axes[0].get_legend().get_texts()[0].get_text()
    assert first.startswith("\u200e")
    assert "חיפה\u200e: 70" in first


def test_close_points_open_their_own_plan_and_a_reload_keeps_it(show):
    sweep = sweep_of(town(last_western=5), town(last_western=7), town(last_western=7), town())
    loads = [0, 1_000_000, 1_010_000, 1_020_000, 2_000_000]
    table = sweep.table.assign(max_load=loads, label=list(map(str, loads)))
    page = show(sweep_html(replace(sweep, table=table)), width=360)
    for mark, load in zip(page.locator(".curve circle").all(), loads[1:], strict=True):
        mark.click(force=True)
        assert page.locator("output").inner_text() == f"{load:,}"
    assert page.url.endswith("#max_load=2000000")
    page.reload()
    assert "2,000,000" in page.locator(".result:visible").inner_text()
    page.locator("summary").click()
    heights = {link.bounding_box()["height"] for link in page.locator(".points button").all()}
    assert len(heights) == 1, "no number takes two lines"


def test_a_sweep_has_today_and_everyone_in_its_table_and_on_its_curve(show):
    sweep = siting.sweep(**valley(add=[0, 1]))
    means = [(100 + 2600 + 65 + 720) / 32, (100 + 400 + 65 + 720) / 32]
    assert sweep.table["everyone_mean_cost"].tolist() == pytest.approx(means)
    assert sweep.table[["no_route", "too_far", "in_reach"]].values.tolist() == [
        [2, 22, 0],
        [2, 2, 0],
    ]
    text = " ".join(str(sweep).split())
    assert "Today 24 720 10 109 10 1" in text
    assert "1 4 720 20 40.2 16.7 2" in text
    assert "add = 1: adds Ridge." in text
    page = show(sweep_html(sweep))
    assert page.locator(".points tbody tr").first.text_content().startswith("Today24720109")
    level = page.locator(".curve circle").first.get_attribute("cy")
    assert page.locator(".curve .before").get_attribute("points").count(f",{level}") == 2


def test_a_sweep_tells_distance_from_room_where_sites_are_full():
    text = " ".join(str(siting.sweep(**valley(add=1, max_load=[15, 20]))).split())
    assert {"Live", "Served"} <= set(text.split())
    # At a load of 15 the village of 20 has a site in reach, and no room there.
    assert "15 2 2 20 20 2 2 0" in text


def test_a_today_that_changes_with_the_setting_is_a_column():
    sweep = siting.sweep(**valley(add=1, max_cost=[60, 70]))
    rows = [line.split()[:3] for line in str(sweep).splitlines()]
    assert ["60", "4", "24"] in rows
    assert ["70", "3", "23"] in rows


def test_the_search_takes_a_sites_title_and_a_village_of_the_tables(show):
    plan = island()
    page = show(map_html(replace(plan, clients=plan.clients.assign(place="Mirontsy"))))
    field = page.get_by_label("Find a site")
    for query, found in {"No. 7 Post 6": ["Post 6"], "No. 7 Post 5": []}.items():
        field.fill(query)
        assert listed(page) == found, query
    field.fill("mirontsy")
    assert "Enter shows Mirontsy and its nearest site" in page.locator(".found").inner_text()
    field.press("Enter")
    assert "ite: No. " in page.locator(".tip").inner_text()
