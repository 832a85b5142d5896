"""The compiled loop of the annealing under `nearest`: propose a move, price it, take it or not.

A move takes units from one site to another. As in fast interchange (Whitaker 1983), it is priced
from each client's two nearest open sites, and only for the clients that it would move. The last
site is "nowhere", which is always open: a move from it adds a unit, and a move to it drops one.

A pair is a position in the clients' rankings. Three invariants keep a move cheap:

- A client's `first` is its pair with its nearest open site.
- No open site lies between its `first` and its `second`, which is advanced only when needed.
- No client has a site before its `second` at a rank beyond that site's `depth`. So a move scans
  only the heads of two sites' lists of clients.
"""

from typing import NamedTuple

import numpy as np

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints


class Lists(NamedTuple):
    """`Rankings` as compressed rows: each client's sites, and each site's clients by rank."""

    start: Ints
    site: Ints
    cost: Floats
    weight: Ints
    site_start: Ints
    client: Ints
    rank: Ints


class Rules(NamedTuple):
    """The limits on loads, units and outliers, as in `Instance` and `OpeningRows`."""

    low: Ints
    high: Ints
    least: Ints
    most: Ints
    fewest_units: int
    most_units: int
    outliers: int
    radius: float


class Side(NamedTuple):
    """The side rows by site, with each row's bounds, its present total, and its fine."""

    start: Ints
    row: Ints
    entry: Ints
    low: Ints
    high: Ints
    total: Ints
    fine: Floats


class Prices(NamedTuple):
    """The terms of the objective, as in `Question`, and the fines, as in `Fines`."""

    opening: Floats
    travel: float
    margin: float
    penalty: float
    load_fine: Floats
    outlier_fine: float
    burden: Floats
    step: float


class State(NamedTuple):
    """The openings and what follows from them; see the invariants above."""

    units: Ints
    first: Ints
    second: Ints
    depth: Ints
    load: Ints


class _Totals(NamedTuple):
    value: float  # Without fines.
    units: int
    broken: int  # Loads and side rows.
    lost: int  # The weight beyond the radius.
    burden: float  # The same, as it is fined.


class _Move(NamedTuple):
    source: int
    target: int
    units: int
    place: int  # Of the source among the movable sites.


class _Effects(NamedTuple):
    """What the move in hand would change. It is wiped after each."""

    clients: Ints  # A list of those who move.
    new_first: Ints  # By client.
    sites: Ints  # A list of those whose load or units change.
    listed: Ints  # This and the rest are by site.
    load: Ints
    units: Ints


@kernel
def settle(lists: Lists, state: State) -> int:
    """Work out the state from its units alone; return the operations made."""
    operations = 0
    for site in range(len(state.units)):
        state.depth[site] = state.load[site] = 0
    for client in range(len(state.first)):
        pair = _next_open(lists, state, client, lists.start[client])
        state.first[client] = pair
        state.second[client] = pair + 1
        state.load[lists.site[pair]] += lists.weight[client]
        operations += 8 + pair - lists.start[client]
    return operations


@kernel
def make_moves(
    lists: Lists, rules: Rules, side: Side, prices: Prices, state: State, troubled: Ints,
    moves: int, heat: float, seed: int, to_beat: float, best: Ints,
) -> tuple[float, int, int, int]:  # fmt: skip
    """Try moves by the Metropolis rule, more often near the `troubled` clients.

    The best plan with a value of at most `to_beat` is copied to `best`. Returns the next value to
    beat, the operations made, and how many uphill moves were tried and taken.
    """
    np.random.seed(seed)
    by_site = np.zeros((5, len(state.units)), np.int64)
    effects = _Effects(
        state.first.copy(), state.first.copy(), by_site[0], by_site[1], by_site[2], by_site[3]
    )
    movable = by_site[4]
    free = _list_movable(rules, state, movable)
    totals = _totals(lists, rules, side, prices, state)
    operations = uphill = taken = 0
    for _ in range(moves):
        if not totals.broken and totals.lost <= rules.outliers and totals.value <= to_beat:
            to_beat = totals.value - 1e-9 * abs(totals.value) - 1e-300
            for site in range(len(best)):
                best[site] = state.units[site]

        move = _propose(lists, rules, state, troubled, movable, free, totals.units)
        operations += 70
        if not _keeps_counts(rules, state, move, totals.units):
            continue
        clients, scanned = _find_movers(lists, state, move, effects)
        sites = _find_changed_sites(lists, state, move, effects, clients)
        after, rise = _price(lists, rules, side, prices, state, effects, clients, sites, totals)
        operations += scanned + 6 * clients

        accepted = rise <= -heat * np.log(np.random.random())
        if rise > 1e-6 * heat:
            uphill += 1
            taken += accepted
        if accepted:
            totals = after
            free = _update_movable(rules, state, move, movable, free)
            operations += _apply(lists, state, move, effects, clients, sites)
        else:
            _take_back_from_rows(side, effects, sites)
        _wipe(state, effects, clients, sites)
    return to_beat, operations, uphill, taken


