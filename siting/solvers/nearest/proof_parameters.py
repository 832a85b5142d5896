"""The tuned numbers of the proof under `nearest`.

All were set by trial on random towns and on England, and none by a systematic search. Each comment
says what the number trades off. Efforts are in work.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class NearestProofParameters:
    """For the tree and its two relaxations."""

    # With no tree, a gap this slight is not worth the rest of the time.
    slight_gap: float = 0.01
    # The effort to refute a lower radius, beyond a quarter of what all that failed have had.
    level_patience: float = 0.2

    # Strong branching probes so many sites without a pseudocost at a node.
    probes: int = 6
    # A branch that moves a site by less says little of a whole unit.
    least_step: float = 0.05
    # A plunge goes on while its bound is within this share of the gap.
    plunge: float = 0.3
    # One plunge in so many goes to the bottom, where plans are found.
    full_plunge_every: int = 16
    # Once open nodes take so many bytes, the search is depth first.
    most_bytes: int = 300_000_000

    # The program over sets beats the Lagrangian's far quicker nodes while it has few arcs: so many
    # for each site, if there are more than a few, or one for so many clients, and at most so many.
    few_sites: int = 30
    arcs_a_site: int = 35
    clients_an_arc: int = 6
    most_first_arcs: int = 12_000
    # It may then grow to so many arcs, as rankings are followed further.
    most_arcs: int = 20_000
    # At the root they are followed while that closes this share of the gap, for this effort.
    worth_deepening: float = 0.1
    root_effort: float = 1.5
    # Elsewhere only once the nodes have taken so many times the work of the last build.
    rebuild_after: int = 10
    # Simplex steps in a probe.
    probe_pivots: int = 50

    # Steps of the volume algorithm: at the root, in so many runs; at a node; and in a probe.
    root_steps: int = 100
    root_runs: int = 8
    node_steps: int = 25
    probe_steps: int = 12
    # Each run is short and starts afresh, so its pace starts high and is quick to change: by the
    # first factor after a good step, and by the second after so many failures in a row.
    pace: float = 0.5
    quicker: float = 1.2
    slower: float = 0.7
    patience: int = 3
    # A step's least weight in the average.
    memory: float = 0.1
