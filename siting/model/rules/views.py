"""What a rule is handed, and hands back, at each stage. The layers above supply these."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from siting.model.arrays import Floats, Ints, Mask
    from siting.model.option import Option
    from siting.model.problem import Problem

# New values for some arguments of `Problem`, or for some keywords of `locate`.
Remedy: TypeAlias = dict[str, Any]

NO_LIMIT = 2**62
NONE_NEW = "and no new site can open"


@dataclass(frozen=True, eq=False)
class Row:
    """`low <= sum of coefficient x units <= high` over `sites`, in whole numbers from 0 up."""

    sites: Sequence[int] | Ints
    low: int = 0
    high: int = NO_LIMIT
    coefficient: Ints | int = 1


@dataclass(frozen=True, eq=False)
class Spending:
    """The row `prices @ units <= most`, in money. The solvers restate it in whole coins."""

    prices: Floats
    most: float


@dataclass(frozen=True, eq=False)
class Measured:
    """A solution as the verifier has measured it.

    Attributes
    ----------
    units, loads, served
        Each site's units and true load, and the demand that is served of each client.
    client, site, cost
        Of each trip that is made.
    chosen
        Under `nearest`, the site that each client would go to.
    slack
        How far rounding can have moved a sum of demand.
    """

    objective: str
    units: Ints
    loads: Floats
    served: Floats
    client: Ints
    site: Ints
    cost: Floats
    chosen: Ints | None
    slack: float


class Trying(Protocol):
    """Trials of a problem that has no plan, each under some changes."""

    # Whether every answer so far is proven, so that no nearer remedy has been missed.
    settled: bool

    @property
    def units(self) -> Ints:
        """The openings of the last plan found."""

    def works(self, changes: Remedy) -> bool:
        """Whether a plan is found."""

    def least(self, changes: Callable[[int], Remedy], refuted: int, works: int) -> int:
        """Bisect between a step that has no plan and one that has. Larger steps must be looser."""


class Search(Trying, Protocol):
    """Trials, and what the engine can minimise directly. None means that it found no plan."""

    objective: str
    # The step in which amounts of demand are advised.
    grid: float

    def nearest_count(self) -> int | None:
        """Find the number of units that has a plan and is nearest to the one asked for."""

    def least_money(self, changes: Remedy) -> float | None:
        """Find the least opening costs, rounded up to three digits."""

    def least_radius(self, changes: Remedy) -> float | None:
        """Find the shortest longest trip."""

    def least_outliers(self) -> float | None:
        """Find the least demand that must go unserved, rounded up to the grid."""


class Sites(Protocol):
    """A study's sites, in which a rule looks up what its user named."""

    @property
    def table(self) -> DataFrame:
        """A row a site."""

    @property
    def existing(self) -> Mask:
        """Which are open today."""

    def selected(self, option: Option, given: Any) -> Ints:
        """Find the rows that ids or a column select."""

    def numbers(self, option: Option, given: Any) -> Any:
        """Turn a column or a dict into a number a site."""

    def prices(self, given: Any) -> Any:
        """Do the same for money."""


@dataclass(frozen=True, eq=False)
class Asked:
    """A question on a study: its options as `given`, and as a `problem`.

    `none_new` says that only existing sites can open, and `may_exceed` whether some trip may be
    longer than a limit, in `unit`.
    """

    given: Mapping[str, Any]
    problem: Problem
    sites: Sites
    none_new: bool
    unit: str
    may_exceed: Callable[[float], bool]


@dataclass(frozen=True, eq=False)
class Evaluated:
    """Sites that are all open as they stand, beside the rules that they were not held to."""

    given: Mapping[str, Any]
    problem: Problem
    ids: Series
    loads: Floats
    summary: Mapping[str, Any]


class Reported(Protocol):
    """A finished plan, perhaps from a folder, with the report's ways of writing its figures."""

    summary: Mapping[str, Any]
    # Every option; one that the plan does not record has its default.
    settings: Mapping[str, Any]
    sites: DataFrame
    flows: DataFrame
    # The setting `quota`, read.
    quotas: Sequence[Any]
    # For each site, the smallest client that it turns away, and that it draws from a nearer one.
    least_refused: Floats
    least_drawn: Floats

    def demand(self, amount: float) -> str:
        """Write an amount of demand with its unit."""

    def money(self, amount: float) -> str:
        """Write an amount of money."""

    def numbered(self, marked: Series) -> str:
        """Name the open sites among these by their numbers; empty if there is none."""
