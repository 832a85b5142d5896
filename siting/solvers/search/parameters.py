"""The engines' tuned numbers, in one frozen object. Internal: its names may change.

No value here can make a plan or a bound wrong; a poor one costs time. `Options` carries the object
and `Clock.parameters` hands it to every search. Efforts are in the work of `work.py`, of which one
unit is about a second.

Unless its comment gives another reason, a value was set by hand, by trial on the benchmark cases.
None comes from a systematic search. Numbers that are compiled into a kernel stay beside it.
"""

from dataclasses import dataclass, field

from siting.solvers.mip.parameters import ProgramParameters
from siting.solvers.nearest.proof_parameters import NearestProofParameters
from siting.solvers.search.rounds import RoundParameters
from siting.solvers.sums.parameters import (
    AscentParameters,
    ExplorerParameters,
    SumParameters,
    SumTreeParameters,
)


@dataclass(frozen=True)
class ThresholdParameters:
    """For the threshold search over the radius or the number of units."""

    # Rounds. An easy problem is over before a second thread would pay.
    worker_after: float = 0.25
    start_effort: float = 1e-3  # Enough to test given openings and make a few swaps.
    longest_first_round: float = 0.61
    growth_after_progress: float = 1.5  # Of the effort, from one round to the next.
    growth_after_stall: float = 4.0
    levels_a_round: float = 6.0  # A search at one level gets the round's effort over this.
    # Until this much work, hope to need only the one proof just below the best plan.
    easy: float = 0.05

    # Strides below the best plan. One under this share of the value becomes a single level.
    shortest_stride: float = 1e-3
    stride_growth: float = 1.5  # After a plan is found.
    stride_cut: float = 4.0  # After none is.

    # A problem is large from so many units and pairs. On the road and country cases, that is where
    # zones give weak bounds and the Benders search is slow to find a first plan.
    many_units: int = 55
    many_pairs: int = 1_000_000
    pool_from: int = 5000  # Clients, from which a first plan is sought on pools of them.
    count_growth: float = 1.15  # Of the number of sites, from one try at a first plan to the next.
    first_bound_effort: float = 2.0
    first_bound_share: float = 0.5  # Of the time that is left.

    # Levels decided by maximal covering.
    longest_covering_round: float = 4.0
    covering_growth: float = 1.15  # Of the effort, after a round that finds no better plan.
    # At this size the swap search outgrows the caches, and takes twice its counted work.
    cuts_share: float = 0.5
    support: float = 0.003  # A site that the relaxation opens this often is worth searching among.
    narrow_at: float = 0.7  # Far pairs are dropped again once the radius has shrunk by this factor.
    # Refuting a low level is quick and failing at a high one slow, so bisection leans low.
    bisect_at: float = 0.4
    bisect_until: float = 2e-3  # A share of the level; going further gains less than branching.

    # Benders decomposition.
    most_cuts: int = 1500  # That are kept at a change of level.
    cuts_at_once: int = 8  # Of each kind, from one failed flow.
    most_zones: int = 2500  # Beyond one a site, after which they start afresh.
    splits_after_flow: int = 20  # Zones.
    splits_after_relaxation: int = 100
    least_relaxations: int = 2  # Rounds of solving and splitting that even the least effort gets.
    most_repaired_pairs: int = 20_000_000  # Beyond this one repair for a sum search takes seconds.

    # Set covering.
    rows_at_once: int = 100  # Unreached clients that become rows after one failed test.
    slow_rebuild: float = 1e-3  # Work by which building the lists outweighs searching them.

    # Whole clients.
    repair_steps: int = 30  # For each open site.
    most_annealed_pairs: int = 1_000_000
    longest_annealing: float = 0.5  # It does not look at the clock.
    compact_pairs: int = 9000  # Beyond this HiGHS makes no headway on a variable per pair.


@dataclass(frozen=True)
class AnnealingParameters:
    """For the annealing of whole clients."""

    travel_cold: float = 0.01  # The last temperature, as a share of the mean client's cost.
    # Where only a packing is sought, as shares of the mean client's weight.
    packing_warm: float = 0.07
    packing_cold: float = 0.025
    packing_step: float = 0.1  # Added to any breach, or the search would live with slight ones.


