"""Bytes to text."""

import codecs
import re
from itertools import islice

from siting.inputs.source import Source, quoted

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_LINES = 2000
# The broken bar, section sign and pilcrow of cp1252, which separate cells if every line has one.
_SEPARATORS = (b"\xa6", b"\xa7", b"\xb6")
# Western text has no long runs of accents, and no symbols inside its words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[A-Za-z][\x82-\x89\x8b\x98\x9b\x9f\xa1-\xa9\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf][a-z]"
)


def decode(data: bytes, source: Source) -> str:
    """Decode by the given encoding, else a byte-order mark, else the likeliest encoding."""
    encoding = (
        source.options.get("encoding") or marked_encoding(data) or guess_encoding(data, source)
    )
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise source.refusal(
            "bad_option",
            "{encoding} is not an encoding. Give {--encoding} one such as utf-8, utf-16 or cp1252.",
            encoding=quoted(encoding),
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise source.refusal(
            "bad_encoding",
            "line {line} is not {encoding} text.",
            fix="Name the encoding with {--encoding}, or save the file again as UTF-8.",
            line=line,
            encoding=encoding,
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """Give the encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(data: bytes, source: Source) -> str:
    """Take UTF-8 if that is what it is, else note the likeliest code page."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lines = (line for line in data.splitlines() if not line.isascii())
        sample = b"\n".join(islice(lines, _SAMPLE_LINES))
    else:
        return "utf-8"
    if _mostly_utf8(sample):
        return "utf-8"  # Damaged, and decoding it names the line.
    encoding = _code_page(sample)
    source.guesses.append(f"encoding {encoding}")
    return encoding


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return sum(not letter.isascii() for letter in text) >= 3 * text.count("\ufffd")


def _code_page(sample: bytes) -> str:
    for symbol in _SEPARATORS:
        if sample.count(b"\n") and all(symbol in line for line in sample.splitlines()):
            sample = sample.replace(symbol, b",")
    # The detector takes a few Western names for Baltic or Czech, so it only gets the other cases.
    if not _NOT_WESTERN.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"
