"""The bar in a notebook, and what a run imports."""

import logging
import subprocess
import sys

import pytest

from siting.api.progress import steps_to

CELL = """
import logging, time
from siting.api import progress
progress._PATIENCE = {patience}
with progress.notebook_progress(), progress.notebook_progress():
    logging.getLogger("siting.x").info("Reading <b>.csv", extra={{"share": 0.25}})
    time.sleep(0.5)
"""


def test_a_long_call_shows_a_bar_in_a_notebook_and_clears_it():
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    shown = []

    class Watching(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            if message["msg_type"] == "update_display_data":
                shown.append((index, message["content"]["data"]["text/html"]))
            return super().process_message(message, cell, index)

    cells = [nbformat.v4.new_code_cell(CELL.format(patience=wait)) for wait in (0.1, 600)]
    Watching(nbformat.v4.new_notebook(cells=cells)).execute()
    assert shown[-2:] == [(0, '<progress value="0.250"></progress> Reading &lt;b&gt;.csv'), (0, "")]


def test_steps_do_not_reach_a_log_that_did_not_ask_for_them(caplog):
    steps, handler = [], logging.Handler()
    handler.emit = lambda record: steps.append(record.getMessage())
    with steps_to(handler):
        logging.getLogger("siting.x").info("One")
    logging.getLogger("siting.x").info("Two")
    logging.getLogger("siting.x").warning("Three")
    assert (steps, caplog.messages) == (["One"], ["Three"])


def test_a_run_on_a_matrix_imports_nothing_for_maps_graphs_or_downloads(tmp_path):
    (tmp_path / "m.csv").write_text("client,a,b\nw,1,4\nx,3,2\ny,8,5\n")
    flags = ["locate", "--matrix", tmp_path / "m.csv", "-k", "1", "--out", tmp_path / "plan"]
    command = [sys.executable, "-X", "importtime", "-m", "siting", *map(str, flags)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in imported
    assert not imported & {"folium", "networkx", "osmnx", "requests", "pulp", "scipy.spatial"}
