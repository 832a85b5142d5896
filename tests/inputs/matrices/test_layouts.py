import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siting.inputs.matrices import read_matrix
from tests.inputs.dialects import dialects
from tests.inputs.samples import refusal, write

CLIENTS, SITES = pd.DataFrame({"id": ["b", "007", "NA"]}), pd.DataFrame({"id": ["T", "S"]})
COST = [[np.inf, 3], [2.5, 1], [6, 5]]
PAIRS = [("007", "S", 1), ("007", "T", 2.5), ("b", "S", 3), ("NA", "S", 5), ("NA", "T", 6)]


def read(folder, text, **options):
    return read_matrix(write(folder, text), CLIENTS, SITES, **options)


def long(header, row):
    return "\n".join([header, *(row.format(*pair) for pair in PAIRS)])


@pytest.mark.parametrize(
    "text",
    [
        long("from_id,to_id,travel_time", "{},{},{}"),
        long("seq,start_vid,end_vid,cost,agg_cost", "1,{},{},9,{}"),
        long("InputID,TargetID,Distance", "{},{},{}"),
        long("origin_id,destination_id,entry_cost,total_cost", "{},{},9,{}"),
        long(
            "Name,OriginID,DestinationID,DestinationRank,Total_Minutes", "{0} - {1},{0},{1},1,{2}"
        ),
        long("distance,name,DestinationName,demand", "{2},{1},{0},9"),
        long("zone,depot,value", "{},{},{}"),
        "zone,S,T\n007,1,2.5\nb,3,\nNA,5,6",
        ",007,b,NA\nS,1,3,5\nT,2.5,NA,6",
        ",id,S,T\n0,007,1,2.5\n1,b,3,\n2,NA,5,6",
        "zone,district,S,T\n007,east,1,2.5\nb,east,3,inf\nNA,east,5,6",
        "zone,S,T,Total\n007,1,2.5,3.5\nb,3,,3\nNA,5,6,11\nTotal,9,8.5,17.5",
    ],
)
def test_each_programs_table_is_joined_by_id(tmp_path, text):
    matrix = read(tmp_path, text)
    assert matrix.cost.tolist() == COST
    assert matrix.missing == 1
    assert matrix.notes[-1] == "input.csv: no route for 1 of 6 pairs"


def test_between_two_costs_the_user_chooses(tmp_path):
    text = long("from_id,to_id,minutes,km", "{},{},9,{}")
    assert "Choose with matrix_cost=" in refusal(read, tmp_path, text, role="matrix")
    assert read(tmp_path, text, cost="km").cost.tolist() == COST


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,S,T\n007,1,2\nb,3,-1\nNA,5,6", "row 3, column 'T' is '-1'"),
        ("id,S,T\n007,1,2\nb,far,1\nNA,5,6", "row 3, column 'S' is 'far'"),
        ("id,S,S\n007,1,2", "the header repeats 'S'"),
        ("id,S,T\n007,1,2\n,3,4", "blank in row 3"),
        ("id;S;T\n007;1,234;2", "matrix_decimal="),
        (long("from,to,cost", "{},{},{}") + "\nb,S,4", "rows 4, 7 give different costs"),
        ("from,to,cost\n", "no costs"),
    ],
)
def test_a_faulty_matrix_is_refused_with_the_place(tmp_path, text, cause):
    assert cause in refusal(read, tmp_path, text, role="matrix")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.integers(0, 10**9), min_size=6, max_size=6), st.booleans(), dialects())
def test_a_matrix_in_any_dialect_is_read_back(tmp_path_factory, numbers, is_long, dialect):
    cost = (np.reshape(numbers, (3, 2)) / 100).tolist()
    header, rows = ["zone", *SITES.id], [[c, *row] for c, row in zip(CLIENTS.id, cost, strict=True)]
    if is_long:
        rows = [[row[0], header[n], row[n]] for row in rows for n in (1, 2)]
        header = [dialect.case(name) for name in ("from_id", "to_id", "travel_time")]
    matrix = read(tmp_path_factory.mktemp("dialect"), dialect.write(header, rows[::-1]))
    assert matrix.cost.tolist() == cost
