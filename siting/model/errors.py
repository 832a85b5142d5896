"""Every error that siting raises on purpose."""

from typing import Any, Self

from siting.model.messages import Message, joined


class SitingError(Exception):
    """The base of all of siting's errors.

    Attributes
    ----------
    code
        What went wrong, as a word that a program can rely on. The sentence may change.
    options
        The names of the options that the message mentions.
    remedies
        Changes to the options that are known to work, each a dict and each enough by itself.
    """

    code = "error"
    remedies: tuple[dict[str, object], ...] = ()

    def __init__(self, *args: Any, code: str | None = None) -> None:
        super().__init__(*args)
        self.code = code or getattr(args[0] if args else None, "code", self.code)

    @classmethod
    def of(cls, code: str, template: str, /, **values: Any) -> Self:
        """Make an error whose message names options.

        Parameters
        ----------
        code, template, **values
            As for `siting.model.messages.Message`.

        Returns
        -------
        SitingError
            Of this class, with that code.
        """
        return cls(Message(code, template, **values))

    @property
    def message(self) -> str:
        """The sentence. Unlike `str(error)`, it can be worded again for another front end."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else str(self)

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that the message mentions."""
        return getattr(self.message, "options", ())

    def _append(self, sentence: str) -> None:
        """Add to the message, keeping the code, the options and the notes."""
        self.args = (joined([self.message, sentence], " "),)


class InputError(SitingError, ValueError):
    """An argument or a file is wrong; the message names the cause and the fix."""

    code = "bad_input"


class NoPlanFound(SitingError):
    """No plan was found, nor shown to be impossible: usually, time ran out."""

    code = "no_plan_found"


class SolverError(SitingError):
    """An underlying solver failed, so nothing can be concluded."""

    code = "solver_failed"


class VerificationError(SitingError):
    """A solution breaks a constraint or misstates a figure."""

    code = "verification_failed"


class DownloadError(SitingError):
    """OpenStreetMap data could not be fetched whole."""

    code = "download_failed"
