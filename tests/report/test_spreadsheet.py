"""Text in a CSV file is never run as a formula."""

import csv
import io

import pandas as pd

from siting.report.spreadsheet import csv_bytes


def test_formulas_become_text_and_numbers_stay_numbers():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(1)", "\t=1", "\r=1", "  =1", "\uff1d1"]
    harmless = ["-5", "-1.5e3", "007", "NA", "a=b", "a\r=1", "شارع"]
    cells = formulas + harmless
    table = pd.DataFrame({"=head": cells, "kind": pd.Categorical(cells), "number": -1.5})
    header, *rows = csv.reader(io.StringIO(csv_bytes(table).decode(), newline=""))
    assert header == ["'=head", "kind", "number"]
    assert rows == [[cell, cell, "-1.5"] for cell in [f"'{f}" for f in formulas] + harmless]
