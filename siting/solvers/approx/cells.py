"""Table 1 of the paper: its twenty cells and their factors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    """One variant of the problem.

    Attributes
    ----------
    counted
        Whether the number of units is given or limited.
    uniform
        Whether all sites have the same maximum load.
    soft
        Whether a site may hold several units.
    outliers
        Whether the cell allows for outliers. Only hard capacities with k have cells that do not.
    center
        Whether clients and sites are the same points; if not, it is the supplier version.
    """

    counted: bool
    uniform: bool
    soft: bool
    outliers: bool
    center: bool

    @property
    def setting(self) -> str:
        """The row of Table 1."""
        count = "soft " * self.soft + ("k" if self.counted else "no k")
        return f"L, {'U' if self.uniform else '{U_u}'}, {count}" + ", p" * self.outliers

    @property
    def factor(self) -> int:
        """The ratio to the optimum that the paper proves."""
        center, supplier = _FACTORS[self.setting]
        return center if self.center else supplier


_FACTORS = {
    "L, U, soft no k, p": (5, 5),
    "L, U, no k, p": (10, 23),
    "L, {U_u}, soft no k, p": (11, 11),
    "L, {U_u}, no k, p": (11, 25),
    "L, U, k": (6, 9),
    "L, {U_u}, k": (9, 13),
    "L, U, soft k, p": (13, 13),
    "L, U, k, p": (23, 23),
    "L, {U_u}, soft k, p": (25, 25),
    "L, {U_u}, k, p": (25, 25),
}
