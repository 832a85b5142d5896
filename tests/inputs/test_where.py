"""Choosing features by COLUMN=VALUE, and noticing columns that call for it."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from siting import InputError
from siting.inputs.source import Source
from siting.inputs.where import doubt, matching


def chosen(values, where):
    frame = gpd.GeoDataFrame({"Kind": values}, geometry=[shapely.Point(0, 0)] * len(values))
    return matching(frame, where, "avoid_where", Source("zones", {})).nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("values", "where", "rows"),
    [
        (["Wet", "dry", " wet"], "kind = wet", [0, 2]),
        (["a", "b", "c"], "Kind=a, c", [0, 2]),
        (["a", "b", None], "Kind!=a", [1, 2]),
        (["a", "b", None], "Kind=", [2]),
        (["a", "b"], "\"Kind\"='b'", [1]),
        (["Korea, South", "Korea"], "Kind=Korea, South", [0]),
        (["Mohéli", "Anjouan"], "Kind=moheli", [0]),
        ([1.0, 2.5, None], "Kind=1,2.50", [0, 1]),
        ([1, -1, 2], "Kind=1.0", [0]),
        ([1, 2, 1.2], "Kind=1,2", [0, 1]),
        (["01", "1", "02"], "Kind=01", [0]),
        (["01", "02"], "Kind=2", [1]),
        ([True, False], "Kind=yes", [0]),
        ([1, 0], "Kind=no", [1]),
        (["Y", "N", "yes"], "Kind=true", [0, 2]),
        (["F", "N", "E"], "Kind=N", [1]),
        ([0, 0.2, 0.5, None], "Kind>0", [1, 2]),
        (["0", "0,2", "0,5"], "Kind>=0.5", [2]),
    ],
)
def test_rows_are_chosen_as_people_type(values, where, rows):
    assert chosen(values, where) == rows


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ("wet", "avoid_where= takes COLUMN=VALUE"),
        (3, "takes COLUMN=VALUE"),
        ("state=wet", "no column 'state'.* columns are 'Kind'"),
        ("Kind=wet,damp", "no row has 'damp'.* values are 'wet', 'dry'"),
        ("Kind!=wet,dry", "no row meets"),
        ("Kind>0", "needs numbers"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(where, said):
    with pytest.raises(InputError, match=said):
        chosen(["wet", "dry"], where)


@pytest.mark.parametrize(
    ("column", "values", "strong"),
    [
        ("flooded", ["no", "yes", "yes"], True),
        ("isFlooded", [False, True, None], True),
        ("inondé", ["non", "oui", "oui"], True),
        ("SFHA_TF", ["F", "T", "T"], True),
        ("flood", [0, 1, 1], True),
        ("depth_m", [0, 0.3, 1.2], True),
        ("status", ["Dry", "flooded", "partly"], True),
        ("class", ["Not flooded", "Flooded", "Flooded"], True),
        ("passable", ["yes", "no", "no"], True),
        ("not_flooded", [1, 0, 0], True),
        ("DN", [0, 1, 1], False),
        ("checked", ["no", "yes", "yes"], False),
    ],
)
def test_a_column_that_spares_the_first_row_is_noticed(column, values, strong):
    frame = pd.DataFrame({"id": [0, 1, 2], column: values})
    found = doubt(frame)
    assert (found.column, found.rows, found.strong) == (column, 1, strong)
    assert column in found.message("avoid_where")
    source = Source("zones", {})
    assert matching(frame, found.condition, "x", source).tolist() == [False, True, True]
    assert matching(frame, found.every, "x", source).all()


def test_ordinary_columns_raise_no_doubt():
    frame = {"id": [0, 1], "flood_id": [0, 1], "name": ["Dry", "Open"], "depth": [0.1, 2]}
    frame |= {"flooded": ["yes", "yes"], "affected_pop": [0, 9], "checked": ["no", "no"]}
    assert doubt(pd.DataFrame(frame)) is None
