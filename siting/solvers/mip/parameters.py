"""The tuned numbers of the integer programs. All were set by trial."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProgramParameters:
    """For HiGHS, and for our own branch and bound on its linear programs."""

    # More sites than this are not clustered, which takes memory for each pair of them.
    most_clustered: int = 4000
    # Less effort than this many rounds of HiGHS's cuts would be spent for nothing.
    root_rounds: int = 10
    # On more rows HiGHS's presolve, which seldom looks at the clock, overruns by half a minute.
    presolve_rows: int = 40_000
