"""The compiled steps of `lagrangian`: knapsacks, the choice of sites, and the volume algorithm."""

import numpy as np

from siting._kernel import int64, kernel, reordering_kernel
from siting.model.arrays import Floats, Ints, Mask

BOUND, PACE, FAILURES = range(3)

_MOST_ITEMS, _MOST_BRANCHES = 60, 1500  # Beyond these a 0-1 knapsack keeps its continuous bound.
_SLOWER = 0.66  # The pace after a run of steps that fail.
_ROUNDING = 1e-12  # Of the sum of a bound's parts; taken off, so that rounding cannot raise it.


@kernel
def _threshold(gain: Floats, weight: Floats, size: int, load: float) -> float:
    """Return the gain of the item in which `load` ends, least gains first. Spoils both arrays."""
    threshold = 0.0
    while size:
        threshold, below, equal, kept = gain[size // 2], 0.0, 0.0, 0
        for item in range(size):
            below += weight[item] if gain[item] < threshold else 0.0
            equal += weight[item] if gain[item] == threshold else 0.0
        if below <= load <= below + equal:
            break
        side = 1.0 if load > below else -1.0
        load -= below + equal if side > 0 else 0.0
        for item in range(size):
            gain[kept], weight[kept] = gain[item], weight[item]
            kept += side * (gain[item] - threshold) > 0
        size = kept
    return threshold


@kernel
def _knapsack(
    gain: Floats, weight: Floats, low: float, high: float, relief: float, share: Floats,
    scratch: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Take shares of weight between `low` and `high` at the least total gain.

    Returns that total as its dual, which is valid whatever the price, and the price. Weight that
    would cost more than `relief` is taken to be there at that cost.
    """
    wanted, available, size, threshold = 0.0, 0.0, 0, 0.0
    for item in range(len(gain)):
        wanted += weight[item] if gain[item] < 0 else 0.0
    load = min(max(wanted, low), high)
    if load != wanted:
        limit = 0.0 if load < wanted else relief
        for item in range(len(gain)):
            if gain[item] < limit:
                scratch[0, size], scratch[1, size] = gain[item], weight[item]
                size, available = size + 1, available + weight[item]
        threshold = _threshold(scratch[0], scratch[1], size, load) if available >= load else limit
    total, left, tied = threshold * (high if threshold < 0 else low), load, 0.0
    for item in range(len(gain)):
        share[item] = gain[item] < threshold
        total += weight[item] * min(0.0, gain[item] - threshold)
        left -= weight[item] * share[item]
        tied += weight[item] if gain[item] == threshold else 0.0
    for item in range(len(gain) if left > 0 and tied > 0 else 0):
        share[item] = min(1.0, left / tied) if gain[item] == threshold else share[item]
    return total, -threshold


@kernel
def _best_units(
    gain: Floats, weight: Floats, opening: float, low: float, high: float, relief: float,
    least: int, most: int, share: Floats, scratch: Floats,
) -> tuple[int, float, float]:  # fmt: skip
    """Choose a site's units, each at `opening`, together with the knapsack that they hold.

    The total is convex in the units, so the best whole number is next to the best fraction.
    Returns the units, the total and the knapsack's price; with no units, those of a single one.
    """
    # Units that cost money are filled to the brim, and units that earn it as little as may be.
    load = high if opening >= 0 else low
    fraction = 0.0
    if opening < 0 and -opening >= relief * low:
        fraction = float(most)
    elif load > 0:
        for item in range(len(gain)):
            fraction += weight[item] / load if gain[item] < -opening / load else 0.0
    fewer = int64(min(max(fraction, least), most))
    units = min(fewer + 1, most)
    total, price = _knapsack(gain, weight, units * low, units * high, relief, share, scratch)
    total += units * opening
    if not fewer:
        return int64(total < 0), total, price
    spare = np.empty(len(share))
    other, other_price = _knapsack(gain, weight, fewer * low, fewer * high, relief, spare, scratch)
    other += fewer * opening
    if total < other:
        return units, total, price
    for item in range(len(share)):
        share[item] = spare[item]
    return fewer, other, other_price


@kernel
def _binary_knapsack(
    gain: Floats, weight: Floats, high: float, share: Floats, otherwise: float, lists: Ints
) -> float:
    """Take whole items, depth first (Horowitz and Sahni); `otherwise` if that is too much work."""
    items, taken, best_taken, size = lists[0], lists[1], lists[2], 0
    for item in range(len(gain)):
        if gain[item] < 0 and 0 < weight[item] <= high:
            if size == _MOST_ITEMS:
                return otherwise
            place, size = size, size + 1
            while place and gain[items[place - 1]] > gain[item]:
                items[place], place = items[place - 1], place - 1
            items[place] = item
    best, total, room, depth, count, following = 0.0, 0.0, high, 0, 0, 0
    for _ in range(_MOST_BRANCHES):
        hope, left = total, room
        for item in items[following:size]:
            hope, left = hope + gain[item] * min(left, weight[item]), left - weight[item]
            if left <= 0:
                break
        if hope < best:
            while following < size and weight[items[following]] <= room:
                item = items[following]
                total, room = total + gain[item] * weight[item], room - weight[item]
                taken[depth], depth, following = following, depth + 1, following + 1
            if total < best:
                best, count = total, depth
                for place in range(depth):
                    best_taken[place] = items[taken[place]]
            following += 1
            if following < size:
                continue
        if not depth:
            for item in range(len(gain)):
                share[item] = 0.0
            for item in best_taken[:count]:
                share[item] = 1.0
            return best
        depth -= 1
        item, following = items[taken[depth]], taken[depth] + 1
        total, room = total - gain[item] * weight[item], room + weight[item]
    return otherwise


@kernel
def _sort(order: Ints, key: Floats, gap: int) -> None:
    """Shell sort, which is quick on the order of the step before."""
    while gap:
        for place in range(gap, len(order)):
            site = order[place]
            while place >= gap and key[order[place - gap]] > key[site]:
                order[place], place = order[place - gap], place - gap
            order[place] = site
        gap = 1 if gap == 2 else gap * 5 // 14 if gap > 1 else 0


@kernel
def _select(order: Ints, key: Floats, count: int) -> None:
    """Move the `count` sites of least key to the front (Hoare's quickselect)."""
    begin, end = 0, len(order) - 1
    while begin < count <= end:
        pivot, left, right = key[order[count]], begin, end
        while left <= right:
            while key[order[left]] < pivot:
                left += 1
            while key[order[right]] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < count < left:
            return
        begin, end = (begin, right) if count <= right else (left, end)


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


@reordering_kernel
def _product(one: Floats, other: Floats, weight: Floats) -> float:
    total = 0.0
    for item in range(len(weight)):
        total += weight[item] * one[item] * other[item]
    return total


@kernel
def _covering_prices(
    start: Ints,
    sites: Ints,
    weight: Floats,
    offer: Floats,
    low: Floats,
    high: Floats,
    price: Floats,
) -> None:
    """Set every knapsack's price at once: where trips cost 0, all take clients in one order."""
    count = len(start) - 1
    keys, order, spare = np.empty(count, np.int64), np.arange(count), np.empty(count, np.int64)
    for client in range(count):  # The bits of a float, turned so that the highest comes first.
        bits = np.int64(np.float32(offer[client]).view(np.int32))
        keys[client] = 2**31 - 1 - bits if bits >= 0 else 2**32 + bits
    for shift in (0, 11, 22):  # Radix sort.
        places = np.zeros(2049, np.int64)
        for client in range(count):
            places[1 + ((keys[client] >> shift) & 2047)] += 1
        for digit in range(2048):
            places[digit + 1] += places[digit]
        for place in range(count):
            client = int64(order[place])
            digit = (keys[client] >> shift) & 2047
            spare[places[digit]], places[digit] = client, places[digit] + 1
        order, spare = spare, order
    left, wanted = np.empty(len(low)), True
    for site in range(len(low)):
        left[site], price[site] = high[site], 0.0
    for place in range(count):
        client = int64(order[place])
        value, amount = offer[client], weight[client]
        if wanted and value <= 0:  # From here on only the minimum loads take anyone.
            wanted, short = False, False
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
                left[site], price[site] = np.inf, value


@kernel
def choose(
    order: Ints, reduced: Floats, required: Mask, position: Ints, limits: Ints, state: Ints
) -> bool:
    """Set `state` to 1 for the cheapest sites that keep nested limits; False if none do.

    Inner limits come first. Each forces in its cheapest sites and bars its dearest, which is
    optimal because nested limits form a matroid.
    """
    for site in order:
        state[site] = required[site]
    for index in range(len(limits)):
        begin, end, least, most = (
            limits[index, 0],
            limits[index, 1],
            limits[index, 2],
            limits[index, 3],
        )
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
def ascend(
    core: tuple[Ints, Ints, Floats], weight: Floats, floor: float, cap: Floats, scale: Floats,
    sites: tuple[Floats, Floats, Floats, Floats, Mask], units: tuple[bool, Ints, Ints],
    clusters: tuple[Ints, Ints],
    side: tuple[Ints, Ints, Floats, Floats, Floats], penalty: float, outliers: float, binary: bool,
    covering: bool, reach: tuple[Ints, Ints], order: Ints, price: Floats, average: Floats,
    openness: Floats, state: Floats, best: tuple[Floats, Floats, Floats, Mask], steps: int,
    target: float, cutoff: float, tuning: tuple[float, float, float, float],
) -> int:  # fmt: skip
    """Take steps from the `best` multipliers along the `average` violation; return the operations.

    `scale` is each multiplier's size, to which its step is in proportion. A site's reduced cost at
    its last price is a lower bound on its knapsack, so a knapsack is solved only for a site that
    is about to be chosen. `reach`, by client, is given where all prices can be set in one pass.
    `units` says whether sites may hold several, and each one's least and most. If so, each site
    chooses for itself, and only the side rows join them.
    """
    first, clients, cost = core
    opening, low, high, relief, required = sites
    soft, least_units, most_units = units
    (position, limits), (memory, spur, patience, quicker) = clusters, tuning
    row_start, row_site, row_value, row_low, row_high = side
    centre, best_price, best_reduced, best_chosen = best
    count, width, done, total = len(cap), len(low), 0, 0.0
    trial, served, direction = np.empty(len(weight)), np.empty(len(weight)), np.zeros(len(weight))
    metric, change, paid = np.empty(len(weight)), np.empty(len(weight)), np.empty(count)
    share, scratch = np.empty(len(cost)), np.empty((4, count))
    reduced, fixed = np.zeros(width), np.empty(width)
    chosen, fresh = np.zeros(width, np.int64), np.zeros(width, np.int64)
    lists, head = np.empty((3, _MOST_ITEMS), np.int64), len(order)
    for item in range(len(weight)):
        metric[item], total = weight[item] * scale[item], total + weight[item] * (item < count)
    if len(limits) == 1:  # Then only the cheapest sites need sorting.
        head = min(head, limits[0, 3])
    for step in range(1, steps + 1):
        starting = state[BOUND] == -np.inf
        for client in range(0 if starting else count):
            slope = 1 - average[client]
            direction[client] = (
                0.0
                if (centre[client] >= cap[client] if slope > 0 else centre[client] <= floor)
                else slope
            )
        for row in range(0 if starting else len(row_low)):
            value, level = centre[count + row], average[count + row]
            goal = min(max(level, row_low[row]), row_high[row])
            goal = row_low[row] if value > 0 else row_high[row] if value < 0 else goal
            direction[count + row] = goal - level
        length = _product(direction, direction, metric)
        if not starting and length <= 1e-14 * total:
            state[PACE] = 0
            break
        room = max(target - state[BOUND], 1e-4 * abs(target))
        stride = 0.0 if starting else state[PACE] * room / length
        bound = size = 0.0
        for client in range(count):
            value = min(
                max(centre[client] + stride * scale[client] * direction[client], floor), cap[client]
            )
            trial[client], served[client] = value, 0.0
            paid[client] = weight[client] * max(value, 0.0)
            bound, size = bound + weight[client] * value, size + weight[client] * abs(value)
        for site in order:
            fixed[site] = opening[site]
        for row in range(len(row_low)):
            value = centre[count + row] + stride * scale[count + row] * direction[count + row]
            trial[count + row] = value = 0.0 if value * centre[count + row] < 0 else value
            value *= weight[count + row]
            part = value * (row_low[row] if value >= 0 else row_high[row])
            bound, size = bound + part, size + abs(part)
            for entry in range(row_start[row], row_start[row + 1]):
                fixed[row_site[entry]] -= value * row_value[entry]

        if len(reach[1]) > 1:
            _covering_prices(reach[0], reach[1], weight, trial, low, high, price)
            done += 2 * len(reach[1]) + 10 * count + 6000
        for site in order:
            rate = price[site] = max(price[site], -relief[site])
            own, costs = clients[first[site] : first[site + 1]], cost[first[site] : first[site + 1]]
            reduced[site] = fixed[site] - rate * (high[site] if rate > 0 else low[site])
            if covering and not rate:
                reduced[site], done = reduced[site] - _total(own, paid), done + len(own) // 2 + 30
            else:
                reduced[site] += _profit(own, costs, rate, weight, trial)
                done += len(own) + 30
        for site in order[: len(order) if soft else 0]:
            chosen[site] = 0
            if reduced[site] < 0 or required[site]:  # Where one unit does not pay, no more do.
                own, costs = clients[first[site] : first[site + 1]], cost[first[site] :]
                gain, amount = scratch[2, : len(own)], scratch[3, : len(own)]
                for pair in range(len(own)):
                    gain[pair], amount[pair] = costs[pair] - trial[own[pair]], weight[own[pair]]
                chosen[site], reduced[site], price[site] = _best_units(
                    gain, amount, fixed[site], low[site], high[site], relief[site],
                    least_units[site], most_units[site], share[first[site] : first[site + 1]],
                    scratch,
                )  # fmt: skip
                done += 20 * len(own) + 100
        stale = not soft
        while stale:
            _select(order, reduced, head)
            _sort(order[:head], reduced, 1 + head // 8)
            if not choose(order, reduced, required, position, limits, chosen):
                state[BOUND] = np.inf
                return done
            stale, done = False, done + (10 + 3 * len(limits)) * len(order) + 30 * head
            for site in order:
                if chosen[site] and fresh[site] != step:
                    fresh[site], own = step, clients[first[site] : first[site + 1]]
                    costs, taken = cost[first[site] :], share[first[site] : first[site + 1]]
                    gain, amount, load = scratch[2, : len(own)], scratch[3, : len(own)], 0.0
                    for pair in range(len(own)):
                        gain[pair], amount[pair] = costs[pair] - trial[own[pair]], weight[own[pair]]
                        taken[pair] = gain[pair] < 0
                        load += taken[pair] * amount[pair]
                    done += 3 * len(own)
                    if not price[site] and low[site] <= load <= high[site]:
                        continue
                    value, rate = _knapsack(
                        gain, amount, low[site], high[site], relief[site], taken, scratch
                    )
                    done += 12 * len(own)
                    if binary and rate > 0 and not low[site]:
                        value = _binary_knapsack(gain, amount, high[site], taken, value, lists)
                        done += 1000
                    if value + fixed[site] - reduced[site] > 1e-7 * abs(value):
                        stale, reduced[site], price[site] = True, value + fixed[site], rate

        if 0 < outliers < total:
            gain = scratch[2]
            for client in range(count):
                gain[client] = penalty - trial[client]
            part = _knapsack(gain, weight[:count], 0.0, outliers, 0.0, served, scratch)[0]
            bound, size, done = bound + part, size + abs(part), done + 14 * count
        for site in order:
            if chosen[site]:
                bound, size = bound + reduced[site], size + abs(reduced[site])
                own, taken = clients[first[site] : first[site + 1]], share[first[site] :]
                for pair in range(len(own)):
                    served[own[pair]] += taken[pair]
        for row in range(len(row_low)):
            served[count + row] = 0.0
            for entry in range(row_start[row], row_start[row + 1]):
                served[count + row] += row_value[entry] * chosen[row_site[entry]]
        bound -= _ROUNDING * size

        for item in range(len(weight)):
            change[item] = served[item] - average[item] if direction[item] else 0.0
        along, spread = _product(direction, change, metric), _product(change, change, metric)
        # Far from the target the average must forget quickly.
        least = min(max(memory * np.sqrt(room / (abs(target) + 1e-300)), memory / 16), 0.1)
        blend = 1.0 if starting else min(max(along / max(spread, 1e-300), least), spur * least)
        for item in range(len(weight)):
            average[item] += blend * (served[item] - average[item])
        for site in order:
            openness[site] += blend * (chosen[site] - openness[site])
        done += 5 * len(weight)
        if bound > state[BOUND]:
            state[BOUND], state[FAILURES] = bound, 0
            state[PACE] = min(2.0, state[PACE] * (quicker if along < length else 1.0))
            for item in range(len(weight)):
                centre[item] = trial[item]
            for site in order:
                best_price[site], best_reduced[site] = price[site], reduced[site]
                best_chosen[site] = chosen[site] > 0
            if bound > cutoff:
                break
        else:
            state[FAILURES] += 1
            state[PACE] *= _SLOWER if state[FAILURES] % patience == 0 else 1.0
    return done
