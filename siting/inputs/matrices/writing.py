"""A cost matrix to a file that `read_matrix` reads back exactly."""

import csv
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from siting.inputs.cells import as_id, guarded
from siting.inputs.matrices.names import CORNER
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, as_dense, is_sparse, stored
from siting.model.errors import InputError
from siting.model.problem import Problem


def check_matrix_path(path: str | PathLike[str]) -> None:
    """Refuse a name that `write_matrix` would refuse, so that no costs are worked out in vain."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError(
            f"{path}: a matrix is written to a file that ends in .csv or .parquet.",
            code="wrong_format",
        )
    if path.suffix.lower() == ".parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            raise InputError(
                "Parquet needs pyarrow, from siting's 'parquet' extra: pip install pyarrow",
                code="missing_package",
            ) from None


def write_matrix(
    path: str | PathLike[str],
    cost: ArrayLike | Costs,
    client_ids: Iterable[object],
    site_ids: Iterable[object],
) -> None:
    """Write clients x sites costs, whole or not at all.

    A `.csv` file is wide and a `.parquet` file long (`client`, `site`, `cost`). A pair with no
    route is blank in both, but the long file of sparse costs leaves it out.
    """
    path, values = Path(path), Problem(cost).cost if issparse(cost) else np.asarray(cost)
    check_matrix_path(path)
    clients, sites = (as_id(pd.Series(list(ids), dtype=object)) for ids in (client_ids, site_ids))
    fitting = values.shape == (len(clients), len(sites)) and all(values.shape)
    if not (fitting and (stored(values) >= 0).all()):
        raise InputError(
            "The costs must be numbers from 0 up, a row a client and a column a site.",
            code="bad_costs",
        )
    if not all(ids.is_unique and (ids != "").all() for ids in (clients, sites)):
        raise InputError("The ids of a matrix must be unique and not blank.", code="duplicate_ids")
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=".siting-") as folder:
            write(Path(folder, path.name), values, clients, sites)
            Path(folder, path.name).replace(path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}.", code="cannot_write"
        ) from error


def _write_csv(path: Path, cost: Costs, clients: pd.Series, sites: pd.Series) -> None:
    # Excel needs the byte-order mark to take the file for UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([CORNER, *map(guarded, sites)])
        for index, client in enumerate(map(guarded, clients)):
            row = as_dense(cost[index : index + 1])[0]
            writer.writerow([client, *(value if value < np.inf else "" for value in row.tolist())])


def _write_parquet(path: Path, cost: Costs, clients: pd.Series, sites: pd.Series) -> None:
    if is_sparse(cost):
        rows, columns, values = _listed(cost)
    else:
        rows, columns = np.indices(cost.shape, np.int32).reshape(2, -1)
        values = np.where(cost < np.inf, cost, np.nan).ravel()
    pairs = {
        "client": pd.Categorical.from_codes(rows, clients),
        "site": pd.Categorical.from_codes(columns, sites),
        "cost": values,
    }
    pd.DataFrame(pairs).to_parquet(path, index=False)


def _listed(cost: Costs) -> tuple[Ints, Ints, Floats]:
    """List the stored pairs, and in order each client and site, so that none is lost or moved."""
    sites, pairs = cost.shape[1], cost.tocoo()
    # The first client's whole row names the sites; a client without a route gets one blank.
    later, lone = pairs.row > 0, 1 + np.flatnonzero(np.diff(cost.indptr)[1:] == 0)
    rows = np.concatenate([np.zeros(sites, np.int32), pairs.row[later], lone], dtype=np.int32)
    columns = np.concatenate([np.arange(sites), pairs.col[later], 0 * lone], dtype=np.int32)
    blanks = np.full(len(lone), np.inf, cost.dtype)
    values = np.concatenate([as_dense(cost[:1])[0], pairs.data[later], blanks])
    order = np.argsort(rows, kind="stable")
    return rows[order], columns[order], np.where(values < np.inf, values, np.nan)[order]
