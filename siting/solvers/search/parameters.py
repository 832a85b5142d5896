"""The engines' tuned numbers, in one frozen object. Internal: its names may change.

No value here can make a plan or a bound wrong; a poor one costs time. `Options` carries the object
and `Clock.parameters` hands it to every search. Efforts are in the work of `work.py`, of which one
unit is about a second.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ThresholdParameters:
    """For the threshold search over the radius or the number of units."""

    # An easy problem is over before a second thread would pay.
    worker_after: float = 0.25


@dataclass(frozen=True)
class Parameters:
    """One group of numbers for each engine."""

    threshold: ThresholdParameters = ThresholdParameters()
