"""From what `exclude` was given (ids, names, columns and polygons) to the ids of the sites."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.inputs.source import listing
from siting.inputs.zones.reading import read_polygons
from siting.model.arrays import Ints, Mask
from siting.model.errors import InputError
from siting.model.messages import Message, Named, joined, no_effect
from siting.model.text import counted
from siting.spec.recipe import Recipe, SavedInput
from siting.study.columns import is_by_column, select_sites
from siting.study.loading.load_inputs import Inputs
from siting.study.loading.site_sources import chosen_sites
from siting.study.loading.sources import Sources
from siting.study.results.numbering import labels

_MOST_NAMED = 30


@dataclass(eq=False)
class Vetoes:
    """Which of the given sites are `closed`, and which of those were picked `one_by_one`.

    `parts` says the same in words, for the report.
    """

    closed: Mask
    one_by_one: Mask
    parts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def polygons_and_rest(given: Any) -> tuple[list[Any], list[Any]]:
    """Sort what `exclude` holds into sets of polygons, and selections."""
    items = given if isinstance(given, list | tuple) else [given]
    if polygons := [item for item in items if _is_polygons(item)]:
        return polygons, [item for item in items if not _is_polygons(item)]
    is_texts = items is given and all(isinstance(item, str) for item in items)
    return [], list(items) if is_texts else [given]


def vetoes_of(given: Any, sources: Sources, data: Inputs) -> Vetoes:
    """Find the vetoed sites. Polygons spare the existing ones."""
    sites, kept = data.named_sites, ~data.given_sites.rows
    existing = kept.copy()
    existing[kept] = data.existing
    vetoes = Vetoes(np.zeros(len(sites), bool), np.zeros(len(sites), bool))
    polygons, selections = polygons_and_rest(given)
    ids = set(sites["id"])
    plain = [each for each in selections if isinstance(each, str) and each in ids]
    if isinstance(given, list | tuple):  # In a list an id wins, even over a column.
        selections = [plain, *(each for each in selections if not _is_among(each, ids))]
    for selection in selections:
        rows = chosen_sites(sites, data.padded(selection), "exclude", sources)
        vetoes.closed[rows] = True
        if is_by_column(sites, selection):
            vetoes.parts.append(f"{counted(kept[rows].sum(), 'site')} by the column {selection}")
        else:
            vetoes.one_by_one[rows] = True
    if (named := vetoes.one_by_one & kept).any():
        vetoes.parts.insert(0, site_list(sites[named]))
    if selections and not (vetoes.closed & kept).any() and not polygons:
        vetoes.warnings.append(no_effect("exclude", "it selects no site of this study"))
    if (closing := vetoes.closed & existing).any():
        vetoes.notes.append(f"Open today, but closed by the veto: {site_list(sites[closing])}.")
    for shapes in polygons:
        label, inside = _inside(shapes, sites, sources, vetoes)
        new = inside & kept & ~existing
        vetoes.closed |= new
        vetoes.parts.append(f"{counted(new.sum(), 'candidate')} inside {label}")
        if not new.any():
            vetoes.warnings.append(
                Message(
                    "no_effect",
                    "No candidate lies inside {label}, so {--exclude} vetoes nothing there.",
                    label=label,
                )
            )
        if (spared := inside & existing & ~vetoes.closed).any():
            vetoes.notes.append(
                f"Polygons veto only new sites. Inside {label}, but not closed for that, as they "
                f"exist today: {site_list(sites[spared])}. Veto one by name to close it."
            )
    return vetoes


def lapsed_vetoes(recipe: Recipe, data: Inputs, sources: Sources) -> Iterator[str]:
    """Warn of the vetoes that a change of `exclude` has replaced."""
    if "exclude" not in recipe.replaced:
        return
    sites = data.named_sites
    now = recipe.options.get("exclude", ())
    polygons, selections = polygons_and_rest(recipe.replaced["exclude"])
    kept = polygons_and_rest(now)[0]
    lapsed = [_label(old) for old in polygons if not any(_is_same(old, new) for new in kept)]
    before = np.zeros(len(sites), bool)
    for selection in selections:
        before[_still_there(sites, selection)] = True
    if before.any():
        before &= ~vetoes_of(now, sources, data).closed
    if before.any():
        lapsed.insert(0, site_list(sites[before]))
    if lapsed:
        yield Message(
            "veto_lapsed",
            "No longer vetoed: {lapsed}. {--exclude} replaces the earlier vetoes, so give again "
            "any that still hold.",
            lapsed="; ".join(lapsed),
        )


def site_list(sites: pd.DataFrame) -> str:
    """Name sites with their ids, and with semicolons between, as names hold commas."""
    pairs = zip(labels(sites), sites["id"], strict=True)
    named = [name if name == site else f"{name} ({site})" for name, site in pairs]
    more = len(named) - _MOST_NAMED
    return "; ".join(named[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _is_polygons(item: Any) -> bool:
    return isinstance(item, Path | SavedInput | pd.DataFrame)


def _is_among(selection: Any, ids: set[str]) -> bool:
    return isinstance(selection, str) and selection in ids


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, pd.DataFrame) or isinstance(other, pd.DataFrame):
        return isinstance(one, pd.DataFrame) and one.equals(other)
    return bool(one == other)


def _label(shapes: Any) -> str:
    return shapes.name if isinstance(shapes, Path) else "the polygons given in Python"


def _still_there(sites: GeoDataFrame, selection: Any) -> Ints:
    """Select as before; other data may lack the site or the column."""
    try:
        return select_sites(sites, selection, "exclude")
    except InputError:
        return np.zeros(0, np.int64)


def _inside(shapes: Any, sites: GeoDataFrame, sources: Sources, vetoes: Vetoes) -> tuple[str, Mask]:
    """Read polygons, and mark the sites in them or on their edge."""
    label = _label(shapes)
    try:
        shape, notes, doubts = read_polygons(shapes, label, "exclude", sources["crs"])
    except InputError as error:
        if any(option.startswith("exclude_") for option in error.options):
            template = (
                "{label} cannot be read as it is, and {--exclude} has no options for that: save "
                "just the polygons, with their CRS, as a GeoPackage of one layer."
            )
            raise InputError.of(error.code, template, label=label) from error
        if error.code == "wrong_geometry":
            error._append(joined([Named("exclude"), " also takes the ids or names of sites."]))
        raise
    vetoes.notes += [note for note in notes if not getattr(note, "options", ())]
    vetoes.warnings += doubts
    if sites.geometry.isna().any():
        raise InputError.of(
            "no_coordinates",
            "Polygons in {--exclude} need coordinates, and some sites have none: {sites}.",
            sites=listing(sites["id"][sites.geometry.isna()], 3),
        )
    inside: Mask = shapely.intersects_xy(shape, sites.geometry.x, sites.geometry.y)
    return label, inside