@inner_kernel
def _draw(count: int) -> int:
    return int64(np.random.random() * count)


@inner_kernel
def _breach(amount: int, low: float, high: float, step: float) -> float:
    """Return how far an amount is outside its bounds, plus `step` if it is at all."""
    beyond = max(amount - high, low - amount)
    return beyond + step if beyond > 0 else 0.0


@inner_kernel
def _load_breach(rules: Rules, site: int, units: int, load: int, step: float) -> float:
    return _breach(load, float(units) * rules.low[site], float(units) * rules.high[site], step)


@inner_kernel
def _row_breach(side: Side, row: int) -> float:
    return _breach(side.total[row], float(side.low[row]), float(side.high[row]), 0.0)


@inner_kernel
def _trip_price(rules: Rules, prices: Prices, cost: float) -> float:
    """Return what a unit of weight adds to the value, at this cost from its nearest site."""
    if cost > rules.radius:
        return prices.travel * prices.margin + prices.penalty
    return prices.travel * min(cost, prices.margin)


@inner_kernel
def _next_open(lists: Lists, state: State, client: int, pair: int) -> int:
    """Return the client's first open pair from this one on, and deepen the sites that it passes."""
    while True:
        site = lists.site[pair]
        state.depth[site] = max(state.depth[site], pair - lists.start[client])
        if state.units[site]:
            return pair
        pair += 1


@inner_kernel
def _totals(lists: Lists, rules: Rules, side: Side, prices: Prices, state: State) -> _Totals:
    value = -prices.travel * prices.margin * rules.outliers
    units = broken = lost = 0
    burden = 0.0
    for client in range(len(state.first)):
        cost = lists.cost[state.first[client]]
        value += lists.weight[client] * _trip_price(rules, prices, cost)
        if cost > rules.radius:
            lost += lists.weight[client]
            burden += prices.burden[client]
    for site in range(len(rules.low)):
        units += state.units[site]
        value += prices.opening[site] * state.units[site]
        broken += _load_breach(rules, site, state.units[site], state.load[site], 0.0) > 0
    for row in range(len(side.total)):
        broken += _row_breach(side, row) > 0
    return _Totals(value, units, broken, lost, burden)


@inner_kernel
def _list_movable(rules: Rules, state: State, movable: Ints) -> int:
    """List the sites that have a unit to spare; return how many there are."""
    free = 0
    for site in range(len(rules.least)):
        if state.units[site] > rules.least[site]:
            movable[free] = site
            free += 1
    return free


@inner_kernel
def _update_movable(rules: Rules, state: State, move: _Move, movable: Ints, free: int) -> int:
    """Mend that list for a move that is about to be made; return its new length."""
    nowhere = len(rules.least)
    if move.source != nowhere and state.units[move.source] - move.units == rules.least[move.source]:
        free -= 1
        movable[move.place] = movable[free]
    if move.target != nowhere and state.units[move.target] == rules.least[move.target]:
        movable[free] = move.target
        free += 1
    return free


# The mix of proposals, as points on one draw from 0 to 1. Found by trial.
_FROM_TROUBLED_FIRST = 0.09  # Relieve a troubled client's nearest site,
_FROM_TROUBLED_SECOND = 0.18  # or its second,
_TO_TROUBLED = 0.3  # or bring any site to it.
_NEARBY = 0.86  # Move a site towards one of its own clients,
_TO_ANY_CLIENT = 0.96  # or towards anyone. Otherwise it goes anywhere.
_RECOUNT = 0.15  # The share of moves that add a unit, where one may be added; as many drop one.


