"""Today's sites, and how many to add and close, as rules of a `Problem`."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from siting.model.array_validation import per_row
from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.rules import STATED
from siting.model.text import counted
from siting.spec import FOR_EXISTING, PER_SITE

# Each value of the sites' column `change`, with the key of the summary that lists those sites.
OUTCOMES = {"new": "new_sites", "closes": "closed_sites", "stays": "kept_sites"}

_COUNTS = ("k", "max_sites")
_LIMITS = [name for name, rule in STATED.items() if rule.limits_new_sites]


@dataclass(frozen=True, eq=False)
class Changes:
    """Which sites exist, how many of them close, and how many new ones open (None: any number).

    `vetoed` of them close as they are excluded, and the solver chooses `close` more.
    """

    existing: Mask
    add: int | None
    close: int
    vetoed: int = 0

    @classmethod
    def of(cls, existing: Mask, given: Any, vetoed: int = 0) -> "Changes":
        """Check `add` and `close`, which `given` holds beside the other options."""
        add, close = _count("add", given["add"]), _count("close", given["close"])
        for name in ("add", "close", *(option.name for option in FOR_EXISTING.values())):
            if given[name] is not None and not existing.any():
                template = "{option} starts from today's sites: give them with {--existing}."
                raise InputError(Message("needs_existing", template, option=Named(name)))
        for name in _COUNTS:
            if add is not None and given[name] is not None:
                template = (
                    "Give {--add}, which counts the new sites, or {total}, which counts the "
                    "existing ones too, not both."
                )
                raise InputError(Message("options_clash", template, total=Named(name)))
        if add is None and close is not None and not leaves_room(given):
            add = 0
        count = int(existing.sum())
        if close is not None and close > count - (add == 0):
            template = "{close} is too many for {sites}: close fewer"
            template += ", or give {--add}." if close == count else "."
            values = {"close": Named("close", close), "sites": counted(count, "existing site")}
            raise InputError(Message("closes_too_many", template, **values))
        if close is not None and close < vetoed:
            template = (
                "{--exclude} closes {sites}, which count towards {close}: raise that, or leave it "
                "out."
            )
            values = {"close": Named("close", close), "sites": counted(vetoed, "existing site")}
            raise InputError(Message("options_clash", template, **values))
        if add == 0 and vetoed == count:
            template = "{--exclude} closes every existing site: veto fewer, or raise {--add}."
            raise InputError(Message("closes_too_many", template))
        return cls(existing, add, (close or vetoed) - vetoed, vetoed)

    @property
    def kept(self) -> int:
        """How many existing sites stay."""
        return int(self.existing.sum()) - self.close - self.vetoed

    def applied(self, rules: dict[str, Any]) -> dict[str, Any]:
        """Put the changes into the other arguments of `Problem`.

        As much as possible goes into `k` and `required`, which every method takes.
        """
        if not self.existing.any():
            return rules
        old, new = np.flatnonzero(self.existing), np.flatnonzero(~self.existing)
        quotas: list[tuple[Ints, int, int]] = []
        rules = rules | {
            rule.name: np.where(self.existing, 0, rules[rule.name])
            for rule in PER_SITE
            if rule.spares_existing and _is_amount(rules[rule.name])
        }
        if self.add is not None:
            rules["k"] = self.kept + self.add
        if not self.close:
            rules["required"] = np.union1d(rules["required"], np.setdiff1d(old, rules["excluded"]))
        elif self.add != 0:
            quotas.append((old, self.kept, self.kept))
        elif len(new):
            quotas.append((new, 0, 0))
        if rules["soft_capacity"]:  # An existing site is one unit, of the size that it has.
            quotas += [(site, 0, 1) for site in old[:, None]]
        return rules | {"quotas": [*quotas, *rules.get("quotas", ())]}

    def with_own(self, rule: str, old: Any, new: Any) -> Floats:
        """Give each site its value of a rule: `old` if it exists, and otherwise `new`."""
        own, count = FOR_EXISTING[rule], len(self.existing)
        old = per_row(own.name, old, count, "site", endless=True)
        new = per_row(rule, own.blank if new is None else new, count, "site", endless=True)
        values: Floats = np.where(self.existing, old, new)
        return values

    def figures(self, units: Ints) -> dict[str, Any]:
        """Give the sites' columns: which exist, and what becomes of each. Unused ones are blank."""
        old, opened = self.existing, units > 0
        change = pd.Series(np.select([opened & ~old, old & ~opened, old], list(OUTCOMES), ""))
        return {"existing": old, "change": change.astype(str).where(old | opened)}


def leaves_room(given: Any) -> bool:
    """Whether these options let any new site open, in any point of a sweep."""
    if given["add"] is not None:
        return bool(np.any(given["add"]))
    return given["close"] is None or any(given.get(name) is not None for name in _LIMITS)


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) < np.inf


def _count(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not (
        isinstance(value, Real) and 0 <= float(value) <= 10**8 and float(value).is_integer()
    ):
        template = "{option} is {value!r}: give a whole number from 0 up."
        raise InputError(Message("not_a_count", template, option=Named(name), value=value))
    return int(float(value))
