"""Which whole clients to leave out so as to save the most travel: a 0-1 knapsack."""

import numpy as np

from siting.model.arrays import Floats, Ints, Mask


def most_saved(
    trip: Floats, weight: Ints, room: int, precision: float, most_states: int = 300_000
) -> tuple[Mask, float]:
    """Return who is left out, and how much more a choice may save. `trip` must be falling.

    Dynamic programming over a core that grows both ways from the first client who does not fit.
    A state is dropped once it cannot beat the best by more than `precision`. It gives up after
    `most_states` in all, by default a few hundredths of a second.
    """
    chosen = np.cumsum(weight) <= room
    left = right = int(chosen.sum())
    used = np.array([weight[chosen].sum()])
    saved = np.array([trip[chosen] @ weight[chosen]])
    steps: list[tuple[int, Ints, Mask]] = []
    best = float(saved[0])
    where = (0, 0)
    states = 0
    alive = np.zeros(1, dtype=np.int64)
    while True:
        # Free room is filled at the next trip at best; an excess is shed at the last at least.
        gain = trip[right] if right < len(trip) else 0.0
        hope = saved + (room - used) * np.where(used <= room, gain, trip[max(left, 1) - 1])
        hopeful = (hope > best + precision) & ((used <= room) | (left > 0))
        if not hopeful.any() or states > most_states:
            break
        used = used[hopeful]
        saved = saved[hopeful]
        alive = alive[hopeful]
        if left and (len(steps) % 2 or right == len(trip)):
            client = left - 1
            sign = -1
            left -= 1
        else:
            client = right
            sign = 1
            right += 1
        used = np.append(used, used + sign * weight[client])
        saved = np.append(saved, saved + sign * trip[client] * weight[client])
        order = np.lexsort((-saved, used))
        order = order[np.append(True, saved[order][1:] > np.maximum.accumulate(saved[order])[:-1])]
        steps.append((client, alive[order % len(alive)], order >= len(alive)))
        used = used[order]
        saved = saved[order]
        alive = np.arange(len(order))
        states += len(order) + 500
        last = int(np.searchsorted(used, room, side="right")) - 1
        if last >= 0 and saved[last] > best:
            best = float(saved[last])
            where = (len(steps), last)
    state = where[1]
    for client, parent, flipped in reversed(steps[: where[0]]):
        chosen[client] ^= flipped[state]
        state = parent[state]
    return chosen, float(hope.max(where=hopeful, initial=best + precision)) - best
