"""Good groups of all clusters at once, by tabu search (after Glover). No bound rests on them."""

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.exact.groups.clusters.tables import Tables, Worth

_STEPS = 12  # Twice as many with power levels, since a change of level takes two.
_TENURE = 2, 8


def climb(
    tables: Tables, worth: Worth, start: Floats, rng: np.random.Generator, deadline: Deadline
) -> Floats:
    """Switch one option of each cluster at a time, and return the best groups on the way."""
    on, clusters = start.copy(), np.arange(len(start))
    best, best_rise, rise = start.copy(), np.full(len(on), -np.inf), np.zeros(len(on))
    free_from = np.zeros(on.shape)
    for step in range(_STEPS * min(len(tables.network.power_levels), 2)):
        deadline.check()
        rises = np.where(free_from <= step, _rises(tables, worth, on), -np.inf)
        chosen = rises.argmax(axis=1)
        can_move = rises[clusters, chosen] > -np.inf
        move = clusters[can_move], chosen[can_move]
        on[move] = 1 - on[move]
        free_from[move] = step + rng.integers(*_TENURE, len(move[0]))
        rise[can_move] += rises[move]
        is_better = rise > best_rise
        best[is_better], best_rise[is_better] = on[is_better], rise[is_better]
    return best


def _rises(tables: Tables, worth: Worth, on: Floats) -> Floats:
    """Return what switching each option adds, or minus infinity if that breaks a rule."""
    sign, heard = 1 - 2 * on, tables.heard(on)
    rate, counted = tables.rate(heard), worth.share * on
    rises = sign * (worth.share * (rate - worth.interference_price * heard) + worth.reward)
    if worth.interference_price:
        rises -= sign * worth.interference_price * (counted[:, None, :] @ tables.received)[:, 0]

    # The options that are on, padded with some that are off and so count for nothing.
    members = np.argsort(-on, axis=1, kind="stable")[:, : int(on.sum(axis=1).max())]
    at = np.arange(len(on))[:, None], members
    unwanted = tables.received[at]  # Clusters × members × switches.
    unwanted *= sign[:, None, :]
    unwanted += heard[at][:, :, None]
    unwanted = np.maximum(unwanted, 0.0, out=unwanted)
    unwanted += tables.noise[at][:, :, None]

    is_barred = tables.noise + heard > tables.room
    if tables.network.sinr_floor.any():
        room = np.where(on, tables.room, np.inf)[at]
        is_barred |= (unwanted > room[:, :, None]).any(axis=1)
    if tables.conflicts.any():
        is_barred |= (tables.conflicts[at] & (on[at] > 0)[:, :, None]).any(axis=1)

    gap = tables.network.sinr_gap
    sinr = np.divide(tables.signal[at][:, :, None] / gap, unwanted, out=unwanted)
    nats = np.log1p(np.minimum(sinr, tables.cap[at][:, :, None] / gap, out=sinr), out=sinr)
    rises += ((counted * tables.weight)[at][:, None, :] @ nats)[:, 0]
    rises -= (counted * rate).sum(axis=1, keepdims=True)
    return np.where(is_barred & (on == 0), -np.inf, rises)
