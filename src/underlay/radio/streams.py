"""A random stream for each purpose, so that switching one effect on does not move the others."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """The numbers are part of what a seed means: add to them, and never change one."""

    USERS = 0
    TRANSMITTERS = 1
    RECEIVERS = 2
    CLUSTERS = 3
    LINE_OF_SIGHT = 4
    SHADOWING = 5
    FADING = 6
    BLOCK_FADING = 7
    VEHICLES = 8


def stream(seed: int, purpose: Purpose, part: int = 0) -> np.random.Generator:
    """Return the generator that one `part` of a drop uses for one purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), part)))
