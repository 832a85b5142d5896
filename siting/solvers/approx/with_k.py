"""One attempt in the cells with k (the paper's Section 3)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.allocation import allocate
from siting.solvers.approx.carry_rounding import round_by_carry
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.hops import serves_within
from siting.solvers.approx.hub_rounding import round_by_hubs
from siting.solvers.approx.masses import exact_masses
from siting.solvers.approx.pieces import Piece, components
from siting.solvers.approx.relaxation import Relaxation
from siting.solvers.approx.skeleton import skeletons
from siting.solvers.approx.tree_rounding import round_on_tree
from siting.solvers.approx.variant import Variant
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.threshold.driver import search_levels
from siting.solvers.threshold.goals import Fewest


def attempt_with_k(variant: Variant, radius: float, clock: Clock) -> Ints | None:
    """Return units that serve enough within the cell's hops, or None if `radius` is too small.

    The LP is solved for each piece and its openings are rounded. Clients can follow the openings
    that served them in the LP, so they travel at most one hop more than rounding moves an opening,
    and both load bounds can be kept (Lemma 17).

    That takes an exact LP. In floats, one that falls a few people short of millions looks like one
    that does not, so the rounding is tested on integers.
    """
    instance = variant.instance
    cell = variant.cell
    if instance.rows.fewest_units > sum(instance.rows.most.tolist()):
        return None
    plain = cell.center and not cell.outliers
    reach = variant.pairs(radius) if plain else variant.reach(radius)
    graph = Graph.of(reach, instance.weight, plain=plain)
    if graph.demand.sum() < variant.to_serve:
        return None
    too_close = False
    for pieces in _layouts(variant, graph):
        clock.check()
        relaxations = [
            Relaxation(variant, graph, piece, instance.rows.most_units) for piece in pieces
        ]
        if counts := _share_units(variant, relaxations, clock):
            units: Ints = np.zeros(graph.sites, dtype=np.int64)
            for relaxation, count in zip(relaxations, counts, strict=True):
                units[relaxation.piece.sites] = _round(variant, graph, relaxation, count)
            units = _pad(variant, graph, units)
            # The center version counts single points, which are far too few to drown in floats.
            if cell.center or serves_within(instance, units, reach, cell.factor):
                return units
            too_close = True
    return _decided_exactly(variant, radius, clock) if too_close else None


def _decided_exactly(variant: Variant, radius: float, clock: Clock) -> Ints | None:
    """Let the engine find a plan within `radius`, or prove that there is none."""
    goal = Fewest(replace(variant.instance, radius=radius))
    result = search_levels(goal, clock, seed=0, any_plan=True)
    if not result.closed:
        raise OutOfTime
    return result.best.units if result.best else None


def _layouts(variant: Variant, graph: Graph) -> Iterable[list[Piece]]:
    if variant.cell.outliers:
        return skeletons(graph, variant.instance.high, variant.instance.rows.most_units)
    pieces = components(graph, variant.instance.rows.most_units)
    return [pieces] if pieces else []


def _share_units(variant: Variant, relaxations: list[Relaxation], clock: Clock) -> list[int] | None:
    """Run the dynamic program on upper bounds, and solve LPs until it picks only solved ones."""
    instance = variant.instance
    exact = instance.rows.fewest_units > 0 and variant.min_load > 0
    while True:
        tables = [relaxation.served for relaxation in relaxations]
        served, counts = allocate(tables, instance.rows.most_units, exact=exact)
        if served < variant.to_serve * (1 - 1e-12):  # Floats hold very large amounts inexactly.
            return None
        for relaxation, count in zip(relaxations, counts, strict=True):
            if count not in relaxation.openings:
                relaxation.solve(count, clock)
                break
        else:
            return counts


def _round(variant: Variant, graph: Graph, relaxation: Relaxation, count: int) -> Ints:
    cell = variant.cell
    piece = relaxation.piece
    mass = exact_masses(relaxation.openings[count], piece.balls, count, soft=cell.soft)
    if not cell.uniform:
        return round_on_tree(piece, mass, variant.instance.high[piece.sites])
    return round_by_carry(piece, mass) if cell.soft else round_by_hubs(graph, piece, mass)


def _pad(variant: Variant, graph: Graph, units: Ints) -> Ints:
    """Open further units until there are exactly k.

    Units fall short only when there is no minimum load, and then any site will do.
    """
    missing = variant.instance.rows.fewest_units - int(units.sum())
    order = np.argsort(-graph.degree, kind="stable")
    if missing > 0 and variant.cell.soft:
        units[order[0]] += missing
    elif missing > 0:
        units[order[units[order] == 0][:missing]] = 1
    return units
