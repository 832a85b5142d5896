"""The compiled steps of `lagrangian`: the volume algorithm, its subproblem, and the knapsacks.

The volume algorithm (Barahona and Anbil 2000) is a subgradient method that steps from the best
multipliers so far along a running average of the subproblem's violations. That average also
estimates the linear program's solution. Read from `ascend` downwards. `nearest/volume.py` says why
it has a loop of its own.

A vector of multipliers has one for each client, per unit of its weight, and then one for each side
row. A pair's *gain* is its cost less its client's multiplier, so a site wants those below 0.
Kernels that return `operations` count them for `work.ASCENT`.
"""

from typing import NamedTuple

import numpy as np

from siting._kernel import inner_kernel, int64, kernel, reordering_kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.search.side_rows import ScaledRows
from siting.solvers.sums.parameters import StepRule

_MOST_ITEMS = 60  # With more items, or more branches, a 0-1 knapsack keeps its continuous bound.
_MOST_BRANCHES = 1500
_ROUNDING = 1e-12  # Of the sum of a bound's parts; taken off, so that rounding cannot raise it.
_DIGIT_BITS = 11  # Of the radix sort: three passes cover a float32.


class Clients(NamedTuple):
    """What is relaxed. `weight` and `scale` go on to the side rows."""

    weight: Floats
    scale: Floats  # A multiplier's size, to which its step is in proportion.
    floor: float  # A client's multiplier stays between this and its cap.
    cap: Floats
    total: float  # The weight of the clients alone.
    outliers: float
    penalty: float
    whole: bool


class Core(NamedTuple):
    """The pairs that a step scans, in compressed rows by site."""

    start: Ints
    client: Ints
    cost: Floats
    covering: bool  # Whether all costs are 0.
    # For covering with loads also the same pairs by client; otherwise a single entry each.
    reach_start: Ints
    reach_site: Ints


class Sites(NamedTuple):
    """What may open. `position` and `limits` are as in `choose`."""

    opening: Floats
    low: Floats
    high: Floats
    relief: Floats  # The most that a unit of weight towards a minimum load may be worth.
    required: Mask
    least: Ints
    most: Ints
    soft: bool  # Whether a site may hold several units. Then only the side rows join the sites.
    position: Ints
    limits: Ints


class Ascent(NamedTuple):
    """What `ascend` changes in place, and takes up again in its next call."""

    order: Ints  # The sites that may open, nearly sorted by reduced cost.
    last_price: Floats  # The dual of each site's load bounds, when it was last worked out.
    average: Floats  # Of how often each client was served, and of each side row's sum.
    openness: Floats  # The average of each site's units.
    # At the best bound:
    multipliers: Floats
    price: Floats
    reduced_cost: Floats
    chosen: Mask


class Run(NamedTuple):
    """Take so many steps, aimed at a bound of `target`, and stop early above `cutoff`."""

    steps: int
    target: float
    cutoff: float


class _Trial(NamedTuple):
    """One step's multipliers, and the subproblem's solution at them."""

    multipliers: Floats
    fixed: Floats  # A unit's opening cost, less what the side rows pay for it.
    reduced: Floats  # `fixed` plus the site's knapsack, or a lower bound on that.
    units: Ints
    share: Floats  # Of each pair of an open site.
    served: Floats  # How often each client is served, and then each side row's sum.


class _Scratch(NamedTuple):
    """Room to work in, made once for all steps."""

    gain: Floats
    weight: Floats
    candidates: Floats  # Two rows, for `_knapsack`.
    other_share: Floats  # For `_best_units`.
    lists: Ints  # Three rows, for `_binary_knapsack`.
    solved_in: Ints  # The step in which each site's knapsack was last solved.


# The volume algorithm.


