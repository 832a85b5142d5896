"""Other parameters than the defaults, so that a small problem takes a large one's path."""

from dataclasses import replace

from siting.solvers.search.parameters import Parameters
from siting.solvers.solve import Options, solve_with_hints

DEFAULTS = Parameters()


def tuned(**groups):
    """Return the defaults with changes by group: `tuned(threshold={"worker_after": 0})`."""
    changed = {name: replace(getattr(DEFAULTS, name), **new) for name, new in groups.items()}
    return replace(DEFAULTS, **changed)


def solve_with(parameters, problem, *options, **keywords):
    """Solve as `siting.solve` does, with these parameters."""
    return solve_with_hints(problem, Options(*options, **keywords, parameters=parameters))
