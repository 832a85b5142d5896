"""Settings by column or id reach the right sites, or are refused."""

import numpy as np
import pandas as pd
import pytest

from siting import InputError, read_table
from siting.study.columns import select_sites, site_loads

SITES = pd.DataFrame(
    {
        "id": ["007", "2", "a,b"],
        "Open": ["Yes", None, "1"],
        "count": [0.0, 2.0, np.nan],
        "state": ["open", "shut", "open"],
        "beds": [10, np.nan, 30],
        "written": ["10", "1,200", "30"],
    }
)


@pytest.mark.parametrize(
    ("selection", "rows"),
    [
        ("open", [0, 2]),
        ("count", [1]),
        ("2, 007", [0, 1]),
        ("a,b", [2]),
        ("state=Open", [0, 2]),
        ("State = shut, open", [0, 1, 2]),
        ("beds=30,state=shut", [1, 2]),
        ("written=1,200", [1]),
        ("beds=", [1]),
        ([2], [1]),
        ([True, False, True], [0, 2]),
        ((), []),
    ],
)
def test_selections(selection, rows):
    assert select_sites(SITES, selection, "required").tolist() == rows


@pytest.mark.parametrize(
    ("selection", "message"),
    [("7", "names '7'.*007"), ("state", "'open' for site 007"), (3.5, "list of ids")],
)
def test_doubtful_selections_are_refused(selection, message):
    with pytest.raises(InputError, match=message):
        select_sites(SITES, selection, "required")


def test_a_blank_or_a_missing_id_is_no_bound():
    assert site_loads(SITES, "Beds", "max_load", np.inf).tolist() == [10, np.inf, 30]
    assert site_loads(SITES, {"a,b": 5, 2: 4}, "min_load", 0).tolist() == [0, 4, 5]


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ("written", "'1,200' in the row with id 2"),
        ("state", "'open' for site 007"),
        ("seats", "columns .*beds"),
        ({"x": 1}, "names 'x'"),
        (SITES["beds"][::-1], "Series"),
    ],
)
def test_doubtful_loads_are_refused(load, message):
    with pytest.raises(InputError, match=message):
        site_loads(SITES, load, "max_load", np.inf)


def beds(tmp_path, cells, **options):
    path = tmp_path / "sites.csv"
    path.write_text("id;beds\n" + "".join(f"s{n};{cell}\n" for n, cell in enumerate(cells)))
    sites = read_table(path, role="sites", **options)
    return site_loads(sites, "beds", "max_load", np.inf).tolist()


@pytest.mark.parametrize("cell", ["1.200", "1,200"])
def test_a_load_that_reads_two_ways_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=f"sites.csv: '{cell}'.* id s1.*sites_decimal="):
        beds(tmp_path, ["900", cell])


@pytest.mark.parametrize(
    ("cells", "decimal", "loads"),
    [
        (["900", "1.200", ""], ",", [900, 1200, np.inf]),
        (["0900", "1.200"], ",", [900, 1200]),
        (["0900", "1.200"], ".", [900, 1.2]),
        (["0900", "1.200", "2,5"], None, [900, 1200, 2.5]),
        (["1 200", "inf"], None, [1200, np.inf]),
    ],
)
def test_loads_are_read_as_demand_is(tmp_path, cells, decimal, loads):
    assert beds(tmp_path, cells, decimal=decimal) == loads
