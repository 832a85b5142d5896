"""Facility location on road networks, with load bounds, outliers and a proof.

By default it chooses sites so that the longest trip is shortest: the capacitated p-center problem.
It also solves the p-median, maximal covering and location set covering problems under the same
rules. Start with `locate` or a `Study` on a map, or with `Problem` and `solve` on arrays.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from siting._version import __version__
from siting.model.errors import (
    DownloadError,
    InputError,
    NoPlanFound,
    SitingError,
    SolverError,
    VerificationError,
)
from siting.model.infeasible import Infeasible

if TYPE_CHECKING:
    from siting.api.comparing import Scenarios, compare
    from siting.api.demo import demo_file
    from siting.api.plan import Plan, Sweep
    from siting.api.questions import cost_matrix, evaluate, locate, sweep
    from siting.api.saved import check, load
    from siting.api.scenarios import run
    from siting.api.study import Study
    from siting.inputs.matrices import CostMatrix, read_matrix
    from siting.inputs.osm.download import Servers
    from siting.inputs.points import read_points, read_table
    from siting.model.problem import Problem
    from siting.model.solution import Progress, Solution
    from siting.model.verification import verify
    from siting.roads.network import Network
    from siting.solvers.approx.tree_graph import core_center_tree
    from siting.solvers.solve import solve
    from siting.study.plan import Comparison

# Loaded on first use, so that `import siting` costs neither GeoPandas nor Numba.
_HOMES = {
    "Comparison": "study.plan",
    "CostMatrix": "inputs.matrices",
    "Network": "roads.network",
    "Plan": "api.plan",
    "Problem": "model.problem",
    "Progress": "model.solution",
    "Scenarios": "api.comparing",
    "Servers": "inputs.osm.download",
    "Solution": "model.solution",
    "Study": "api.study",
    "Sweep": "api.plan",
    "check": "api.saved",
    "compare": "api.comparing",
    "core_center_tree": "solvers.approx.tree_graph",
    "cost_matrix": "api.questions",
    "demo_file": "api.demo",
    "evaluate": "api.questions",
    "load": "api.saved",
    "locate": "api.questions",
    "read_matrix": "inputs.matrices",
    "read_points": "inputs.points",
    "read_table": "inputs.points",
    "run": "api.scenarios",
    "solve": "solvers.solve",
    "sweep": "api.questions",
    "verify": "model.verification",
}

__all__ = [
    "Comparison",
    "CostMatrix",
    "DownloadError",
    "Infeasible",
    "InputError",
    "Network",
    "NoPlanFound",
    "Plan",
    "Problem",
    "Progress",
    "Scenarios",
    "Servers",
    "SitingError",
    "Solution",
    "SolverError",
    "Study",
    "Sweep",
    "VerificationError",
    "__version__",
    "check",
    "compare",
    "core_center_tree",
    "cost_matrix",
    "demo_file",
    "evaluate",
    "load",
    "locate",
    "read_matrix",
    "read_points",
    "read_table",
    "run",
    "solve",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'siting' has no attribute {name!r}")
    return getattr(import_module(f"siting.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
