"""The allocation problem: what each sharing yields and what it costs."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Bools, Floats, Ids, Ints, as_floats, frozen, place_of
from underlay._labelled import frames
from underlay.errors import InputError
from underlay.model.allocation import Allocation, Evaluation, LinkTotals, least_of
from underlay.model.base import LEAST_RADIO_RATE, Model
from underlay.model.checks import LARGEST, check_range, checked_ids, highest_entry

_IF_A_MARK = "To forbid that sharing, give it any rate, and make `allowed` false there."


class Totals(NamedTuple):
    sum_rate: float
    interference: float


class Problem(Model):
    """The one-to-one problem: which pair should reuse which user's resource block?

    Let x[c, d] be 1 if user c shares its block with pair d, and otherwise 0. Each user and each
    pair is in at most one sharing. An allocation x has::

        sum rate     = Σ base_rate[c] + Σ x[c, d] · (sum_rate[c, d] − base_rate[c])
        interference = Σ x[c, d] · interference[c, d]

    Any linear units will do, and the allocation does not depend on them. The command line takes
    them as bit/s and watts. For several pairs on a block, use a `Network`.

    Arrays may be lists, NumPy arrays, data frames or sparse matrices, with values from 0 to 1e300.
    Data frames are aligned by their labels, which become the ids. A problem is immutable. It holds
    its own copy of each argument, as an attribute of the same name.

    Parameters
    ----------
    sum_rate
        Users × pairs: the rate of the user and the pair together when they share.
    interference
        Users × pairs, or one number for all: the interference that a sharing causes. Infinity
        forbids the sharing. If left out, every sharing counts 1.
    base_rate
        Each user's rate when it shares with no pair, or one number for all. If left out, zeros.
    allowed
        Users × pairs: false where a sharing is forbidden. If left out, all are allowed.
    user_ids, pair_ids
        Names to show in messages and written allocations. If left out, the indices from 0.

    Raises
    ------
    InputError
        If a value is negative or not a number, or the shapes disagree.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem(
    ...     sum_rate=[[5e6, 1e6], [4e6, 3e6]],
    ...     interference=[[2e-12, 1e-12], [1e-12, 3e-12]],
    ...     base_rate=[1e6, 2e6],
    ... )
    >>> problem.users, problem.pairs
    (2, 2)
    >>> underlay.solve(problem, target="7Mbps").matching.tolist()
    [[0, 0]]
    """

    __slots__ = (
        "_highest_rate",
        "_is_uniform",
        "allowed",
        "base_rate",
        "base_sum_rate",
        "interference",
        "pair_ids",
        "sum_rate",
        "user_ids",
    )

    sum_rate: Floats
    interference: Floats
    base_rate: Floats
    allowed: Bools
    """False where the given mask or an infinite interference forbids the sharing."""
    base_sum_rate: float
    """The sum rate with no sharing."""
    _highest_rate: float
    _is_uniform: bool | None

    def __init__(
        self,
        sum_rate: ArrayLike,
        interference: ArrayLike | None = None,
        base_rate: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        *,
        user_ids: Iterable[str | int] | None = None,
        pair_ids: Iterable[str | int] | None = None,
    ) -> None:
        given = sum_rate, interference, base_rate, allowed
        if any(map(frames.is_labelled, given)):
            arrays, user_ids, pair_ids = frames.aligned_matrices(given, user_ids, pair_ids)
            sum_rate, interference, base_rate, allowed = arrays
        rates, highest = _sum_rate(sum_rate)
        users, pairs = rates.shape
        costs, is_finite = _interference(1.0 if interference is None else interference, rates.shape)
        mask = np.ones(rates.shape, np.bool_) if allowed is None else _mask(allowed, rates.shape)
        if not is_finite:
            mask &= costs != np.inf
        alone, highest_alone = _base_rate(base_rate, users)

        store = partial(object.__setattr__, self)
        store("sum_rate", frozen(rates))
        store("interference", frozen(costs))
        store("base_rate", frozen(alone))
        store("base_sum_rate", 0.0 if base_rate is None else math.fsum(alone.tolist()))
        store("_highest_rate", max(highest, highest_alone))
        store("_is_uniform", None)
        store("allowed", frozen(mask))
        store("user_ids", checked_ids("user_ids", user_ids, users, "sum_rate"))
        store("pair_ids", checked_ids("pair_ids", pair_ids, pairs, "sum_rate"))

    @property
    def rate_gain(self) -> Floats:
        """Users × pairs, ``sum_rate − base_rate``. Each access computes a new array."""
        return self.sum_rate - self.base_rate[:, None]

    @property
    def is_uniform(self) -> bool:
        """Whether every allowed sharing causes the same interference."""
        if self._is_uniform is None:
            object.__setattr__(self, "_is_uniform", self._has_one_interference())
        return bool(self._is_uniform)

    def _has_one_interference(self) -> bool:
        if not any(self.interference.strides):
            return True
        for users in (slice(1), slice(8), slice(None)):  # The first user usually settles it.
            costs = self.interference[users][self.allowed[users]]
            if len(costs) and (costs.item(0) != costs.item(-1) or np.ptp(costs)):
                return False
        return True

    @property
    def row_ids(self) -> dict[str, Ids]:
        return {"user": self.user_ids, "pair": self.pair_ids}

    @property
    def has_radio_rates(self) -> bool:
        return self._highest_rate >= LEAST_RADIO_RATE

    def violations(self, allocation: Allocation) -> list[str]:
        matching = allocation.matching
        users, pairs = columns = matching.T.tolist()
        is_allowed = self.allowed[matching[:, 0], matching[:, 1]]
        if len(set(users)) == len(set(pairs)) == len(users) and all(is_allowed.tolist()):
            return []
        return [
            f"{kind} {ids[each]} is in {times} sharings"
            for (kind, ids), indices in zip(self.row_ids.items(), columns, strict=True)
            for each, times in sorted(Counter(indices).items())
            if times > 1
        ] + [
            f"user {self.user_ids[user]} may not share with pair {self.pair_ids[pair]}"
            for user, pair in matching[~is_allowed].tolist()
        ]

    def evaluate(self, allocation: Allocation) -> Evaluation:
        """Each sum has a single rounding."""
        matching = allocation.matching
        users, pairs = matching[:, 0], matching[:, 1]
        rates = self.sum_rate[users, pairs]
        if self.base_sum_rate:
            shared, rates = rates, self.base_rate.copy()
            rates[users] = shared
        costs = self.interference[users, pairs]
        link_totals = partial(self._link_totals, matching, rates)
        return Evaluation(math.fsum(rates.tolist()), math.fsum(costs.tolist()), link_totals)

    def totals(self, matching: Ints) -> Totals:
        """Add up a matching's sum rate and interference."""
        found = self.evaluate(Allocation(matching))
        return Totals(found.sum_rate, found.interference)

    def least_rates(self) -> tuple[Floats, Floats, Floats]:
        """Return the least rate that counts: in each sharing, of each user alone, and of each
        unserved pair. Here a user's block counts as one link, and infinity marks what does not.
        """
        return self.sum_rate, self.base_rate, np.full(self.pairs, math.inf)

    def _link_totals(self, matching: Ints, rates: Floats) -> LinkTotals:
        """`rates` has each user's block, but for those that are alone with no base rate."""
        return LinkTotals(least_of(rates) if len(rates) == len(self.base_rate) else 0.0)

    def figures(self, allocation: Allocation) -> dict[str, Floats]:
        users, pairs = allocation.matching.T
        return {
            "sum_rate": self.sum_rate[users, pairs],
            "interference": self.interference[users, pairs],
            "base_rate": self.base_rate[users],
        }

    def arrays(self) -> dict[str, Any]:
        names = ("sum_rate", "interference", "base_rate", "allowed")
        return {name: getattr(self, name) for name in names}

    def interference_of_serving_all(self) -> float:
        """Return the sum of each pair's least interference."""
        where = True if self.allowed.all() else self.allowed
        return math.fsum(self.interference.min(axis=0, initial=np.inf, where=where).tolist())

    def least_positive_rate(self) -> float:
        both = self.sum_rate, self.base_rate
        return float(min(rates.min(initial=np.inf, where=rates > 0) for rates in both))

    def __reduce__(self) -> tuple[Any, ...]:
        named = partial(Problem, user_ids=self.user_ids, pair_ids=self.pair_ids)
        return named, (self.sum_rate, self.interference, self.base_rate, self.allowed)

    def __repr__(self) -> str:
        return f"<Problem: {self.users} users × {self.pairs} pairs>"


