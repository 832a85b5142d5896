"""The integer program over sites alone. Its "infeasible" is the engine's proof.

Rounding here only ever weakens a row, and openings that it wrongly lets through fail the exact
flow test and are excluded one by one.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import eye_array

from siting.model.arrays import Floats, Ints
from siting.solvers.engine.relaxation import Relaxation
from siting.solvers.integer_program import IntegerProgram
from siting.solvers.reach import unpack

_LARGEST = 2.0**20  # Beyond this, a unit in a row would drown in the solver's tolerances.


def master_program(relaxation: Relaxation) -> IntegerProgram:
    """Build the program; its first columns are the units."""
    instance, zones = relaxation.instance, relaxation.zones
    step = step_for(np.array([instance.total]))[0]
    spared = instance.budget / step + (step > 1)
    guided = bool(zones) or not instance.low.any()
    program = IntegerProgram(spared if zones else instance.most_units, over_sites=guided)
    units = program.add_columns(instance.least, relaxation.most, cost=float(not zones))
    # Without minimum loads a further unit never hurts, so a short count is made up afterwards.
    fewest = instance.fewest_units if instance.low.any() or relaxation.excluded else 0
    program.add_rows([(units, np.ones((1, len(units))))], fewest, instance.most_units)

    coefficient, need, starved = relaxation.coefficient, relaxation.need, relaxation.starved
    clipped = np.minimum(coefficient, np.maximum(need, 0)[:, None])
    alone = np.where(starved, clipped.any(axis=1), need > 0)
    if zones:
        alone &= starved | (clipped < coefficient).any(axis=1)
    size = np.maximum(np.abs(clipped).max(axis=1), np.abs(need) // 1024)
    values, bounds = _weakened(clipped[alone], need[alone], size[alone])
    program.add_rows([(units, values)], bounds)
    if zones:
        _add_outliers(program, units, relaxation, spared)
    exclude(program, units, relaxation.most, relaxation.excluded)
    return program


def _add_outliers(
    program: IntegerProgram, units: Ints, relaxation: Relaxation, spared: float
) -> None:
    """Give each zone its own outliers, so that the rows share one budget and not one each."""
    instance, zones = relaxation.instance, relaxation.zones
    assert zones
    size = np.array([instance.total])
    step = step_for(size)[0]
    lost = program.add_columns(0, zones.weight / step + (step > 1), 1.0, integer=False)
    values, bounds = _weakened(np.minimum(zones.reached, instance.high), zones.weight, size)
    program.add_rows([(units, values), (lost, eye_array(len(lost)))], bounds)
    program.add_rows([(lost, np.ones((1, len(lost))))], -np.inf, spared)

    crowded = np.flatnonzero(~relaxation.starved)
    touched = np.zeros((len(crowded), len(lost)))
    for row, members in zip(touched, relaxation.sets[crowded], strict=True):
        row[zones.of_client[unpack(members, len(instance.weight))]] = 1
    values, bounds = _weakened(relaxation.coefficient[crowded], relaxation.weight[crowded], size)
    program.add_rows([(units, values), (lost, touched)], bounds)


def step_for(size: Ints) -> Floats:
    """Return the power of two that brings amounts of this size into the solver's safe range."""
    return 2.0 ** np.ceil(np.log2(np.maximum(1, size / _LARGEST)))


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
        ones, each, now = np.ones((1, len(between))), np.eye(len(between)), taken[between]
        program.add_rows([(units, signs[None]), (more, ones), (fewer, ones)], 1 + signs @ taken)
        program.add_rows([(units[between], each), (more, -each * (now + 1))], 0)
        room = each * (most[between] - now + 1)
        program.add_rows([(units[between], each), (fewer, room)], -np.inf, most[between])
