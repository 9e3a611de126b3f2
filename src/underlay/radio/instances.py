"""The random instances of Saha's thesis, section 5.2."""

import numpy as np

from underlay._common.arguments import non_negative, whole_number
from underlay.errors import InputError
from underlay.model.problem import Problem
from underlay.radio.sizes import check_size, row_chunks

_HIGHEST_RATE = 50


def random_problem(users: int, pairs: int, delta: float = 0.4, seed: int = 0) -> Problem:
    """Draw a random problem as in section 5.2 of Saha's thesis.

    Its values have no unit::

        sum_rate[c, d] = 0 with probability delta, and otherwise uniform from 0 to 50
        interference[c, d] = 1,  base_rate[c] = 0

    Parameters
    ----------
    users, pairs
        The numbers of users and of pairs.
    delta
        The probability that a sum rate is 0. With the same seed, a larger `delta` only turns more
        of the same rates to 0.
    seed
        Any whole number from 0 up.

    Returns
    -------
    Problem
        The same arguments always give the same problem.

    Examples
    --------
    >>> import underlay
    >>> underlay.random_problem(users=6, pairs=4, seed=1)
    <Problem: 6 users × 4 pairs>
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
