"""One small matrix, and a short way to write tables."""

import pandas as pd

from siting.inputs.matrices import read_matrix
from tests.inputs.samples import refusal, write

COST = [[12.5, 30.1, 22.4], [3.2, 25.7, 14.9], [8.8, 19.3, 28.6], [6.1, 27.2, 17.5]]
CLIENTS, SITES = ["7003", "7001", "7004", "7002"], ["North", "Middle", "South"]
WIDE = pd.DataFrame(COST, CLIENTS, SITES)


def table(*ids):
    return pd.DataFrame({"id": list(map(str, ids))})


def read(folder, text, *tables, **options):
    """Read a table whose rows are separated by bars or line ends."""
    return read_matrix(write(folder, text.replace("|", "\n")), *tables, role="matrix", **options)


def refused(folder, text, *tables, **options):
    return refusal(read, folder, text, *tables, **options)


def said(matrix):
    return " ".join(matrix.notes)
