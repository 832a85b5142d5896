"""The largest inputs that are read. Each is checked before the work that it guards."""

from siting.inputs.source import Source

FILE_BYTES = 2_000_000_000
XML_BYTES = 500_000_000
ZIP_MEMBERS = 10_000
POINTS = 10_000_000
COLUMNS = 100_000
TABLE_CELLS = 500_000_000
RASTER_CELLS = 2_000_000_000


def check(source: Source, size: int, limit: int, what: str, fix: str = "") -> None:
    """Refuse an input that has more of something than the limit."""
    if size > limit:
        fix = fix or "Cut it down to the area and the columns that you need."
        raise source.refusal(
            "too_large",
            "{size:,} {what} are over the limit of {limit:,}. {advice}",
            size=size,
            what=what,
            limit=limit,
            advice=fix,
        )


def check_table(source: Source, rows: int, columns: int) -> None:
    """Refuse a table that is too long, too wide or too large."""
    check(source, rows, source.most_rows or TABLE_CELLS, "rows")
    check(source, columns, COLUMNS, "columns")
    check(source, rows * columns, TABLE_CELLS, "cells")
