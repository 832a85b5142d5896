"""A study's data, read once, from which each question gets its costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from siting.inputs.source import listing
from siting.model.arrays import Ints
from siting.model.costs import is_large
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.roads.network import Network
from siting.spec.recipe import Recipe, SavedInput
from siting.study.cutoffs.search import can_cut
from siting.study.data import StudyData
from siting.study.loading.build_study import build_study, with_roads_open
from siting.study.loading.fitting import fitted
from siting.study.loading.load_inputs import Inputs, load_inputs
from siting.study.loading.memo import Memo, hashes_of
from siting.study.loading.notes import remember
from siting.study.loading.picking import count_that_keeps, lapsed_demands
from siting.study.loading.site_sources import chosen_sites
from siting.study.loading.sources import Sources
from siting.study.loading.vetoes import lapsed_vetoes, polygons_and_rest
from siting.study.question import Question


@dataclass(frozen=True, eq=False)
class Prepared:
    """The tables and roads of a study, with the hash of each file that they were read from.

    If `evaluating`, the sites are only today's. `saved_hashes` are of the files from which frames
    were loaded. `vetoes` is the `exclude` of the recipe that was read, with any such frames.
    """

    sources: Sources
    inputs: Inputs
    hashes: Mapping[Path, str]
    evaluating: bool
    saved_hashes: Mapping[Path, str] = field(default_factory=dict)
    vetoes: Any = None
    _routed: dict[bool, StudyData] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        options: Mapping[str, Any],
        memo: Memo,
        *,
        adding: bool = True,
        evaluating: bool = False,
    ) -> Self:
        """Read the data; `load_inputs` explains `adding` and `evaluating`."""
        sources = Sources.of(options, memo)
        inputs = load_inputs(sources, adding=adding, evaluating=evaluating)
        network = sources["network"]
        behind = network._source if isinstance(network, Network) else {}
        hashes: dict[Path, str] = {}
        for _, path in Recipe("locate", {**options, **behind}).files():
            hashes |= hashes_of(path, memo)
        return cls(sources, inputs, hashes, evaluating, vetoes=options.get("exclude"))

    def fitted(self, question: Question) -> Question:
        """Align a question on choosing sites with the sites that were kept."""
        remember(self.inputs.notes)
        if any(isinstance(each, SavedInput) for each in polygons_and_rest(question["exclude"])[0]):
            question = question.replace({"exclude": self.vetoes})
        return fitted(question, self.sources, self.inputs)

    def counted(self, recipe: Recipe, question: Question) -> tuple[Recipe, Question]:
        """Give a recipe that `keeps_sites`, and its question, the number of sites that does so."""
        if not recipe.keeps_sites:
            return recipe, question
        implied: dict[str, Any] = count_that_keeps(self.fitted(question), self.inputs)
        # An evaluation counts who is beyond `max_cost`, and does not rule them out.
        if question["max_cost"] is not None and {"objective", "outliers"}.isdisjoint(
            recipe.options
        ):
            implied["objective"] = "coverage"
        return replace(recipe, options={**recipe.options, **implied}), question.replace(implied)

    def data(self, questions: Iterable[Question] = ()) -> StudyData:
        """Give the costs that these questions need. A fault in one is reported before routing.

        Large costs are left for each question to route, if all can do without the far pairs.
        """
        clients, sites = self.inputs.tables["clients"], self.inputs.tables["sites"]
        cuts = is_large((len(clients), len(sites)))
        for question in questions:
            question.check(clients, sites)
            if cuts and question["nearest"]:
                needs_all = (
                    "{--nearest} needs the costs of all pairs, as far trips add to loads too."
                )
                remember([Message("needs_all_pairs", needs_all)])
            cuts = cuts and _can_cut(question)
        if cuts not in self._routed:
            self._routed[cuts] = build_study(
                self.sources, self.inputs, cuts=cuts, evaluating=self.evaluating
            )
        return self._routed[cuts]

    def described(self, question: Question) -> tuple[StudyData, Question]:
        """Give the data of just the sites that an evaluation describes, and fit the question."""
        remember(self.inputs.notes)
        rows = self._open_rows(question)
        inputs = self.inputs if rows is None else self.inputs.of_sites(rows)
        question = fitted(question, self.sources, inputs, choosing=False)
        question.check(inputs.tables["clients"], inputs.tables["sites"])
        study = self.data()
        if rows is not None:
            is_today = np.array_equal(rows, np.flatnonzero(self.inputs.existing))
            is_default = self.sources["baseline"] is None
            study = study.of_sites(rows, self.sources["scheduler"])
            if is_today and is_default:
                study = replace(study, baseline=None)
        return with_roads_open(study, self.sources, inputs), question

    def changes_since(self, recipe: Recipe, study: StudyData) -> list[str]:
        """Name the inputs, vetoes and demands that are not as in the recipe's earlier plan."""
        vetoes = lapsed_vetoes(recipe, self.inputs, self.sources)
        return [*self._changed(recipe, study), *vetoes, *lapsed_demands(recipe)]

    def _changed(self, recipe: Recipe, study: StudyData) -> list[str]:
        changed = [
            path.name
            for path, digest in recipe.hashes.items()
            if {**self.hashes, **self.saved_hashes}.get(path, digest) != digest
        ]
        if changed:
            return [f"Changed since the earlier plan was made: {listing(changed, 8, str)}."]
        if recipe.costs and recipe.costs != study.inputs["cost"]["sha256"]:
            return ["The travel costs are not the same as those of the earlier plan."]
        return []

    def _open_rows(self, question: Question) -> Ints | None:
        """Find the rows of the sites to describe; None if only those were loaded."""
        if self.evaluating:
            return None
        given = self.inputs.given_sites
        if question["open"] is None:
            existing = self.inputs.existing
            return np.flatnonzero(existing) if existing.any() else np.arange(len(existing))
        chosen = np.zeros(len(given.table), bool)
        chosen[chosen_sites(self.inputs.named_sites, question["open"], "open", self.sources)] = True
        if (lost := chosen & given.rows).any():
            template = "{--open} names {ids}, which {--area} or {--drop_far} has left out."
            raise InputError(
                Message("site_left_out", template, ids=listing(given.table["id"][lost]))
            )
        if not chosen.any():
            raise InputError(Message("no_site_selected", "{--open} selects no site: name one."))
        return np.flatnonzero(chosen[~given.rows])


def _can_cut(question: Question) -> bool:
    rules = question["objective"], question["max_cost"], question["nearest"]
    return question["method"] == "auto" and can_cut(*rules)
