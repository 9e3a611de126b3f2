"""The random instances of Saha's thesis, section 5.2."""

import numpy as np

from underlay._common.arguments import non_negative, whole_number
from underlay.errors import InputError
from underlay.model.problem import Problem
from underlay.radio.sizes import check_size, row_chunks

_HIGHEST_RATE = 50


def random_problem(users: int, pairs: int, delta: float = 0.4, seed: int = 0) -> Problem:
    """Return a problem whose sum rates are uniform in 0–50, or zero with probability `delta`.

    Interference is uniform and base rates are zero. With the same seed, a larger `delta` only
    turns more of the same rates to zero.
    """
    users, pairs = whole_number("users", users), whole_number("pairs", pairs)
    check_size(users, pairs)
    if non_negative("delta", delta) > 1:
        raise InputError(f"delta is {delta:g}; it is a probability, so it must be from 0 to 1.")
    generator = np.random.default_rng(whole_number("seed", seed))
    rates = generator.uniform(0, _HIGHEST_RATE, (users, pairs))
    for rows in row_chunks(users, pairs):
        rates[rows] *= generator.random(rates[rows].shape) >= delta
    return Problem(rates)
