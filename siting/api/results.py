"""Plans and sweeps as the user gets them: the tables, with methods to save and draw them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pandas import DataFrame

from siting.outputs.folder import load_plan, save_plan
from siting.outputs.map import plan_map, sweep_html
from siting.outputs.notebook import plan_display, sweep_display
from siting.outputs.report import plan_text, sweep_text
from siting.outputs.summary import headline
from siting.planning import plan, sweep
from siting.planning.attaching import attach
from siting.planning.audit import audit

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, eq=False, repr=False)
class Plan(plan.Plan):
    __doc__ = plan.Plan.__doc__

    @classmethod
    def _of(cls, tables: plan.Plan) -> Self:
        return cls(**vars(tables))

    def attach(self, clients: DataFrame) -> DataFrame:
        """Return a copy of your frame of clients, with each row's results as further columns.

        They are `site`, `cost`, `served`, `nearest_site`, `nearest_cost` and `snap_distance`; if
        the frame has such a column, the result's gets `_plan` appended, with a warning. The frame
        may have been filtered or shuffled: rows are found by id, or else by place and values. A
        row that is not in the plan, such as one dropped on reading, gets missing values.

        Raises
        ------
        InputError
            If it is in doubt which client a row is.
        """
        return attach(self, clients)

    def save(self, folder: str | PathLike[str], *, tiles: str | None = None) -> None:
        """Write the plan folder, whole or not at all. `tiles` is as in `map`.

        If that fails, the plan is saved in a new folder beside it, which the error names.
        """
        save_plan(self, Path(folder).expanduser(), tiles)

    def map(self, *, tiles: str | None = None) -> "folium.Map":
        """Draw the report as a Folium map, which takes further layers.

        `tiles` is a URL with `{z}`, `{x}` and `{y}`, or a provider's name, to show from the start.
        """
        return plan_map(self, tiles=tiles)

    def plot(self, ax: Any = None) -> Any:
        """Draw the plan with Matplotlib, on `ax` if given, and return the figure."""
        from siting.outputs.plot import plot_plan

        return plot_plan(self, ax)

    def __str__(self) -> str:
        return plan_text(self)

    def __repr__(self) -> str:
        return f"<Plan: {headline(self)}>"

    def _repr_html_(self) -> str:
        return plan_display(self)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(sweep.Sweep):
    __doc__ = sweep.Sweep.__doc__

    plans: tuple[Plan | None, ...]

    @classmethod
    def _of(cls, tables: sweep.Sweep) -> Self:
        plans = tuple(None if found is None else Plan._of(found) for found in tables.plans)
        return cls(tables.parameter, tables.table, plans)

    def html(self, *, tiles: str | None = None) -> str:
        """Return the page with the trade-off curve and a map that switches between the plans."""
        return sweep_html(self, tiles=tiles)

    def __str__(self) -> str:
        return sweep_text(self)

    def __repr__(self) -> str:
        return f"<Sweep: {self.parameter} = {', '.join(self.table['label'])}>"

    def _repr_html_(self) -> str:
        return sweep_display(self)


def load(folder: str | PathLike[str]) -> Plan:
    """Read a plan folder.

    Raises
    ------
    InputError
        If `summary.json` or `plan.gpkg` is missing, changed, damaged or of a newer format.
    """
    return Plan._of(load_plan(Path(folder).expanduser()))


def check(folder: str | PathLike[str]) -> Plan:
    """Read a plan folder, and verify the plan again from the costs that it records.

    Raises
    ------
    InputError
        If any file that siting wrote there is missing, changed or damaged.
    VerificationError
        If the plan breaks one of its settings or misstates a figure.
    """
    saved = load_plan(Path(folder).expanduser(), every_file=True)
    audit(saved)
    return Plan._of(saved)