@dataclass(frozen=True)
class InterchangeParameters:
    """For swaps of sites under a sum."""

    choices: int = 3  # A neighbourhood has the pairs up to each client's open site of this rank.
    few_pairs: int = 300_000  # A model this small is not narrowed if few of its pairs are open.
    # Of the gain that a failed swap promised, the shares held against its two sites.
    leaving_doubt: float = 0.5
    entering_doubt: float = 0.25
    doubt_kept: float = 0.9  # After a swap that succeeds.


@dataclass(frozen=True)
class NearestParameters:
    """For the search for plans under `nearest`."""

    most_pairs: int = 12_000_000  # That are ranked, at 20 bytes each and as much again for a tree.
    shortlist_pairs: int = 8_000_000  # Beyond that, the size of the shortlist.
    shortlist_a_site: int = 4  # The fewest sites on it, for each that is open.
    shortlist_by_demand: float = 4.0  # The odds of a draw by demand, against 1 for an even draw.
    alone: float = 1.5  # Work; an easy problem is over before the other engines would have begun.
    relaxed_share: float = 0.35  # Of the time that is left, for the problem without `nearest`.

    # A cycle of annealing steers the share of uphill moves taken from the first to the second.
    hot: float = 0.08
    cold: float = 0.002
    first_cycle: int = 20  # Slices.
    longest_cycle: int = 1500
    cycle_growth: float = 1.3
    moves_a_site: int = 6  # In a slice, for each open site.
    settle_every: int = 8  # Slices. That shortens the scans, which only grow in between.
    step: float = 0.02  # What any breach costs at the least, in typical loads.
    fine_rise: float = 1.15  # Of a rule's fine, after a slice that ends with it broken.
    fine_fall: float = 0.98


@dataclass(frozen=True)
class TieParameters:
    """For the second stage, among the plans that tie on the objective."""

    time_share: float = 0.1  # The most that is kept back from the objective.
    most_effort: float = 2.0  # For each search.
    nearest_effort: float = 0.3  # The least under `nearest`: it settles a small problem exactly.
    serving_share: float = 0.5  # For serving more, of the effort that least travel gets.
    gap: float = 0.004  # Travel that is proven this near to the least is left as it is.
    pool_from: int = 3000  # Clients.
    # Pools hide a problem's size, and a large one can afford a longer search for least travel.
    effort_a_client: float = 5e-5
    most_effort_by_clients: float = 4.0
    # Two sums of priced trips hardly ever tie in a model with more pairs than this.
    priced_pairs: int = 400
    tilt: float = 1e-4  # The discount on sites that breaks such a tie.


# For a plan that is only set beside the chosen one, travel within a few per cent is enough.
QUICK_TIES = TieParameters(most_effort=0.2, gap=0.02, most_effort_by_clients=0.2)


@dataclass(frozen=True)
class RoundingParameters:
    """For sums in which whole clients are first searched as if split."""

    poor: float = 1.02  # Rounding is poor if it raises the first plan's value by this factor.
    split_share: float = 0.5  # Of the time, that the search on split clients then gets.


@dataclass(frozen=True)
class Parameters:
    """One group of numbers for each engine."""

    threshold: ThresholdParameters = ThresholdParameters()
    annealing: AnnealingParameters = AnnealingParameters()
    interchange: InterchangeParameters = InterchangeParameters()
    nearest: NearestParameters = NearestParameters()
    ties: TieParameters = TieParameters()
    rounding: RoundingParameters = RoundingParameters()
    rounds: RoundParameters = field(default_factory=RoundParameters)
    program: ProgramParameters = field(default_factory=ProgramParameters)
    sums: SumParameters = field(default_factory=SumParameters)
    ascent: AscentParameters = field(default_factory=AscentParameters)
    sum_tree: SumTreeParameters = field(default_factory=SumTreeParameters)
    explorer: ExplorerParameters = field(default_factory=ExplorerParameters)
    nearest_proof: NearestProofParameters = field(default_factory=NearestProofParameters)
