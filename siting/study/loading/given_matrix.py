"""Costs that the user brings, joined to the clients and sites."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from siting.inputs.matrices import CostMatrix
from siting.inputs.matrices.rejoining import rows_in
from siting.model.costs import of_sites, without_route
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.problem import Problem
from siting.study.loading.reader import matrix_in
from siting.study.loading.sources import Sources


def read_costs(sources: Sources, clients: Any, sites: Any) -> CostMatrix:
    """Read the matrix in the order of these tables; where one is None, in its own."""
    if sources["demand"] is not None and clients is None:
        raise InputError.of(
            "option_needs_another",
            "{option} belongs to the clients: give them too ({--clients}).",
            option=bare("demand"),
        )
    given = sources["matrix"]
    if (path := sources.path("matrix")) or isinstance(given, pd.DataFrame):
        return matrix_in(sources, path or given, clients, sites)
    if isinstance(given, CostMatrix):
        return subset(given, clients, sites)
    cost = Problem(given).cost
    if clients is None or sites is None or cost.shape != (len(clients), len(sites)):
        raise InputError(
            f"The matrix, of shape {cost.shape}, has no ids: give clients with a row for each of "
            "its rows, and sites with one for each of its columns.",
            code="matrix_mismatch",
        )
    return CostMatrix(cost, clients, sites, [], 0)


def subset(matrix: CostMatrix, clients: Any, sites: Any) -> CostMatrix:
    """Join a matrix that was read or routed before to these tables; None keeps its own."""
    cost = Problem(matrix.cost).cost
    if clients is None:
        clients = matrix.clients
    elif not _is_every_row(rows := rows_in(matrix.clients, clients, "client"), matrix.clients):
        cost = cost[rows]
    if sites is None:
        sites = matrix.sites
    elif not _is_every_row(rows := rows_in(matrix.sites, sites, "site"), matrix.sites):
        cost = of_sites(cost, rows)
    return replace(matrix, cost=cost, clients=clients, sites=sites, missing=without_route(cost))


def _is_every_row(rows: Any, table: pd.DataFrame) -> bool:
    return np.array_equal(rows, np.arange(len(table)))
