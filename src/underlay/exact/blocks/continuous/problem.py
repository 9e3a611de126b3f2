"""The problem as Python states it, and the answer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Bools, Floats
from underlay._common.deadline import Stop


class Problem(NamedTuple):
    """Links on one block. Where each link has a value, one number may stand for all."""

    gain: Floats
    """``gain[receiver, transmitter]``, finite and from 0 up."""
    noise: ArrayLike
    """Above 0."""
    high: ArrayLike
    """The most power, which is finite."""
    low: ArrayLike = 0.0
    """The least power of a member."""
    weight: ArrayLike = 1.0
    """What a nat is worth."""
    sinr_gap: float = 1.0
    cap: ArrayLike = np.inf
    floor: ArrayLike = 0.0
    power_price: ArrayLike = 0.0
    cost: ArrayLike = 0.0
    """Of being a member, of either sign."""
    is_user: ArrayLike = False
    is_required: ArrayLike = False
    """Users are required whatever this says."""
    interference_price: float = 0.0
    most: int | None = None
    """The most members that are not users."""
    conflict: Bools | None = None
    """Links × links. A mark on either side of the diagonal keeps the two apart."""


class Start(NamedTuple):
    """A point to start from. It need not keep the rules."""

    power: Floats
    members: Bools | None = None
    """If left out, the links that send. Required links are members anyway."""


class Solution(NamedTuple):
    value: float
    """Of the best point that was found, even if that is below `known`. With none it is −inf."""
    members: Bools
    power: Floats
    bound: float
    """No point is worth more. It is −inf if there is proven to be none."""
    nodes: int
    is_complete: bool
    """Whether the bound is within the tolerance of the value or of rounding, or at most `known`."""
    stopped: Stop | None = None
    """Set if the time limit or Ctrl-C cut the work short."""