def _sum_rate(values: ArrayLike) -> tuple[Floats, float]:
    rates = as_floats("sum_rate", values)
    if rates.shape == (0,):
        rates = np.empty((0, 0))
    if rates.ndim != 2:
        raise InputError(f"sum_rate must be a users × pairs matrix, but has shape {rates.shape}.")
    return rates, check_range("sum_rate", rates, _IF_A_MARK, if_nan=_IF_A_MARK)


def _interference(values: ArrayLike, shape: tuple[int, ...]) -> tuple[Floats, bool]:
    """Return the interference matrix, and whether all of it is known to be finite."""
    costs = as_floats("interference", values)
    costs = np.array(costs.item()) if costs.size == 1 else _shaped("interference", costs, shape)
    if not (is_finite := highest_entry(costs) <= LARGEST):
        hint = "If it is in dBm, convert it to watts."
        check_range("interference", np.where(costs == np.inf, 0.0, costs), hint)
    if not costs.ndim:
        costs = np.ndarray(shape, np.float64, frozen(costs), strides=(0, 0))
    return costs, is_finite


def _base_rate(values: ArrayLike | None, users: int) -> tuple[Floats, float]:
    if values is None:
        return np.zeros(users), 0.0
    rates = as_floats("base_rate", values)
    highest = check_range("base_rate", rates)
    if rates.size == 1:
        return np.full(users, rates.item()), highest
    if rates.shape not in ((users,), (users, 1), (1, users)):
        raise InputError(
            f"base_rate needs one value for each of the {users} users, but has shape {rates.shape}."
        )
    return rates.flatten(), highest


def _mask(values: ArrayLike, shape: tuple[int, ...]) -> Bools:
    if type(values) is np.ndarray and values.dtype == np.bool_:
        return _shaped("allowed", values.copy(), shape)  # type: ignore[no-any-return]
    numbers = _shaped("allowed", as_floats("allowed", values), shape)
    mask: Bools = numbers == 1
    faulty = ~mask & (numbers != 0)
    if faulty.any():
        place = place_of("allowed", faulty)
        raise InputError(f"{place} is {numbers[faulty][0]:g}; it must be true or false (1 or 0).")
    return mask


def _shaped(name: str, array: Any, shape: tuple[int, ...]) -> Any:
    if array.shape == shape:
        return array
    if array.shape == (0,) and 0 in shape:
        return array.reshape(shape)
    hint = " It may need transposing." if array.shape == shape[::-1] else ""
    raise InputError(
        f"{name} has shape {array.shape}, but sum_rate has shape {shape} (users × pairs).{hint}"
    )
