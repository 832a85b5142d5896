"""The tuned numbers of the search for least sums.

All were set by trial on covering, median and capacitated models, and none by a systematic search.
Each comment says what the number trades off. Efforts are in work.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class SumParameters:
    """For the model and the rounds of `search.py`."""

    # With more clients to a site than this, rounding a flow loses next to nothing.
    lumpy_clients: int = 40
    # Sites that cost money open for their capacity: up to so many times as many as hold everyone.
    spare_units: int = 3
    # So few pairs are searched as whole clients, however small those are.
    whole_pairs: int = 20_000
    # From so many clients up, neighbours are pooled to search on.
    pool_from: int = 5000
    # Pools have so many bands to each doubling of the trip to the nearest site.
    bands: int = 4
    # Of very many sites, so many tell neighbours apart, or so many for each that opens.
    landmarks: int = 1500
    landmarks_a_unit: int = 20
    # A model of more pairs is not copied by site just to be evaluated.
    cached_pairs: int = 6_000_000
    # A client of such a model is first offered only so many of its cheapest sites.
    choices: int = 8
    # Steps at the root between two looks at the bound.
    steps: int = 50
    # After so many steps the relaxation shows where sites lie, if not its bound.
    guiding_steps: int = 150
    # The ascent ends once three runs of steps close less than this share of the gap.
    level: float = 0.02
    # The same, for a bound that matters only if it reaches a goal.
    level_for_goal: float = 0.3
    # A model is reduced, and its tree begun again, once this share of its sites is left.
    restart: float = 0.7
    # Branching on so few pairs is the quickest way to the best plan, even if no proof is needed.
    branched_pairs: int = 4000
    # So many rounds without a better plan end a search that need not prove.
    patience: int = 4
    # Beyond so many pairs HiGHS makes no headway in a minute: with loads, and in plain covering.
    program_pairs: int = 30_000
    cover_pairs: int = 400_000
    # HiGHS's effort to round openings that the side rows make hard to round.
    rounding_effort: float = 0.5


DEFAULT_SUMS = SumParameters()


class StepRule(NamedTuple):
    """How the volume algorithm steps and averages.

    Cached kernels rely on the order of the fields: add new ones last.
    """

    # The first step, as a share of the one that would reach the target if the bound were linear.
    pace: float
    # A step's least weight in the average is this times the root of the gap...
    memory: float
    # ...and its greatest is this times the least.
    spur: float
    # A good step multiplies the pace by this.
    quicker: float
    # So many failed steps in a row multiply it by `slower`.
    patience: int
    slower: float = 0.66


_LONG_STEPS = StepRule(pace=0.1, memory=0.17, spur=7.0, quicker=1.1, patience=8)
_SHORT_STEPS = StepRule(pace=0.015, memory=0.06, spur=25.0, quicker=1.25, patience=5)


@dataclass(frozen=True)
class AscentParameters:
    """For the Lagrangian bound."""

    # Multipliers read off a plan are far from the best, and need long steps.
    from_a_plan: StepRule = _LONG_STEPS
    # Those of an earlier ascent are near it.
    from_an_ascent: StepRule = _SHORT_STEPS
    # Steps at a slower pace are too short to matter.
    last_pace: float = 1e-5
    # So few pairs are scanned sooner than a core is made.
    no_core: int = 12_000
    # The share of itself by which a multiplier may rise in one core, once the gap is small.
    margin: float = 0.06


@dataclass(frozen=True)
class SumTreeParameters:
    """For the branch and bound, and its leaves."""

    # At a node: the steps between two looks at the bound, and the most such runs.
    steps: int = 40
    runs: int = 5
    # Strong branching probes so many clusters at the root, and earns so many more with each node.
    probes: int = 16
    probes_a_node: float = 0.3
    # A bound on pools must pass the cutoff by this factor, which spreading it over clients loses.
    overshoot: float = 1.003
    # The volume algorithm's estimate of a cluster's units is no finer than this.
    fractional: float = 0.08
    # More sites than this are not clustered, which takes memory for each pair of them.
    most_clustered: int = 2500
    # About so many clients are enough to tell which sites are alike.
    sampled_clients: int = 2000
    # A leaf of whole clients is first annealed, with this effort for each client and this heat.
    client_effort: float = 2e-4
    heat: float = 0.2
    # HiGHS's first effort on a leaf, which doubles from one pair of programs to the next.
    first_program: float = 0.7
    # Kernel search begins with so many further pairs for each client, and grows by this factor.
    first_kernel: float = 0.25
    kernel_growth: float = 1.35


@dataclass(frozen=True)
class ExplorerParameters:
    """For the search for better plans."""

    # So many failed swaps in a row end a quick descent.
    patience: int = 12
    # The favour of a site that neither the relaxation nor the best plan opens.
    outsider: float = 0.02
    # Steps of the volume algorithm at each level of a dive, twice over.
    dive_steps: int = 30
    # The least and the most open sites in a part.
    part_sites: tuple[int, int] = (5, 12)
    # Steps of the volume algorithm on a part, in three runs.
    part_steps: int = 120
    # The share of parts that lie in two places, so that a site can move far.
    two_places: float = 0.3
    # The share that is annealed under soft capacity. The others get a dive, which can stack units.
    annealed_parts: float = 0.7
    # The effort of annealing for each client of a part.
    client_effort: float = 2e-4
