"""Numbers as messages show them."""


def amount(value: float) -> str:
    """Write a number with thousands separators and no needless decimals.

    >>> amount(15651.0), amount(1956.379), amount(0.000125)
    ('15,651', '1,956.38', '0.000125')
    """
    if abs(value) < 1000:
        return f"{value:.10g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: float, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "site"), counted(1200, "site")
    ('1 site', '1,200 sites')
    """
    return f"{amount(count)} {noun}{'s' * int(count != 1)}"
