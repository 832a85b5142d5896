"""The compiled loop that anneals whole clients and their sites together (Kirkpatrick et al. 1983).

Its moves are the shift and the swap of the generalised assignment problem, and the opening and
closing of a unit. The rules on openings always hold. Loads may be broken, at a fine for each unit
of weight. The last site is "nowhere": always open, within everyone's reach, and holding outliers.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints

# One in so many draws leads to each kind of move. Found by trial.
_TO_NOWHERE = 8  # Of all draws, where there may be outliers.
_OPENINGS = 4  # Of those that meet a closed site.
_FURTHER_UNITS = 8  # Of those that meet an open site with room for another unit.
_CLOSINGS = 200  # Of those that leave a site that costs money.
_PARTNERS = 30  # A swap's partner is among so many of the latest to come to its site.

_NONE = -1


class Model(NamedTuple):
    """The pairs as compressed rows both ways, and the rules. Arrays by site end with nowhere."""

    start: Ints
    site: Ints
    cost: Floats
    site_start: Ints
    client: Ints
    site_cost: Floats
    weight: Ints
    penalty: float
    opening: Floats
    low: Floats
    high: Floats
    least: Ints
    most: Ints
    fewest_units: int
    most_units: int


class Side(NamedTuple):
    """The side rows by site, with each row's bounds and its present total."""

    start: Ints
    row: Ints
    entry: Ints
    low: Ints
    high: Ints
    total: Ints


class Plan(NamedTuple):
    """Each client's site, and each site's units."""

    place: Ints
    units: Ints


# A chain's single numbers, as a record, so that each step of the kernel can change them.
Chain: TypeAlias = Any
CHAIN = np.dtype([
    ("random", np.uint64),  # The state of the generator.
    ("fine", np.float64),  # For a unit of weight beyond a bound.
    ("least_fine", np.float64),
    ("step", np.float64),  # The weight that is added to any breach.
    ("by_site", np.int64),  # Whether each site's fine adapts by itself, and not all together.
    ("best", np.float64),  # The value of the best plan.
    ("operations", np.int64),
    ("value", np.float64),  # Without fines.
    ("units", np.int64),
    ("broken", np.int64),  # Sites whose load is out of bounds.
    ("moved", np.int64),  # This and the rest are of the step in hand: the length of its log,
    ("value_change", np.float64),
    ("breach_change", np.float64),
])  # fmt: skip


class _State(NamedTuple):
    place: Ints
    units: Ints
    trip: Floats
    load: Ints
    urgency: Floats  # By site, a factor on the fine.
    size: Ints  # Each site's clients are a doubly linked list: its length, head and links.
    head: Ints
    after: Ints
    before: Ints
    log_client: Ints  # The moves of the step in hand, so that it can be undone.
    log_site: Ints
    log_trip: Floats


