"""A baseline: the best-first search of mixed monotonic programming, for the sum rate.

It is written after Matthiesen, Hellings, Jorswieck and Utschick (IEEE Trans. Signal Processing 68,
2020). In a box of powers, no link does better than with its own power at the upper corner and the
others' at the lower. The box with the highest such bound is halved along its longest side, and the
lower corners are the points that are tried.
"""

import math

import numba
import numpy as np


@numba.njit(cache=True)
def _rate(gain, noise, own, others):
    product = 1.0
    for link in range(len(gain)):
        heard = noise
        for other in range(len(gain)):
            heard += gain[link, other] * others[other] if other != link else 0.0
        product *= 1 + gain[link, link] * own[link] / heard
    return math.log2(product)


@numba.njit(cache=True)
def _push(keys, slots, count, key):
    """Add the first free slot, which is listed just behind the heap."""
    place, slot = count, slots[count]
    while place > 0 and keys[(place - 1) // 2] < key:
        keys[place], slots[place] = keys[(place - 1) // 2], slots[(place - 1) // 2]
        place = (place - 1) // 2
    keys[place], slots[place] = key, slot


@numba.njit(cache=True)
def _pop(keys, slots, count):
    first, key, slot, place = slots[0], keys[count - 1], slots[count - 1], 0
    while 2 * place + 1 < count - 1:
        child = 2 * place + 1
        child += child + 1 < count - 1 and keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[place], slots[place], place = keys[child], slots[child], child
    keys[place], slots[place] = key, slot
    slots[count - 1] = first
    return first


@numba.njit(cache=True)
def search(gain, noise, tolerance, most_boxes):
    """Return the sum rate in bits for powers up to 1, the iterations, and whether it finished.

    It stops unfinished once `most_boxes` wait. Single precision holds their corners exactly.
    """
    links = len(gain)
    keys, slots = np.empty(most_boxes), np.empty(most_boxes, np.int32)
    boxes, box = np.empty((most_boxes, 2, links), np.float32), np.empty((2, links))
    low, high = box[0], box[1]
    boxes[0, 0], boxes[0, 1], keys[0], slots[0] = 0, 1, math.inf, 0
    best, iterations, count, used = 0.0, 1, 1, 1  # The authors count the last test too.
    while count and keys[0] > best + tolerance:
        if count + 1 >= most_boxes:
            return best, iterations, False
        slot, count, iterations, side = _pop(keys, slots, count), count - 1, iterations + 1, 0
        for link in range(links):
            low[link], high[link] = boxes[slot, 0, link], boxes[slot, 1, link]
            side = link if high[link] - low[link] > high[side] - low[side] else side
        bottom, middle, top = low[side], (low[side] + high[side]) / 2, high[side]
        for is_upper in (False, True):
            low[side], high[side] = (middle, top) if is_upper else (bottom, middle)
            bound = _rate(gain, noise, high, low)
            if bound <= best + tolerance:
                continue
            if is_upper:
                best = max(best, _rate(gain, noise, low, low))
            if count == used:
                slots[count], used = used, used + 1
            for link in range(links):
                boxes[slots[count], 0, link], boxes[slots[count], 1, link] = low[link], high[link]
            _push(keys, slots, count, bound)
            count += 1
    return best, iterations, True
