"""Whether one level has a plan: propose openings, test them, and add cuts where they fail."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum
from itertools import count

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.mip.highs import IntegerProgram, ProgramResult
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.work import SHAKE

_SLICE = 0.02  # Work between two looks at the clock.


class Verdict(Enum):
    """How an attempt ends when it finds no plan."""

    REFUTED = "no plan exists at this level"
    UNDECIDED = "the effort ran out"


class FeasibilitySearch(ABC):
    """Answers "is there a plan?" level after level, remembering what it has learnt.

    `work` is counted from operations, roughly in seconds. Efforts are given in it and never in
    real time, so that a run repeats exactly. `wanted(work)` is asked often, and may call off an
    attempt.
    """

    def __init__(self, instance: Instance, clock: Clock, seed: int) -> None:
        self.instance = instance
        self.clock = clock
        self.tuning = clock.parameters.threshold
        self.work = 0.0
        self.wanted: Callable[[float], bool] = lambda _: True
        self.units = instance.rows.least.copy()
        self._random = np.random.default_rng(seed)

    @abstractmethod
    def _move_to(self, instance: Instance) -> Ints:
        """Take up a level; return the most units that each site can have there."""

    @abstractmethod
    def _propose(self, effort: float) -> bool:
        """Change `units` until they satisfy all that is known; False if `effort` runs out."""

    @abstractmethod
    def _test(self, effort: float) -> FeasibleOpenings | bool:
        """Test `units` exactly; on failure learn, and return whether anything was new."""

    @abstractmethod
    def _program(self) -> IntegerProgram:
        """Build a program that every plan satisfies, with the units as its first columns."""

    @abstractmethod
    def _exclude(self, effort: float) -> FeasibleOpenings | bool:
        """Settle `units`, which fail although no row shows it; False if that takes too long."""

    def _tighten(self, shares: Floats) -> bool:
        """Learn from fractional units; return whether the relaxation is worth solving again."""
        return False

    def search(self, instance: Instance, start: Ints, effort: float) -> FeasibleOpenings | Verdict:
        """Look for a plan near `start`."""
        if not self._begin(instance, start):
            return Verdict.REFUTED
        return self._search(effort) or Verdict.UNDECIDED

    def decide(self, instance: Instance, effort: float) -> FeasibleOpenings | Verdict:
        """Find a plan or prove that there is none."""
        if not self._begin(instance, self.units):
            return Verdict.REFUTED
        end = self.work + effort
        rounding = effort / 10
        while True:
            program, answer = self._relax(end)
            if answer.values is not None and effort:
                if found := self._round(answer.values[: len(self.units)], rounding):
                    return found
                answer = self._solve(program, end - self.work)
            if answer.refuted:
                return Verdict.REFUTED
            if answer.values is None or not effort:
                break
            self._begin(instance, np.rint(answer.values[: len(self.units)]).astype(np.int64))
            result = self._test(effort)
            if not result:
                # Openings fall one by one now, and a search before each would take all the effort.
                rounding /= 2
                result = self._exclude(end - self.work)
            if result is False:
                break
            # Searching on from a near miss learns many rows for the price of one program.
            if (
                found := result
                if isinstance(result, FeasibleOpenings)
                else self._search(answer.work / 2)
            ):
                return found
            if not self._going(end):
                break
        self.clock.check()
        return Verdict.UNDECIDED

    def _search(self, effort: float) -> FeasibleOpenings | None:
        end = self.work + effort
        while self._going(end):
            if self._propose(min(_SLICE, end - self.work)):
                result = self._test(effort)
                if isinstance(result, FeasibleOpenings):
                    return result
                if not result:
                    self._shake()
        return None

    def _relax(self, end: float) -> tuple[IntegerProgram, ProgramResult]:
        """Solve the linear relaxation, again while its solution shows how to tighten it."""
        for rounds in count(1):
            program = self._program()
            answer = program.relax(self.clock)
            self.work += answer.work
            if answer.values is None or (
                rounds >= self.tuning.least_relaxations and not self._going(end)
            ):
                break
            if not self._tighten(answer.values[: len(self.units)]):
                break
        return program, answer

    def _round(self, shares: Floats, effort: float) -> FeasibleOpenings | None:
        """Search from the sites that the relaxation favours."""
        favoured = np.argsort(-(shares % 1) * self._random.uniform(0.5, 1, len(shares)))
        units = shares.astype(np.int64)
        units[favoured[: round(shares.sum()) - units.sum()]] += 1
        self._begin(self.instance, units)
        return self._search(effort)

    def _solve(self, program: IntegerProgram, effort: float) -> ProgramResult:
        answer = program.solve(
            effort, self.clock, lambda work: self.wanted(self.work + work), self._seed()
        )
        self.work += answer.work
        return answer

    def _going(self, end: float) -> bool:
        self.clock.check()
        return self.work < end and self.wanted(self.work)

    def _begin(self, instance: Instance, start: Ints) -> bool:
        """Make the nearest openings that keep the rules on counts; False if there are none."""
        self.instance = instance
        self._most = most = self._move_to(instance)
        least = instance.rows.least
        fewest = instance.rows.fewest_units
        if (least > most).any() or max(least.sum(), fewest) > min(
            most.sum(), instance.rows.most_units
        ):
            return False
        units = self.units = np.clip(start, least, most)
        while (change := np.clip(units.sum(), fewest, instance.rows.most_units) - units.sum()) != 0:
            free = np.flatnonzero(units < most if change > 0 else units > least)
            sites = self._random.permutation(free)[: abs(change)]
            step = np.sign(change) * max(1, abs(change) // len(free))
            units[sites] = np.clip(units[sites] + step, least[sites], most[sites])
        return True

    def _shake(self) -> None:
        """Leave openings that satisfy every row and still fail."""
        self.work += SHAKE.of()
        closing = np.flatnonzero(self.units > self.instance.rows.least)
        opening = np.flatnonzero(self.units < self._most)
        if len(closing) and len(opening):
            self.units[self._random.choice(closing)] -= 1
            self.units[self._random.choice(opening)] += 1

    def _seed(self) -> int:
        return int(self._random.integers(2**31 - 1))
