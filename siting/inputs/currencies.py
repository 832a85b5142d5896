"""Currencies, as they are written beside an amount, in a heading or in a number format."""

import re
from collections.abc import Iterable

import pandas as pd

from siting.inputs import columns

# A list, as any other letters may be a multiplier: 1.2 MIO, 300 k.
_CODES = (
    "AED AFN AOA ARS AUD BDT BGN BIF BRL BWP CAD CDF CHF CLP CNY COP CRC CZK DKK DOP DZD EGP ETB "
    "EUR GBP GHS GMD GNF GTQ HKD HNL HTG HUF IDR ILS INR IQD ISK JOD JPY KES KHR KRW KZT LAK LBP "
    "LKR LRD MAD MGA MMK MWK MXN MYR MZN NAD NGN NOK NPR NZD PEN PGK PHP PKR PLN PYG QAR RON RSD "
    "RUB RWF SAR SDG SEK SGD SLE SSP THB TND TRY TWD TZS UAH UGX USD UYU UZS VND XAF XOF YER ZAR "
    "ZMW"
)
# The currencies that each sign, short form or name may mean.
_MEANINGS = {
    sign: frozenset(codes.split())
    for signs, codes in {
        "$ dollar dollars": "USD CAD AUD NZD HKD SGD TWD NAD LRD MXN ARS CLP COP DOP UYU",
        "peso pesos": "MXN ARS CLP COP DOP UYU PHP",
        "£ pound pounds": "GBP EGP LBP SDG SSP",
        "¥": "JPY CNY",
        "kr": "SEK NOK DKK ISK",
        "Rs ₨ rupee rupees": "INR PKR NPR LKR",
        "Fr franc francs": "CHF XAF XOF RWF BIF CDF GNF",
        "CFA FCFA": "XAF XOF",
        "shilling shillings": "KES UGX TZS",
        "€ euro euros": "EUR",
        "US$": "USD", "CA$ C$": "CAD", "AU$ A$": "AUD", "NZ$": "NZD", "HK$": "HKD", "MX$": "MXN",
        "S$": "SGD", "R$": "BRL", "KSh Ksh ksh": "KES", "USh": "UGX", "TSh": "TZS", "₹": "INR",
        "Rp": "IDR", "RM": "MYR", "zł": "PLN", "Kč": "CZK", "Ft": "HUF", "lei": "RON", "R": "ZAR",
        "₦ naira": "NGN", "₱": "PHP", "₩": "KRW", "₫": "VND", "₴": "UAH", "₺": "TRY", "₽": "RUB",
        "₪": "ILS", "₵": "GHS", "₸": "KZT", "birr": "ETB",
    }.items()
    for sign in signs.split()
}  # fmt: skip
_SHORT_FORMS = "FCFA CFA KSh Ksh USh TSh Rs Rp RM kr zł Kč Ft Fr lei R"
_SIGNS = "$£¥\u20a0-\u20c0"
_SIGN = rf"(?:US|CA|AU|NZ|HK|MX|[ACRS])\$|[{_SIGNS}]"
_CURRENCY = rf"{_SIGN}|(?:{_CODES} {_SHORT_FORMS})\.?".replace(" ", "|")
_GAP = "[ \xa0\u2009\u202f]*"
_AMOUNT = (
    rf"^(?P<before>{_CURRENCY})?{_GAP}(?P<number>[-0-9.,].*?)(?:[.,/][-\u2013]{{1,2}})?"
    rf"{_GAP}(?P<after>{_CURRENCY})?$"
)


def split_currency(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the cells without their currency, and each one's currency or a blank.

    >>> [part.tolist() for part in split_currency(pd.Series(["€1.200,-", "95 EUR", "7", "n/a"]))]
    [['1.200', '95', '7', 'n/a'], ['€', 'EUR', '', '']]
    """
    parts = text.astype(object).str.extract(_AMOUNT)
    currency = (parts["before"].fillna("") + parts["after"].fillna("")).astype(str)
    return parts["number"].fillna(text).astype(str), currency.str.rstrip(".")


def heading_currencies(heading: str) -> list[str]:
    """List the currencies that a column's name states.

    >>> [heading_currencies(name) for name in ("cost_usd", "Land (R$)", "Rent (kr)", "per sq Ft")]
    [['USD'], ['R$'], ['kr'], []]
    """
    found = re.findall(_SIGN, heading)
    for word in columns.words(re.sub(r"\d+", " ", heading)):
        if word.upper() in _CODES.split() or word.upper() in _MEANINGS.keys() - {"R", "RM"}:
            found.append(word.upper())
        elif len(word) > 2 and word in _MEANINGS:
            found.append(word)
    # The short forms are too much like words to count outside brackets.
    return found or re.findall(rf"[(\[]({_SHORT_FORMS.replace(' ', '|')})\.?[)\]]", heading)


def format_currency(code: str) -> str:
    """Give the currency that a spreadsheet's number format shows, or a blank.

    >>> [format_currency(code) for code in ("#,##0 [$€-407]", '"KSh" 0', "$0", "[$-409]0.0")]
    ['€', 'KSh', '$', '']
    """
    # [$€-407] is a sign and a locale; other brackets hold colours; _ and * start padding.
    shown = re.sub(r"\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].", lambda part: f" {part[1] or ''} ", code)
    shown = re.sub(r'["\\]', "", shown)
    found = re.search(rf"(?<![^\W\d])(?:{_CURRENCY})(?![^\W\d])", shown)
    return found[0].rstrip(".") if found else ""


def may_be_one(currencies: Iterable[str]) -> bool:
    """Tell whether all these can mean the same currency, as $ and CAD can."""
    meanings = [_MEANINGS.get(currency, frozenset([currency])) for currency in currencies]
    return not meanings or bool(frozenset.intersection(*meanings))
