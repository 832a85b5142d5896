"""A column that sorts rows into districts or groups, as `within`, `quota` and `group` read it.

Letter case and padding never count. Any other difference does, as Habo and Håbo are two
municipalities, but values that look like spellings of one name are pointed out.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pandas as pd

from siting.inputs.cells import as_id, is_failed
from siting.inputs.source import listing, quoted
from siting.model.errors import InputError
from siting.model.messages import Message, Named

# Letters that Unicode does not take apart into a plain one and an accent.
_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "&": " and "}
)
_WORDS = {"saint": "st", "sankt": "st", "sainte": "ste", "mount": "mt", "fort": "ft"}
_KINDS = frozenset(("district", "county", "province", "region", "municipality", "ward", "the"))
_ACCENTS = re.compile("[\u0300-\u036f\u02bb\u02bc]")
# Signs are kept where they tell bands apart: <5 and >5, -1 and 1, A+ and A-.
_PARTS = re.compile(r"^-(?=\d)|\d+(?:\.\d+)?|[^\W\d_]+|[\u0900-\u0eff]|[<>+≤≥]|-$")
_OTHER_SCRIPT = re.compile(r"[^\W\x00-\u02ff\u1e00-\u1eff]")  # A letter that is not Latin.
_LONGEST_CODE = 3
_SHOWN = 5


def as_labels(column: pd.Series) -> pd.Series:
    """Write a column as text, each value in the letter case of its first row."""
    text = as_id(column)
    codes = pd.factorize(text.str.casefold())[0]
    return text.groupby(codes).transform("first")


def doubtful_labels(columns: Iterable[pd.Series], setting: Named) -> Iterator[str]:
    """Point out values that may be one name, spelt in two ways. Refuses a failed formula."""
    values = as_labels(pd.concat([as_id(column).drop_duplicates() for column in columns]))
    values = values[values != ""].drop_duplicates()
    if len(failed := values[is_failed(values)]):
        raise InputError.of(
            "bad_cell",
            "The column of {setting} holds {failed}, which a formula left in place of a value: "
            "mend those cells.",
            setting=setting,
            failed=quoted(failed.iloc[0]),
        )
    alike = defaultdict(list)
    for value in values:
        alike[_skeleton(value)].append(value)
    if doubtful := [" and ".join(map(quoted, own)) for own in alike.values() if len(own) > 1]:
        yield (
            Message(
                "doubtful_spelling",
                "{setting} counts these as different: {doubtful}. If they are spellings of one "
                "name, write them alike.",
                setting=setting,
                doubtful=listing(doubtful, _SHOWN, str),
            )
        )


def folded(name: str) -> str:
    """Write a name without letter case, accents and spare spaces.

    >>> folded(" Mbéni,  Straße ")
    'mbeni, strasse'
    """
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", name.casefold())).translate(_LETTERS)
    return " ".join(plain.replace("\u2019", "'").split())


def spellings(name: str) -> set[str]:
    """Give a name `folded`, and if it is written in two scripts, in each alone too.

    >>> sorted(spellings("2 km E of دوموني Domoni"))[0], spellings("Vaduz")
    ('2 km e of domoni', {'vaduz'})
    """
    words = folded(name).split()
    latin = [word for word in words if not _OTHER_SCRIPT.search(word)]
    other = [word for word in words if _OTHER_SCRIPT.search(word)]
    is_both = other and any(word.isalpha() for word in latin)
    return {" ".join(each).strip(" /-") for each in ([words, latin, other] if is_both else [words])}


def _skeleton(value: str) -> str:
    """Reduce a name to what its spellings share.

    >>> {_skeleton(name) for name in ("Saint-Rémy 01", "St. Remy 1", "ST REMY 1 District")}
    {'stremy 1 '}
    """
    with suppress(UnicodeError):  # UTF-8 that was once opened as cp1252.
        value = value.encode("cp1252").decode()
    parts = _PARTS.findall(folded(value))
    parts = [part for part in parts if part not in _KINDS] or parts
    text = "".join(
        f" {float(part):.17g} " if part[0].isdecimal() else _WORDS.get(part, part) for part in parts
    )
    if len(text) > _LONGEST_CODE:
        text = re.sub("(?<=[aou])e+", "", text)  # ü is also written ue.
    return text or value