@inner_kernel
def _propose(
    lists: Lists, rules: Rules, state: State, troubled: Ints, movable: Ints, free: int, units: int
) -> _Move:
    """Draw a move. Few of those to a far site are ever taken, so most stay near a client."""
    nowhere = len(rules.most)
    kind = np.random.random()
    place = _draw(free)
    client = _draw(len(state.first))
    if kind < _TO_TROUBLED and len(troubled):
        client = troubled[_draw(len(troubled))]
        if kind < _FROM_TROUBLED_SECOND:
            second = min(state.second[client], lists.start[client + 1] - 1)
            near = lists.site[state.first[client] if kind < _FROM_TROUBLED_FIRST else second]
            for other in range(free):
                place = other if movable[other] == near else place
    elif kind < _NEARBY and free:
        client = _client_of(lists, state, movable[place], client)
    target = _draw(nowhere) if kind > _TO_ANY_CLIENT else _site_near(lists, rules, state, client)
    source = movable[place] if free else nowhere

    kind = np.random.random()
    if kind < _RECOUNT and units < rules.most_units:
        source = nowhere
    elif kind > 1 - _RECOUNT and units > rules.fewest_units:
        target = nowhere
    # Under soft capacity, half the moves between sites take all the units that can go.
    if source != nowhere and target != nowhere and kind < 0.5:
        return _Move(source, target, state.units[source] - rules.least[source], place)
    return _Move(source, target, 1, place)


