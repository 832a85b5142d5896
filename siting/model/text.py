"""Numbers as messages show them."""


def amount(value: float) -> str:
    """Write a number with thousands separators and no needless decimals.

    >>> amount(15651.0), amount(1956.375), amount(0.000125)
    ('15,651', '1,956.375', '0.000125')
    """
    return f"{value:,.0f}" if abs(value) >= 1e10 else f"{value:,.10g}"


def counted(count: float, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "site"), counted(1200, "site")
    ('1 site', '1,200 sites')
    """
    return f"{amount(count)} {noun}{'s' * int(count != 1)}"
