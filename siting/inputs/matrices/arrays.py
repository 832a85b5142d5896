"""Matrices without ids: NumPy's files, and the replies of OSRM and Valhalla."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from siting.inputs import limits
from siting.inputs.files.decoding import decode
from siting.inputs.files.records import record_lists
from siting.inputs.files.table import Table
from siting.inputs.matrices import evidence
from siting.inputs.matrices.costs import read_costs
from siting.inputs.matrices.grid import Axis, Grid
from siting.inputs.source import Source, listing, quoted
from siting.model.arrays import Floats

_MEASURES = {"durations": "time", "distances": "distance"}
_SPELLINGS = {"time": "durations", "duration": "durations", "distance": "distances"}
_VALHALLA_UNITS = {"kilometers": "kilometres", "km": "kilometres", "miles": "miles", "mi": "miles"}


def read_npy(path: Path, source: Source) -> Grid | Table:
    """Read an array of numbers, or one of records as a table. Nothing is ever unpickled."""
    with path.open("rb") as file:
        if file.read(6) != b"\x93NUMPY":
            raise source.error(
                "this is not one NumPy array. Write it with numpy.save, as .npy.",
                code="wrong_format",
            )
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if "Python objects" not in str(error):
            raise
        raise source.error(
            "it holds pickled objects, which could run code and are never read. Save numbers: "
            "numpy.save(path, costs.astype(float)).",
            code="unsafe_file",
        ) from None
    limits.check(source, array.size, limits.TABLE_CELLS, "cells")
    if array.dtype.names and array.ndim == 1:
        return Table.of_frame(pd.DataFrame(np.array(array)))
    if array.ndim != 2 or array.dtype.kind not in "iuf" or not array.size:
        raise source.error(
            f"it holds {array.dtype} in the shape {array.shape}. A matrix is numbers, with a row "
            "for each origin and a column for each destination.",
            code="wrong_format",
        )
    return _bare(pd.DataFrame(np.array(array, "float64")), source)


def read_reply(path: Path, source: Source) -> Grid | Table | None:
    """Read a router's reply or a list of rows; None for other JSON, such as a map or records."""
    text = decode(path.read_bytes(), source)
    try:
        reply = json.loads(text, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        if '"Feature"' in text or "Extra data" in str(error):  # A value on each line.
            return None
        raise source.error(
            f"it is not valid JSON ({error}). Save the whole reply again.", code="file_damaged"
        ) from None
    if isinstance(reply, list):
        if reply and all(isinstance(row, dict) for row in reply):
            return None
        return _bare(_rows(reply, source), source)
    if not isinstance(reply, dict) or "type" in reply:
        return None
    if reply.get("code", "Ok") != "Ok" or "error" in reply:
        cause = reply.get("message") or reply.get("error") or reply["code"]
        raise source.error(
            f"the router answered with an error, {quoted(cause)}. Ask it again.", code="no_data"
        )
    blocks = reply.get("sources_to_targets", reply)
    if isinstance(blocks, list):
        blocks = _verbose_blocks(blocks, source)
    if not isinstance(blocks, dict) or not any(blocks.get(name) for name in _MEASURES):
        if not {"code", "sources", "sources_to_targets"} & set(reply) and any(record_lists(reply)):
            return None
        raise source.error(
            "it has no durations or distances, as a reply of OSRM's table service or Valhalla's "
            f"sources_to_targets has. Its keys are {listing(reply) or 'none'}.",
            code="wrong_format",
        )
    measure = _measure(blocks, source)
    unit = _unit(reply, measure)
    source.guesses.append(f"{measure} in {unit or 'a unit that it does not state'}")
    cost = read_costs(_rows(blocks[measure], source), source)
    places = reply.get("sources"), reply.get("destinations", reply.get("targets"))
    origins, destinations = (
        Axis.numbered(count, where, _lon_lat(listed, count))
        for count, where, listed in zip(
            cost.shape, ("the sources", "the targets"), places, strict=True
        )
    )
    return replace(Grid.of_block(cost, origins, destinations), unit=unit)


def _unit(reply: dict[str, Any], measure: str) -> str:
    """Routers give seconds. OSRM, whose reply has a code, gives metres; Valhalla names its unit."""
    if measure == "durations":
        return "seconds"
    return _VALHALLA_UNITS.get(str(reply.get("units")), "metres" if "code" in reply else "")


def _bare(cells: pd.DataFrame, source: Source) -> Grid | Table:
    """Take an array for a block of costs, unless it is a list of triples."""
    layout, (height, width) = source.options.get("layout"), cells.shape
    cells = cells.set_axis(range(1, height + 1)).set_axis(range(1, width + 1), axis=1)
    if layout == "long":
        return Table.of_frame(cells)
    if layout is None and width == 3 and evidence.are_crossed(cells[1], cells[2]):
        raise source.refusal(
            "matrix_layout_unclear",
            "its three columns may be origin, destination and cost, or the costs to three "
            "destinations. Set {--layout} to long for the first, or to wide.",
        )
    axes = Axis.numbered(height, "the rows"), Axis.numbered(width, "the columns")
    return Grid.of_block(read_costs(cells, source), *axes)


def _rows(rows: Any, source: Source) -> pd.DataFrame:
    is_nested = isinstance(rows, list) and all(isinstance(row, list) and row for row in rows)
    if not is_nested or len({len(row) for row in rows}) != 1:
        raise source.error(
            "its costs are not rows of equal length. Save the whole reply again.",
            code="file_damaged",
        )
    return pd.DataFrame(rows, range(1, len(rows) + 1), range(1, len(rows[0]) + 1))


def _measure(blocks: dict[str, Any], source: Source) -> str:
    present = [name for name in _MEASURES if blocks.get(name)]
    given = (source.options.get("cost") or present[0]).lower()
    if (measure := _SPELLINGS.get(given, given)) not in present:
        raise source.refusal(
            "column_not_found",
            "it has no {given}. Give {--cost} {present}.",
            given=quoted(given),
            present=listing(present),
        )
    return measure


def _verbose_blocks(rows: list[Any], source: Source) -> dict[str, Any]:
    """Put Valhalla's objects, one for each pair, into rows by the indices that they carry."""
    try:
        pairs = [pair for row in rows for pair in (row if isinstance(row, list) else [row])]
        table = pd.DataFrame(pairs).set_index(["from_index", "to_index"])
        limits.check(source, int(np.prod(table.index.levshape)), limits.TABLE_CELLS, "pairs")
        return {
            measure: table[key].unstack().to_numpy().tolist()
            for measure, key in _MEASURES.items()
            if key in table
        }
    except (KeyError, TypeError):
        raise source.error(
            "each of its pairs needs a from_index and a to_index. Save the whole reply again.",
            code="file_damaged",
        ) from None


def _lon_lat(places: Any, count: int) -> Floats | None:
    """Give the places' coordinates, if the reply has them. Older Valhallas nest the list."""
    try:
        places = places[0] if isinstance(places[0], list) else places
        points = [place.get("location") or (place["lon"], place["lat"]) for place in places]
        found = np.array(points, "float64").reshape(count, 2)
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    return found if np.isfinite(found).all() else None
