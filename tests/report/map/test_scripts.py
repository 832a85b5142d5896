"""The page in a real browser."""

from dataclasses import replace
from io import BytesIO

import branca
import folium
import numpy as np
import pytest

import siting
from siting import viewer
from siting.report.map import map_html, packing, plan_map, sweep_html
from tests.report.map.town import (
    AWKWARD,
    at,
    sweep_of,
    town,
    with_questions,
    without_coordinates,
)

PIXEL = """([pane, x, y]) => {
  const canvas = document.querySelector(`.leaflet-${pane}-pane canvas`);
  if (!canvas) return null;
  const box = canvas.getBoundingClientRect();
  const [r, g, b, a] = canvas.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data;
  return a > 200 ? "#" + [r, g, b].map((v) => v.toString(16).padStart(2, "0")).join("") : null;
}"""


def spot(page, column, row, west=9.5):
    """Find a grid position of the town on the screen."""
    return page.evaluate(
        """([lng, lat]) => {
          lng += 360 * Math.round((map.getCenter().lng - lng) / 360);
          const box = map.getContainer().getBoundingClientRect();
          const point = map.latLngToContainerPoint([lat, lng]);
          return [box.x + point.x, box.y + point.y];
        }""",
        list(at(column, row, west)),
    )


def colour(page, column, row, pane="clients", west=9.5):
    return page.evaluate(PIXEL, [pane, *spot(page, column, row, west)])


def tip_at(page, column, row):
    page.mouse.move(*spot(page, column, row))
    return page.locator(".leaflet-tooltip").last.inner_text().splitlines()


def chosen(page):
    """List the numbers of the chosen sites in the panel and on the map."""
    places = ("article:not([hidden]) [aria-pressed=true] .pin", ".marker [aria-pressed=true]")
    return [page.locator(place).all_inner_texts() for place in places]


def test_packed_numbers_read_back_exactly(show):
    random = np.random.default_rng(0)
    values = [0, -1, 63, 64, -64, -65, 2**45, *random.integers(-4e7, 4e7, 500).tolist()]
    page = show(f"<script>{viewer.read('scripts/unpack.js')}</script>")
    assert page.evaluate("unpackIntegers", packing.integers(values)) == values
    assert page.evaluate("unpackIntegers", packing.integers([])) == []
    read = page.evaluate("unpackNumbers", packing.numbers([0, 7.436, np.nan, np.inf], 2))
    np.testing.assert_equal(read, [0, 7.44, np.nan, np.nan])


@pytest.mark.parametrize("west", [9.5, 179.9955])
def test_clients_take_their_sites_colour_with_no_network(show, west):
    page = show(map_html(replace(town(west=west), roads=None)))
    assert page.requests == []
    western, eastern = (r.get_attribute("stroke") for r in page.locator("path.region").all())
    assert western != eastern
    assert [colour(page, x, 2, west=west) for x in (0, 6, 7, 20)] == [western] * 2 + [eastern, None]
    assert colour(page, 20, 1, "outliers", west)
    assert page.evaluate("map.getZoom()") > 15


def test_choosing_a_site_works_from_the_panel_the_pin_and_the_region(show):
    page = show(map_html(town()))
    eastern = page.locator("path.region").last.get_attribute("fill"), colour(page, 8, 2)
    page.locator("[data-site]", has_text="East").click()
    assert chosen(page) == [["2"], ["2"]]
    outlined = page.locator('path.region[stroke-width="2"]')
    assert (outlined.get_attribute("fill"), colour(page, 8, 2)) == eastern
    assert colour(page, 1, 2) is None, "the other site's clients fade"
    page.get_by_label("1 West").click()
    assert chosen(page) == [["1"], ["1"]]
    page.mouse.click(*spot(page, 10.5, 3.5))
    assert chosen(page) == [["2"], ["2"]]
    page.mouse.click(*spot(page, 16, 2))
    assert chosen(page) == [[], []]


def test_the_keyboard_reaches_sites_and_layers(show):
    page = show(map_html(town()))
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.locator("[data-layer=regions]:focus").count():
            page.keyboard.press("Space")
        if page.locator("[data-site]:focus").count():
            break
    page.keyboard.press("Enter")
    assert chosen(page) == [["1"], ["1"]]
    assert page.locator("path.region").count() == 0
    page.keyboard.press("Escape")
    assert chosen(page) == [[], []]
    page.get_by_label("2 East").press("Enter")
    assert chosen(page) == [["2"], ["2"]]


