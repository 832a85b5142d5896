"""The result of a sweep."""

from dataclasses import dataclass

from pandas import DataFrame

from siting.study.plan import PlanData


@dataclass(frozen=True, eq=False, repr=False)
class SweepData:
    """The trade-off between a setting and the objective.

    Attributes
    ----------
    parameter
        The name of the setting that varies, such as `"k"`.
    table
        A row a point, in rising order: the setting as a number, in a column named like
        `parameter`; `label` (the setting as given, such as `"1%"`); `status` (`"optimal"`,
        `"feasible"`, `"infeasible"`, or `"unknown"` when time ran out without a plan); `value`,
        `lower_bound`, `gap`, `radius`, `mean_cost`, `unserved` and `sites` (units opened), and
        with prices `spent` (the opening costs) and with a standard of 30 `within_30`, all NaN
        without a plan; and `reason`, which says why there is none and is otherwise empty.
        `radius` and `mean_cost` are of the served; `everyone_radius` and `everyone_mean_cost` count
        all who have a route. `no_route`, `too_far` and `in_reach` add up to `unserved`.
    plans
        For each row, its plan or None.
    """

    parameter: str
    table: DataFrame
    plans: tuple[PlanData | None, ...]
