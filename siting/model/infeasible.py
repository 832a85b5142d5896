"""The error that says why there is no plan, and what would give one."""

from collections.abc import Sequence
from string import Template
from typing import Any, Self

from siting.model.errors import SitingError
from siting.model.messages import Message
from siting.model.phrases import refilled
from siting.model.text import first_few


class Infeasible(SitingError):
    """It is proven that no plan meets the constraints.

    `clients` and `sites` hold the indices that the reason is about, and `remedies` the changes
    with which the solver has found a plan, each one enough on its own: arguments of `Problem` from
    `solve`, and keywords from `locate`. In `reason`, `$clients` and `$sites` stand for the lists.
    `code` is that of the `cause`.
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
        super().__init__(self._text(self.clients, self.sites))

    def __reduce__(self) -> tuple[Any, ...]:
        # By default the finished message would be taken for a reason, and filled in again.
        return (
            Infeasible,
            (self.reason, self.clients, self.sites, self.remedies),
            {**vars(self), "args": self.args},
        )

    @classmethod
    def because(
        cls,
        code: str,
        template: str,
        /,
        clients: Sequence[int] = (),
        sites: Sequence[int] = (),
        **values: Any,
    ) -> Self:
        """Make one from a cause alone, in whose template `{clients}` and `{sites}` are the lists.

        Parameters
        ----------
        code, template, **values
            Those of the cause.
        clients, sites
            The indices that it is about.

        Returns
        -------
        Infeasible
            Without remedies.
        """
        cause = Message(code, template, clients="$clients", sites="$sites", **values)
        return cls(cause, clients, sites)

    @property
    def cause(self) -> Message:
        """Why there is no plan, without the advice: its `code` and `values` are data."""
        if not isinstance(self.reason, Message):
            return Message(self.code, "{text}", text=self.reason.rstrip("."))
        cause: Message = self.reason.values.get("cause", self.reason)
        return cause

    @property
    def settled(self) -> bool:
        """Whether each remedy is proven the nearest of its kind, and no kind is missing."""
        return isinstance(self.reason, Message) and self.reason.values.get("settled", False)

    def name(self, client_ids: Sequence[str], site_ids: Sequence[str]) -> None:
        """Reword the message with the user's ids in place of indices.

        Parameters
        ----------
        client_ids, site_ids
            One for each row and each column of the problem's costs.
        """
        clients = [client_ids[client] for client in self.clients]
        self.args = (self._text(clients, [site_ids[site] for site in self.sites]),)

    def _text(self, clients: Sequence[object], sites: Sequence[object]) -> str:
        of_clients = first_few(clients, "client")
        of_sites = first_few(sites, "site")
        if isinstance(self.reason, Message):
            return refilled(self.reason, clients=lambda _: of_clients, sites=lambda _: of_sites)
        return Template(self.reason).safe_substitute(clients=of_clients, sites=of_sites)
