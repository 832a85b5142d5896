import pandas as pd
import pytest

from tests.inputs.matrices.forms import read, refused, table


def pairs(first):
    return "from_id,to_id,cost|" + "|".join(f"{first + row},S,{10 + row}" for row in (2, 0, 1))


@pytest.mark.parametrize(
    ("first", "clients"),
    [
        (0, table(1, 2, 3)),
        (1, table(0, 1, 2)),
        (0, pd.DataFrame({"people": [5, 5, 7]})),
        (0, table("a", "b", "c")),
    ],
)
def test_the_advice_on_row_numbers_shifts_no_row(tmp_path, first, clients):
    message = refused(tmp_path, pairs(first), clients, allow_absent=True)
    assert f"matrix_count_from= to {first}" in message
    assert read(tmp_path, pairs(first), clients, count_from=first).cost.tolist() == [
        [10],
        [11],
        [12],
    ]


def test_shifted_ids_in_another_order_are_not_joined_by_order(tmp_path):
    assert "Number them alike" in refused(tmp_path, pairs(0), table(3, 1, 2))


def test_without_ids_the_counts_must_agree(tmp_path):
    assert "3 of them and 4 clients" in refused(tmp_path, "S,T|1,2|3,4|5,6", table(*"abcd"))
