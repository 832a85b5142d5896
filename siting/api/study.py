"""`Study`: data that is read and routed once, and asked many questions."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from siting.api.asking import Asker
from siting.api.plan import Plan, Sweep
from siting.api.progress import notebook_progress
from siting.api.signatures import keywords_of, require_known, takes
from siting.model.text import counted
from siting.spec import OPTIONS, Command, Option
from siting.spec.recipe import Recipe, changes_data, is_series
from siting.study.loading.memo import Memo
from siting.study.loading.notes import notes_on_failure
from siting.study.loading.snapshot import snapshot
from siting.study.prepared import Prepared


def _is_on_data(option: Option) -> bool:
    return (option.in_data and option.topic != "Rules") or option.name == "scheduler"


def _is_on_question(option: Option) -> bool:
    """Whether a question may have its own. What only the report needs can be given either way."""
    return not option.in_data or option.topic in ("Report", "Rules")


def _of_question(command: Command) -> list[Option]:
    return [option for option in keywords_of(command) if _is_on_question(option)]


class Study:
    """Clients, sites and the costs between them, read and routed once for many questions.

    Above 200 million pairs, each question still routes the pairs that it needs.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> homes, halls = DataFrame({"id": ["a", "b", "c"]}), DataFrame({"id": ["north", "south"]})
    >>> study = Study(homes, halls, matrix=[[2, 9], [4, 3], [8, 1]])
    >>> plan = study.locate(k=1)
    >>> plan.summary["open_sites"], plan.replace(k=2).solution.radius
    (['north'], 3.0)
    >>> study.evaluate(open=["south"]).solution.radius
    9.0
    """

    @takes(filter(_is_on_data, keywords_of("locate")))
    def __init__(
        self, clients: Any = None, sites: Any = None, network: Any = None, **options: Any
    ) -> None:
        """Read the data and route it.

        Parameters
        ----------
        {options}

        Raises
        ------
        InputError
            If an argument or a file is wrong.
        DownloadError
            If the roads could not be fetched whole.
        """
        require_known("Study", options, "locate", "evaluate")
        for name in options:
            if not _is_on_data(OPTIONS[name]):
                raise TypeError(f"{name!r} belongs to a question: give it to study.locate().")
        given = snapshot({"clients": clients, "sites": sites, "network": network, **options})
        self._options = {name: value for name, value in given.items() if value is not None}
        self._last_sites: list[str] | None = None
        with notes_on_failure(), notebook_progress():
            memo = Memo()
            self._prepared = Prepared.of(self._options, memo)
            self._prepared.data().warm_up()
        self._asker = Asker(memo, self._prepared, kept=True)

    @property
    def clients(self) -> GeoDataFrame:
        """The clients as they were read, in the order of every plan's."""
        return self._prepared.data().clients.copy()

    @property
    def sites(self) -> GeoDataFrame:
        """The candidates and the existing sites, with their ids and names."""
        return self._prepared.data().named_sites.copy()

    @takes(_of_question("locate"))
    def locate(self, **options: Any) -> Plan:
        """Choose sites, as `siting.locate` does. The search starts from the last plan's.

        Parameters
        ----------
        {options}

        Returns
        -------
        Plan
            Its tables and regions are made when they are looked at.
        """
        plan = self._answer("locate", options)
        assert isinstance(plan, Plan)
        self._last_sites = plan._ids_of_open
        return plan

    @takes(_of_question("evaluate"))
    def evaluate(self, **options: Any) -> Plan:
        """Describe some sites as they stand, as `siting.evaluate` does.

        Parameters
        ----------
        {options}

        Returns
        -------
        Plan
            With only those sites, all open.
        """
        plan = self._answer("evaluate", options)
        assert isinstance(plan, Plan)
        return plan

    @takes(_of_question("sweep"))
    def sweep(self, *, out: str | PathLike[str] | None = None, **options: Any) -> Sweep:
        """Choose sites for each of several values of one number, as `siting.sweep` does.

        That may be one on the data, such as `traffic`, for which each value is routed anew.

        Parameters
        ----------
        out
            A folder in which each point is saved as it is finished.
        {options}

        Returns
        -------
        Sweep
            A row and a plan for each value.
        """
        result = self._answer("sweep", options, None if out is None else Path(out).expanduser())
        assert isinstance(result, Sweep)
        return result

    def __repr__(self) -> str:
        data = self._prepared.data()
        return (
            f"<Study: {counted(len(data.clients), 'client')} x {counted(len(data.sites), 'site')}>"
        )

    def _answer(self, command: Command, given: Mapping[str, Any], out: Path | None = None) -> Any:
        require_known(command, given, command)
        for name in given:
            is_varied = command == "sweep" and OPTIONS[name].sweep and is_series(given[name])
            if not (is_varied or _is_on_question(OPTIONS[name])):
                raise TypeError(
                    f"{name!r} belongs to the data: give it to Study(), or to plan.replace()."
                )
        own = {name: value for name, value in snapshot(given).items() if value is not None}
        options = self._options | own
        if out is not None:
            options["out"] = out
        if command == "locate" and self._last_sites:
            options["start"] = self._last_sites
        asker = self._asker
        if changes_data(own):
            asker = Asker(Memo([asker.memo]), kept=True)
        return asker.answer(Recipe(command, options))
