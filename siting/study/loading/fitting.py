"""Fitting a question to the sites that were loaded."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Index

from siting.inputs.cells import as_text
from siting.inputs.columns import keys, known
from siting.inputs.labels import doubtful_labels
from siting.inputs.site_lists import each_list
from siting.model.arrays import Mask
from siting.model.messages import Message, Named, no_effect
from siting.study.columns import own_column, select_sites
from siting.study.existing import leaves_room
from siting.study.loading.far import for_the_rest
from siting.study.loading.load_inputs import Inputs
from siting.study.loading.notes import remember
from siting.study.loading.picking import with_demands, with_ids
from siting.study.loading.site_sources import in_site_order, numbers_as_ids
from siting.study.loading.sources import Sources
from siting.study.loading.vetoes import polygons_and_rest
from siting.study.prices import currency_notes, site_prices
from siting.study.question import Question

_CAPACITIES = keys("max_load capacity capacidad capacidade capacité kapazität")


def fitted(question: Question, sources: Sources, data: Inputs, choosing: bool = True) -> Question:
    """Align the question's per-site options with the sites that were loaded and kept."""
    sites = data.tables["sites"]
    given = data.given_sites.table
    required = in_site_order(question["required"], given, "required", sources)
    question = question.replace({"required": required})
    warnings = list(_counted_from_one(question, sources, given))
    question = with_ids(question, sources, data)
    dropped: list[str] = []
    if data.given_sites.rows.any():
        question, dropped = for_the_rest(question, data.given_sites)
    question = with_demands(question, data)
    notes = [*question.notes, *dropped]
    if not choosing and data.existing.any():  # Those are paid for.
        prices = question["opening_cost"]
        if isinstance(prices, str | Mapping):
            question = question.replace({"opening_cost": site_prices(sites, prices, data.existing)})
        elif isinstance(prices, Real) and prices:
            question = question.replace(
                {"opening_cost": np.where(data.existing, 0.0, float(prices))}
            )
            if data.existing.all():
                template = "One number for {--opening_cost} is only for new sites, and none is new."
                notes.append(Message("no_effect", template))
    if choosing and data.existing.any():
        question = replace(question, existing=tuple(sites["id"][data.existing]))
        if data.outside.any():  # They are not this area's to close.
            rows = select_sites(sites, question["required"], "required")
            vetoed = sites["id"].isin(question["exclude"]).to_numpy()
            rows = np.union1d(rows, np.flatnonzero(data.outside & ~vetoed))
            question = question.replace({"required": sites["id"].iloc[rows].tolist()})
        if column := _own_capacity(question, sites, data.existing):
            question = question.replace({"existing_max_load": column})
            notes.append(
                Message(
                    "existing_loads",
                    "The existing sites keep their own {column!r}, and {--max_load} is for the "
                    "new ones. {--existing_max_load} overrules that.",
                    column=column,
                )
            )
        if (
            isinstance(low := question["min_load"], Real)
            and low
            and question["existing_min_load"] is None
        ):
            notes.append(
                Message(
                    "existing_loads",
                    "{--min_load} is only for new sites; {--existing_min_load} holds existing "
                    "ones to it.",
                )
            )
    notes += _without_bounds(question, sites)
    if not choosing and question.is_given("time_limit") and not question["closures"]:
        warnings.append(no_effect("time_limit", "an evaluation searches only for the closures"))
    notes += currency_notes(question.values, sites)
    for quota in question["quota"]:
        label = Named("quota", str(quota))
        warnings += doubtful_labels([sites[quota.column_of(sites)]], label)
    remember(notes + warnings)
    return replace(question, notes=tuple(notes)).warned(warnings)


def _counted_from_one(question: Question, sources: Sources, sites: GeoDataFrame) -> Iterator[str]:
    """Warn of each option that names sites by number."""
    named = {name: question[name] for name in ("required", "open")}
    if not polygons_and_rest(question["exclude"])[0]:
        named["exclude"] = question["exclude"]
    named |= {name: value for name, value in question.values.items() if isinstance(value, Mapping)}
    for name in ("existing", "baseline"):
        if not isinstance(sources[name], DataFrame | Index):
            named[name] = sources[name]
    for name, value in named.items():
        yield from numbers_as_ids(value, sites, name)


def _own_capacity(question: Question, sites: GeoDataFrame, existing: Mask) -> str | None:
    """Find a column of capacities that only existing sites fill, beside a number for all."""
    if question["existing_max_load"] is not None or not isinstance(question["max_load"], Real):
        return None
    if existing.all() or not leaves_room(question.values):
        return None
    for column in known(sites, _CAPACITIES):
        filled = (as_text(sites[column]) != "").to_numpy()
        if filled[existing].any() and not filled[~existing].any():
            return column
    return None


def _without_bounds(question: Question, sites: GeoDataFrame) -> Iterator[str]:
    """Point out a list of sites that has nothing in the column of maximum loads."""
    name = question["max_load"]
    column = own_column(sites, name) if isinstance(name, str) else None
    if column is None or question["existing_max_load"] is not None:
        return
    for part in each_list(sites):
        if len(part) < len(sites) and (as_text(part[column]) == "").all():
            yield (
                Message(
                    "no_load_bound",
                    "{label} has no {column!r}, so its sites have no maximum load. {--max_load} "
                    "and {--existing_max_load} give new and existing sites each their own.",
                    label=part.attrs["label"],
                    column=column,
                )
            )
