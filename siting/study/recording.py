"""The recipe that a plan keeps: its options, restated so that they hold without their context.

A mask, an array or a Series means something only beside the frame that it was made for. Ids do not
need one.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.files.hashing import input_hashes
from siting.inputs.matrices import CostMatrix
from siting.spec import OPTIONS, Form
from siting.spec.recipe import Recipe, is_series
from siting.study.loading.site_sources import chosen_sites
from siting.study.prepared import Prepared
from siting.study.question import Question

_SITE_SOURCES = ("existing", "baseline")


def recorded(recipe: Recipe, prepared: Prepared, question: Question) -> Recipe:
    """Restate the recipe of a question that was fitted to this data."""
    options = {
        name: _restated(name, value, prepared, question, recipe.command == "sweep")
        for name, value in recipe.options.items()
        if (OPTIONS[name].in_data or OPTIONS[name].in_question) and OPTIONS[name].is_changed(value)
    }
    hashes = dict(prepared.hashes)
    if isinstance(sizes := options.get("sizes"), Path):  # A `Study` has not seen that file.
        hashes |= input_hashes(sizes)
    restated = replace(recipe, options=options, hashes=hashes, costs=None)
    return with_pins(restated, prepared.inputs.given_sites.table)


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


def _restated(name: str, value: Any, prepared: Prepared, question: Question, swept: bool) -> Any:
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
    is_selection = option.form is Form.SELECTION or name in _SITE_SOURCES
    if is_selection and (is_series(value) or isinstance(value, set | frozenset | Mapping)):
        return sites["id"].iloc[chosen_sites(sites, value, name, prepared.sources)].tolist()
    if option.form is Form.PER_SITE and is_series(value) and not (swept and option.sweep):
        numbers = np.asarray(value, dtype=np.float64).tolist()
        return dict(zip(sites["id"], numbers, strict=True))
    return list(value) if isinstance(value, range) else value
