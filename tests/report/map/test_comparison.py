"""The page of plans side by side, in a real browser."""

from dataclasses import replace

import siting
from siting.report.map import map_html
from siting.report.map.colours import CHANGE_COLOURS, UNMATCHED
from tests.report.map.island import flooded, island
from tests.report.map.test_scripts import colour
from tests.report.map.town import town as paper_town
from tests.report.map.town import without_coordinates
from tests.study.towns import street, table

SHORTER, SAME, LONGER = CHANGE_COLOURS
HOSTILE = "</script><img src=x onerror=alert(1)>{{ 7*7 }}"


def town(**options):
    """The plan on paper, with the record of its inputs that every real plan has."""
    plan = paper_town(**options)
    inputs = {"files": {}, "cost": {}, "clients": {"sha256": ""}, "sites": {"sha256": ""}}
    return replace(plan, summary=plan.summary | {"inputs": inputs})


def html(plans):
    return siting.compare(plans, trials=False).html()


def tab(page, name):
    page.locator(".tabs").get_by_role("button", name=name, exact=True).click()


def test_the_map_shows_who_gains_between_any_two(show):
    # The western site is the farther one for columns 6 and 7.
    late = town(last_western=7)
    shuffled = replace(late, clients=late.clients.iloc[::-1].reset_index(drop=True))
    early = town(last_western=5)
    fewer = replace(early, clients=early.clients.iloc[1:].reset_index(drop=True))
    fewer = replace(fewer, flows=early.flows[early.flows["client"].isin(fewer.clients["id"])])
    page = show(html({"early": early, HOSTILE: shuffled, "fewer": fewer}))
    page.select_option("select.rival", label=HOSTILE)
    assert (colour(page, 7, 2), colour(page, 0, 2)) == (SHORTER, SAME)
    assert f"Against {HOSTILE}, the trip in early" in page.locator(".pair:visible").inner_text()

    tab(page, HOSTILE)
    assert page.locator("select.rival").input_value() == "0"
    assert (colour(page, 7, 2), colour(page, 0, 2)) == (LONGER, SAME)
    page.select_option("select.rival", label="fewer")
    assert (colour(page, 7, 2), colour(page, 0, 0)) == (LONGER, UNMATCHED)

    page.select_option("select.rival", "")
    assert page.locator(".colouring:visible").input_value() == "site"
    assert colour(page, 7, 2) == colour(page, 0, 2) != colour(page, 11, 2)
    assert page.locator("img[src=x]").count() == 0
    assert page.requests == []


def test_shared_sites_are_marked_and_the_others_sites_shown(show):
    plans = {name: siting.locate(**street(), k=2, required=["s2", name]) for name in ("s0", "s1")}
    page = show(html(plans | {"alone": siting.locate(**street(), k=1)}))
    assert page.locator(".marker .pin.shared").get_attribute("aria-label") == "2 s2"
    assert page.locator(".marker .rival").count() == 0
    page.select_option("select.rival", label="s1")
    assert page.locator(".rival-label").all_text_contents() == ["Only in s1: s1"]
    tab(page, "s1")
    assert page.locator(".rival-label").all_text_contents() == ["Only in s0: s0"]


def test_each_plan_has_its_own_ground_unit_and_legend(show):
    plans = {
        "bare": without_coordinates(town()),
        "town": town(),
        "island": island(),
        "flood": flooded(),
        "none": siting.Infeasible("Nothing fits."),
    }
    page = show(html(plans))
    assert page.locator(".marker").count() == 0
    page.locator("article:visible [data-site]").first.click()
    for name, is_closed, latitude in (("flood", True, -12), ("town", False, 47)):
        tab(page, name)
        assert ("Roads closed" in page.locator(".legend").inner_text()) == is_closed
        assert round(page.evaluate("map.getCenter().lat")) == latitude
    page.select_option("select.rival", label="island")
    assert "are left out, as" in page.locator(".pair:visible").inner_text()
    assert page.locator(".colouring:visible").input_value() == "site"
    tab(page, "none")
    assert "Nothing fits." in page.locator("article:visible").inner_text()


def test_clients_that_plans_share_are_stored_once():
    places = [(10 + step / 1000, 50) for step in range(5)]
    clients = table("c", places, name=[f"Home {letter}" for letter in "ABCDE"])
    plans = [
        siting.locate(**street() | {"clients": clients, "demand": [demand] * 5}, k=1)
        for demand in (1, 2, 3)
    ]
    assert html(plans).count('"Home A","Home B"') == 1


def test_against_a_rival_the_mark_is_for_the_sites_of_both(show):
    asked = {"west": ["s0", "s1"], "east": ["s1", "s2"], "ends": ["s0", "s2"]}
    page = show(html({n: siting.locate(**street(), k=2, required=ids) for n, ids in asked.items()}))
    assert page.locator(".marker .pin.shared").count() == 0
    page.select_option("select.rival", label="east")
    assert page.locator(".marker .pin.shared").get_attribute("aria-label") == "2 s1"
    assert "Site in both plans" in page.locator(".legend").inner_text()


def test_an_earlier_draft_is_marked_on_its_own_page_alone(show):
    first = siting.locate(**street(), k=1)
    second = first.replace(exclude=first.summary["open_sites"])
    own = show(map_html(second))
    assert "In the earlier plan" in own.locator(".stage").inner_text()
    assert own.locator("p.today").first.inner_text().startswith("Against the earlier plan")
    assert (
        "In the earlier plan"
        not in show(html({"b": second, "a": first})).locator(".stage").inner_text()
    )
