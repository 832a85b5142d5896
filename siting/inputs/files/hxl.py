"""The row of hashtags that humanitarian data has under its header (hxlstandard.org)."""

import re

import pandas as pd

_TAG = re.compile(r"#([a-z]\w*)(?:\s*\+\s*\w+)*", re.IGNORECASE)
# One of the standard's own hashtags must be there, as ids and colours may start with # too.
_STANDARD = re.compile(
    "geo|loc|adm[1-5]|country|region|population|affected|inneed|reached|targeted|capacity|org|"
    "sector|activity|service|item|indicator|value|date|status|meta",
    re.IGNORECASE,
)
# The standard allows the hashtags this far down.
_ROWS_SEARCHED = 25


def tag_row(grid: pd.DataFrame) -> int | None:
    """Give the number of the row of hashtags, if there is one under a row of names."""
    head = grid.head(_ROWS_SEARCHED).to_numpy().tolist()
    for place, row in enumerate(head):
        tags = [match[1] for cell in row if (match := _TAG.fullmatch(cell))]
        mostly_tags = len(tags) > max(1, sum(map(bool, row)) / 2)
        if mostly_tags and any(map(_STANDARD.fullmatch, tags)):
            names = sum(map(bool, head[place - 1])) if place else 0
            return int(grid.index[place]) if 2 * names > len(tags) else None
    return None