def test_layers_switch_off_and_on(show):
    page = show(map_html(town()))
    for layer, place in {"clients": (1, 1), "outliers": (20, 1), "candidates": (5, 4)}.items():
        box = page.locator(f"[data-layer={layer}]")
        box.uncheck()
        assert colour(page, *place, layer) is None
        box.check()
        assert colour(page, *place, layer)
    assert colour(page, 9.5, 0, "roads")
    assert page.locator(".trip-label").inner_text() == "Longest trip served: 7 minutes"
    page.locator("[data-layer=trip]").uncheck()
    assert page.locator(".trip-label, .leaflet-trip-pane path").count() == 0


def test_a_vetoed_candidate_has_its_own_mark(show):
    plan = town()
    assert "Vetoed candidate" not in map_html(plan)
    plan.summary["settings"]["exclude"] = ["m"]
    page = show(map_html(plan))
    assert colour(page, 5, 4, "vetoed")
    assert page.locator("[data-layer=candidates]").count() == 0
    page.get_by_label("Vetoed candidate").uncheck()
    assert colour(page, 5, 4, "vetoed") is None


def test_colours_can_show_the_trip_or_the_change(show):
    page = show(map_html(with_questions(town())))
    page.select_option(".colouring", "cost")
    assert page.locator(".ramp:not(.greys)").is_visible()
    assert colour(page, 2, 4) == colour(page, 10, 1) == "#fdc527", "one minute"
    assert colour(page, 0, 0) == colour(page, 11, 4) != "#fdc527", "five minutes"
    page.select_option(".colouring", "change")
    assert [colour(page, x, 2) for x in (10, 0, 6)] == ["#0072b2", "#b4b8bd", "#d55e00"]
    assert page.locator(".marker .closed").count() == 1


def test_pointing_tells_a_clients_trip_and_an_outliers_nearest_site(show):
    page = show(map_html(town()))
    east, west = "No. 2 (\u2068East\u2069)", "No. 1 (\u2068West\u2069)"
    trips = [f"Site: {west}, 5 minutes", f"Nearest site: {east}, 4 minutes"]
    assert tip_at(page, 6, 2) == ["c6-2", "2 people", *trips]
    outlier = ["c20-1", "2 people", "Left out", f"Nearest site: {east}, 11 minutes"]
    assert tip_at(page, 20, 1) == outlier
    page.get_by_role("button", name="c20-1").click()
    assert page.locator(".leaflet-popup .tip").inner_text().splitlines() == outlier


def test_awkward_names_show_literally(show):
    text = " ".join(AWKWARD)
    plan = with_questions(town(names=[text] * 3), text)
    words = {"credit": text, "demand_unit": text, "unit": text, "notes": [text]}
    plan = replace(plan, clients=plan.clients.assign(name=text), summary=plan.summary | words)
    page = show(map_html(plan))
    named = ".marker .label[dir]:not(.trip-label, .closing-label)"
    for place in (".loads bdi", named, ".closing-label bdi", ".closing bdi", ".outliers bdi"):
        assert page.locator(place).first.text_content() == text
    for place in ("h1", "title", ".leaflet-control-attribution", ".groups", ".comparison"):
        assert text in page.locator(place).text_content()
    assert tip_at(page, 10, 3)[0] == text
    page.locator(".marker .pin").first.hover()
    assert page.locator(".leaflet-tooltip b bdi").last.text_content() == text
    assert page.locator("img").count() == 0


def test_tiles_are_asked_for_only_when_switched_on_and_from_the_readers_url(show):
    page = show(map_html(town(), tiles="http://127.0.0.1:9/a/{z}/{x}/{y}.png"))
    page.locator(".tile-error").wait_for()
    assert {url[:21] for url in page.requests} == {"http://127.0.0.1:9/a/"}

    page = show(map_html(town()))
    field = page.get_by_label("Tile URL")
    field.evaluate("""(field) => {
      field.value = "http://127.0.0.1:9/b/{z}/{x}/{y}.png";
      field.dispatchEvent(new Event("change"));
    }""")
    assert page.requests == []
    page.get_by_label("Online map").check()
    page.locator(".tile-error").wait_for()
    assert field.is_visible()
    assert {url[:21] for url in page.requests} == {"http://127.0.0.1:9/b/"}


