"""How long two threads work between meetings. Efforts are in work, and were set by trial."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoundParameters:
    """For every search that runs on two threads."""

    # A shorter round is over before a thread would pay.
    thread_from: float = 0.03
    # Rounds grow, so that an easy problem ends early and a hard one is seldom held up.
    growth: float = 1.4
    # The threads hear of each other's plans, and the user of progress, at least this often.
    longest: float = 3.0
    # After so many rounds in which the search for plans finds none, it gets one round in three.
    barren: int = 2
    # Without it, nothing but the proof looks for plans, which is quicker on a small model.
    explores: bool = True
    # So many such rounds end a search that has neither a proof ahead nor a time limit.
    patience: int = 40
    # The threshold search has no meetings. It reads this share of its own work into the worker's,
    # a little behind, so that it seldom has to wait.
    worker_pace: float = 0.8
    # The worker's effort for each level doubles from the first to the longest.
    worker_first: float = 0.05
    worker_longest: float = 5.0

    def after(self, effort: float) -> float:
        """Return the effort of the round that follows one of this effort."""
        return min(self.growth * effort, self.longest)
