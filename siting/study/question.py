"""The question in the user's terms: ids and column names in place of arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from threading import Event
from typing import Any, Self

import numpy as np
from pandas import DataFrame

from siting.inputs.sizes import read_sizes
from siting.model.arrays import Ints, Mask
from siting.model.errors import InputError
from siting.model.messages import Message, bare
from siting.model.objectives import OBJECTIVES, Definition
from siting.model.problem import Problem
from siting.model.rules import RULES, STATED
from siting.model.rules.excluded import required_and_excluded
from siting.model.text import amount
from siting.model.validation import for_json, is_whole, limit
from siting.solvers.solve import Options
from siting.spec import FOR_EXISTING, OPTIONS, Form, Option, Part
from siting.spec.kinds import check_kinds
from siting.study.analysis.standards import read_standards
from siting.study.columns import select_sites, site_loads
from siting.study.data import StudyData
from siting.study.existing import Changes
from siting.study.prices import site_prices
from siting.study.quotas import read_quotas
from siting.study.sizes import Sizing

_MOST_ALTERNATIVES = 1000


@dataclass(frozen=True, eq=False)
class SiteLookup:
    """A study's sites as the rules ask for them; see `rules.views.Sites`."""

    table: DataFrame
    existing: Mask

    def selected(self, option: Option, given: Any) -> Ints:
        return select_sites(self.table, given, option.name)

    def numbers(self, option: Option, given: Any) -> Any:
        return site_loads(self.table, given, option.name, option.blank)

    def prices(self, given: Any) -> Any:
        return site_prices(self.table, given, self.existing)


@dataclass(frozen=True)
class Picks:
    """How the ids in `exclude` and `required` came about.

    `vetoed` were named one by one, and `vetoes` describes all for the report. `demanded` has the
    id for each place of `require_at`, beside which `required` were asked for.
    """

    vetoed: tuple[str, ...] = ()
    vetoes: str = ""
    demanded: Mapping[str, str] = field(default_factory=dict)
    required: tuple[str, ...] = ()

    def figures(self) -> dict[str, Any]:
        """Give the keys of the summary, for those options that were given."""
        figures = {"vetoes": self.vetoes, "required_at": dict(self.demanded)}
        return {key: value for key, value in figures.items() if value}


