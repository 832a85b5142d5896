"""All that there is to say about a rule, with what most rules say."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar

from siting.model import validation
from siting.model.messages import Message, Named
from siting.model.option import Form, Option, Part

if TYPE_CHECKING:
    from pandas import DataFrame

    from siting.model.arrays import Ints
    from siting.model.problem import Problem
    from siting.model.rules.views import (
        Asked,
        Evaluated,
        Measured,
        Remedy,
        Reported,
        Row,
        Search,
        Sites,
        Spending,
    )

rule_option = partial(Option, part=Part.RULE, topic="Rules")
change_option = partial(Option, part=Part.CHANGE, topic="Rules")

ONE_A_SITE = "A dict from id to number, or one number a site."


class Rule:
    """A rule, from its flag to its line in the report. A subclass overrides what applies to it.

    How a value is validated, looked up, recorded and read back follows from the option's `Form`.

    Attributes
    ----------
    subject
        What it is called in the list of the rules that leave no plan.
    allows_empty_sites
        Whether one more open site, which serves nobody, can never break it.
    limits_new_sites
        Whether it says how many sites may open, so that `close` need not assume that none do.
    held_in_evaluation
        Whether sites that are only evaluated keep it too.
    lifted_at_last
        Whether it is among the rules that are dropped together when no one change is enough.
    """

    option: ClassVar[Option]
    subject: ClassVar[str] = ""
    allows_empty_sites: ClassVar[bool] = False
    limits_new_sites: ClassVar[bool] = False
    held_in_evaluation: ClassVar[bool] = False
    lifted_at_last: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """Its keyword in `locate`."""
        return self.option.name

    @property
    def argument(self) -> str:
        """Its argument of `Problem`; empty if a question states it through other rules."""
        return self.name if self.option.part is Part.RULE else ""

    @property
    def absent(self) -> Any:
        """The value of that argument with which there is no such rule."""
        return self.option.default

    # On arrays.

    def checked(self, value: Any, problem: Problem) -> Any:
        """Validate the argument. `problem` has its costs, its demand and the earlier rules."""
        from siting.model.array_validation import per_row

        sites = problem.cost.shape[1]
        match self.option.form:
            case Form.COUNT:
                return validation.count(self.name, value)
            case Form.SWITCH:
                return validation.flag(self.name, value)
            case Form.SELECTION:
                return validation.site_indices(self.name, value, sites)
            case Form.PER_SITE:
                blank = self.option.blank
                value = blank if value is None else value
                return per_row(self.name, value, sites, "site", endless=blank == inf)
        return validation.limit(self.name, value)

    def is_set(self, problem: Problem) -> bool:
        """Whether the problem has this rule at all."""
        if not self.argument:
            return False
        value = getattr(problem, self.argument)
        if self.option.form is Form.PER_SITE:
            return bool(
                (value != (self.option.blank if self.absent is None else self.absent)).any()
            )
        return bool(value != self.absent)

    def on_columns(self, value: Any, sites: Ints) -> Any:
        """Restate the argument for a problem whose columns are these sites, some perhaps twice."""
        if self.option.form is Form.PER_SITE:
            return value[sites]
        return columns_of(value, sites) if self.option.form is Form.SELECTION else value

    def rows(self, problem: Problem) -> Iterable[Row | Spending]:
        """State it for every solver, if it is set and is about the openings alone."""
        return ()

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        """Check it for the verifier, without `rows`. Values `client` and `site` are indices."""
        return ()

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        """Find the nearest change to it that gives a plan, if it is set. By default, drop it."""
        if not self.is_set(problem) or not self.subject:
            return None
        changes = {self.argument: self.absent}
        return changes if search.works(changes) else None

    def advice(self, value: Any, before: Any) -> str:
        """Word the remedy of giving it this value, after "use"."""
        if not self.option.is_changed(value):
            return Message("without", "no {option}", option=Named(self.name))
        return Message("with", "{option}", option=Named(self.name, value))

    # On a study.

    def check_among(self, given: Mapping[str, Any]) -> None:
        """Raise `InputError` if it makes no sense beside the question's other options."""

    def on_arrays(self, given: Any, sites: Sites) -> Any:
        """Turn ids or a column's name into the argument."""
        if self.option.form is Form.PER_SITE:
            return sites.numbers(self.option, given)
        return sites.selected(self.option, given) if self.option.form is Form.SELECTION else given

    def recorded(self, given: Any, checked: Any, sites: Sites) -> Any:
        """Give its setting in `summary.json`, from the value as given and as `Problem` holds it."""
        if self.option.form is Form.SELECTION:
            return sites.table["id"].iloc[sites.selected(self.option, given)].tolist()
        if self.option.form in (Form.PER_SITE, Form.DEMAND):  # Keep a column's name, and a share.
            return validation.for_json(self.option.default if given is None else given)
        return validation.for_json(checked) if self.option.form is Form.NUMBER else checked

    def named_sites(self, setting: Any) -> Iterable[str]:
        """List the ids in its setting, which `read_back` is then sure to find."""
        return setting if self.option.form is Form.SELECTION else ()

    def read_back(self, setting: Any, sites: DataFrame) -> Any:
        """Turn a saved setting into the argument for some of a plan's sites, for `siting check`."""
        if self.option.form is Form.SELECTION:
            return sites["id"].isin(setting).to_numpy().nonzero()[0]
        if self.option.form is Form.PER_SITE and isinstance(setting, str):
            return sites[self.name].fillna(self.option.blank)
        return setting

    # In the report.

    def idle(self, asked: Asked) -> str | None:
        """Say why every plan keeps it anyway, if it was given and that is so."""
        return None

    def doubts(self, problem: Problem, objective: str) -> Iterable[str]:
        """Point out where it had less to do with the choice than its user may think."""
        return ()

    def binding(self, plan: Reported) -> Iterable[str]:
        """Say, in clauses, where a chosen plan has no room left under it."""
        return ()

    def broken(self, sites: Evaluated) -> Iterable[str]:
        """Say, in sentences, where evaluated sites do not keep it."""
        return ()


def columns_of(members: Iterable[int], sites: Ints) -> Ints:
    """Find the columns, which stand for `sites`, whose site is one of the members."""
    import numpy as np

    return np.flatnonzero(np.isin(sites, list(members)))


def first_of(culprits: Ints, code: str, template: str) -> Iterable[Message]:
    """Give the fault for the first of these indices, as the template's `client` or `site`."""
    noun = "client" if "{client}" in template else "site"
    return [Message(code, template, **{noun: int(index)}) for index in culprits[:1]]