@kernel
def ascend(
    clients: Clients, core: Core, sites: Sites, rows: ScaledRows, ascent: Ascent, run: Run,
    rule: StepRule, standing: tuple[float, float, int],
) -> tuple[tuple[float, float, int], int]:  # fmt: skip
    """Raise the bound; return the new `standing` and the operations.

    `standing` is the best bound (`-inf` at first), the pace, and the failed steps in a row. The
    bound becomes `inf` if no openings keep the limits, and the pace 0 if no row is violated.
    """
    best, pace, failures = standing
    size = len(clients.weight)
    count = len(clients.cap)
    width = len(sites.low)
    trial = _Trial(
        multipliers=np.empty(size),
        fixed=np.empty(width),
        reduced=np.zeros(width),
        units=np.zeros(width, np.int64),
        share=np.empty(len(core.cost)),
        served=np.empty(size),
    )
    scratch = _Scratch(
        gain=np.empty(count),
        weight=np.empty(count),
        candidates=np.empty((2, count)),
        other_share=np.empty(count),
        lists=np.empty((3, _MOST_ITEMS), np.int64),
        solved_in=np.zeros(width, np.int64),
    )
    direction = np.zeros(size)
    change = np.empty(size)
    metric = np.empty(size)  # In which lengths and angles are measured.
    for item in range(size):
        metric[item] = clients.weight[item] * clients.scale[item]
    operations = 0
    for step in range(1, run.steps + 1):
        # Polyak's step towards the target. The very first only evaluates the given multipliers.
        starting = best == -np.inf
        room = max(run.target - best, 1e-4 * abs(run.target))
        length = stride = 0.0
        if not starting:
            _set_direction(clients, rows, ascent, direction)
            length = _product(direction, direction, metric)
            if length <= 1e-14 * clients.total:
                return (best, 0.0, failures), operations
            stride = pace * room / length
        bound, magnitude = _move(clients, rows, sites, ascent, direction, stride, trial)

        # The subproblem: open the sites of least reduced cost, each with its best clients.
        if len(core.reach_site) > 1:
            _covering_prices(
                core.reach_start, core.reach_site, clients.weight, trial.multipliers,
                sites.low, sites.high, ascent.last_price,
            )  # fmt: skip
            operations += 2 * len(core.reach_site) + 10 * count + 6000
        operations += _estimate_sites(clients, core, sites, ascent, trial, scratch)
        if sites.soft:
            operations += _open_units(clients, core, sites, ascent, trial, scratch)
        else:
            possible, counted = _open_sites(clients, core, sites, ascent, trial, scratch, step)
            operations += counted
            if not possible:
                return (np.inf, pace, failures), operations
        if 0 < clients.outliers < clients.total:
            part = _leave_out(clients, trial, scratch)
            bound += part
            magnitude += abs(part)
            operations += 14 * count
        bound = _add_open_sites(core, rows, ascent.order, trial, bound, magnitude)

        # The new solution gets the weight in the average that makes the next direction shortest,
        # within limits. Far from the target the average must forget quickly.
        for item in range(size):
            change[item] = trial.served[item] - ascent.average[item] if direction[item] else 0.0
        along = _product(direction, change, metric)
        shortest = along / max(_product(change, change, metric), 1e-300)
        gap = room / (abs(run.target) + 1e-300)
        least = min(max(rule.memory * np.sqrt(gap), rule.memory / 16), 0.1)
        _blend(ascent, trial, 1.0 if starting else min(max(shortest, least), rule.spur * least))
        operations += 5 * size

        if bound > best:
            best = bound
            failures = 0
            _keep(ascent, trial)
            # A "green" step, after which the subgradient still points ahead, could be longer.
            pace = min(2.0, pace * (rule.quicker if along < length else 1.0))
            if bound > run.cutoff:
                break
        else:
            failures += 1
            pace *= rule.slower if failures % rule.patience == 0 else 1.0
    return (best, pace, failures), operations


