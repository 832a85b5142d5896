"""A cost matrix to a file that `read_matrix` reads back exactly."""

import csv
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siting.inputs.cells import as_id, guarded
from siting.inputs.matrices.names import CORNER
from siting.model.arrays import Floats
from siting.model.errors import InputError


def check_matrix_path(path: str | PathLike[str]) -> None:
    """Refuse a name that `write_matrix` would refuse, so that no costs are worked out in vain."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError(f"{path}: a matrix is written to a file that ends in .csv or .parquet.")
    if path.suffix.lower() == ".parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            raise InputError(
                "Parquet needs pyarrow, from siting's 'parquet' extra: pip install pyarrow"
            ) from None


def write_matrix(
    path: str | PathLike[str],
    cost: ArrayLike,
    client_ids: Iterable[object],
    site_ids: Iterable[object],
) -> None:
    """Write clients x sites costs, whole or not at all.

    A `.csv` file is wide and a `.parquet` file long (`client`, `site`, `cost`). A pair with no
    route is blank in both.
    """
    path, values = Path(path), np.asarray(cost)
    check_matrix_path(path)
    clients, sites = (as_id(pd.Series(list(ids), dtype=object)) for ids in (client_ids, site_ids))
    if values.shape != (len(clients), len(sites)) or not (values.size and (values >= 0).all()):
        raise InputError("The costs must be numbers from 0 up, a row a client and a column a site.")
    if not all(ids.is_unique and (ids != "").all() for ids in (clients, sites)):
        raise InputError("The ids of a matrix must be unique and not blank.")
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=".siting-") as folder:
            write(Path(folder, path.name), values, clients, sites)
            Path(folder, path.name).replace(path)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror or error}.") from error


def _write_csv(path: Path, cost: Floats, clients: pd.Series, sites: pd.Series) -> None:
    # Excel needs the byte-order mark to take the file for UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([CORNER, *map(guarded, sites)])
        for client, row in zip(map(guarded, clients), cost, strict=True):
            writer.writerow([client, *(value if value < np.inf else "" for value in row.tolist())])


def _write_parquet(path: Path, cost: Floats, clients: pd.Series, sites: pd.Series) -> None:
    rows, columns = np.indices(cost.shape, np.int32).reshape(2, -1)
    pairs = {
        "client": pd.Categorical.from_codes(rows, clients),
        "site": pd.Categorical.from_codes(columns, sites),
        "cost": np.where(cost < np.inf, cost, np.nan).ravel(),
    }
    pd.DataFrame(pairs).to_parquet(path, index=False)
