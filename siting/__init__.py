"""Choose sites so that the longest trip is shortest, with load bounds, outliers and a proof."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from siting._version import __version__
from siting.model.errors import (
    DownloadError,
    Infeasible,
    InputError,
    NoPlanFound,
    SitingError,
    SolverError,
    VerificationError,
)

if TYPE_CHECKING:
    from siting.model.problem import Problem
    from siting.model.solution import Progress, Solution
    from siting.model.verification import verify
    from siting.solvers.approx.tree_graph import core_center_tree
    from siting.solvers.solving import solve

# Loaded on first use, so that `import siting` costs neither GeoPandas nor Numba.
_HOMES = {
    "Problem": "model.problem",
    "Progress": "model.solution",
    "Solution": "model.solution",
    "core_center_tree": "solvers.approx.tree_graph",
    "solve": "solvers.solving",
    "verify": "model.verification",
}

__all__ = [
    "DownloadError",
    "Infeasible",
    "InputError",
    "NoPlanFound",
    "Problem",
    "Progress",
    "SitingError",
    "Solution",
    "SolverError",
    "VerificationError",
    "__version__",
    "core_center_tree",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'siting' has no attribute {name!r}")
    return getattr(import_module(f"siting.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
