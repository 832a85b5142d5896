"""An alternative's tables as their differences from the best plan's, which are far smaller."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from siting.study.results.tables import rows_of

_ROW = "row_in_plan"
_ROW_FOR_ROW = ("sites", "clients", "baseline_clients")

Tables = Mapping[str, pd.DataFrame]


def differences(tables: Tables, best: Tables) -> dict[str, pd.DataFrame]:
    """Keep the rows that differ of the long tables, and the short ones whole."""
    found = dict(tables)
    for name in _ROW_FOR_ROW:
        if name in tables and tables[name].dtypes.equals(best[name].dtypes):
            rows = _changed_rows(tables[name], best[name])
            found[name] = tables[name].iloc[rows].assign(**{_ROW: rows})
    both = pd.concat([best["flows"], tables["flows"]])
    moved = both["client"][~both.duplicated(keep=False)].drop_duplicates()
    found["moved"] = moved.to_frame()
    found["flows"] = tables["flows"][tables["flows"]["client"].isin(moved)]
    return {name: table.reset_index(drop=True) for name, table in found.items()}


def applied(changes: Tables, best: Tables) -> dict[str, pd.DataFrame]:
    """Undo `differences`."""
    tables = dict(changes)
    for name in _ROW_FOR_ROW:
        if name in changes and _ROW in changes[name]:
            rows = changes[name].set_index(_ROW).rename_axis(None).astype(best[name].dtypes)
            whole = pd.concat([best[name].drop(rows.index), rows]).sort_index()
            tables[name] = whole.reset_index(drop=True)
    kept = best["flows"][~best["flows"]["client"].isin(tables.pop("moved")["client"])]
    flows = pd.concat([kept, changes["flows"].astype(kept.dtypes)])
    order = np.argsort(rows_of(tables["clients"], flows["client"]), kind="stable")
    tables["flows"] = flows.iloc[order].reset_index(drop=True)
    return tables


def _changed_rows(table: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    changed = np.zeros(len(table), dtype=bool)
    for name in table.select_dtypes(exclude="geometry"):
        one, two = table[name], other[name]
        if not one.equals(two):
            changed |= ((one != two).fillna(True) & ~(one.isna() & two.isna())).to_numpy(bool)
    return np.flatnonzero(changed)
