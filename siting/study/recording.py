"""The recipe that a plan keeps: its options, restated so that they hold without their context.

A mask, an array or a Series means something only beside the frame that it was made for. Ids do not
need one.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.files.hashing import input_hashes
from siting.inputs.matrices import CostMatrix
from siting.spec import OPTIONS, Form
from siting.spec.recipe import Recipe, is_series, names_sites
from siting.study.columns import by_ids, columns_among
from siting.study.loading.site_sources import chosen_sites
from siting.study.loading.sources import from_roads
from siting.study.loading.spots import place_texts
from siting.study.loading.vetoes import polygons_and_rest
from siting.study.plan import PlanData
from siting.study.prepared import Prepared
from siting.study.question import Question
from siting.study.results.numbering import north_to_south
from siting.study.results.runners_up import released

_SITE_SOURCES = ("existing", "baseline")


def recorded(recipe: Recipe, prepared: Prepared, question: Question) -> Recipe:
    """Restate the recipe of a question that was fitted to this data."""
    options = {
        name: _restated(name, value, prepared, question)
        for name, value in recipe.options.items()
        if (OPTIONS[name].in_data or OPTIONS[name].in_question) and OPTIONS[name].is_changed(value)
    }
    hashes = dict(prepared.hashes)
    restated = replace(recipe, options=options, costs=None, replaced={}, keeps_sites=False)
    for name, path in restated.files():
        if OPTIONS[name].in_question:  # A `Study` has not seen that file.
            hashes |= input_hashes(path)
    restated = replace(restated, hashes=hashes)
    return with_pins(restated, prepared.inputs.given_sites.table)


def as_in_plan(changes: Mapping[str, Any], earlier: Callable[[], PlanData]) -> dict[str, Any]:
    """Read the names and numbers in changes to the `earlier` plan as its report shows them.

    With other clients or roads, a generated name could stand for another place.
    """
    naming = [name for name in changes if names_sites(name) and name != "require_at"]
    naming = [name for name in naming if _may_hold_names(name, changes[name])]
    if not naming or "sites" in changes:
        return dict(changes)
    plan = earlier()
    sites = plan.sites
    numbers: dict[int, int] = {}
    if plan.clients.geometry.notna().all() and sites.geometry.notna().all():
        opened = north_to_south(sites, np.flatnonzero(sites["units"] > 0), mapped=True)
        numbers = dict(enumerate(opened.tolist(), 1))
    by_id = {name: by_ids(sites, changes[name], name, numbers) for name in naming}
    return released(plan, {**changes, **by_id})


def _may_hold_names(name: str, value: Any) -> bool:
    if OPTIONS[name].form is Form.PER_SITE:
        return isinstance(value, Mapping)
    return isinstance(value, str | list | tuple) and not from_roads(value)


def with_pins(recipe: Recipe, sites: GeoDataFrame) -> Recipe:
    """Add where these sites have the generated candidates that the recipe names.

    With other clients or roads, `auto-85` would be generated at another place.
    """
    named = sites[sites["id"].isin(recipe.unpinned_ids()) & sites.geometry.notna()]
    if named.empty:
        return recipe
    places = dict(zip(named["id"], named.get_coordinates().to_numpy().tolist(), strict=True))
    pinned = {**recipe.options.get("pinned", {}), **places}
    return replace(recipe, options={**recipe.options, "pinned": pinned})


def _restated(name: str, value: Any, prepared: Prepared, question: Question) -> Any:
    option = OPTIONS[name]
    inputs = prepared.inputs
    sites = inputs.given_sites.table
    if name == "matrix" and isinstance(value, pd.DataFrame | CostMatrix):
        return inputs.given_matrix
    if name == "demand" and is_series(value):
        return inputs.given_demand
    if name == "sizes" and isinstance(value, pd.DataFrame | list | tuple):
        return [size.record() for size in question["sizes"]]
    if name == "quota":
        return [str(quota) for quota in question["quota"]]
    if name == "standards":
        return question["standards"]
    if name == "require_at":
        return place_texts(value)
    if names_sites(name) and _may_hold_names(name, value):
        value = by_ids(inputs.named_sites, value, name)
    if option.takes_polygons and polygons_and_rest(value)[0]:
        return value
    is_selection = option.form is Form.SELECTION or name in _SITE_SOURCES
    if is_selection and (is_series(value) or isinstance(value, set | frozenset | Mapping)):
        if columns_among(inputs.named_sites, value):
            return list(value)
        rows = chosen_sites(inputs.named_sites, inputs.padded(value), name, prepared.sources)
        return sites["id"].iloc[rows].tolist()
    if option.form is Form.PER_SITE and is_series(value):
        numbers = np.asarray(value, dtype=np.float64).tolist()
        return dict(zip(sites["id"], numbers, strict=True))
    return list(value) if isinstance(value, range) else value
