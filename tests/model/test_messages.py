"""Messages name the option that works in the front end at hand, and errors keep their code."""

import ast
import copy
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import siting
from siting.model.messages import Message, Named, as_flag, joined, wording
from siting.parallel.workers import workers

PACKAGE = Path(siting.__file__).parent
# A field of a template, such as {--max_load}, is no flag.
FLAG = re.compile(r"(?<![\w{-])(--[a-z]|-k\b)")
# Where a flag is text of its own: the spelling of flags, and the command in a saved study file.
SPELLS_FLAGS = {"model/option.py", "spec/study_file.py"}

TWINS = "id,NAME,lon,lat\na,x,9.5,47.1\na,y,9.6,47.2\n"


def literals(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return [n.value for n in constants if isinstance(n.value, str) and n not in docstrings]


def refusal(function, *args, **options):
    with pytest.raises(siting.InputError) as caught:
        function(*args, **options)
    return caught.value


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_no_text_below_the_command_line_spells_a_flag():
    spelt = {
        name: texts
        for path in PACKAGE.rglob("*.py")
        if not (name := path.relative_to(PACKAGE).as_posix()).startswith("cli/")
        and name not in SPELLS_FLAGS
        and (texts := [text for text in literals(path) if FLAG.search(text)])
    }
    assert spelt == {}


def test_one_fault_names_the_option_of_each_front_end_and_the_advice_works(tmp_path):
    path = written(tmp_path / "{homes}.csv", TWINS)
    direct = refusal(siting.read_points, path)
    assert (direct.code, direct.options) == ("duplicate_ids", ("id",))
    assert "Give id= another" in str(direct)
    assert len(siting.read_points(path, id="NAME")) == 2

    question = {"clients": path, "sites": "clients", "straight_line": True, "k": 1}
    in_study = refusal(siting.locate, **question)
    assert (in_study.code, in_study.options) == ("duplicate_ids", ("clients_id",))
    assert "Give clients_id= another" in str(in_study)
    assert len(siting.locate(**question, clients_id="NAME").clients) == 2

    with wording(as_flag):
        typed = refusal(siting.locate, **question)
    assert "Give --clients-id another" in str(typed)
    assert in_study.message.worded(as_flag) == str(typed)


def test_a_frame_is_sent_to_the_reader_whose_keyword_is_named(tmp_path):
    frame = pd.read_csv(written(tmp_path / "homes.csv", TWINS))
    question = {"sites": "clients", "straight_line": True, "k": 1}
    assert "siting.read_table" in str(refusal(siting.locate, frame, **question))
    assert len(siting.locate(siting.read_table(frame, id="NAME"), **question).clients) == 2


def test_a_line_layer_names_its_own_keyword_or_the_studys(tmp_path):
    roads = written(tmp_path / "roads.csv", 'id,wkt\n1,"LINESTRING (5e5 5e6, 500100 5e6)"\n')
    homes = written(tmp_path / "homes.csv", "lon,lat\n9.0005,45.1535\n")
    assert refusal(siting.Network.from_lines, roads).options == ("crs",)
    question = {"clients": homes, "sites": "clients", "network": roads, "k": 1}
    assert refusal(siting.locate, **question).options == ("network_crs",)
    assert len(siting.locate(**question, network_crs=32632).clients) == 1


def test_a_file_without_options_is_given_other_advice(tmp_path):
    homes = written(tmp_path / "homes.csv", "lon,lat\n9.5,47.1\n")
    sizes = written(tmp_path / "sizes.csv", "name;max_load\nsmall;1.200\n")
    error = refusal(siting.locate, homes, "clients", straight_line=True, k=1, sizes=sizes)
    assert (error.code, error.options) == ("decimal_unclear", ())
    assert "Write numbers plainly" in str(error)


def test_an_error_is_pickled_with_its_words_code_options_and_notes(tmp_path):
    with wording(as_flag):
        error = refusal(siting.read_points, written(tmp_path / "a.csv", TWINS), role="sites")
    again = pickle.loads(pickle.dumps(error))
    assert (again.code, again.options) == ("duplicate_ids", ("sites_id",))
    assert "--sites-id" in str(again)
    assert again.__notes__ == error.__notes__


def test_joining_and_copying_keep_the_options():
    text = joined(["{a}", Message("first", "{--k}"), Named("area_where", "depth>0")], " {b} ")
    assert text == "{a} {b} k= {b} area_where='depth>0'"
    assert copy.deepcopy(text).worded(as_flag) == '{a} {b} -k {b} --area-where "depth>0"'
    assert (text.code, text.options) == ("first", ("k", "area_where"))


def test_a_worker_process_words_for_its_caller():
    def job(shared, option):
        message = Message("too_few", "Raise {option}.", option=Named(option))
        return message, f"Note: {message}"

    with wording(as_flag), workers(None, processes=2) as run:
        [(_, said)] = run(job, ["max_sites"])
    assert said == ("Raise --max-sites.", "Note: Raise --max-sites.")