def test_a_phone_shows_the_whole_plan_and_a_tap_tells_a_trip(show):
    plan = with_questions(town(names=["E" * 90, "", "West"]))
    page = show(map_html(plan), width=360, height=700, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert 0 < spot(page, 0, 0)[0] < spot(page, 20, 1)[0] < 360
    page.touchscreen.tap(*spot(page, 20, 1))
    assert "Left out" in page.locator(".leaflet-popup").inner_text()


def test_print_shows_every_layer_on_the_first_page_and_restores_the_screen(show):
    page = show(map_html(town()), width=1800)
    zoom = page.evaluate("map.getZoom()")
    colours = [colour(page, 0, 2), colour(page, 11, 2)]
    page.add_style_tag(content=".pin, .key, .region, main { visibility: hidden }")
    paper = (
        pytest.importorskip("pypdfium2")
        .PdfDocument(page.pdf())[0]
        .render(2, rev_byteorder=True)
        .to_numpy()
    )
    spans = []
    for wanted in colours:
        matches = (paper[..., :3] == list(bytes.fromhex(wanted[1:]))).all(axis=2)
        assert matches.sum() > 1000, "its 25 or more dots"
        spans.append(np.ptp(matches.nonzero()[1]))
    assert spans[0] / spans[1] == pytest.approx(6 / 4, rel=0.1), "no column is cut off"
    assert page.evaluate("map.getZoom()") == zoom


def test_sites_on_one_spot_can_each_be_clicked(show):
    plan = town()
    stacked = plan.sites.set_geometry([plan.sites.geometry[0]] * 3)
    page = show(map_html(replace(plan, sites=stacked)))
    for number in "12":
        page.locator(".marker .pin", has_text=number).click(timeout=5000)
        assert chosen(page) == [[number], [number]]


def test_folium_layers_go_on_top_and_work_offline(show):
    drawn = plan_map(town())
    folium.Marker(at(15, 2)[::-1], popup="Depot", alt="depot").add_to(drawn)
    folium.GeoJson(town().regions, name="Mine").add_to(drawn)
    folium.LayerControl().add_to(drawn)
    page = show(drawn.get_root().render())
    marker = page.get_by_alt_text("depot")
    assert marker.evaluate("(image) => image.naturalWidth") == 25
    marker.click()
    assert page.locator(".leaflet-popup-content").inner_text() == "Depot"
    assert page.locator(".leaflet-overlay-pane path").count() == 2
    assert page.requests == []


def test_two_maps_work_apart_in_a_notebook_and_in_one_figure(show):
    plans = [town(), town(names=["{{ 7*7 }}", "", "</script>"])]
    notebook = show("".join(plan_map(plan)._repr_html_() for plan in plans))
    figure = branca.element.Figure()
    for plan in plans:
        figure.add_child(plan_map(plan))
    for first, second in (notebook.frames[1:], show(figure.render()).locator(".siting").all()):
        second.locator("[data-site]", has_text="{{ 7*7 }}").click()
        assert (chosen(first), chosen(second)) == ([[], []], [["2"], ["2"]])


@pytest.mark.parametrize(
    ("costs", "question", "sentence"),
    [
        ([[0.0]], {"k": 1}, "within 0 of the one site"),
        ([[9.0]], {"k": 1, "objective": "coverage", "max_cost": 5}, "Nobody is served"),
        ([[9.0]], {"min_load": 1, "objective": "coverage", "max_cost": 5}, "Nobody is served"),
    ],
)
def test_the_smallest_real_plans_draw(show, costs, question, sentence):
    one = town().sites[["id", "geometry"]][:1]
    plan = siting.locate(one, one, matrix=np.array(costs), method="milp", **question)
    page = show(plan.map().get_root().render())
    assert sentence in page.locator("h1").inner_text()
    assert page.locator(".marker .pin").count() == len(plan.summary["open_sites"])
    plan.plot().savefig(BytesIO())


def test_a_sweep_switches_plans_by_slider_curve_and_table(show):
    page = show(sweep_html(sweep_of(town(last_western=5), town(last_western=7))))
    result = page.locator("article:not([hidden])")
    assert "within 6 minutes" in result.inner_text()
    assert colour(page, 7, 2) == colour(page, 11, 2) != colour(page, 0, 2)

    page.locator(".chooser input").press("ArrowRight")
    assert page.locator("output").inner_text() == "70"
    assert "within 8 minutes" in result.inner_text()
    assert colour(page, 7, 2) == colour(page, 0, 2) != colour(page, 11, 2)
    result.locator("[data-site]").first.click()
    assert chosen(page) == [["1"], ["1"]]

    page.locator(".curve .infeasible").click()
    assert "No plan is possible" in result.inner_text()
    assert "hold 100 of <b>120</b>" in result.inner_text()
    assert page.locator(".marker, path.region").count() == 0
    assert colour(page, 0, 2) is None

    page.locator("summary").click()
    page.get_by_role("button", name="60", exact=True).click()
    assert page.locator(".trip-label").inner_text() == "Longest trip served: 6 minutes"
    assert page.requests == []


@pytest.mark.parametrize("plans", [[], [without_coordinates(town())]])
def test_a_sweep_without_a_map_keeps_its_curve(show, plans):
    page = show(sweep_html(sweep_of(*plans)))
    assert not page.locator(".folium-map").is_visible()
    page.locator(".curve .infeasible").click()
    assert "No plan is possible" in page.locator("main").inner_text()
