"""Matching a matrix's ids to those of the clients and sites. Order counts only without ids."""

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.matrices import ordering
from siting.inputs.matrices.grid import Axis, Grid
from siting.inputs.source import Source, flag, listing, quoted
from siting.model.arrays import Ints
from siting.model.messages import Named
from siting.model.text import counted

_ROLES = ("clients", "sites")


def origins_are_clients(
    grid: Grid, tables: dict[str, pd.DataFrame], expected: str, source: Source
) -> bool:
    """Decide by the user's word, else by the ids, else by the file's words or the direction."""
    if given := source.options.get("origins_are"):
        if given not in _ROLES:
            raise source.refusal(
                "bad_option",
                "{--origins_are} is 'clients' or 'sites', not {given}.",
                given=quoted(given),
            )
        return given == "clients"
    usual = grid.origins_are or expected
    fits = _fits(grid, tables, source, by_id=True)
    if max(fits.values())[0] < len(tables):
        fits = _fits(grid, tables, source, by_id=False)
    role = usual if fits["clients"] == fits["sites"] else max(fits, key=fits.__getitem__)
    counts = len(grid.origins.ids), len(grid.destinations.ids)
    clients, sites = counts if role == "clients" else counts[::-1]
    if not tables and not grid.origins_are and clients < sites:
        raise source.refusal(
            "matrix_layout_unclear",
            "there are {origins:,} places in {origins_in} and {destinations:,} in "
            "{destinations_in}, and no clients or sites to match them with. Say what the former "
            "are by setting {--origins_are} to clients or sites.",
            origins=counts[0],
            origins_in=grid.origins.where,
            destinations=counts[1],
            destinations_in=grid.destinations.where,
        )
    source.guesses.append(f"{role} in {grid.origins.where}")
    return role == "clients"


def positions(axis: Axis, table: pd.DataFrame, role: str, source: Source) -> Ints:
    """Find each of a table's ids on an axis; -1 for one that is absent, where that is allowed."""
    if (in_order := ordering.positions(axis, table, role, source)) is not None:
        return in_order
    found: Ints = axis.ids.get_indexer(table["id"])
    absent = table["id"][found < 0]
    if len(absent) or table.attrs.get("numbered"):
        _explain_mismatch(axis, table, absent, role, source)
        source.warnings.append(
            f"no route for {counted(len(absent), role[:-1])} that it lacks: {listing(absent)}"
        )
    if len(unused := axis.ids.difference(table["id"], sort=False)):
        source.warnings.append(
            f"ignored {counted(len(unused), 'id')} not among the {role}: {listing(unused)}"
        )
    return found


def _fits(
    grid: Grid, tables: dict[str, pd.DataFrame], source: Source, by_id: bool
) -> dict[str, tuple[float, float]]:
    """Score each meaning of the origins: the share of ids found, then of the matrix's used."""
    scores = {}
    for origins_are in _ROLES:
        found = used = 0.0
        for role, table in tables.items():
            axis = grid.origins if role == origins_are else grid.destinations
            if axis.by_order:
                count = len(table) if len(table) == len(axis.ids) else 0
            elif ordering.are_row_numbers(axis, table, source.options.get("count_from")):
                count = len(axis.ids)
            else:
                count = max(_matches(axis, table[["id"]] if by_id else table).values())
            found, used = found + count / len(table), used + count / len(axis.ids)
        scores[origins_are] = found, used
    return scores


def _matches(axis: Axis, table: pd.DataFrame) -> dict[str, int]:
    """Count the axis's ids that each column has."""
    names = (name for name in table if table[name].dtype.name != "geometry")
    return {name: int(axis.ids.isin(as_text(table[name]).unique()).sum()) for name in names}


def _loosely(ids: pd.Series) -> pd.Series:
    """Undo what spreadsheets and typing do to an id: case, spacing and the zeros of a number."""
    ids = ids.str.normalize("NFKC").str.casefold().str.replace(r"[\s_]", "", regex=True)
    ids = ids.str.replace(r"^0+(\d)", r"\1", regex=True)
    return ids.str.replace(r"^(\d+\.\d*?)0+$", r"\1", regex=True).str.removesuffix(".")


def _explain_mismatch(
    axis: Axis, table: pd.DataFrame, absent: pd.Series, role: str, source: Source
) -> None:
    """Raise, unless the ids are the right ones, some are absent, and that is allowed."""
    numbered = table.attrs.get("numbered")
    written = {now: old for old, now in table.attrs.get("columns", {}).items()}
    id_flag = flag("id", role if source.options.get("role") else None)
    problem = (
        f"the {role} have no ids to match with {axis.where} ({listing(axis.ids, 3)})."
        if numbered
        else f"{len(absent):,} of the {len(table):,} {role} ({listing(absent, 3)}) are not in "
        f"{axis.where} ({listing(axis.ids, 3)})."
    )
    counts = _matches(axis, table.drop(columns=[n for n in ("id", "name") if n not in written]))
    best = max(counts, key=counts.__getitem__, default="id")
    if counts.get(best, 0) < min(len(table), len(axis.ids)):
        ordering.refuse_shift(axis, table, role, source)
    if counts.get(best, 0) > max(0 if numbered else len(table) - len(absent), len(table) / 2):
        name = written.get(best, best)
        raise source.refusal(
            "matrix_mismatch",
            "{problem} Their column {name} matches {count:,}: use {id_flag}.",
            problem=problem,
            name=quoted(name),
            count=counts[best],
            id_flag=Named(id_flag.option, name),
        )
    if numbered:
        raise source.refusal(
            "missing_ids",
            "{problem} Give {id_flag} their column, or 'row' for 1, 2, 3...",
            problem=problem,
            id_flag=id_flag,
        )
    spare = pd.Series(axis.ids.difference(table["id"]), dtype=str)
    twins = dict(zip(_loosely(spare), spare, strict=True))
    if len(near := np.flatnonzero(_loosely(absent).isin(twins))):
        own = absent.iloc[near[:1]]
        raise source.error(
            f"{problem} Ids are compared as text, and {quoted(own.iloc[0])} is written "
            f"{quoted(twins[_loosely(own).iloc[0]])} here. Spell them alike in both files.",
            code="matrix_mismatch",
        )
    if len(absent) == len(table):
        raise source.refusal(
            "matrix_mismatch",
            "{problem} Give {id_flag} the column that has the matrix's ids.{advice}",
            problem=problem,
            id_flag=id_flag,
            advice=ordering.advice(axis, table, role, source),
        )
    if not source.options.get("allow_absent"):
        raise source.refusal(
            "matrix_mismatch",
            "{problem} If they have no route at all, say so with {--allow_absent}.",
            problem=problem,
        )
