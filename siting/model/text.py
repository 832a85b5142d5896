"""Numbers and lists as messages show them."""

import re
from collections.abc import Callable, Collection, Sequence
from decimal import ROUND_CEILING, Decimal
from math import floor, inf, isfinite, log10

_NAMES_SHOWN = 5
_IRREGULAR = {"people": "person", "children": "child", "women": "woman", "men": "man"}
# The endings of regular plurals, each with that of its singular.
_ENDINGS = ((r"(?<=..)ies$", "y"), (r"(?<=ss|ch|sh|.x)es$", ""), (r"(?<=..[^isu])s$", ""))


def amount(value: float) -> str:
    """Write a number with thousands separators and no needless decimals.

    >>> amount(15651.0), amount(1956.379), amount(0.000125)
    ('15,651', '1,956.38', '0.000125')
    """
    if not 1000 <= abs(value) < 1e15:
        return f"{value:.10g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


class Amount(float):
    """A number among a message's values, which the sentence shows as `amount` does."""

    def __format__(self, spec: str) -> str:
        return amount(float(self))


def rounded_up(value: float) -> float:
    """Return a short number that is no less, and that `amount` writes in full.

    >>> rounded_up(7.001), rounded_up(0.00012345), rounded_up(1956.371), rounded_up(0.1)
    (7.01, 0.000124, 1956.38, 0.1)
    """
    number = Decimal(repr(value))
    last = number.adjusted() - 9 if value >= 1e15 else min(-2, number.adjusted() - 2)
    short = float(number.quantize(Decimal(1).scaleb(last), ROUND_CEILING))
    return short if short < inf else value


def rounded(value: float, rounding: Callable[[float], int], digits: int) -> str:
    """Keep all whole digits, and decimals up to so many significant digits."""
    if not value:
        return "0"
    scale = 10 ** max(0, digits - 1 - floor(log10(abs(value))))
    # Seven digits are all that a float32 cost holds: 7.4 must not be rounded up to 7.41.
    scaled = value * scale
    if rounding is round:  # A half goes up, as in a spreadsheet.
        return amount(floor(scaled + 0.5) / scale)
    return amount(rounding(float(f"{scaled:.7g}") if scaled < 1e6 else scaled) / scale)


def share_text(part: float) -> str:
    """Write a share, never rounding a few to none or nearly all to all.

    >>> [share_text(part) for part in (0, 0.0001, 0.0312, 0.5, 0.9999, 1)]
    ['0%', '<0.1%', '3.1%', '50%', '>99%', '100%']
    """
    if not isfinite(part):
        return "\N{EN DASH}"
    if 0 < part < 0.001:
        return "<0.1%"
    if 0.99 < part < 1:
        return ">99%"
    part += 1e-12  # A half goes up, as in a spreadsheet.
    return f"{part:.1%}" if 0.001 < part < 0.0995 else f"{part:.0%}"


def counted(count: float, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "site"), counted(1200, "site")
    ('1 site', '1,200 sites')
    """
    return f"{amount(count)} {noun}" if count == 1 else f"{amount(count)} {noun}s"


def unit_after(number: str, unit: str) -> str:
    """Make a unit agree with the number written before it.

    >>> [unit_after("1", unit) for unit in ("pupils", "deliveries", "boxes a day", "kg", "gas")]
    ['pupil', 'delivery', 'box a day', 'kg', 'gas']
    """
    if number != "1":
        return unit
    noun, space, rest = unit.partition(" ")
    regular = (re.sub(plural, one, noun) for plural, one in _ENDINGS if re.search(plural, noun))
    return f"{_IRREGULAR.get(noun) or next(regular, noun)}{space}{rest}"


def listed(words: Sequence[str], conjunction: str) -> str:
    """Write two or more words as a list in a sentence.

    >>> listed(["a", "b", "c"], "or")
    'a, b or c'
    """
    return f"{_separator(words).join(words[:-1])} {conjunction} {words[-1]}"


def abridged(names: Collection[object]) -> str:
    """Write the first few names, and count the others."""
    first = [str(name) for name in list(names)[:_NAMES_SHOWN]]
    shown = _separator(first).join(first)
    more = len(names) - _NAMES_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown


def _separator(names: Sequence[str]) -> str:
    return "; " if any(", " in name for name in names) else ", "


def first_few(names: Collection[object], noun: str) -> str:
    """Name clients or sites.

    >>> first_few("a", "site"), first_few(range(7), "site")
    ('site a', 'sites 0, 1, 2, 3, 4 and 2 more')
    """
    return f"{noun} {abridged(names)}" if len(names) == 1 else f"{noun}s {abridged(names)}"


def named(ids: Collection[str], noun: str) -> str:
    """Count clients or sites, and give the first few ids.

    >>> named("abcdefg", "site"), named([], "site")
    ('7 sites (a, b, c, d, e and 2 more)', '0 sites')
    """
    count = counted(len(ids), noun)
    return f"{count} ({abridged(ids)})" if len(ids) else count


def on_grid(steps: int, grid: float) -> float:
    """Multiply by a power of ten, leaving no rounding error to be written.

    >>> on_grid(3, 0.1)
    0.3
    """
    return round(steps * grid, 12 - floor(log10(grid)))