@kernel
def anneal(
    model: Model, side: Side, plan: Plan, best: Plan, chain: Chain, warm: float, cold: float,
    operations: int,
) -> None:  # fmt: skip
    """Change `plan` while cooling, and copy to `best` each that keeps the loads and beats it."""
    clients = len(plan.place)
    by_site = np.zeros((3, len(plan.units)), np.int64)
    by_client = np.zeros((4, 2 * clients + 1), np.int64)
    state = _State(
        plan.place, plan.units, np.zeros(clients), by_site[0], np.ones(len(plan.units)), by_site[1],
        by_site[2], by_client[0], by_client[1], by_client[2], by_client[3],
        np.zeros(2 * clients + 1),
    )  # fmt: skip
    _begin(model, state, chain)
    heat = warm
    steps = 0
    while chain.operations < operations and chain.best > 0:
        steps += 1
        chain.operations += 4
        if steps % clients == 0:
            heat = warm * (cold / warm) ** (chain.operations / operations)
            _adapt_fines(model, state, chain, steps // clients)
        if not _step(model, side, state, chain, heat):
            continue
        chain.value += chain.value_change
        if not chain.broken and chain.value < chain.best * (1 - 1e-12):
            chain.best = chain.value
            chain.operations += clients // 16
            for client in range(clients):
                best.place[client] = plan.place[client]
            for site in range(len(plan.units)):
                best.units[site] = plan.units[site]


@inner_kernel
def _draw(chain: Chain, bound: int) -> int:
    """Draw below `bound` by Knuth's MMIX generator, which is far quicker than Numba's own."""
    chain.random = chain.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int64(((chain.random >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inner_kernel
def _trip(model: Model, client: int, site: int) -> float:
    """Look up a cost by bisection; `inf` if there is no such pair."""
    if site == len(model.low) - 1:
        return model.penalty
    low = model.start[client]
    high = model.start[client + 1]
    while low < high:
        middle = (low + high) // 2
        if model.site[middle] == site:
            return float(model.cost[middle])
        if model.site[middle] < site:
            low = middle + 1
        else:
            high = middle
    return np.inf


@inner_kernel
def _breach(model: Model, state: _State, chain: Chain, site: int, added: int) -> float:
    """Return the weight on which a site would be fined, with `added` on top of its load."""
    load = state.load[site] + added
    units = state.units[site]
    beyond = max(load - units * model.high[site], units * model.low[site] - load)
    return float((beyond + chain.step) * state.urgency[site]) if beyond > 0 else 0.0


@inner_kernel
def _rise(model: Model, state: _State, chain: Chain, site: int, added: int) -> float:
    return _breach(model, state, chain, site, added) - _breach(model, state, chain, site, 0)


@inner_kernel
def _link(state: _State, client: int, site: int) -> None:
    state.place[client] = site
    state.before[client] = _NONE
    state.after[client] = state.head[site]
    if state.head[site] != _NONE:
        state.before[state.head[site]] = client
    state.head[site] = client
    state.size[site] += 1


@inner_kernel
def _unlink(state: _State, client: int) -> None:
    site = state.place[client]
    if state.before[client] != _NONE:
        state.after[state.before[client]] = state.after[client]
    else:
        state.head[site] = state.after[client]
    if state.after[client] != _NONE:
        state.before[state.after[client]] = state.before[client]
    state.size[site] -= 1


@inner_kernel
def _begin(model: Model, state: _State, chain: Chain) -> None:
    """Work out the state and the totals from the plan. A client with no such pair goes nowhere."""
    nowhere = len(state.units) - 1
    chain.operations = chain.broken = 0
    chain.value = 0.0
    chain.units = -1  # Nowhere does not count.
    for site in range(nowhere + 1):
        state.head[site] = _NONE
        chain.units += state.units[site]
        chain.value += state.units[site] * model.opening[site]
    for client in range(len(state.place)):
        trip = _trip(model, client, state.place[client])
        site = state.place[client] if trip < np.inf else nowhere
        state.trip[client] = trip if trip < np.inf else model.penalty
        _link(state, client, site)
        state.load[site] += model.weight[client]
        chain.value += model.weight[client] * state.trip[client]
    for site in range(nowhere + 1):
        chain.broken += _breach(model, state, chain, site, 0) > 0


@inner_kernel
def _adapt_fines(model: Model, state: _State, chain: Chain, sweeps: int) -> None:
    """Raise fines while loads are broken and lower them after, to stay at the edge of the rules."""
    if not chain.by_site:
        if chain.broken:
            chain.fine = min(chain.fine * 1.02, 1e4 * chain.least_fine)
        else:
            chain.fine = max(chain.fine * 0.98, chain.least_fine)
    elif sweeps % 8 == 0:
        for site in range(len(state.units)):
            if _breach(model, state, chain, site, 0):
                state.urgency[site] += 0.05
            else:
                state.urgency[site] += 0.01 * (1 - state.urgency[site])


@inner_kernel
def _step(model: Model, side: Side, state: _State, chain: Chain, heat: float) -> bool:
    """Draw a client and a site for it, and try the move that fits; return whether it was made."""
    nowhere = len(state.units) - 1
    client = _draw(chain, len(state.place))
    here = state.place[client]
    there = nowhere
    trip = model.penalty
    choices = model.start[client + 1] - model.start[client]
    if choices and not (model.high[nowhere] and _draw(chain, _TO_NOWHERE) == 0):
        pair = model.start[client] + _draw(chain, choices)
        there = int64(model.site[pair])
        trip = model.cost[pair]
    if there == here or not (state.units[there] or _draw(chain, _OPENINGS) == 0):
        return False

    # The Metropolis rule, drawn ahead: the most that this step may cost.
    allowed = -heat * np.log((_draw(chain, 2**30) + 1) / 2**30)
    chain.operations += 8
    chain.moved = 0
    chain.value_change = chain.breach_change = 0.0

    opening = closing = _NONE
    has_room = state.units[there] < model.most[there]
    if not state.units[there] or (has_room and _draw(chain, _FURTHER_UNITS) == 0):
        # A unit opens in place of the client's own, or of anyone's, or of none.
        opening = there
        closing = here if _draw(chain, 3) else state.place[_draw(chain, len(state.place))]
        if chain.units < model.most_units and _draw(chain, 2):
            closing = _NONE
        if closing != here and trip > state.trip[client] and model.weight[client]:
            return False
    elif _might_close(model, state, chain, here) and _draw(chain, _CLOSINGS) == 0:
        closing = here
    else:
        return _shift_or_swap(model, state, chain, client, there, trip, allowed)

    if closing != _NONE and state.units[closing] <= model.least[closing]:
        return False
    if there == nowhere or not _enter_in_rows(side, opening, closing):
        return False
    _exchange_units(model, state, chain, opening, closing)
    _move(model, state, chain, client, there, trip)
    if _empty(model, state, chain, closing):
        _attract(model, state, chain, opening)
        if chain.value_change + chain.fine * chain.breach_change <= allowed:
            return True
    for entry in range(chain.moved - 1, -1, -1):
        mover = state.log_client[entry]
        _reassign(model, state, chain, mover, state.log_site[entry], state.log_trip[entry])
    _add_to_rows(side, closing, opening)
    _exchange_units(model, state, chain, closing, opening)
    return False


@inner_kernel
def _might_close(model: Model, state: _State, chain: Chain, site: int) -> bool:
    """Whether a unit less at this site would save money, within the bounds on units."""
    spare = state.units[site] > model.least[site] and chain.units > model.fewest_units
    return bool(model.opening[site] > 0 and spare)


@inner_kernel
def _shift_or_swap(
    model: Model, state: _State, chain: Chain, client: int, there: int, trip: float, allowed: float
) -> bool:
    """Move a client; where that would break a load, mostly send another back in exchange."""
    here = state.place[client]
    shift = model.weight[client]
    change = shift * (trip - state.trip[client])
    partner = _NONE
    partner_trip = 0.0
    breaks = _breach(model, state, chain, there, shift) or _breach(
        model, state, chain, here, -shift
    )
    if state.size[there] and breaks and _draw(chain, 4):
        partner = state.head[there]
        for _ in range(_draw(chain, min(state.size[there], _PARTNERS))):
            partner = state.after[partner]
        partner_trip = _trip(model, partner, here)
        if partner_trip == np.inf:
            return False
        shift -= model.weight[partner]
        change += model.weight[partner] * (partner_trip - state.trip[partner])
        chain.operations += 10
    rise = _rise(model, state, chain, here, -shift) + _rise(model, state, chain, there, shift)
    if change + chain.fine * rise > allowed:
        return False
    _reassign(model, state, chain, client, there, trip)
    if partner != _NONE:
        _reassign(model, state, chain, partner, here, partner_trip)
    return True


@inner_kernel
def _empty(model: Model, state: _State, chain: Chain, closed: int) -> bool:
    """Send each client of a site that has closed to its cheapest; False if one has no choice."""
    nowhere = len(state.units) - 1
    while closed != _NONE and not state.units[closed] and state.size[closed]:
        client = state.head[closed]
        weight = model.weight[client]
        target = nowhere
        trip = model.penalty
        least = np.inf
        if model.high[nowhere]:
            least = weight * trip + chain.fine * _rise(model, state, chain, nowhere, weight)
        for pair in range(model.start[client], model.start[client + 1]):
            site = int64(model.site[pair])
            if state.units[site]:
                fine = chain.fine * _rise(model, state, chain, site, weight)
                if weight * model.cost[pair] + fine < least:
                    least = weight * model.cost[pair] + fine
                    target = site
                    trip = model.cost[pair]
        chain.operations += model.start[client + 1] - model.start[client]
        if least == np.inf:
            return False
        _move(model, state, chain, client, target, trip)
    return True


@inner_kernel
def _attract(model: Model, state: _State, chain: Chain, opened: int) -> None:
    """Move to a new site each client that is nearer to it, or unserved, if that pays."""
    if opened == _NONE:
        return
    nowhere = len(state.units) - 1
    for pair in range(model.site_start[opened], model.site_start[opened + 1]):
        chain.operations += 1
        client = int64(model.client[pair])
        trip = model.site_cost[pair]
        here = state.place[client]
        if here != opened and (trip < state.trip[client] or here == nowhere):
            weight = model.weight[client]
            rise = _rise(model, state, chain, opened, weight)
            rise += _rise(model, state, chain, here, -weight)
            if weight * (trip - state.trip[client]) + chain.fine * rise < 0:
                _move(model, state, chain, client, opened, trip)


@inner_kernel
def _move(model: Model, state: _State, chain: Chain, client: int, site: int, trip: float) -> None:
    """Reassign a client, and log where it was."""
    state.log_client[chain.moved] = client
    state.log_site[chain.moved] = state.place[client]
    state.log_trip[chain.moved] = state.trip[client]
    chain.moved += 1
    _reassign(model, state, chain, client, site, trip)


@inner_kernel
def _reassign(
    model: Model, state: _State, chain: Chain, client: int, site: int, trip: float
) -> None:
    weight = model.weight[client]
    _change_site(model, state, chain, state.place[client], -weight, 0)
    _change_site(model, state, chain, site, weight, 0)
    _unlink(state, client)
    _link(state, client, site)
    chain.value_change += weight * (trip - state.trip[client])
    state.trip[client] = trip
    chain.operations += 8


@inner_kernel
def _exchange_units(model: Model, state: _State, chain: Chain, opening: int, closing: int) -> None:
    for site, units in ((opening, 1), (closing, -1)):
        if site != _NONE:
            _change_site(model, state, chain, site, 0, units)
            chain.units += units
            chain.value_change += units * model.opening[site]


@inner_kernel
def _change_site(
    model: Model, state: _State, chain: Chain, site: int, load: int, units: int
) -> None:
    """Add to a site's load and units, and keep count of the breaches."""
    before = _breach(model, state, chain, site, 0)
    state.load[site] += load
    state.units[site] += units
    after = _breach(model, state, chain, site, 0)
    chain.breach_change += after - before
    chain.broken += int64(after > 0) - int64(before > 0)


@inner_kernel
def _add_to_rows(side: Side, opening: int, closing: int) -> None:
    for site, units in ((opening, 1), (closing, -1)):
        if site != _NONE:
            for at in range(side.start[site], side.start[site + 1]):
                side.total[side.row[at]] += units * side.entry[at]


@inner_kernel
def _enter_in_rows(side: Side, opening: int, closing: int) -> bool:
    """Add an exchange of units to the side rows' totals if they then hold; return whether so."""
    _add_to_rows(side, opening, closing)
    for site in (opening, closing):
        if site != _NONE:
            for at in range(side.start[site], side.start[site + 1]):
                row = side.row[at]
                if not side.low[row] <= side.total[row] <= side.high[row]:
                    _add_to_rows(side, closing, opening)
                    return False
    return True