@inner_kernel
def _set_direction(clients: Clients, rows: ScaledRows, ascent: Ascent, direction: Floats) -> None:
    """Point along the average violation, but not past a multiplier's floor or cap."""
    count = len(clients.cap)
    for client in range(count):
        slope = 1 - ascent.average[client]
        value = ascent.multipliers[client]
        held = value >= clients.cap[client] if slope > 0 else value <= clients.floor
        direction[client] = 0.0 if held else slope
    for row in range(len(rows.low)):
        # The multiplier's sign says which of the row's two bounds it prices.
        value = ascent.multipliers[count + row]
        level = ascent.average[count + row]
        nearest = min(max(level, rows.low[row]), rows.high[row])
        goal = rows.low[row] if value > 0 else rows.high[row] if value < 0 else nearest
        direction[count + row] = goal - level


@inner_kernel
def _move(
    clients: Clients, rows: ScaledRows, sites: Sites, ascent: Ascent, direction: Floats,
    stride: float, trial: _Trial,
) -> tuple[float, float]:  # fmt: skip
    """Set the trial's multipliers; return the bound's constant, and the magnitude of its parts."""
    count = len(clients.cap)
    centre = ascent.multipliers
    bound = magnitude = 0.0
    for client in range(count):
        value = centre[client] + stride * clients.scale[client] * direction[client]
        value = min(max(value, clients.floor), clients.cap[client])
        trial.multipliers[client] = value
        trial.served[client] = 0.0
        bound += clients.weight[client] * value
        magnitude += clients.weight[client] * abs(value)
    for site in ascent.order:
        trial.fixed[site] = sites.opening[site]
    for row in range(len(rows.low)):
        item = count + row
        value = centre[item] + stride * clients.scale[item] * direction[item]
        if value * centre[item] < 0:  # The bound has a kink at 0, so a step stops there.
            value = 0.0
        trial.multipliers[item] = value
        value *= clients.weight[item]
        part = value * (rows.low[row] if value >= 0 else rows.high[row])
        bound += part
        magnitude += abs(part)
        for entry in range(rows.start[row], rows.start[row + 1]):
            trial.fixed[rows.site[entry]] -= value * rows.value[entry]
    return bound, magnitude


@inner_kernel
def _blend(ascent: Ascent, trial: _Trial, weight: float) -> None:
    """Move the averages towards the trial's solution."""
    for item in range(len(ascent.average)):
        ascent.average[item] += weight * (trial.served[item] - ascent.average[item])
    for site in ascent.order:
        ascent.openness[site] += weight * (trial.units[site] - ascent.openness[site])


@inner_kernel
def _keep(ascent: Ascent, trial: _Trial) -> None:
    """Make the trial the best."""
    for item in range(len(trial.multipliers)):
        ascent.multipliers[item] = trial.multipliers[item]
    for site in ascent.order:
        ascent.price[site] = ascent.last_price[site]
        ascent.reduced_cost[site] = trial.reduced[site]
        ascent.chosen[site] = trial.units[site] > 0


@reordering_kernel
def _product(one: Floats, other: Floats, weight: Floats) -> float:
    total = 0.0
    for item in range(len(weight)):
        total += weight[item] * one[item] * other[item]
    return total


# The subproblem.


@inner_kernel
def _estimate_sites(
    clients: Clients, core: Core, sites: Sites, ascent: Ascent, trial: _Trial, scratch: _Scratch
) -> int:
    """Bound each site's reduced cost from below; return the operations.

    By weak duality any price on its load does that, in one pass. The last price is nearly right.
    """
    count = len(clients.cap)
    offer = trial.multipliers
    price = ascent.last_price
    operations = 0
    paid = scratch.gain  # What each client is worth to a site with neither cost nor price.
    for client in range(count if core.covering else 0):
        paid[client] = clients.weight[client] * max(offer[client], 0.0)
    for site in ascent.order:
        rate = price[site] = max(price[site], -sites.relief[site])
        own = core.client[core.start[site] : core.start[site + 1]]
        reduced = trial.fixed[site] - rate * (sites.high[site] if rate > 0 else sites.low[site])
        if core.covering and not rate:
            trial.reduced[site] = reduced - _total(own, paid)
            operations += len(own) // 2 + 30
        else:
            cost = core.cost[core.start[site] : core.start[site + 1]]
            trial.reduced[site] = reduced + _profit(own, cost, rate, clients.weight, offer)
            operations += len(own) + 30
    return operations


