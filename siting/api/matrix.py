"""Writing the costs for later use."""

import logging
from pathlib import Path

from siting.inputs.coordinates import degree_columns
from siting.inputs.matrices.writing import check_matrix_path, write_matrix
from siting.inputs.site_lists import LISTED_IN
from siting.model.costs import is_large, without_route
from siting.model.errors import InputError
from siting.model.messages import Message, Named, aside, joined
from siting.model.text import counted
from siting.report.spreadsheet import csv_bytes
from siting.study.loading.build_study import build_study
from siting.study.loading.load_inputs import load_inputs
from siting.study.loading.sources import CLIENTS, Sources

_log = logging.getLogger(__name__)


def export_matrix(sources: Sources, path: Path, max_cost: float | None) -> str:
    """Write the matrix, and the points that came from the roads; return what to tell the user."""
    check_matrix_path(path)
    roles = ("clients", "sites")
    if path.resolve() in [file.resolve() for file in sources.files().values()]:
        raise InputError.of(
            "would_overwrite",
            "{path} is one of the inputs: choose another file{out}.",
            path=path,
            out=aside("out"),
        )
    data = load_inputs(sources)
    # Only a long file can leave pairs out.
    sparse = max_cost is not None and path.suffix.lower() == ".parquet"
    sparse &= is_large([len(data.tables[role]) for role in roles])
    study = build_study(sources, data, max_cost=max_cost, sparse=sparse)
    # Without these files, nobody could tell where the ids of OSM features or spread points lie,
    # or which sites several lists have become.
    beside = {
        role: path.with_name(f"{path.stem}-{role}.csv")
        for role in roles
        if (sources.path(role) is None and sources[role] != CLIENTS)
        or (role == "sites" and LISTED_IN in study.sites)
    }
    tables = {"clients": study.clients, "sites": study.sites}
    # A file with a second pair of coordinates could not be read back without flags.
    points = {
        role: csv_bytes(tables[role].drop(columns=degree_columns(tables[role]))) for role in beside
    }
    for role, file in beside.items():
        if file.exists() and file.read_bytes() != points[role]:
            raise InputError.of(
                "would_overwrite",
                "{file} holds other points: remove it, or choose another file{out}.",
                file=file,
                out=aside("out"),
            )
    _log.info("Writing %s", path)
    write_matrix(path, study.cost, study.clients["id"], study.sites["id"])
    size = f"{counted(len(study.clients), 'client')} x {counted(len(study.sites), 'site')}"
    lines = [f"Wrote {path}: {size}, in {study.unit}."]
    if blank := without_route(study.cost):
        cause = "no route"
        if max_cost is not None:
            cause = joined(["no route within ", Named("max_cost")])
        cause += " or another district" if study.districts else ""
        lines.append(f"Left {'out' if sparse else 'blank'} for {cause}: {counted(blank, 'pair')}.")
    for role, text in points.items():
        beside[role].write_bytes(text)
        template = "Wrote {file}, to give as {option} with {--matrix}."
        lines.append(Message("points_written", template, file=beside[role], option=Named(role)))
    lines += [f"Note: {note}" for note in study.notes]
    lines += [f"Warning: {warning}" for warning in study.warnings]
    return "\n".join(lines)
