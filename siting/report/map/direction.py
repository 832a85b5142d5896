"""Names that read from the right, kept from reordering the sentence around them.

Unicode's bidirectional algorithm draws the numbers and punctuation after such a name into it, and
turns a list of them around.
"""

import re
from collections.abc import Iterable

from jinja2.filters import do_forceescape

# The blocks of Hebrew, Arabic, Syriac, Thaana, N'Ko, Adlam and their kin.
_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
# Commas, colons and full stops are the sentence's, and so end a run. A number just before one
# of them is the name's, as in Street 32.
_RUN = f'{_LETTER}(?:[-/ \\d"\u200c\u200d]*{_LETTER})*(?: \\d+(?=[,:;)](?!\\d)|$))?'
_FROM_RIGHT = re.compile(f"{_LETTER}|[\u202b\u202e\u2067]")
# A name that goes on in Latin letters reads from the left, or a line break would shuffle it.
_TWO_SCRIPTS = re.compile(f"<bdi>(?=[^<]*{_LETTER}[^<&]*[A-Za-z])")
# Elements that isolate already, those that can hold no element, and any other tag.
_MARKUP = re.compile(r"(<bdi>.*?</bdi>|<svg.*?</svg>|<option.*?</option>|<[^>]*>)", re.DOTALL)


def isolated_html(html: str, names: Iterable[str] = ()) -> str:
    """Put each right-to-left run into a `<bdi>`, and each of `names` that has one as a whole.

    >>> isolated_html("<p>In א ב: 7; ג 2, 9</p>", ["ג 2"])
    '<p>In <bdi>א ב</bdi>: 7; <bdi>ג 2</bdi>, 9</p>'
    """
    if not _FROM_RIGHT.search(html):
        return html
    known = {str(do_forceescape(name)) for name in names if _FROM_RIGHT.search(name)}
    whole = [
        rf"(?<!\w){re.escape(name)}(?!\w| {_LETTER})"
        for name in sorted(known, key=lambda name: (-len(name), name))
    ]
    wanted = re.compile("|".join([*whole, _RUN]))
    parts = _MARKUP.split(html)
    parts[::2] = [
        wanted.sub(r"<bdi>\g<0></bdi>", text) if _FROM_RIGHT.search(text) else text
        for text in parts[::2]
    ]
    parts[1::2] = [
        isolated_text(markup) if markup.startswith(("<svg", "<option")) else markup
        for markup in parts[1::2]
    ]
    return _TWO_SCRIPTS.sub('<bdi dir="ltr">', "".join(parts))


def isolated_text(text: str) -> str:
    """Do the same with left-to-right marks, where there can be no markup."""
    mark = "\N{LEFT-TO-RIGHT MARK}"
    marked, runs = re.subn(_RUN, rf"\g<0>{mark}", text)
    # A line takes its direction from its first letter.
    return mark + marked if runs else text
