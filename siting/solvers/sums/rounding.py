"""Openings that keep the side rows, from a ranking of the sites."""

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.mip.highs import IntegerProgram
from siting.solvers.rows import OpeningRows
from siting.solvers.work import Meter


def in_order(rows: OpeningRows, order: Ints, count: int) -> Ints:
    """Add a unit to each site in this order as far as the rows allow, up to `count` in all.

    Sites that a row lacks come first. The result may still break a row.
    """
    units = rows.least.copy()
    totals = rows.matrix @ units
    limits = (rows.low, rows.high, rows.least_step)
    most = np.minimum(rows.most, units + 1)
    _fill(rows.by_site, *limits, totals, order, most, units, count, rows.fewest_units)
    return units


def apportioned(rows: OpeningRows, wanted: Floats, count: int) -> Ints:
    """Share `count` units out in proportion to `wanted`, by largest remainders.

    The result may still break a row.
    """
    beyond = np.clip(wanted, rows.least, rows.most) - rows.least
    shares = rows.least + beyond * max(0, count - rows.least.sum()) / (beyond.sum() or 1.0)
    whole = np.minimum(shares.astype(np.int64), rows.most)
    order = np.argsort(whole - shares, kind="stable")
    units = in_order(rows.between(whole, rows.most), order, count)
    # What is still lacking goes wherever there is room.
    lacking = max(0, rows.fewest_units - units.sum())
    room = np.minimum(rows.most - units, lacking)[order]
    units[order] += np.clip(lacking - (np.cumsum(room) - room), 0, room)
    return units


def closest_allowed(rows: OpeningRows, favour: Floats, meter: Meter) -> Ints | None:
    """Return the openings with the most favour in total, by HiGHS; None if it finds none."""
    program = IntegerProgram(float(np.abs(favour) @ rows.most))
    units = program.add_columns(rows.least, rows.most, -favour)
    program.add_opening_rows(units, rows, rows.fewest_units)
    effort = meter.clock.parameters.sums.rounding_effort
    values = program.minimise(effort, meter, presolve=True)[0]
    found = None if values is None else np.rint(values).astype(np.int64)
    return found if found is not None and rows.allows(found) else None


@kernel
def _fill(
    by_site: tuple[Ints, Ints, Ints], low: Ints, high: Ints, step: Ints, totals: Ints, order: Ints,
    most: Ints, units: Ints, count: int, fewest: int,
) -> None:  # fmt: skip
    """Each site leaves room in its rows for the `step` of every unit that must still follow."""
    (start, row, value), opened = by_site, units.sum()
    for lacking_only in (True, False):
        for site in order:
            if units[site] >= most[site] or (opened >= count and not lacking_only):
                continue
            fits, lacking = True, False
            for entry in range(start[site], start[site + 1]):
                reserve = step[row[entry]] * max(0, fewest - opened - 1)
                fits &= totals[row[entry]] + value[entry] + reserve <= high[row[entry]]
                lacking |= totals[row[entry]] < low[row[entry]]
            if fits and (lacking or not lacking_only):
                units[site] += 1
                opened += 1
                for entry in range(start[site], start[site + 1]):
                    totals[row[entry]] += value[entry]