@inner_kernel
def _client_of(lists: Lists, state: State, site: int, client: int) -> int:
    """Draw from the head of a site's list, a few times, for a client that it serves."""
    begin = lists.site_start[site]
    listed = lists.site_start[site + 1] - begin
    if not listed:
        return client
    # Ranks are taken to be spread evenly over the list.
    head = min(listed, listed * (state.depth[site] + 1) // (lists.rank[begin + listed - 1] + 1))
    for _ in range(8):
        client = int64(lists.client[begin + _draw(_draw(head) + 1)])
        if lists.site[state.first[client]] == site:
            break
    return client


@inner_kernel
def _site_near(lists: Lists, rules: Rules, state: State, client: int) -> int:
    """Draw a site with room for a unit, from about as near as the client's second."""
    begin = lists.start[client]
    end = min(state.second[client] + 2, lists.start[client + 1] - 1)
    pair = begin + _draw(end - begin)
    while True:
        site = int64(lists.site[pair])
        if site == len(rules.most) or state.units[site] < rules.most[site]:
            return site
        pair += 1


@inner_kernel
def _keeps_counts(rules: Rules, state: State, move: _Move, units: int) -> bool:
    """Whether a move changes anything, within the bounds on units, which are never broken."""
    nowhere = len(rules.most)
    units += int64(move.source == nowhere) - int64(move.target == nowhere)
    if move.source == move.target or not rules.fewest_units <= units <= rules.most_units:
        return False
    return (
        move.target == nowhere or state.units[move.target] + move.units <= rules.most[move.target]
    )


@inner_kernel
def _find_movers(lists: Lists, state: State, move: _Move, effects: _Effects) -> tuple[int, int]:
    """List the clients whose nearest site changes; return how many, and the operations made."""
    source = move.source
    target = move.target
    count = operations = 0
    # The clients of a site that closes fall back on their second.
    if source != len(state.units) - 1 and state.units[source] == move.units:
        for at in range(lists.site_start[source], lists.site_start[source + 1]):
            if lists.rank[at] > state.depth[source]:
                break
            operations += 1
            client = int64(lists.client[at])
            if state.first[client] == lists.start[client] + lists.rank[at]:
                pair = _next_open(lists, state, client, state.second[client])
                operations += pair - state.second[client]
                state.second[client] = effects.new_first[client] = pair
                effects.clients[count] = client
                count += 1
    # A site that opens takes whoever ranks it before the site that they would have.
    if not state.units[target]:
        for at in range(lists.site_start[target], lists.site_start[target + 1]):
            if lists.rank[at] > state.depth[target]:
                break
            operations += 1
            client = int64(lists.client[at])
            pair = lists.start[client] + lists.rank[at]
            if pair < effects.new_first[client]:
                if effects.new_first[client] == state.first[client]:
                    effects.clients[count] = client
                    count += 1
                effects.new_first[client] = pair
    return count, operations


@inner_kernel
def _find_changed_sites(
    lists: Lists, state: State, move: _Move, effects: _Effects, clients: int
) -> int:
    """List the sites whose units or load change, and by how much; return how many."""
    effects.sites[0] = move.source
    effects.sites[1] = move.target
    effects.listed[move.source] = effects.listed[move.target] = 1
    effects.units[move.source] = -move.units
    effects.units[move.target] = move.units
    effects.units[len(state.units) - 1] = 0  # Nowhere stays open.
    count = 2
    for index in range(clients):
        client = effects.clients[index]
        for pair, sign in ((state.first[client], -1), (effects.new_first[client], 1)):
            site = lists.site[pair]
            effects.load[site] += sign * lists.weight[client]
            if not effects.listed[site]:
                effects.listed[site] = 1
                effects.sites[count] = site
                count += 1
    return count


@inner_kernel
def _price(
    lists: Lists, rules: Rules, side: Side, prices: Prices, state: State, effects: _Effects,
    clients: int, sites: int, totals: _Totals,
) -> tuple[_Totals, float]:  # fmt: skip
    """Return the totals after the move, and the rise in value and fines. It enters `side.total`."""
    _, units, broken, lost, burden = totals
    change = 0.0
    for index in range(clients):
        client = effects.clients[index]
        for pair, sign in ((state.first[client], -1), (effects.new_first[client], 1)):
            change += sign * lists.weight[client] * _trip_price(rules, prices, lists.cost[pair])
            if lists.cost[pair] > rules.radius:
                lost += sign * lists.weight[client]
                burden += sign * prices.burden[client]
    excess_before = (totals.burden - rules.outliers + prices.step) * (totals.lost > rules.outliers)
    excess_after = (burden - rules.outliers + prices.step) * (lost > rules.outliers)
    fines = prices.outlier_fine * (excess_after - excess_before)

    for index in range(sites):
        site = effects.sites[index]
        if site == len(rules.low):
            continue
        added = effects.units[site]
        new_load = state.load[site] + effects.load[site]
        before = _load_breach(rules, site, state.units[site], state.load[site], prices.step)
        after = _load_breach(rules, site, state.units[site] + added, new_load, prices.step)
        fines += prices.load_fine[site] * (after - before)
        broken += int64(after > 0) - int64(before > 0)
        if not added:
            continue
        units += added
        change += prices.opening[site] * added
        for at in range(side.start[site], side.start[site + 1]):
            row = side.row[at]
            before = _row_breach(side, row)
            side.total[row] += added * side.entry[at]
            after = _row_breach(side, row)
            fines += side.fine[row] * (after - before)
            broken += int64(after > 0) - int64(before > 0)
    return _Totals(totals.value + change, units, broken, lost, burden), change + fines


@inner_kernel
def _apply(
    lists: Lists, state: State, move: _Move, effects: _Effects, clients: int, sites: int
) -> int:
    """Make the move, and restore the invariants; return the operations made."""
    target = move.target
    opens = not state.units[target]
    for index in range(sites):
        site = effects.sites[index]
        state.load[site] += effects.load[site]
        state.units[site] += effects.units[site]
    for index in range(clients):
        client = effects.clients[index]
        state.second[client] = max(state.first[client], effects.new_first[client] + 1)
        state.first[client] = effects.new_first[client]
    if not opens:
        return 0
    # The new site becomes the second of those who rank it between their two.
    operations = 0
    for at in range(lists.site_start[target], lists.site_start[target + 1]):
        if lists.rank[at] > state.depth[target]:
            break
        operations += 1
        client = lists.client[at]
        pair = lists.start[client] + lists.rank[at]
        if state.first[client] < pair < state.second[client]:
            state.second[client] = pair
    return operations


@inner_kernel
def _take_back_from_rows(side: Side, effects: _Effects, sites: int) -> None:
    for index in range(sites):
        site = effects.sites[index]
        if effects.units[site]:
            for at in range(side.start[site], side.start[site + 1]):
                side.total[side.row[at]] -= effects.units[site] * side.entry[at]


@inner_kernel
def _wipe(state: State, effects: _Effects, clients: int, sites: int) -> None:
    for index in range(sites):
        site = effects.sites[index]
        effects.load[site] = effects.units[site] = effects.listed[site] = 0
    for index in range(clients):
        client = effects.clients[index]
        effects.new_first[client] = state.first[client]
