"""The options that overrule a guess about one file."""

import pytest

import siting
from tests.inputs.samples import write


def test_each_file_takes_its_own_options_and_the_shared_ones(tmp_path):
    path = write(tmp_path, "x,y,n,ref\n500000,5200000,4,a\n,,1,b\n")
    options = {"crs": "EPSG:32632", "sites_crs": "EPSG:32633", "demand": "n", "clients_id": "ref"}
    study = siting.Study(path, path, straight_line=True, drop_bad_rows=True, **options)
    client, site = study.clients.iloc[0], study.sites.iloc[0]
    assert (client["id"], client["demand"], round(client.geometry.x)) == ("a", 4, 9)
    assert (site["id"], site["demand"], round(site.geometry.x)) == ("1", 1, 15)


def test_the_matrix_takes_its_options(tmp_path):
    path = write(tmp_path, "from;to;km;minutes\na;b;1,234;5\n")
    plan = siting.evaluate(matrix=path, matrix_cost="km", matrix_decimal=",")
    assert plan.solution.radius == 1.234


@pytest.mark.parametrize("name", ["sites_id", "matrix_cost", "area_layer", "baseline_name"])
def test_an_option_for_a_file_that_is_not_there_says_so(tmp_path, name):
    path = write(tmp_path, "lon,lat\n9,47\n")
    plan = siting.locate(path, "clients", straight_line=True, **{name: "a"})
    assert f"{name}= has no effect: no file gives" in " ".join(plan.summary["warnings"])
