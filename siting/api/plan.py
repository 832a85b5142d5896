"""`Plan` and `Sweep`: the results, with the methods that save, draw, print and change them."""

import logging
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pandas import DataFrame, Series

from siting.api.signatures import require_known
from siting.model.messages import no_effect
from siting.report import folder as plan_folder
from siting.report.map import plan_map, sweep_html
from siting.report.notebook import plan_display, sweep_display
from siting.report.summary import headline
from siting.report.text import plan_text, sweep_text
from siting.report.workbook.saving import is_workbook
from siting.study.loading.memo import Memo
from siting.study.plan import PlanData
from siting.study.results.attaching import attach, ids_in
from siting.study.sweep.result import SweepData

if TYPE_CHECKING:
    import folium

    from siting.api.asking import Asker

_log = logging.getLogger(__name__)


class Plan(PlanData):
    __doc__ = PlanData.__doc__

    @classmethod
    def _of(cls, data: PlanData, asker: "Asker | None" = None) -> Self:
        """Wrap the data, without making the parts that nobody has looked at yet."""
        plan = cls.__new__(cls)
        vars(plan).update(vars(data))
        if others := vars(data).get("alternatives"):
            vars(plan)["alternatives"] = tuple(map(cls._of, others))
        if asker is not None:
            vars(plan)["_asker"] = asker
        return plan

    @cached_property
    def _asker(self) -> "Asker":
        """What has the data in memory: the plan's `Study`, or else the first `replace`."""
        from siting.api.asking import Asker  # Late, as that makes plans.

        return Asker(Memo())

    def replace(self, **changes: Any) -> "Plan":
        """Ask the plan's question again with some options changed, starting from its sites.

        A plan of a `Study` reads and routes only what the changes touch. Any other reads its
        inputs again the first time. A generated candidate that the options name, such as
        `"auto-85"`, stays where this plan has it.

        Parameters
        ----------
        **changes
            Keywords of `locate` or `evaluate`; None takes one away. `k`, `add` and `max_sites`
            displace each other, and one of them turns an evaluation into a choice.

        Returns
        -------
        Plan
            A new one; this one stays as it is. Its report gives the price of the change, from
            `summary["earlier"]`.

        Raises
        ------
        InputError
            If an option is wrong, an input has moved, or the plan was saved before siting 1.2.
        Infeasible, NoPlanFound
            As from `locate`.
        """
        require_known("replace", changes, "locate", "evaluate")
        return self._asker.again(self, changes)

    def attach(
        self,
        clients: DataFrame,
        *,
        role: Literal["clients", "sites"] | None = None,
        sites: DataFrame | None = None,
    ) -> DataFrame:
        """Return a copy of your frame of clients or sites, with each row's results as columns.

        Clients get `site`, `cost`, `served`, `nearest_site`, `nearest_cost` and `snap_distance`.
        Sites get `units`, `load`, `radius`, `mean_cost`, `snap_distance` and, where the plan has
        them, `change`, `nearest_load`, `size`, `opening_cost` and `build_order`. If the frame
        has such a column, the result's gets `_plan` appended, with a warning. The frame may have
        been filtered or shuffled: rows are found by id, or else by place and values. A row that is
        not in the plan, such as one dropped on reading, gets missing values.

        Parameters
        ----------
        clients
            A frame that the plan was made from, or some of its rows.
        role
            What the rows are. By default clients, or sites if they fit only those.
        sites
            Your frame of sites. `site` and `nearest_site` then hold its ids, as `ids_in` gives
            them, and not text. A site that it lacks keeps its text.

        Returns
        -------
        DataFrame
            Of the same type, with the same index and order.

        Raises
        ------
        InputError
            If it is in doubt which client or site a row is.
        """
        return attach(self, clients, role, sites)

    def ids_in(
        self, frame: DataFrame, *, role: Literal["clients", "sites"] | None = None
    ) -> Series:
        """Translate the plan's ids, which are text, into those of your frame, in its own type.

        Parameters
        ----------
        frame, role
            Your clients or sites, as in `attach`.

        Returns
        -------
        Series
            The frame's ids or, if it has none, the labels of its index, indexed by the plan's ids:
            `plan.flows["site"].map(plan.ids_in(sites))`.

        Raises
        ------
        InputError
            If it is in doubt which client or site a row is.
        """
        return ids_in(self, frame, role)

    def save(self, folder: str | PathLike[str], *, tiles: str | None = None) -> None:
        """Write the plan folder, or the workbook alone, whole or not at all.

        If that fails, the plan is saved in a new folder beside it, which the error names.

        Parameters
        ----------
        folder
            It is made if need be. An earlier plan in it is replaced; other files stay. A name
            that ends in `.xlsx` gives the workbook, and replaces only one that siting made.
        tiles
            As in `map`.

        Raises
        ------
        InputError
            If the folder is in use, saving would overwrite other files, or `tiles` is unusable.
        OSError
            If the system refuses the files. It is a `SitingError` too.
        """
        if tiles is not None and (not self.has_coordinates or is_workbook(Path(folder))):
            _log.warning(no_effect("tiles", "no map is saved"))
        plan_folder.save_plan(self, Path(folder).expanduser(), tiles)

    def map(self, *, tiles: str | None = None) -> "folium.Map":
        """Draw the report as a Folium map, which takes further layers.

        Parameters
        ----------
        tiles
            A URL with `{z}`, `{x}` and `{y}`, or a provider's name, to show from the start.

        Returns
        -------
        folium.Map
            With the report's panel and legend around it.

        Raises
        ------
        InputError
            If the plan has no coordinates, or `tiles` is neither a usable URL nor a known provider.
        """
        return plan_map(self, tiles=tiles)

    def plot(self, ax: Any = None) -> Any:
        """Draw the plan with Matplotlib, with the numbers and colours of its report.

        Parameters
        ----------
        ax
            The axes to draw on, in degrees; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes.

        Raises
        ------
        InputError
            If the plan has no coordinates, or Matplotlib (the extra `plot`) is not installed.
        """
        from siting.report.plot import plot_plan  # Late, as Matplotlib is optional.

        return plot_plan(self, ax)

    def __str__(self) -> str:
        return plan_text(self)

    def __repr__(self) -> str:
        return f"<Plan: {headline(self)}>"

    def _repr_html_(self) -> str:
        return plan_display(self)


class Sweep(SweepData):
    __doc__ = SweepData.__doc__

    plans: tuple[Plan | None, ...]

    def html(self, *, tiles: str | None = None) -> str:
        """Return the page with the trade-off curve and a map that switches between the plans.

        Parameters
        ----------
        tiles
            As in `Plan.map`.

        Returns
        -------
        str
            A whole HTML page, which needs no network.

        Raises
        ------
        InputError
            If `tiles` is neither a usable URL nor a known provider.
        """
        return sweep_html(self, tiles=tiles)

    def __str__(self) -> str:
        return sweep_text(self)

    def __repr__(self) -> str:
        return f"<Sweep: {self.parameter} = {', '.join(self.table['label'])}>"

    def _repr_html_(self) -> str:
        return sweep_display(self)
