"""Pieces are counted as NetworkX counts them on a grid, and mending breaks no rule."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest

import siting
from siting.report.compose import trade_offs
from siting.report.compose.draft import TEXT, Draft
from siting.study.regions import pieces
from siting.study.regions.mending import Territories, mend
from siting.study.regions.neighbours import neighbours, pieces_of

SIDE = 14
CELLS = np.array([(x, y) for x in range(SIDE) for y in range(SIDE)], float)


def on_the_grid(label):
    """Count the pieces of cells that share a side."""
    grid = nx.grid_2d_graph(SIDE, SIDE)
    label = np.reshape(label, (SIDE, SIDE))
    grid.remove_edges_from([(a, b) for a, b in grid.edges if label[a] != label[b]])
    return nx.number_connected_components(grid)


@pytest.mark.parametrize("stretch", [1, 0.6])
def test_cells_of_a_grid_that_touch_at_a_corner_are_apart(stretch):
    label = np.random.default_rng(0).integers(3, size=len(CELLS))
    graph = neighbours(CELLS * (stretch, 1))
    assert pieces_of(graph, label).max() + 1 == on_the_grid(label)


def test_points_in_a_line_have_no_regions():
    assert neighbours(np.array([(x, 2.0 * x) for x in range(9)])) is None


def two_halves(detour_of_stray):
    """Two full sites hold a half each, but for one cell of each inside the other."""
    owner = (CELLS[:, 0] >= SIDE / 2).astype(np.int64)
    strays = [2 * SIDE + 5, 11 * SIDE + 5]
    owner[strays] = 1 - owner[strays]
    cost = np.ones((len(CELLS), 2))
    cost[strays[0], 0] += detour_of_stray
    half = np.full(2, len(CELLS) / 2)
    land = Territories(
        neighbours(CELLS), np.ones(len(CELLS)), lambda spots, sites: cost[spots, sites], half, half
    )
    return land, owner


@pytest.mark.parametrize(("detour", "allowed", "left"), [(1, 1, 2), (1, 0.5, 3), (np.inf, 9, 3)])
def test_a_piece_goes_only_within_the_travel_allowed_and_the_loads_stay(detour, allowed, left):
    land, owner = two_halves(detour)
    assert on_the_grid(owner) == 4
    after = mend(land, owner, allowed)
    assert on_the_grid(after) == left
    assert np.bincount(after).tolist() == [98, 98]


def crooked_town(seed):
    """Uneven roads, on which tight loads scatter the regions."""
    rng = np.random.default_rng(seed)
    spots = rng.uniform(2, SIDE - 3, (4, 2))
    cost = np.linalg.norm(CELLS[:, None] - spots, axis=2) + rng.uniform(0, 1.5, (len(CELLS), 4))

    def frame(points, letter, **columns):
        ids = [f"{letter}{row}" for row in range(len(points))]
        return gpd.GeoDataFrame(
            {"id": ids, **columns}, geometry=gpd.points_from_xy(*1 + points.T / 1000), crs=4326
        )

    demand = rng.integers(1, 6, len(CELLS))
    share = demand.sum() / 4
    places = {"clients": frame(CELLS, "c", demand=demand), "sites": frame(spots, "s")}
    return places | {"matrix": cost, "k": 4, "min_load": share - 6, "max_load": share + 6}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("split", [False, True])
def test_a_mended_plan_has_fewer_pieces_and_the_same_radius(seed, split, monkeypatch):
    question = crooked_town(seed) | {"split": split}
    plan = siting.locate(**question)
    monkeypatch.setattr(pieces, "mend", lambda _, owner, __: owner)
    scattered = siting.locate(**question)
    before, after = (on_the_grid(each.solution.assignment) for each in (scattered, plan))
    assert after < before
    assert plan.summary["pieces"]["count"] == after
    assert plan.summary["pieces"]["mended"] == before - after
    assert (plan.summary["radius"], plan.summary["status"]) == (
        scattered.summary["radius"],
        "optimal",
    )
    added = plan.summary["mean_cost"] / scattered.summary["mean_cost"] - 1
    assert plan.summary["pieces"]["added_travel"] == pytest.approx(added)
    assert added <= 0.01
    loads = plan.flows.groupby("site")["demand"].sum()
    assert loads.between(question["min_load"] - 1e-9, question["max_load"] + 1e-9).all()


def test_least_travel_is_not_traded_for_shape_but_its_pieces_are_told():
    plan = siting.locate(**crooked_town(0), objective="median", split=True)
    count = on_the_grid(plan.solution.assignment)
    assert count > 4
    assert (plan.summary["pieces"]["count"], plan.summary["pieces"]["mended"]) == (count, 0)
    (sentence,) = trade_offs.pieces(Draft(plan, TEXT)).blocks
    assert f"The 4 regions come in {count} pieces" in sentence.text
    assert len(sentence.names) == len(plan.summary["pieces"]["sites"])


def test_clients_who_all_go_to_the_nearest_are_left_there():
    plan = siting.locate(**crooked_town(0) | {"min_load": 1, "max_load": None})
    assert "pieces" not in plan.summary
    assert plan.clients["site"].equals(plan.clients["nearest_site"])


@pytest.mark.parametrize("seed", range(3))
def test_mending_makes_nobody_worse_off_than_today(seed, monkeypatch):
    question = crooked_town(seed) | {"baseline": ["s0", "s1"]}
    plan = siting.locate(**question)
    monkeypatch.setattr(pieces, "mend", lambda _, owner, __: owner)
    scattered = siting.locate(**question)
    assert plan.summary["pieces"]["mended"]
    longer = plan.clients["cost"] > scattered.clients["cost"]
    assert (plan.clients["cost"] <= question["matrix"][:, :2].min(axis=1))[longer].all()