@dataclass(frozen=True, eq=False)
class Question:
    """The rules that a plan must keep, how to search for it, and what else to work out.

    `values` has an entry for each such option of `siting.spec`, as the user gave it, but with
    `sizes`, `quota` and `standards` read; `notes` say what that guessed. `existing` holds the ids
    of today's sites, once they are loaded.
    """

    values: Mapping[str, Any]
    existing: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stop: Event | None = None
    picks: Picks = field(default_factory=Picks)

    def __post_init__(self) -> None:
        # Refuse a wrong option before any file is read.
        self.options().check(self["max_cost"])
        if self["sizes"] and self["soft_capacity"]:
            template = (
                "With {--sizes} a site is built once, and {--soft_capacity} lets it hold several "
                "units: give one of the two, and list a double unit as a size."
            )
            raise InputError(Message("options_clash", template))
        self._check_ranking()
        if self["method"] == "approx" and (self["sizes"] or self["quota"]):
            raise InputError("Method 'approx' has neither sizes nor quotas: use method 'auto'.")

    def _check_ranking(self) -> None:
        for name, least in (("alternatives", 0), ("differ", 1)):
            if self[name] is not None and not is_whole(self[name], least, _MOST_ALTERNATIVES):
                template = "{option} is {value!r}: give a whole number from {least} to {most:,}."
                values = {"value": self[name], "least": least, "most": _MOST_ALTERNATIVES}
                raise InputError(Message("not_a_count", template, option=bare(name), **values))
        limit("differ_distance", self["differ_distance"])
        if self["alternatives"] and self["method"] == "approx":
            template = "Method 'approx' cannot find {--alternatives}: use method 'auto'."
            raise InputError(Message("options_clash", template))

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Pick the question's options out of all that were given, and fill in the defaults."""
        check_kinds(given)
        own = [option for option in OPTIONS.values() if option.in_question]
        values = {option.name: given.get(option.name, option.default) for option in own}
        values["standards"] = read_standards(values["standards"])
        sizes, notes = ((), []) if values["sizes"] is None else read_sizes(values["sizes"])
        values |= {"sizes": sizes, "quota": read_quotas(values["quota"])}
        return cls(values, notes=tuple(notes), stop=given.get("stop"))

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def is_given(self, name: str) -> bool:
        """Whether an option is other than its default."""
        return OPTIONS[name].is_changed(self[name])

    def replace(self, changes: Mapping[str, Any]) -> "Question":
        """Return the same question with some options changed."""
        return replace(self, values={**self.values, **changes})

    def warned(self, warnings: Iterable[str]) -> "Question":
        """Return the same question with more warnings for its plans."""
        return replace(self, warnings=(*self.warnings, *warnings))

    @property
    def objective(self) -> Definition:
        """What is minimised."""
        return OBJECTIVES[self["objective"]]

    def search(self) -> dict[str, Any]:
        """Return the options that are arguments of `solve`."""
        return {name: self[name] for name in self.values if OPTIONS[name].part is Part.SEARCH}

    def options(self) -> Options:
        """Return the same as the solvers take them, checked."""
        return Options(**self.search(), stop=self.stop)

    def problem(self, study: StudyData) -> Problem:
        """Put the question on arrays, with a column a site; see `sizing` for the sizes."""
        return Problem(study.cost, **self.rules(study.clients, study.sites))

    def check(self, clients: DataFrame, sites: DataFrame) -> None:
        """Refuse rules that do not fit these tables, without waiting for the costs."""
        self.outline(clients, sites)
        for rule in RULES:
            rule.check_among(self.values)

    def outline(self, clients: DataFrame, sites: DataFrame) -> Problem:
        """Put the rules as the solver gets them, sizes too, but for one client and no costs."""
        rules = self.rules(clients, sites)
        problem = Problem(np.zeros((1, len(sites))), **rules | {"demand": rules["demand"].sum()})
        return sizing.on_copies(problem) if (sizing := self.sizing(sites)) else problem

    def rules(self, clients: DataFrame, sites: DataFrame) -> dict[str, Any]:
        """Return every argument of `Problem` but the costs; of sizes, the loosest."""
        sizing = self.sizing(sites)
        rules = self._own_rules(sites) | (sizing.loosest() if sizing else {})
        return {"demand": clients["demand"].to_numpy(), **rules}

    def sizing(self, sites: DataFrame) -> Sizing | None:
        """Give each site's loads and cost in each size, if there are sizes."""
        if not self["sizes"]:
            return None
        return Sizing.of(self["sizes"], ~self.changes(sites).existing, self._own_rules(sites))

    def _own_rules(self, sites: DataFrame) -> dict[str, Any]:
        changes = self.changes(sites)
        lookup = SiteLookup(sites, changes.existing)
        rules = {name: rule.on_arrays(self[rule.name], lookup) for name, rule in STATED.items()}
        rules["quotas"] = [row for quota in self["quota"] for row in quota.on_arrays(sites)]
        if len(both := np.intersect1d(rules["required"], rules["excluded"])):
            raise required_and_excluded(sites["id"].iloc[both].tolist())
        rules = changes.applied(rules)
        for name, option in FOR_EXISTING.items():
            if self[option.name] is not None:
                old = lookup.numbers(option, self[option.name])
                rules[name] = changes.with_own(name, old, rules[name])
        _check_order(sites, rules["min_load"], rules["max_load"])
        return rules

    def selections(self, sites: DataFrame) -> dict[str, list[str]]:
        """Give the ids that each rule on some of the sites selects."""
        return {
            rule.name: sites["id"].iloc[select_sites(sites, self[rule.name], rule.name)].tolist()
            for rule in STATED.values()
            if rule.option.form is Form.SELECTION
        }

    def changes(self, sites: DataFrame) -> Changes:
        """Say what may change among today's sites."""
        existing = sites["id"].isin(self.existing).to_numpy()
        vetoed = existing[select_sites(sites, self["exclude"], "exclude")]
        return Changes.of(existing, self.values, int(vetoed.sum()))

    def settings(self, study: StudyData, problem: Problem) -> dict[str, Any]:
        """Give the settings of `summary.json`: the rules in `Problem`'s order, then the rest."""
        lookup = SiteLookup(study.sites, self.changes(study.sites).existing)
        stated = [STATED[each.name] for each in fields(problem) if each.name in STATED]
        settings = {
            rule.name: rule.recorded(self[rule.name], getattr(problem, rule.argument), lookup)
            for rule in stated
        }
        for_places = set(self.picks.demanded.values()) - set(self.picks.required)
        settings["required"] = [site for site in settings["required"] if site not in for_places]
        settings["existing"] = list(self.existing)
        settings["sizes"] = [size.record() for size in self["sizes"]] or None
        settings["standards"] = self["standards"] or None
        settings["quota"] = [str(quota) for quota in self["quota"]] or None
        if self["k"] is None:  # `add` and `close` set the problem's.
            settings["k"] = None
        for name, option in OPTIONS.items():
            if name in settings or name in ("start", "open"):
                continue
            if name in self.values:
                settings[name] = (
                    bool(self[name]) if option.form is Form.SWITCH else for_json(self[name])
                )
            elif name in study.settings:
                settings[name] = study.settings[name]
        if self["open"] is not None:
            settings["open"] = study.sites["id"].tolist()
        return settings


def _check_order(sites: DataFrame, low: Any, high: Any) -> None:
    """Refuse a site whose minimum load is above its maximum, naming it by id."""
    try:
        low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    except (TypeError, ValueError):
        return  # `Problem` reports these.
    if low.shape == (len(sites),) and (low > high).any():
        row = int(np.argmax(low > high))
        raise InputError(
            f"The minimum load of site {sites['id'].iloc[row]} ({amount(low[row])}) is above its "
            f"maximum ({amount(high[row])}): lower the minimum or raise the maximum."
        )
