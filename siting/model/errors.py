"""Every error that siting raises on purpose."""

from typing import Any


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

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that the message mentions."""
        return getattr(self.args[0], "options", ()) if self.args else ()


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
