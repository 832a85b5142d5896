"""The Benders master problem, over sites alone. Its "infeasible" is the engine's proof.

Rounding here only ever weakens a row, and openings that it wrongly lets through fail the exact
flow test and are excluded one by one.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import eye_array

from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.reach import unpack
from siting.solvers.mip.highs import IntegerProgram, step_for
from siting.solvers.threshold.cut_pool import CutPool


def master_program(cuts: CutPool) -> IntegerProgram:
    """Build the program; its first columns are the units."""
    instance = cuts.instance
    zones = cuts.zones
    step = step_for(np.array([instance.total]))[0]
    spared = instance.outliers / step + (step > 1)
    guided = bool(zones) or not instance.low.any()
    program = IntegerProgram(spared if zones else instance.rows.most_units, over_sites=guided)
    units = program.add_columns(instance.rows.least, cuts.most, cost=float(not zones))
    fewest = instance.rows.fewest_units if cuts.excluded else instance.units_to_insist_on
    program.add_opening_rows(units, instance.rows, fewest)

    coefficient = cuts.coefficient
    need = cuts.need
    starved = cuts.starved
    clipped = np.minimum(coefficient, np.maximum(need, 0)[:, None])
    alone = np.where(starved, clipped.any(axis=1), need > 0)
    if zones:
        alone &= starved | (clipped < coefficient).any(axis=1)
    size = np.maximum(np.abs(clipped).max(axis=1), np.abs(need) // 1024)
    values, bounds = _weakened(clipped[alone], need[alone], size[alone])
    program.add_rows([(units, values)], bounds)
    if zones:
        _add_outliers(program, units, cuts, spared)
    exclude(program, units, cuts.most, cuts.excluded)
    return program


def _add_outliers(program: IntegerProgram, units: Ints, cuts: CutPool, spared: float) -> None:
    """Give each zone its own outliers, so that the rows share one allowance and not one each."""
    instance = cuts.instance
    zones = cuts.zones
    assert zones
    size = np.array([instance.total])
    step = step_for(size)[0]
    lost = program.add_columns(0, zones.weight / step + (step > 1), 1.0, integer=False)
    values, bounds = _weakened(np.minimum(zones.reached, instance.high), zones.weight, size)
    program.add_rows([(units, values), (lost, eye_array(len(lost)))], bounds)
    program.add_rows([(lost, np.ones((1, len(lost))))], -np.inf, spared)

    crowded = np.flatnonzero(~cuts.starved)
    touched = np.zeros((len(crowded), len(lost)))
    for row, members in zip(touched, cuts.sets[crowded], strict=True):
        row[zones.of_client[unpack(members, len(instance.weight))]] = 1
    values, bounds = _weakened(cuts.coefficient[crowded], cuts.weight[crowded], size)
    program.add_rows([(units, values), (lost, touched)], bounds)


def _weakened(coefficient: Ints, need: Ints, size: Ints) -> tuple[Floats, Floats]:
    """Bring rows `coefficient @ x >= need` of magnitude `size` into the solver's safe range."""
    step = step_for(size)
    values = np.ceil(coefficient / step[:, None] * 256) / 256
    return values, need / step - (step > 1)


def exclude(program: IntegerProgram, units: Ints, most: Ints, openings: Iterable[Ints]) -> None:
    """Require the units to differ from each of `openings` at some site."""
    for taken in openings:
        between = np.flatnonzero((taken > 0) & (taken < most))
        signs = np.where(taken == 0, 1.0, -1.0 * (taken >= most))
        more, fewer = (program.add_columns(0, np.ones(len(between))) for _ in range(2))
        ones = np.ones((1, len(between)))
        each = np.eye(len(between))
        now = taken[between]
        program.add_rows([(units, signs[None]), (more, ones), (fewer, ones)], 1 + signs @ taken)
        program.add_rows([(units[between], each), (more, -each * (now + 1))], 0)
        room = each * (most[between] - now + 1)
        program.add_rows([(units[between], each), (fewer, room)], -np.inf, most[between])
