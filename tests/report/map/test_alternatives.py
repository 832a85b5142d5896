"""A plan's page switches between its alternatives."""

import siting
from siting.report.map import map_html
from tests.study.test_alternatives import two_villages


def test_the_table_leads_to_each_alternative_and_its_sites(show):
    plan = siting.locate(**two_villages(), max_cost=5, alternatives=2, differ_distance=1000)
    page = show(map_html(plan))
    assert "Safe bets and toss-ups" in page.locator("article:visible").inner_text()
    page.locator(".points summary").click()
    assert "without Hill" in page.locator(".points").inner_text()
    page.locator(".points").get_by_role("button", name="Alternative 1").click()
    shown = page.locator("article:visible").inner_text()
    assert "a runner-up to the chosen plan" in shown
    assert "It has: No. 1 Lake." in shown
    assert "It lacks: Hill." in shown
    assert page.url.endswith("#rank=1")
