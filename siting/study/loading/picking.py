"""Fitting the options that pick sites: names become ids, and vetoes and demands are settled."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from siting.inputs.labels import folded
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.spec import OPTIONS, Form
from siting.spec.recipe import Recipe
from siting.study.columns import by_ids, columns_among, is_by_column, select_sites
from siting.study.loading.demanded import Demand
from siting.study.loading.load_inputs import Inputs
from siting.study.loading.sources import Sources
from siting.study.loading.spots import lat_lon, place_texts
from siting.study.loading.vetoes import site_list, vetoes_of
from siting.study.question import Picks, Question

_PICKING = [name for name, option in OPTIONS.items() if option.form is Form.PER_SITE]


def with_ids(question: Question, sources: Sources, data: Inputs) -> Question:
    """Restate the question in ids, of which those in `exclude` are of sites that were kept."""
    changes = {
        name: by_ids(data.named_sites, question[name], name)
        for name in _PICKING
        if isinstance(question[name], Mapping)
    }
    if question.is_given("required"):
        changes["required"] = _required(data.padded(question["required"]), data)
    if question["start"] and not set(question["start"]) <= set(data.tables["sites"]["id"]):
        changes["start"] = by_ids(data.named_sites, question["start"], "start")
    question = question.replace(changes)
    if not question.is_given("exclude"):
        return question.replace({"exclude": ()})
    vetoes = vetoes_of(question["exclude"], sources, data)
    ids = data.named_sites["id"]
    kept = ~data.given_sites.rows
    picks = Picks(tuple(ids[vetoes.one_by_one & kept]), "; ".join(vetoes.parts))
    question = question.replace({"exclude": ids[vetoes.closed & kept].tolist()})
    question = replace(question, picks=picks, notes=(*question.notes, *vetoes.notes))
    return question.warned(vetoes.warnings)


def with_demands(question: Question, data: Inputs) -> Question:
    """Require a site at each place of `require_at`: the first there that is not vetoed."""
    if not data.demands:
        return question
    sites = data.tables["sites"]
    existing = set(sites["id"][data.existing])
    vetoed = set(question["exclude"])
    own = sites["id"].iloc[select_sites(sites, question["required"], "required")].tolist()
    chosen: dict[str, str] = {}
    notes = []
    warnings: list[str] = []
    for demand in data.demands:
        free = [site for site in demand.sites if site not in vetoed]
        if not free:
            raise _all_vetoed(demand, data)
        site = chosen[demand.spot.text] = next((s for s in free if s in own), free[0])
        notes.append(_on_demand(demand, site, site in existing, data))
        if demand.is_added:
            _require_price(question, demand, site)
            warnings += _without_figures(question, site)
    picks = replace(question.picks, demanded=chosen, required=tuple(own))
    question = question.replace({"required": [*own, *chosen.values()]})
    return replace(question, picks=picks, notes=(*question.notes, *notes)).warned(warnings)


def lapsed_demands(recipe: Recipe) -> Iterator[str]:
    """Warn of the places that a change of `require_at` has replaced."""
    kept = set(map(folded, place_texts(recipe.options.get("require_at", ()))))
    before = place_texts(recipe.replaced.get("require_at", ()))
    if lapsed := [place for place in before if folded(place) not in kept]:
        yield Message(
            "demand_lapsed",
            "A site is no longer required at: {lapsed}. {--require_at} replaces the earlier "
            "places, so give again any that still hold.",
            lapsed="; ".join(lapsed),
        )


def count_that_keeps(question: Question, data: Inputs) -> dict[str, int]:
    """Give the `add` or `k` that leaves today's sites, less the vetoed and with the required."""
    sites = data.tables["sites"]
    if not data.existing.any():  # All of them were evaluated.
        return {"k": len(sites) - len(question["exclude"])}
    required = select_sites(sites, question["required"], "required")
    return {"add": int((~data.existing[required]).sum())}


def _required(given: Any, data: Inputs) -> Any:
    sites = data.named_sites

    def kept_ids(column: str) -> list[str]:
        rows = select_sites(sites, column, "required")
        return list(sites["id"].iloc[rows[~data.given_sites.rows[rows]]])

    # The study's own tables lack the map's column `place`.
    if is_by_column(sites, given) and not is_by_column(data.given_sites.table, given):
        return kept_ids(given)
    if isinstance(given, list | tuple) and (columns := columns_among(sites, given)):
        named = [item for item in given if item not in columns]
        given = named + [site for column in columns for site in kept_ids(column)]
    found = by_ids(sites, given, "required")
    select_sites(sites, found, "required")  # Only this table has the names to suggest.
    return found


def _named(ids: Any, data: Inputs) -> str:
    return site_list(data.named_sites[data.named_sites["id"].isin(ids)])


def _on_demand(demand: Demand, site: str, exists: bool, data: Inputs) -> str:
    spot = demand.spot
    if spot.site is not None or spot.point is None:
        return f"Required at {spot.name}: the site {_named([site], data)}."
    place = spot.name
    if spot.origin:
        place += f" ({spot.origin}, at {lat_lon(spot.point.geometry.iloc[0])})"
    if demand.is_added:
        found = f"a new candidate, {_named([site], data)}, as none was within {demand.reach} m"
        if spot.origin:
            found += " and nearest to it"
        return f"Required at {place}: {found}."
    away = f"{_named([site], data)}, {demand.sites[site]:,.0f} m away"
    if exists:
        return (
            f"Required at {place}: the existing site {away}. It stays, and no new site is spent "
            "on the place."
        )
    return f"Required at {place}: the candidate {away}."


def _all_vetoed(demand: Demand, data: Inputs) -> InputError:
    return InputError.of(
        "required_and_excluded",
        "{option} can only be met by {sites}, which {--exclude} vetoes. Lift that veto, or give "
        "the LAT,LON of another spot there.",
        option=Named("require_at", demand.spot.text),
        sites=_named(demand.sites, data),
    )


def _lacks_figure(given: Any, site: str) -> bool:
    """Whether an option is given site by site, and not for this new candidate."""
    return isinstance(given, str) or (isinstance(given, Mapping) and site not in given)


def _require_price(question: Question, demand: Demand, site: str) -> None:
    if _lacks_figure(question["opening_cost"], site):
        assert demand.spot.point is not None
        raise InputError.of(
            "bad_option",
            "{option} adds the candidate {site}, as no site is there, and {--opening_cost} has no "
            "price for it. Add a site at {spot} (LAT,LON) with its price to the list of sites, or "
            "give one price for all.",
            option=Named("require_at", demand.spot.text),
            site=site,
            spot=lat_lon(demand.spot.point.geometry.iloc[0]),
        )


def _without_figures(question: Question, site: str) -> Iterator[str]:
    """Warn of each load bound that is given site by site, and so not for a new candidate."""
    for name in ("min_load", "max_load"):
        if _lacks_figure(question[name], site):
            yield Message(
                "no_load_bound",
                "{option} has no figure for the new candidate {site}, which so has no such bound. "
                "To give it one, add the place to the list of sites.",
                option=Named(name),
                site=site,
            )
