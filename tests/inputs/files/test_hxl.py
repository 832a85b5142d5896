import pytest

from siting.inputs.points import read_table
from tests.inputs.samples import CSV, assert_clinics, read, refusal, write

HEADER, BODY = CSV.split("\n", 1)
TAGS = "#loc+code,#loc +name,#geo+lat,#geo+lon,#population"


@pytest.mark.parametrize(
    "top",
    [
        f"{HEADER}\n{TAGS}",
        f"{HEADER}\n,,#geo+lat,#geo+lon,",
        f"{HEADER},remark\n{TAGS},checked",
        f"Clinics\n\n{HEADER}\n\n{TAGS}",
        f"About,,Place,,Size\n{HEADER}\n{TAGS}",
        f"id,name,,,people\n{TAGS}",
        f"id,name,vĩ độ,kinh độ,people\n{TAGS}",
    ],
)
def test_hashtags_are_no_data_and_may_name_the_coordinates(tmp_path, top):
    points = assert_clinics(write(tmp_path, f"{top}\n{BODY}"))
    assert "HXL hashtags in row" in points.attrs["notes"][0]


def test_hashtags_alone_are_the_header(tmp_path):
    points = read(tmp_path, f"Clinics\n{TAGS}\n{BODY}", demand="#population")
    assert points["demand"].tolist() == [1234, 56.5, 0]


def test_rows_keep_their_numbers(tmp_path):
    text = f"{HEADER}\n{TAGS}\n{BODY}x,y,,,1"
    assert "unreadable in row 6" in refusal(read, tmp_path, text, header_row=1)


def test_ids_and_colours_are_not_hashtags(tmp_path):
    table = read_table(write(tmp_path, "id,colour\n#A1,#ff0000\n#A2,#aa0000"))
    assert table["id"].tolist() == ["#A1", "#A2"]
