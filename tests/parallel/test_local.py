"""Jobs on local processes."""

import os
import signal

import pytest

import siting
from siting.parallel.workers import workers


def test_a_killed_worker_is_an_error_of_ours():
    def killed(_, item):
        os.kill(os.getpid(), signal.SIGTERM)

    with pytest.raises(siting.SolverError, match="killed"), workers(None, processes=2) as run:
        list(run(killed, range(2)))
