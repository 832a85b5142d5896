"""The control with which a page switches between several plans."""

from collections.abc import Sequence
from dataclasses import dataclass

from siting.report.document import Block, Document


@dataclass(frozen=True)
class Choice:
    """One plan of several.

    `key` stands for it in the page's address, and `label` on the control. Where there is no plan,
    `missing` says so and `reason` says why.
    """

    key: str
    label: str
    missing: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Pair:
    """What is said of one choice against another, and whether the map can show who gains."""

    shown: int
    other: int
    text: str
    is_comparable: bool


@dataclass(frozen=True)
class Switcher:
    """The choices, in the order of the page's plans. `name` says what their labels are.

    `overview` sets them side by side, under `summary`; its links to plans switch too. A
    comparison has a whole `document` in its place, and its `pairs`.
    """

    title: str
    name: str
    choices: Sequence[Choice]
    summary: str
    overview: Sequence[Block]
    document: Document | None = None
    pairs: Sequence[Pair] = ()

    @property
    def first(self) -> int:
        """The choice that is shown unless the address names another."""
        return next((i for i, choice in enumerate(self.choices) if not choice.missing), 0)
