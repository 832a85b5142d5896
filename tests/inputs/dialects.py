"""The ways in which programs write a table, as a Hypothesis strategy."""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass

from hypothesis import strategies as st


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str
    line_end: str
    quoting: int
    marks: str  # The decimal mark, then any thousands mark.
    title: list[str]
    padding: str
    blank_rows: bool
    case: Callable[[str], str]

    def write(self, header, rows):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, quoting=self.quoting)
        writer.writerows([line] for line in self.title)
        for row in [header, *rows]:
            writer.writerow([f"{self.padding}{self._cell(cell)}{self.padding}" for cell in row])
            writer.writerows([[]] * self.blank_rows)
        return text.getvalue().replace("\r\n", self.line_end).encode(self.encoding)

    def _cell(self, cell):
        if isinstance(cell, str):
            return cell
        return f"{cell:,.4f}".translate({ord("."): self.marks[0], ord(","): self.marks[1:]})


def dialects():
    return st.builds(
        Dialect,
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        st.sampled_from(",;\t|"),
        st.sampled_from(["\n", "\r\n", "\r"]),
        st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        st.sampled_from([".", ",", ".,", ",.", ", ", ".'", ",\xa0"]),
        st.lists(st.sampled_from(["Report", "Clinics, 2024; draft"]), max_size=2),
        st.sampled_from(["", " "]),
        st.booleans(),
        st.sampled_from([str.lower, str.upper, str.title]),
    )
