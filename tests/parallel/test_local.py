"""Jobs on local processes."""

import os
import signal
import sys

import pytest

import siting
from siting.parallel.workers import workers


def test_a_killed_worker_is_an_error_of_ours():
    def killed(_, item):
        os.kill(os.getpid(), signal.SIGTERM)

    with pytest.raises(siting.SolverError, match="killed"), workers(None, processes=2) as run:
        list(run(killed, range(2)))


@pytest.mark.parametrize("host", ["qgis-bin.exe", "ArcGISPro.exe", ""])
def test_inside_a_gis_jobs_run_in_its_own_process(monkeypatch, host):
    monkeypatch.setattr(sys, "executable", host)
    with workers(None, processes=2) as run:
        assert dict(run(lambda *_: os.getpid(), range(2))) == {0: os.getpid(), 1: os.getpid()}
