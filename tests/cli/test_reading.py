import re
from pathlib import Path

import typer
from siting.cli.reading import Reading, reading_flags
from typer.testing import CliRunner

import siting.inputs
from siting.cli.flags import with_flags
from siting.inputs.source import MatrixOptions, PointOptions, flag
from tests.inputs.samples import write


def parsed(*arguments):
    app, seen = typer.Typer(), []

    def command(given):
        seen.append(Reading(given))

    app.command()(with_flags(command, reading_flags()))
    assert CliRunner().invoke(app, arguments).exit_code == 0
    return seen[0]


def test_every_option_that_an_error_can_name_is_a_flag():
    declared = {option.spelling for option in reading_flags()}
    code = "".join(p.read_text("utf-8") for p in Path(siting.inputs.__file__).parent.rglob("*.py"))
    named = set(re.findall(r"\.flag\(['\"](\w+)", code))
    assert len(named) > 10
    assert named <= {*PointOptions.__annotations__, *MatrixOptions.__annotations__}
    roles = {"clients": PointOptions, "sites": PointOptions, "baseline": PointOptions}
    for role, options in (roles | {"matrix": MatrixOptions}).items():
        for option in set(options.__annotations__) - {"role", "default_crs"}:
            assert set(re.findall(r"--[\w-]+", flag(option, role))) <= declared


def test_each_file_takes_its_own_flags_and_the_shared_ones(tmp_path):
    path = write(tmp_path, "x,y,n,ref\n500000,5200000,4,a\n,,1,b\n")
    reading = parsed(
        *("--crs", "EPSG:32632", "--sites-crs", "EPSG:32633", "--demand", "n"),
        *("--clients-id", "ref", "--drop-bad-rows"),
    )
    clients, sites = (reading.points(path, role).iloc[0] for role in ("clients", "sites"))
    assert (clients["id"], clients["demand"], round(clients.geometry.x)) == ("a", 4, 9)
    assert (sites["id"], sites["demand"], round(sites.geometry.x)) == ("1", 1, 15)


def test_the_matrix_takes_its_flags(tmp_path):
    path = write(tmp_path, "from;to;km;minutes\na;b;1,234;5\n")
    reading = parsed("--matrix-cost", "km", "--matrix-decimal", ",")
    assert reading.matrix(path, None, None).cost.tolist() == [[1.234]]
