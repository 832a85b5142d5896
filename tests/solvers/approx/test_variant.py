"""Which cell a problem is in, and which problems have none."""

import pytest

import siting
from siting import InputError
from siting.solvers.approx.variant import Variant
from tests.solvers.approx.instances import CELLS, line, optimum

POINTS = [0, 1, 3, 4, 8, 9]
SAME, MIXED = {"max_load": 3}, {"max_load": [3, 4, 3, 4, 3, 4]}
SOFT = {"soft_capacity": True}


@pytest.mark.parametrize(
    ("rules", "factors"),
    [
        (SAME | SOFT, (5, 5)),
        (SAME, (10, 23)),
        (MIXED | SOFT, (11, 11)),
        (MIXED, (11, 25)),
        (SAME | {"k": 2}, (6, 9)),
        (MIXED | {"k": 2}, (9, 13)),
        (SAME | SOFT | {"k": 2, "outliers": 1}, (13, 13)),
        (SAME | {"k": 2, "outliers": 1}, (23, 23)),
        (MIXED | SOFT | {"k": 2, "outliers": 1}, (25, 25)),
        (MIXED | {"k": 2, "outliers": 1}, (25, 25)),
        (SAME | SOFT | {"k": 2}, (13, 13)),
        (SAME | {"max_sites": 2}, (6, 9)),
        (SAME | {"k": 2, "outliers": 0.9}, (6, 9)),
        (SAME | SOFT | {"outliers": "20%"}, (5, 5)),
        ({"k": 2, "max_load": [6, 7, 8, 9, 10, 11]}, (6, 9)),
        ({"k": 2, "demand": 2.5, "max_load": 8}, (6, 9)),
        ({"k": 2, "demand": [1, 2, 3, 1, 2, 3], "split": True}, (9, 9)),
    ],
)
def test_the_factors_are_those_of_table_1(rules, factors):
    problems = [line(sites, POINTS, min_load=2, **rules) for sites in (POINTS, POINTS[::-1])]
    assert tuple(siting.solve(p, method="approx").factor for p in problems) == factors


def test_there_are_twenty_cells():
    assert len({(cell.setting, cell.center) for cell in CELLS}) == 20


def test_a_site_whose_bounds_hold_no_whole_number_of_clients_stays_closed():
    problem = line(POINTS, POINTS, min_load=2.2, max_load=[2.8, 3, 3, 3, 3, 2.8])
    assert not Variant.of(problem).cell.center
    solution = siting.solve(problem, method="approx")
    assert not solution.units[[0, 5]].any()
    assert solution.lower_bound <= optimum(problem.replace(min_load=3, max_load=3))


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"required": [0]}, "required sites"),
        ({"min_load": [1, 2, 1, 1, 1, 1]}, "one minimum load for all sites, not 1 to 2"),
        ({"demand": [1, 2, 3, 1, 2, 3], "max_load": 7}, "unequal demand whole"),
        ({"max_load": 2.5} | SOFT, "hold whole clients"),
    ],
)
def test_outside_the_model_it_refuses_and_points_to_auto(rules, cause):
    with pytest.raises(InputError, match=f"{cause}.*'auto'"):
        siting.solve(line(POINTS, POINTS, **rules), method="approx")
