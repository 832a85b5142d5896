"""A few neighbouring open sites with their clients, as a model of its own.

Improving such parts one by one is POPMUSIC (Taillard and Voss 2002).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Ints
from siting.solvers import work
from siting.solvers.rows import NO_LIMIT
from siting.solvers.sums.evaluation import Siting, evaluate, split_value, with_clients_at
from siting.solvers.sums.model import Pairs, SumModel
from siting.solvers.work import Meter


@dataclass(frozen=True, eq=False)
class Part:
    """`model` has the `clients` of the freed sites; `start` is what the whole plan does there."""

    model: SumModel
    clients: Ints
    start: Siting


class Parts:
    """The parts of one siting."""

    def __init__(self, model: SumModel, siting: Siting, meter: Meter) -> None:
        self._model, self.siting, self._meter = model, siting, meter
        self._opened = opened = np.flatnonzero(siting.units)
        flow = split_value(model, siting.units, meter, siting.price)[1]
        choices, shape = flow.choices, (len(model.weight), len(opened) + 1)
        amounts = (flow.amount, (choices.client, choices.bin))
        if siting.site_of is not None:
            bins = np.where(
                siting.site_of < 0, len(opened), np.searchsorted(opened, siting.site_of)
            )
            amounts = (model.weight, (np.arange(len(bins)), bins))
        self._amounts = csr_array(amounts, shape)
        reach = csr_array((np.ones(len(choices.bin)), choices.bin, choices.start), shape)
        self._shared = ((self._amounts > 0).T @ reach)[:-1, :-1]
        self._shared = (self._shared + self._shared.T).tocsr()
        meter.add(work.PARTS.of(len(choices.bin)))

    def around(self, seed: int, size: int, random: np.random.Generator) -> Part | None:
        """Free `size` open sites, the `seed`th and those that share most clients with them."""
        model, siting = self._model, self.siting
        freed = self._grown(seed, size, random)
        served = self._amounts @ np.append(freed, False).astype(np.int64)
        lost = self._amounts[:, [-1]].toarray().ravel()
        kept = siting.units.copy()
        kept[self._opened[freed]] = 0
        near = model.pairs.among((model.rows.most > 0) & (kept == 0), np.flatnonzero(served))
        usable = np.bincount(near.index[: near.size], minlength=model.sites) > 0
        usable |= siting.units > kept
        clients = np.flatnonzero(served + lost)
        pairs = model.pairs.among(usable, clients)
        inside = (np.diff(pairs.start) > 0) | (served[clients] > 0)
        pairs = Pairs.of(np.append(0, pairs.start[1:][inside]), pairs.index, pairs.cost)
        outliers, clients = (
            max(0, model.outliers - int(lost[clients[~inside]].sum())),
            clients[inside],
        )
        self._meter.add(work.PART.of(len(model.weight), model.sites, pairs.size))
        if not len(clients):
            return None
        rows, elsewhere = model.rows, model.rows.matrix @ kept
        rows = replace(
            rows.between(rows.least * usable, rows.most * usable),
            fewest_units=max(0, rows.fewest_units - int(kept.sum())),
            most_units=rows.most_units - int(kept.sum()),
            low=np.maximum(0, rows.low - elsewhere),
            high=np.where(rows.high < NO_LIMIT, rows.high - elsewhere, NO_LIMIT),
        )
        part = replace(
            model,
            pairs=pairs,
            weight=(served + lost)[clients],
            outliers=outliers,
            rows=rows,
            horizon=None,
        )
        units, start = siting.units - kept, None
        if siting.site_of is not None:
            start = with_clients_at(part, units, siting.site_of[clients], siting.price)
        start = start or evaluate(part, units, self._meter, siting.price)
        return Part(part, clients, start) if start else None

    def with_part(self, part: Part, better: Siting, whole: SumModel) -> Siting | None:
        """Put a part's new plan into the siting, and evaluate that on `whole`."""
        siting = self.siting
        units = siting.units - part.start.units + better.units
        price = np.where(np.append(better.units, 0) > 0, better.price, siting.price)
        if siting.site_of is None or better.site_of is None or siting.breach:
            return evaluate(whole, units, self._meter, price)
        site_of = siting.site_of.copy()
        site_of[part.clients] = better.site_of
        return with_clients_at(whole, units, site_of, price)

    def _grown(self, seed: int, size: int, random: np.random.Generator) -> np.ndarray:
        count = len(self._opened)
        freed, pull = np.zeros(count, dtype=bool), random.random(count) * 1e-3
        whim = random.uniform(0.3, 1, count)
        in_two_places = random.random() < self._meter.clock.parameters.explorer.two_places
        jump = size // 2 if in_two_places else -1
        for taken in range(min(size, count)):
            if taken == jump:
                pull = random.random(count) * 1e-3
            site = int(np.where(freed, -1, pull * whim).argmax()) if taken else seed
            freed[site], row = True, slice(*self._shared.indptr[site : site + 2])
            pull[self._shared.indices[row]] += self._shared.data[row]
        return freed
