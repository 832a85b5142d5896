"""The notebooks run from top to bottom, and what is stored of them is fit to publish."""

import re
from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
NotebookClient = pytest.importorskip("nbclient").NotebookClient
AsyncKernelManager = pytest.importorskip("jupyter_client").AsyncKernelManager
KernelSpecManager = pytest.importorskip("jupyter_client.kernelspec").KernelSpecManager

FOLDER = Path(__file__).parents[1] / "notebooks"
MOST_BYTES = 150_000
LOCAL_PATH = re.compile(r"(?<![\w.:/])/\w+/\w|\b[A-Z]:\\")
# Figures that the prose quotes. They are proven optima, so no change of solver may move them.
QUOTED = {
    "1-siting-clinics": ["11.7"],
    "2-depots-from-a-spreadsheet": ["8.62", "5.66", "1666.7", "1759.0"],
    "3-how-many-sites": ["17.1", "12.0", "10.3", "9.1", "12.9", "10.9"],
    "4-the-papers-algorithm": [],
    "5-a-ministrys-job": ["90.8", "98.2"],
}

each_notebook = pytest.mark.parametrize("name", QUOTED)


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def printed(notebook):
    return "\n".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in outputs(notebook)
    )


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def execute(notebook, folder):
    # With no folders to search, "python3" is this interpreter, whatever kernels the user has.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernel, timeout=None)
    return client.execute(cwd=str(folder), cleanup_kc=True)


def test_every_notebook_is_tested():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(QUOTED)


@each_notebook
def test_runs_and_agrees_with_its_prose(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    stored, fresh = read(name), execute(read(name), tmp_path)
    assert pictures(fresh) == pictures(stored) > 0
    assert not list(tmp_path.iterdir())
    for figure in QUOTED[name]:
        whole = rf"(?<![\d.]){re.escape(figure)}(?!\d)"
        for text in (prose(stored), printed(stored), printed(fresh)):
            assert re.search(whole, text), figure


@each_notebook
def test_is_stored_small_and_clean(name):
    notebook = read(name)
    assert (FOLDER / f"{name}.ipynb").stat().st_size < MOST_BYTES
    assert not LOCAL_PATH.search(printed(notebook))
    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        assert not re.search("<iframe|<script", output.get("data", {}).get("text/html", ""))


@each_notebook
def test_links_lead_to_files(name):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose(read(name)))
    assert links
    assert [link for link in links if not (FOLDER / link).exists()] == []
