"""From the arguments of `Network` to checked arrays and numbers."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from underlay._common.arguments import non_negative, plain_name, whole_number
from underlay._common.arrays import Bools, Floats, Ints, as_floats, frozen, place_of, single_value
from underlay.errors import InputError, listing, suggestion
from underlay.model.checks import check_range

MOST_LINKS = 4_000
MOST_PAIRS = 2_000
MOST_BLOCKS = 2_000
MOST_LEVELS = 32
MOST_GAINS = 250_000_000
MOST_CHOICES = 2_000_000
"""Of blocks × pairs × power levels."""
MOST_CROSSINGS = 64_000_000
"""Of users × pairs × power levels, which one step of a search may have to look at."""

MOST_CONTINUOUS_USERS = 1_000
"""On one block, if their power is chosen. Their floors are one linear system."""

POWER_CONTROLS = ("fixed", "continuous", "continuous-pairs")

LARGEST = 1e100
"""Of any number, and of a received power over the noise. Products of two must not overflow."""

_IF_NEGATIVE = "All values are linear: if it is in dB or dBm, convert it."


def check_size(users: int, pairs: int, blocks: int, levels: int = 1, layers: int = 1) -> None:
    """Refuse a network that is too large, before anything is allocated for it.

    `layers` is the number of gain matrices: 1, or one for each block.
    """
    links = users + pairs
    for what, size, most in (
        ("links", links, MOST_LINKS),
        ("pairs", pairs, MOST_PAIRS),
        ("blocks", blocks, MOST_BLOCKS),
        ("power levels", levels, MOST_LEVELS),
        ("gains", layers * links**2, MOST_GAINS),
        ("blocks × pairs × power levels", blocks * pairs * levels, MOST_CHOICES),
        ("users × pairs × power levels", users * pairs * levels, MOST_CROSSINGS),
    ):
        if size > most:
            raise InputError(
                f"The network is too large: it has {size:,} {what}, of at most {most:,}."
            )


def gain_array(values: Any) -> Floats:
    """Return a copy of the gains, as links × links or blocks × links × links."""
    if hasattr(values, "shape"):
        _check_gain_shape(tuple(values.shape))
    gain = as_floats("gain", values)
    gain = np.empty((0, 0)) if gain.shape == (0,) else gain
    _check_gain_shape(gain.shape)
    if 20 < check_range("gain", gain, _IF_NEGATIVE, LARGEST) < 400:
        _refuse_losses_in_db(gain if gain.ndim == 2 else gain[0])
    return gain


def looks_like_losses(gain: Floats) -> bool:
    """Whether linear gains look as only losses in dB do: over 20, and lowest on the diagonal.

    Zeros do not count, since they may stand for no path.
    """
    first = gain.reshape(-1, *gain.shape[-2:])[0]
    crossing = first[~np.eye(len(first), dtype=np.bool_) & (first != 0)]
    return bool(
        crossing.size and crossing.min() > 20 and np.median(first.diagonal()) < np.median(crossing)
    )


def for_each_link(name: str, values: Any, links: int, *, above_zero: bool = False) -> Floats:
    """Return one number, or one for each link, as a vector."""
    array = as_floats(name, values)
    check_range(name, array, _IF_NEGATIVE, LARGEST)
    if above_zero and not array.all():
        raise InputError(f"{place_of(name, array == 0)} is 0; it must be above zero.")
    if array.size == 1:
        return np.full(links, array.item())
    if array.shape not in ((links,), (links, 1), (1, links)):
        raise InputError(
            f"{name} must be one number, or one for each of the {links} links with the users "
            f"first, but has shape {array.shape}."
        )
    return array.flatten()


def users_blocks(values: Any, links: int) -> Ints:
    array = as_floats("user_blocks", values)
    if sum(side > 1 for side in array.shape) > 1 or not array.ndim:
        raise InputError(
            f"user_blocks must list a block for each user, but has shape {array.shape}. "
            "One cell has user_blocks=range(users)."
        )
    array = array.ravel()
    if (faulty := ~((array >= 0) & (array < 2**53) & (array == np.floor(array)))).any():
        place = place_of("user_blocks", faulty)
        raise InputError(f"{place} is {array[faulty][0]:g}; a block is a whole number, from 0.")
    if len(array) > links:
        raise InputError(f"user_blocks has {len(array)} users, but gain has only {links} links.")
    return array.astype(np.int64)


def block_count(blocks: Any, gain: Floats, user_blocks: Ints) -> int:
    """Return the number of blocks, on which `blocks`, the gains and the users must agree."""
    needed = int(user_blocks.max(initial=0)) + 1
    count = needed if blocks is None else whole_number("blocks", blocks, 1)
    if gain.ndim == 3:
        if blocks is not None and count != len(gain):
            raise InputError(f"blocks is {count}, but gain has a matrix for each of {len(gain)}.")
        count = len(gain)
    if needed > count:
        raise InputError(
            f"user_blocks has the block {needed - 1}, but there are {count}, counted from 0."
        )
    return count


def levels(values: Any) -> tuple[float, ...]:
    """Return the power levels, from the lowest up."""
    array = as_floats("power_levels", sorted(values) if isinstance(values, set) else values).ravel()
    check_range("power_levels", array, _IF_NEGATIVE, LARGEST)
    if not array.size or not array.all():
        raise InputError(
            "power_levels must hold numbers above zero. A pair that is in no row sends nothing."
        )
    if len(np.unique(array)) < len(array):
        raise InputError(f"power_levels has a level twice: {array.tolist()}.")
    return tuple(sorted(array.tolist()))


def limit(name: str, value: Any) -> int | None:
    """Return a limit, or None. Infinity stands for None in files, which cannot hold that."""
    is_lifted = value is None or np.array_equal(single_value(value), math.inf)
    return None if is_lifted else whole_number(name, value, 1)


def caps(values: Any, links: int) -> float | Floats:
    """Return one cap for all links, or a vector with one for each. Infinity is no cap."""
    if np.isscalar(value := single_value(values)) or value is None:
        return positive("sinr_cap", value, finite=False)
    array = as_floats("sinr_cap", values)
    vector = for_each_link("sinr_cap", np.where(array == math.inf, 1.0, array), links)
    if (faulty := vector < 1 / LARGEST).any():
        positive(place_of("sinr_cap", faulty), vector[faulty][0])
    return frozen(np.where(array.ravel() == math.inf, math.inf, vector))


def power_control(value: Any, power_levels: tuple[float, ...], user_blocks: Ints) -> str:
    name = plain_name(value)
    if name not in POWER_CONTROLS:
        raise InputError(
            f"power_control is {value!r}; for a network it must be one of "
            f"{listing(POWER_CONTROLS)}.{suggestion(name, POWER_CONTROLS)}"
        )
    if name != "fixed" and power_levels != (1,):
        raise InputError(
            f"power_levels {list(power_levels)} cannot go with power_control {name!r}, under which "
            "a pair sends anything up to its power. Leave one of them out."
        )
    if (
        name == "continuous"
        and (most := np.bincount(user_blocks).max(initial=0)) > MOST_CONTINUOUS_USERS
    ):
        raise InputError(
            f"The network is too large for continuous power: it has {most:,} users on one block, "
            f"of at most {MOST_CONTINUOUS_USERS:,}."
        )
    return name


def exclusive(lists: Any, pairs: int) -> tuple[tuple[int, ...], ...]:
    """Return lists of different pairs. A matrix of booleans has a row for each list."""
    form = "exclusive must hold lists of pairs, counted from 0, such as [[0, 1], [2, 3, 4]]"
    if isinstance(lists, str) or not isinstance(lists, Iterable):
        raise InputError(f"{form}, but is {lists!r}.")
    checked = []
    for at, each in enumerate(lists):
        name = f"exclusive[{at}]"
        if isinstance(each, str) or not isinstance(each, Iterable):
            raise InputError(f"{form}, but {name} is {each}.")
        is_mask = getattr(each, "dtype", None) == np.bool_ and len(list(each)) == pairs
        members = as_floats(name, np.flatnonzero(each) if is_mask else list(each))  # type: ignore[arg-type]
        if members.ndim != 1:
            raise InputError(f"{form}, but {name} has shape {members.shape}.")
        if (faulty := ~((members >= 0) & (members < pairs) & (members == members.round()))).any():
            raise InputError(
                f"{place_of(name, faulty)} is {members[faulty][0]:g}, which is no index, counted "
                f"from 0, into {pairs} pairs."
            )
        if (times := np.bincount(members.astype(np.int64))).max(initial=0) > 1:
            raise InputError(f"{name} has the pair {times.argmax()} more than once.")
        if len(members):
            checked.append(tuple(map(int, members)))
    return tuple(checked)


def membership(lists: tuple[tuple[int, ...], ...], pairs: int) -> Bools:
    """Return exclusive lists as a matrix with a row for each, which a file can hold."""
    matrix = np.zeros((len(lists), pairs), np.bool_)
    for row, members in zip(matrix, lists, strict=True):
        row[list(members)] = True
    return matrix


def check_span(gain: Floats, power: Floats, noise: Floats, sinr_gap: float) -> None:
    highest_gain, sent = float(gain.max(initial=0.0)), float(power.max(initial=0.0))
    quietest = float(noise.min(initial=1.0)) * min(1.0, sinr_gap)
    if quietest < 1 / LARGEST or highest_gain * sent > LARGEST * min(quietest, 1):
        raise InputError(
            f"A gain of {highest_gain:g} at a power of {sent:g}, over a noise of "
            f"{noise.min():g}, spans too many orders of magnitude."
        )


def bounded(name: str, value: Any) -> float:
    """Return a number from zero up to the largest."""
    number = non_negative(name, value)
    return number and positive(name, number)


def positive(name: str, value: Any, *, finite: bool = True) -> float:
    number = non_negative(name, value, finite=finite)
    if not (1 / LARGEST <= number <= LARGEST or number == math.inf):
        raise InputError(f"{name} is {number:g}; it must be from {1 / LARGEST:g} to {LARGEST:g}.")
    return number


def _check_gain_shape(shape: tuple[int, ...]) -> None:
    if shape == (0,):
        return
    if len(shape) not in (2, 3) or shape[-1] != shape[-2] or (len(shape) == 3 and not shape[0]):
        hint = " Put the blocks first." if len(shape) == 3 and shape[0] == shape[1] else ""
        raise InputError(
            f"gain must be links × links, or blocks × links × links, but has shape {shape}.{hint}"
        )
    layers = shape[0] if len(shape) == 3 else 1
    check_size(shape[-1], 0, layers, layers=layers)


def _refuse_losses_in_db(gain: Floats) -> None:
    if gain.diagonal().min() > 20 and looks_like_losses(gain):
        raise InputError(
            f"gain runs from {gain.min():g} to {gain.max():g}, and is lowest on the links' own "
            "paths, so it looks like losses in dB. Give 10 ** (-loss / 10). If these are linear "
            "gains, divide them and the noise by 1,000."
        )
