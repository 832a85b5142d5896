"""One document, and the three writers that lay it out."""

import json
import re
from dataclasses import replace
from html import unescape

import pandas as pd
import pytest

import siting
from siting.model.messages import as_flag, wording
from siting.report.compose.draft import BOOK, PAGE, TEXT
from siting.report.compose.plan import plan_document
from siting.report.compose.sweep import sweep_document
from siting.report.document import (
    Column,
    Document,
    Figure,
    Figures,
    Kind,
    Section,
    Sentence,
    Table,
    Term,
    as_json,
)
from siting.report.map import map_html, sweep_html
from siting.report.map.page import Page, Panel
from siting.report.text import document_text
from siting.report.workbook.saving import workbook_bytes
from siting.report.workbook.sheets import document_sheets
from siting.report.workbook.writing import xlsx_bytes
from tests.report.test_workbook import lines, read
from tests.study.towns import grid_roads, routed_town, street


def words(html):
    body = re.search("<body>(.*?)<script>", html, re.S)[1]
    return " ".join(unescape(re.sub("<.*?>", " ", body)).split())


@pytest.fixture(scope="module")
def plan():
    # s0 and s1 give trips of 1, 1, 1 and 3 to 10, 20, 30 and 40 people.
    rules = {"existing": "today", "add": 1, "outliers": 5, "opening_cost": 700, "budget": 1000}
    return siting.locate(**street(), **rules, group="band", standards=[3], closures=True)


def test_a_figure_has_one_label_and_one_value_everywhere(plan):
    assert "Mean trip, served 1.8 minutes" in " ".join(str(plan).split())
    assert "Mean trip, served 1.8 minutes" in words(map_html(plan))
    assert lines(read(workbook_bytes(plan))["Summary"])["Mean trip, served (minutes)"] == [1.8]


def test_the_writers_lay_out_a_section_that_they_have_never_seen():
    trip = Term("Way to the hub", Kind.TRIP, "km")
    table = Table(
        [
            Column(Term("Hub", Kind.TEXT), pd.Series(["North", "South"])),
            Column(Term("Flooded", Kind.SHARE), pd.Series([0.25, None])),
        ]
    )
    figures = Figures([Figure(trip, (7.431, 12))], sides=["Dry", "Rainy"])
    blocks = [Sentence("Shared:", names=["a, b", "c"]), figures, table]
    document = Document("Two plans", details=[Section("hubs", "Hubs", blocks)])

    text = " ".join(document_text(document).split())
    assert text.endswith(
        "Hubs: Shared: a, b; c. Dry Rainy Way to the hub 7.44 km 12 km "
        "Hub Flooded North 25% South -"
    )
    page = words(Page("", {"tiles": None}, [Panel(document, [])], None).page())
    assert "Shared: a, b ; c . Dry Rainy Way to the hub km 7.44 12 Hub Flooded North 25%" in page
    sheet = lines(read(xlsx_bytes(document_sheets(document)))["Summary"])
    assert sheet["Way to the hub (km)"] == [7.44, 12]
    assert [sheet[row] for row in ("Hub", "North", "South")] == [["Flooded"], [0.25], []]


def test_settings_are_listed_everywhere_but_defaults_not_in_the_terminal():
    plan = siting.locate(**routed_town() | {"network": grid_roads()}, k=2, max_snap=900)
    listed = str(plan).partition("Settings:")[2].partition("Note:")[0]
    assert "Farthest from a road: 900 metres" in listed
    assert not any(label in listed for label in ("Aim", "Travel", "Method", "Time limit"))
    assert "Farthest from a road 900 metres" in words(map_html(plan))
    sheet = lines(read(workbook_bytes(plan))["Summary"])
    assert sheet["Farthest from a road"] == ["900 metres"]
    assert sheet["Time limit"] == ["60 seconds"]

    assert "traffic=" in str(plan)
    with wording(as_flag):
        assert "--traffic" in str(plan)


@pytest.mark.parametrize("medium", [TEXT, PAGE, BOOK])
def test_a_document_turns_into_strict_json(plan, medium):
    record = json.loads(json.dumps(as_json(plan_document(plan, medium)), allow_nan=False))
    groups = next(section for section in record["sections"] if section["key"] == "groups")
    table = next(block for block in groups["blocks"] if block["type"] == "table")
    longest = next(c for c in table["columns"] if c["term"]["label"] == "Longest trip, everyone")
    assert longest["term"] == {"label": "Longest trip, everyone", "kind": "trip", "unit": "minutes"}
    assert longest["values"] == [14, 3, 1]
    assert longest["texts"] == ["14", "3", "1"]
    missing = as_json(Column(Term("Trip", Kind.TRIP), pd.Series([float("nan")])))
    assert (missing["values"], missing["texts"]) == ([None], ["\N{EN DASH}"])


def test_a_sweep_rounds_its_gaps_up_and_lists_the_settings_that_stay():
    sweep = siting.sweep(**street(), k=[1, 2], outliers=5)
    assert dict(sweep_document(sweep, TEXT).settings)["Outliers allowed"] == "5 people"
    assert "Number of sites" not in dict(sweep_document(sweep, TEXT).settings)
    unproven = replace(sweep, table=sweep.table.assign(status="feasible", gap=0.1312))
    assert "feasible 14%" in " ".join(str(unproven).split())
    assert "not proven best gap 14%" in words(sweep_html(unproven))
