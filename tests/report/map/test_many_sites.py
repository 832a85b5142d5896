"""A country's plan in a real browser: where things are, and many sites at once."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from siting.report.map import map_html
from tests.report.map.island import centre, flooded, island, two_islands
from tests.report.map.town import AWKWARD

# The pixels of a pane along a parallel, from one longitude to another.
STRIP = """([pane, [west, lat], [east]]) => {
  const canvas = document.querySelector(`.leaflet-${pane}-pane canvas`);
  const [box, frame] = [canvas, map.getContainer()].map((e) => e.getBoundingClientRect());
  const [from, to] = [west, east].map((lng) => map.latLngToContainerPoint([lat, lng]));
  const [x, y] = [frame.x + from.x - box.x, frame.y + from.y - box.y];
  return [...canvas.getContext("2d").getImageData(x, y, to.x - from.x + 1, 1).data];
}"""


@pytest.fixture(scope="module")
def html():
    return map_html(island())


def strip(page, pane, row, first, last):
    pixels = page.evaluate(STRIP, [pane, centre(row, first), centre(row, last)])
    return np.reshape(pixels, (-1, 4))


def look(page, row, column, zoom):
    view = [centre(row, column)[::-1], zoom]
    page.evaluate("([at, zoom]) => void map.setView(at, zoom, { animate: false })", view)


def listed(page):
    return page.locator(".sortable tbody tr:visible th > button > bdi").all_inner_texts()


def test_the_sea_is_drawn_and_goes_on_round_an_island(show, html):
    page = show(html)
    look(page, 20, 20, 10)
    wet = [strip(page, "water", 20, column, column)[0, 3] for column in (-40, -3, 3, 36, 43)]
    assert wet == [255, 255, 0, 0, 255]
    assert page.requests == []


def test_a_raster_is_a_surface_without_gaps_or_crosses(show, html):
    page = show(html)
    for zoom in (10.3, 12, 13.7):
        look(page, 3, 11, zoom)
        assert len(np.unique(strip(page, "clients", 3, 8, 14), axis=0)) == 1
        assert strip(page, "clients", 3, 8, 14)[0, 3] > 200
        # Five or more steps from every site.
        left_out = strip(page, "outliers", 7, 4, 10)
        assert left_out[:, 3].all()
        assert np.ptp(left_out[:, :3], axis=1).max() < 16, "grey"
    look(page, 3, 12.4, 15)
    box = page.locator(".folium-map").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert page.locator(".leaflet-tooltip b").inner_text() == "Cell r3c12"


def test_lesser_places_are_named_once_there_is_room_and_stay_text(show):
    name = "".join(AWKWARD[i] for i in (0, 3, 7))
    page = show(map_html(island(name)))
    look(page, 20, 15, 8)
    assert "Hamlet" not in page.locator(".place").all_text_contents()
    look(page, 20, 15, 16)
    assert page.locator(".place").all_text_contents() == [name, "Hamlet"]
    assert page.locator("img").count() == 0
    page.get_by_label("Place names").uncheck()
    assert page.locator(".place").count() == 0


def test_the_table_sorts_searches_and_chooses(show):
    plan = island()
    page = show(map_html(replace(plan, sites=plan.sites.assign(load=plan.sites.index * 100.0))))
    assert len(listed(page)) == 26
    assert listed(page)[0].startswith("Plot"), "the new site"
    page.get_by_role("button", name="Load").click()
    assert listed(page)[1:] == [f"Post {i}" for i in range(24, -1, -1)]
    page.get_by_role("button", name="Site", exact=True).click()
    assert listed(page)[1:] == [f"Post {i}" for i in range(25)]
    page.get_by_label("Find a site").fill("FOMBONI post 11")
    assert "Post 11" in listed(page)
    assert "Post 12" not in listed(page)
    page.get_by_label("Find a site").fill("post 12")
    page.locator(".sortable tr:visible", has_text="Post 12").locator("td").last.click()
    assert "-11.89750, 43.09750" in page.locator(".card").inner_text()
    page.keyboard.press("Tab")
    page.get_by_label("Find a site").press("Escape")
    assert not page.locator(".card").is_visible()


def test_a_crowd_shrinks_on_a_phone_but_not_what_changes(show, html):
    page = show(html, width=360, height=700)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert not page.get_by_label("Candidate not chosen").is_checked()
    look(page, 20, 20, 9)
    assert page.locator(".marker .dot").count() > 15
    assert page.locator(".marker .pin:not(.kept, .dot)").count() == 1
    assert page.locator(".closing-label:visible").inner_text() == "Closes: Double"
    look(page, 20, 20, 13)
    assert page.locator(".marker .dot").count() == 0


def test_a_closing_site_is_not_hidden_by_an_open_one_on_its_spot(show, html):
    page = show(html)
    page.get_by_role("button", name="Double").click()
    assert "Closes" in page.locator(".leaflet-popup").inner_text()
    page.locator(".leaflet-popup-close-button").click()
    closed, kept = page.locator(".marker .closed"), page.get_by_label("1 Post 0", exact=True)
    for marker in (closed, kept):
        marker.hover(timeout=5000)  # It fails if anything else covers the marker's centre.
    assert closed.bounding_box() != kept.bounding_box()


def test_print_lists_every_site(show, html):
    paper = pytest.importorskip("pypdfium2").PdfDocument(show(html).pdf())
    text = " ".join(sheet.get_textpage().get_text_range() for sheet in list(paper)[1:])
    assert all(f"Post {i} " in text for i in range(25))


def test_a_coast_that_the_maps_edge_cuts_goes_on(show):
    plan = island()
    sea = gpd.GeoSeries(
        [shapely.Polygon([(43.2, -12), (43.3, -12), (43.3, -11.8), (43.22, -11.8)])]
    )
    page = show(map_html(replace(plan, water=plan.water.set_geometry(sea, crs=4326))))
    look(page, 20, 40, 10)
    wet = [strip(page, "water", 20, column, column)[0, 3] for column in (-20, 20, 50, 100)]
    assert wet == [0, 0, 255, 255]


def test_tiles_that_arrive_replace_the_water(show, html, tmp_path):
    Image.new("RGB", (256, 256)).save(tmp_path / "tile.png")
    page = show(html)
    water = page.locator(".leaflet-water-pane canvas")
    page.get_by_label("Online map").check()
    page.locator(".tile-error").wait_for()
    assert water.is_visible()
    page.get_by_label("Tile URL").fill((tmp_path / "tile.png").as_uri() + "?{z}/{x}/{y}")
    page.keyboard.press("Enter")
    water.wait_for(state="hidden", timeout=5000)
    page.get_by_label("Online map").uncheck()
    assert water.is_visible()


def test_cells_fade_over_water(show):
    plan = island()
    lagoon = gpd.GeoSeries([shapely.box(*centre(4, 11.5), *centre(2, 20))])
    page = show(
        map_html(replace(plan, water=plan.water.assign(kind="lake").set_geometry(lagoon, crs=4326)))
    )
    look(page, 3, 11, 13)
    dry, wet = (strip(page, "clients", 3, column, column)[0, 3] for column in (10, 13))
    assert 0 < wet < dry / 4


def test_a_name_beside_its_place_has_a_line_to_it(show, html):
    page = show(html)
    look(page, 20.5, 14.5, 11)
    frame = page.locator(".folium-map").bounding_box()
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    boxes = (page.locator(mark).first.bounding_box() for mark in (".leader", ".place"))
    line, name = (
        shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes
    )
    assert line.distance(shapely.Point(x, y)) < 2 < name.distance(shapely.Point(x, y))
    assert line.distance(name) < 2


def test_those_left_out_of_a_raster_are_summed_by_village(show, html):
    clients, page = island().clients, show(html)
    # The hamlet is one column east of the town.
    west = (clients.geometry.x[clients["site"].isna()] < centre(0, 15.1)[0]).sum()
    ties = (abs(clients.geometry.x[clients["site"].isna()] - centre(0, 15)[0]) < 1e-6).sum()
    rows = page.locator(".outliers .scroller tbody tr").all_inner_texts()
    people = {name: int(figure.replace(",", "")) for name, figure, _ in map(str.split, rows)}
    assert sum(people.values()) == 10 * clients["site"].isna().sum()
    assert 10 * (west - ties) <= people["Fombôni"] <= 10 * west
    page.locator(".outliers button").first.click()
    assert "Left out" in page.locator(".leaflet-popup").inner_text()


def test_closed_roads_are_drawn_and_compared(show):
    page = show(map_html(flooded()))
    look(page, 20, 20, 11)
    hatched = strip(page, "avoided", 10, 25, 35)[:, 3] > 0
    assert 0.05 < hatched.mean() < 0.5
    assert not strip(page, "avoided", 10, 5, 15).any()
    assert (strip(page, "avoided", 30, 3, 8) == (0xB3, 0x26, 0x1E, 255)).all()
    sides = page.locator(".comparison .sides thead th")
    assert sides.all_inner_texts() == ["Roads open", "Roads closed"]
    page.get_by_label("Roads closed").uncheck()
    assert page.locator(".leaflet-avoided-pane canvas").count() == 0


def test_paper_gets_a_closer_view_of_each_island_with_every_number(show):
    page = show(map_html(two_islands()))
    before = page.evaluate("map.getZoom()")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    numbers = page.evaluate("""[...document.querySelectorAll(".closeups .folium-map")].map((view) =>
      [...view.querySelectorAll(".pin:not(.dot)")]
        .filter((pin) => {
          const [a, b] = [pin, view].map((e) => e.getBoundingClientRect());
          return a.left > b.left && a.right < b.right && a.top > b.top && a.bottom < b.bottom;
        })
        .map((pin) => Number(pin.textContent)))""")
    assert len(numbers) == 2
    assert sorted(numbers[0] + numbers[1]) == list(range(1, 27))
    painted = """(canvas) =>
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
    assert page.locator(".closeups .leaflet-clients-pane canvas").last.evaluate(painted)
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator(".folium-map").count() == 1
    assert page.evaluate("map.getZoom()") == before


def test_the_name_of_a_closing_site_covers_no_marker(show, html):
    page = show(html)
    look(page, 10, 10, 10)
    marks = page.locator(".closing-label, .marker .pin:not(.dot)")
    boxes = marks.evaluate_all("(marks) => marks.map((mark) => mark.getBoundingClientRect())")
    name, *pins = (shapely.box(b["left"], b["top"], b["right"], b["bottom"]) for b in boxes)
    assert name.area > 1000
    assert len(pins) > 12
    assert not shapely.intersects(name, pins).any()
