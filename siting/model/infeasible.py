"""The error that says why there is no plan, and what would give one."""

from collections.abc import Callable, Sequence
from string import Template
from typing import Any

from siting.model.errors import SitingError

_NAMES_SHOWN = 5


class Infeasible(SitingError):
    """It is proven that no plan meets the constraints.

    `clients` and `sites` hold the indices that the reason is about, and `remedies` the changes to
    the `Problem`'s arguments with which the solver has found a plan, each one enough on its own.
    In `reason`, `$clients` and `$sites` stand for the lists.
    """

    code = "infeasible"

    def __init__(
        self,
        reason: str,
        clients: Sequence[int] = (),
        sites: Sequence[int] = (),
        remedies: Sequence[dict[str, object]] = (),
    ) -> None:
        self.reason = reason
        self.clients = tuple(int(client) for client in clients)
        self.sites = tuple(int(site) for site in sites)
        self.remedies = tuple(remedies)
        super().__init__(self._text(str, str))

    def __reduce__(self) -> tuple[Any, ...]:
        # By default the finished message would be taken for a reason, and filled in again.
        return (
            Infeasible,
            (self.reason, self.clients, self.sites, self.remedies),
            {"args": self.args},
        )

    def name(self, client_ids: Sequence[str], site_ids: Sequence[str]) -> None:
        """Reword the message with the user's ids in place of indices.

        Parameters
        ----------
        client_ids, site_ids
            One for each row and each column of the problem's costs.
        """
        self.args = (self._text(client_ids.__getitem__, site_ids.__getitem__),)

    def _text(self, client: Callable[[int], str], site: Callable[[int], str]) -> str:
        return Template(self.reason).safe_substitute(
            clients=_listing("client", self.clients, client),
            sites=_listing("site", self.sites, site),
        )


def _listing(noun: str, indices: Sequence[int], name: Callable[[int], str]) -> str:
    shown = ", ".join(name(index) for index in indices[:_NAMES_SHOWN])
    more = len(indices) - _NAMES_SHOWN
    listed = f"{noun} {shown}" if len(indices) == 1 else f"{noun}s {shown}"
    return f"{listed} and {more:,} more" if more > 0 else listed