@reordering_kernel
def _profit(clients: Ints, cost: Floats, rate: float, weight: Floats, offer: Floats) -> float:
    total = 0.0
    for pair in range(len(clients)):
        total += weight[clients[pair]] * min(0.0, cost[pair] + rate - offer[clients[pair]])
    return total


@reordering_kernel
def _total(clients: Ints, values: Floats) -> float:
    total = 0.0
    for pair in range(len(clients)):
        total += values[clients[pair]]
    return total


@inner_kernel
def _open_sites(
    clients: Clients, core: Core, sites: Sites, ascent: Ascent, trial: _Trial, scratch: _Scratch,
    step: int,
) -> tuple[bool, int]:  # fmt: skip
    """Choose the cheapest sites; return whether any keep the limits, and the operations.

    A knapsack is solved only for a site that is chosen on its estimate. If it then costs more, the
    choice is made again.
    """
    order = ascent.order
    price = ascent.last_price
    # Under a single limit, only as many sites as may open need sorting.
    head = min(len(order), sites.limits[0, 3]) if len(sites.limits) == 1 else len(order)
    operations = 0
    stale = True
    while stale:
        stale = False
        _select(order, trial.reduced, head)
        _sort(order[:head], trial.reduced, 1 + head // 8)
        if not choose(
            order, trial.reduced, sites.required, sites.position, sites.limits, trial.units
        ):
            return False, operations
        operations += (10 + 3 * len(sites.limits)) * len(order) + 30 * head
        for site in order:
            if not trial.units[site] or scratch.solved_in[site] == step:
                continue
            scratch.solved_in[site] = step
            low = sites.low[site]
            high = sites.high[site]
            share = trial.share[core.start[site] : core.start[site + 1]]
            gain = scratch.gain[: len(share)]
            weight = scratch.weight[: len(share)]
            load = _list_items(core, site, clients.weight, trial.multipliers, gain, weight, share)
            operations += 3 * len(share)
            if not price[site] and low <= load <= high:  # The estimate was exact.
                continue
            value, rate = _knapsack(
                gain, weight, low, high, sites.relief[site], share, scratch.candidates
            )
            operations += 12 * len(share)
            if clients.whole and rate > 0 and not low:
                value = _binary_knapsack(gain, weight, high, share, value, scratch.lists)
                operations += 1000
            if value + trial.fixed[site] - trial.reduced[site] > 1e-7 * abs(value):
                trial.reduced[site] = value + trial.fixed[site]
                price[site] = rate
                stale = True
    return True, operations


@inner_kernel
def _open_units(
    clients: Clients, core: Core, sites: Sites, ascent: Ascent, trial: _Trial, scratch: _Scratch
) -> int:
    """Under soft capacity, let each site choose its own units; return the operations."""
    operations = 0
    for site in ascent.order:
        trial.units[site] = 0
        if trial.reduced[site] >= 0 and not sites.required[site]:
            continue  # Where one unit does not pay, no more do.
        share = trial.share[core.start[site] : core.start[site + 1]]
        gain = scratch.gain[: len(share)]
        weight = scratch.weight[: len(share)]
        _list_items(core, site, clients.weight, trial.multipliers, gain, weight, share)
        trial.units[site], trial.reduced[site], ascent.last_price[site] = _best_units(
            gain, weight, sites, site, trial.fixed[site], share, scratch
        )
        operations += 20 * len(share) + 100
    return operations


@inner_kernel
def _list_items(
    core: Core, site: int, weights: Floats, offer: Floats, gain: Floats, weight: Floats,
    share: Floats,
) -> float:  # fmt: skip
    """Fill in a site's knapsack, with every item that gains taken; return the load then."""
    own = core.client[core.start[site] :]
    cost = core.cost[core.start[site] :]
    load = 0.0
    for pair in range(len(share)):
        gain[pair] = cost[pair] - offer[own[pair]]
        weight[pair] = weights[own[pair]]
        share[pair] = gain[pair] < 0
        load += share[pair] * weight[pair]
    return load


@inner_kernel
def _leave_out(clients: Clients, trial: _Trial, scratch: _Scratch) -> float:
    """The outliers are one more knapsack, in which a trip costs the penalty; return its value."""
    gain = scratch.gain
    for client in range(len(gain)):
        gain[client] = clients.penalty - trial.multipliers[client]
    weight = clients.weight[: len(gain)]
    return _knapsack(gain, weight, 0.0, clients.outliers, 0.0, trial.served, scratch.candidates)[0]


@inner_kernel
def _add_open_sites(
    core: Core, rows: ScaledRows, order: Ints, trial: _Trial, bound: float, magnitude: float
) -> float:
    """Count whom the open sites serve; return the bound with their reduced costs in it."""
    for site in order:
        if trial.units[site]:
            bound += trial.reduced[site]
            magnitude += abs(trial.reduced[site])
            own = core.client[core.start[site] : core.start[site + 1]]
            share = trial.share[core.start[site] :]
            for pair in range(len(own)):
                trial.served[own[pair]] += share[pair]
    sums = trial.served[len(trial.served) - len(rows.low) :]
    for row in range(len(sums)):
        sums[row] = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            sums[row] += rows.value[entry] * trial.units[rows.site[entry]]
    return bound - _ROUNDING * magnitude


# The choice of sites.


@kernel
def choose(
    order: Ints, reduced: Floats, required: Mask, position: Ints, limits: Ints, state: Ints
) -> bool:
    """Set `state` to 1 for the cheapest sites that keep nested limits; False if none do.

    `order` is by `reduced` cost. A row of `limits` is (begin, end, least, most), over the sites
    with `begin <= position < end`, and inner ones come first. Each forces in its cheapest sites and
    bars its dearest, which is optimal because nested limits form a matroid.
    """
    for site in order:  # Until the end, 1 is forced in, -1 barred and 0 undecided.
        state[site] = required[site]
    for index in range(len(limits)):
        begin = limits[index, 0]
        end = limits[index, 1]
        least = limits[index, 2]
        most = limits[index, 3]
        count = 0
        for site in order:
            count += state[site] > 0 and begin <= position[site] < end
        for site in order:
            if not state[site] and begin <= position[site] < end:
                state[site] = -1 if count >= most else 1 if count < least else 0
                count += count < most
        if not least <= count <= most:
            return False
    for site in order:
        state[site] = state[site] > 0 or (not state[site] and reduced[site] < 0)
    return True


@kernel
def _select(order: Ints, key: Floats, count: int) -> None:
    """Move the `count` sites of least key to the front (Hoare's quickselect)."""
    begin = 0
    end = len(order) - 1
    while begin < count <= end:
        pivot = key[order[count]]
        left = begin
        right = end
        while left <= right:
            while key[order[left]] < pivot:
                left += 1
            while key[order[right]] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if right < count < left:
            return
        if count <= right:
            end = right
        else:
            begin = left


@kernel
def _sort(order: Ints, key: Floats, gap: int) -> None:
    """Shell sort, which is quick on the order of the step before."""
    while gap:
        for place in range(gap, len(order)):
            site = order[place]
            while place >= gap and key[order[place - gap]] > key[site]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = site
        gap = 1 if gap == 2 else gap * 5 // 14 if gap > 1 else 0


# The knapsacks.


@kernel
def _knapsack(
    gain: Floats, weight: Floats, low: float, high: float, relief: float, share: Floats,
    candidates: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Take shares of weight between `low` and `high` at the least total gain.

    Returns that total as its dual, which is valid whatever the price, and the price. Weight that
    would cost more than `relief` is taken to be there at that cost.
    """
    wanted = 0.0
    for item in range(len(gain)):
        wanted += weight[item] if gain[item] < 0 else 0.0
    load = min(max(wanted, low), high)
    # Items are taken up to the gain of the critical one, which is 0 unless a bound binds.
    threshold = 0.0
    if load != wanted:
        limit = 0.0 if load < wanted else relief
        size = 0
        available = 0.0
        for item in range(len(gain)):
            if gain[item] < limit:
                candidates[0, size] = gain[item]
                candidates[1, size] = weight[item]
                size += 1
                available += weight[item]
        enough = available >= load
        threshold = _critical_gain(candidates[0], candidates[1], size, load) if enough else limit
    total = threshold * (high if threshold < 0 else low)
    left = load
    tied = 0.0
    for item in range(len(gain)):
        share[item] = gain[item] < threshold
        total += weight[item] * min(0.0, gain[item] - threshold)
        left -= weight[item] * share[item]
        tied += weight[item] if gain[item] == threshold else 0.0
    # Those that tie share what room is left, which keeps the average steady.
    for item in range(len(gain) if left > 0 and tied > 0 else 0):
        share[item] = min(1.0, left / tied) if gain[item] == threshold else share[item]
    return total, -threshold


@kernel
def _critical_gain(gain: Floats, weight: Floats, size: int, load: float) -> float:
    """Return the gain of the item in which `load` ends, least gains first. Spoils both arrays.

    This is a weighted quickselect, so nothing is sorted.
    """
    pivot = 0.0
    while size:
        pivot = gain[size // 2]
        below = equal = 0.0
        for item in range(size):
            below += weight[item] if gain[item] < pivot else 0.0
            equal += weight[item] if gain[item] == pivot else 0.0
        if below <= load <= below + equal:
            break
        # Keep the items on the side of the pivot where the load ends.
        side = 1.0 if load > below else -1.0
        load -= below + equal if side > 0 else 0.0
        kept = 0
        for item in range(size):
            gain[kept] = gain[item]
            weight[kept] = weight[item]
            kept += side * (gain[item] - pivot) > 0
        size = kept
    return pivot


@inner_kernel
def _best_units(
    gain: Floats, weight: Floats, sites: Sites, site: int, opening: float, share: Floats,
    scratch: _Scratch,
) -> tuple[int, float, float]:  # fmt: skip
    """Choose a site's units, each at `opening`, together with the knapsack that they hold.

    The total is convex in the units, so the best whole number is next to the best fraction.
    Returns the units, the total and the knapsack's price; with no units, those of a single one.
    """
    low = sites.low[site]
    high = sites.high[site]
    relief = sites.relief[site]
    most = sites.most[site]
    candidates = scratch.candidates
    # Units that cost money are filled to the brim, and units that earn it as little as may be.
    load = high if opening >= 0 else low
    fraction = 0.0
    if opening < 0 and -opening >= relief * low:
        fraction = float(most)
    elif load > 0:
        for item in range(len(gain)):
            fraction += weight[item] / load if gain[item] < -opening / load else 0.0
    fewer = int64(min(max(fraction, sites.least[site]), most))
    more = min(fewer + 1, most)
    total, price = _knapsack(gain, weight, more * low, more * high, relief, share, candidates)
    total += more * opening
    if not fewer:
        return int64(total < 0), total, price
    other_share = scratch.other_share[: len(share)]
    other, other_price = _knapsack(
        gain, weight, fewer * low, fewer * high, relief, other_share, candidates
    )
    other += fewer * opening
    if total < other:
        return more, total, price
    for item in range(len(share)):
        share[item] = other_share[item]
    return fewer, other, other_price


@kernel
def _binary_knapsack(
    gain: Floats, weight: Floats, high: float, share: Floats, otherwise: float, lists: Ints
) -> float:
    """Take whole items, depth first (Horowitz and Sahni); `otherwise` if that is too much work."""
    items = lists[0]  # Those worth taking, least gain first.
    taken = lists[1]  # A stack of places in `items`.
    best_items = lists[2]
    size = 0
    for item in range(len(gain)):
        if gain[item] < 0 and 0 < weight[item] <= high:
            if size == _MOST_ITEMS:
                return otherwise
            place = size
            while place and gain[items[place - 1]] > gain[item]:
                items[place] = items[place - 1]
                place -= 1
            items[place] = item
            size += 1
    best = total = 0.0
    room = high
    depth = best_depth = following = 0
    for _ in range(_MOST_BRANCHES):
        # Dantzig's bound: the following items, of which the last may be a fraction.
        hope = total
        left = room
        for item in items[following:size]:
            hope += gain[item] * min(left, weight[item])
            left -= weight[item]
            if left <= 0:
                break
        if hope < best:
            # Forward: take items while they fit, and skip the first that does not.
            while following < size and weight[items[following]] <= room:
                item = items[following]
                total += gain[item] * weight[item]
                room -= weight[item]
                taken[depth] = following
                depth += 1
                following += 1
            if total < best:
                best = total
                best_depth = depth
                for place in range(depth):
                    best_items[place] = items[taken[place]]
            following += 1
            if following < size:
                continue
        if not depth:
            for item in range(len(gain)):
                share[item] = 0.0
            for item in best_items[:best_depth]:
                share[item] = 1.0
            return best
        # Back: put down the last item taken, and go on without it.
        depth -= 1
        item = items[taken[depth]]
        following = taken[depth] + 1
        total -= gain[item] * weight[item]
        room += weight[item]
    return otherwise


@kernel
def _covering_prices(
    start: Ints, sites: Ints, weight: Floats, offer: Floats, low: Floats, high: Floats,
    price: Floats,
) -> None:  # fmt: skip
    """Set every knapsack's price at once: where trips cost 0, all take clients in one order.

    A site's price is the offer of the client at whom its room is used up. `start` and `sites` are
    the pairs by client.
    """
    left = np.empty(len(low))
    for site in range(len(low)):
        left[site] = high[site]
        price[site] = 0.0
    wanted = True
    for client in _highest_first(offer[: len(start) - 1]):
        value = offer[client]
        amount = weight[client]
        if wanted and value <= 0:  # From here on only the minimum loads take anyone.
            wanted = short = False
            for site in range(len(low)):
                left[site] += low[site] - high[site]
                left[site] = left[site] if left[site] > 0 else np.inf
                short |= left[site] < np.inf
            if not short:
                return
        for pair in range(np.uint64(start[client]), np.uint64(start[client + 1])):
            site = sites[pair]
            left[site] -= amount
            if left[site] < 0:
                left[site] = np.inf
                price[site] = value


@kernel
def _highest_first(values: Floats) -> Ints:
    """Return the order of the values as float32, by a radix sort."""
    count = len(values)
    keys = np.empty(count, np.int64)
    for item in range(count):  # The bits of a float, turned so that the highest comes first.
        bits = np.int64(np.float32(values[item]).view(np.int32))
        keys[item] = 2**31 - 1 - bits if bits >= 0 else 2**32 + bits
    order = np.arange(count)
    spare = np.empty(count, np.int64)
    digits = 1 << _DIGIT_BITS
    for shift in range(0, 32, _DIGIT_BITS):
        places = np.zeros(digits + 1, np.int64)
        for item in range(count):
            places[1 + ((keys[item] >> shift) & (digits - 1))] += 1
        for digit in range(digits):
            places[digit + 1] += places[digit]
        for place in range(count):
            item = int64(order[place])
            digit = (keys[item] >> shift) & (digits - 1)
            spare[places[digit]] = item
            places[digit] += 1
        order, spare = spare, order
    return order
