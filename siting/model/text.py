"""Numbers and lists as messages show them."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal
from math import inf


def amount(value: float) -> str:
    """Write a number with thousands separators and no needless decimals.

    >>> amount(15651.0), amount(1956.379), amount(0.000125)
    ('15,651', '1,956.38', '0.000125')
    """
    if not 1000 <= abs(value) < 1e15:
        return f"{value:.10g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def rounded_up(value: float) -> float:
    """Return a short number that is no less, and that `amount` writes in full.

    >>> rounded_up(7.001), rounded_up(0.00012345), rounded_up(1956.371), rounded_up(0.1)
    (7.01, 0.000124, 1956.38, 0.1)
    """
    number = Decimal(repr(value))
    last = number.adjusted() - 9 if value >= 1e15 else min(-2, number.adjusted() - 2)
    short = float(number.quantize(Decimal(1).scaleb(last), ROUND_CEILING))
    return short if short < inf else value


def counted(count: float, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "site"), counted(1200, "site")
    ('1 site', '1,200 sites')
    """
    return f"{amount(count)} {noun}" if count == 1 else f"{amount(count)} {noun}s"


def listed(words: Sequence[str], conjunction: str) -> str:
    """Write two or more words as a list in a sentence.

    >>> listed(["a", "b", "c"], "or")
    'a, b or c'
    """
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
