"""A real Dask cluster of separate processes on loopback gives the local results."""

import os
import pickle
import socket
import time

import dask
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import siting
from siting.model import costs
from siting.model.costs import as_dense
from siting.parallel import cluster as dask_cluster
from siting.parallel.workers import workers
from siting.study import asking, routing
from siting.study.sweep import points as sweep_points
from tests.platforms import not_under_wine
from tests.study.towns import assert_same_plan, grid_roads, routed_town

pytestmark = not_under_wine("Dask never starts, as it waits for the clock to tick as on Windows")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = {"temporary-directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        dask.config.set(settings),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_blocks_of_the_matrix_equal_the_whole(client):
    places = routed_town()
    for clients, sites in (("clients", "sites"), ("sites", "clients")):
        points = places[clients], places[sites], places["network"]
        here = siting.cost_matrix(*points)
        there = siting.cost_matrix(*points, scheduler=client.scheduler.address)
        np.testing.assert_array_equal(there.cost, here.cost)


def test_sparse_costs_come_back_in_small_blocks(client, monkeypatch, caplog):
    monkeypatch.setattr(routing, "_BLOCK_PAIRS", 3)
    places = routed_town() | {"max_cost": np.linspace(0, 12, 40)}
    here = siting.cost_matrix(**places).cost
    with caplog.at_level("INFO", "siting"):
        there = siting.cost_matrix(**places, sparse=True, scheduler=client).cost
    np.testing.assert_array_equal(as_dense(there), here)
    assert sum("Routed block" in line for line in caplog.messages) > 16
    np.testing.assert_array_equal(siting.cost_matrix(**places, scheduler=client).cost, here)


def test_shared_costs_go_out_in_small_blocks(client, monkeypatch):
    monkeypatch.setattr(dask_cluster, "_BLOCK_BYTES", 2000)
    sizes, register = [], client.register_plugin

    def measured(plugin, name):
        sizes.append(len(pickle.dumps(plugin)))
        register(plugin, name=name)

    monkeypatch.setattr(client, "register_plugin", measured)
    cost = np.random.default_rng(0).random((50, 40))
    with workers(cost, client) as run:
        rows = dict(run(lambda shared, row: shared[row], [0, 49]))
    np.testing.assert_array_equal([rows[0], rows[1]], cost[[0, 49]])
    assert len(sizes) > 8
    assert max(sizes) < 2200


def test_a_sweep_on_cut_off_costs_routes_on_the_workers(client, monkeypatch):
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    asked = routed_town() | {"k": [1, 2], "objective": "coverage", "max_cost": 1}
    here = siting.sweep(**asked)
    monkeypatch.setattr(costs, "LARGE", 100)
    there = siting.sweep(**asked, scheduler=client)
    assert there.table["value"].tolist() == here.table["value"].tolist()
    assert "held sparse" in there.plans[0].summary["notes"][-1]


def test_each_point_of_a_sweep_of_traffic_gets_its_own_costs(client):
    asked = routed_town() | {"network": grid_roads(), "k": 2}
    there = siting.sweep(**asked, traffic=[1, 2], scheduler=client)
    alone = [siting.locate(**asked, traffic=factor).solution.value for factor in (1, 2)]
    assert there.table["value"].tolist() == alone


def test_shared_data_reaches_each_worker_once_and_is_dropped(client):
    def copy_held(shared, _):
        time.sleep(0.02)
        return os.getpid(), shared.setdefault("copy", os.urandom(8))

    def plugins(dask_worker):
        return list(dask_worker.plugins)

    before = client.run(plugins)
    with workers({}, client) as run:
        copies = {found for _ in range(2) for _, found in run(copy_held, range(8))}
    assert len(copies) == len({process for process, _ in copies})
    assert client.run(plugins) == before


def test_a_sweep_survives_a_worker_stopped_in_the_middle_of_a_solve(client, tmp_path, monkeypatch):
    places, rules = routed_town(), {"k": range(1, 7), "max_load": 25, "outliers": 2}
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    here = siting.sweep(**places, **rules)
    stopped = tmp_path / "stopped"

    class StopOnce(WorkerPlugin):
        def setup(self, worker):

            solve = asking.solve_with_hints

            def dying(problem, *options, **hints):
                if problem.k == 4 and not stopped.exists():
                    stopped.write_text(str(os.getpid()))
                    os._exit(1)
                return solve(problem, *options, **hints)

            asking.solve_with_hints = dying

    client.register_plugin(StopOnce())
    there = siting.sweep(**places, **rules, scheduler=client)
    assert not psutil.pid_exists(int(stopped.read_text()))
    pd.testing.assert_frame_equal(there.table, here.table)
    for found, expected in zip(there.plans[1:], here.plans[1:], strict=True):
        assert_same_plan(found, expected)


def test_a_scheduler_that_does_not_answer_is_bad_input():
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(siting.InputError, match="No Dask scheduler"), workers(None, address):
            pass


def test_scenarios_are_solved_on_the_cluster(client, tmp_path, monkeypatch):
    places = routed_town()
    for name in ("clients", "sites"):
        places[name].to_file(tmp_path / f"{name}.gpkg")
    grid_roads().to_file(tmp_path / "network.gpkg")
    files = "".join(f"{name} = '{name}.gpkg'\n" for name in places)
    scenarios = "[scenarios.a]\nk = 2\n[scenarios.b]\nk = 3\n[scenarios.c]\nk = 3\ntraffic = 2"
    (tmp_path / "study.toml").write_text(files + scenarios)
    here = siting.run(tmp_path)
    monkeypatch.setattr("siting.api.asking.solve_ranked", lambda *_: pytest.fail("Solved here."))
    there = siting.run(tmp_path, scheduler=client)
    assert list(there) == ["a", "b", "c"]
    for name, plan in here.items():
        assert_same_plan(there[name], plan)
