"""The seeded families of networks that the benchmarks share."""

import logging

from families import TARGET_GAINS

import underlay

SIZES = [(10, 30, None), (20, 60, 3), (50, 100, 2), (25, 100, 4)]
"""Users, pairs, and the most pairs on a block."""
DIRECTIONS = ("downlink", "uplink")

FADED = {"fading": "rayleigh-per-block", "user_sinr_floor_db": 5, "pair_sinr_floor_db": 5}

logging.getLogger("underlay.radio").setLevel(logging.ERROR)  # Short links are expected here.


def cell(
    users: int, pairs: int, most: int | None, seed: int, **settings: object
) -> underlay.Network:
    """Return the network of the default cell, with some settings changed."""
    return underlay.simulate(
        seed=seed, users=users, pairs=pairs, pairs_per_block=most, **settings
    ).network


def one_band(links: int, side_m: float, seed: int) -> underlay.Network:
    return underlay.simulate("one-band", seed, pairs=links, square_side_m=side_m).network


def target_for(network: underlay.Network, highest_rate: float, seed: int) -> float:
    """Return a rate 30, 70 or 95% of the way from no sharing to the highest, by the seed."""
    share = TARGET_GAINS[seed % len(TARGET_GAINS)]
    return (1 - share) * network.base_rates().sum() + share * highest_rate


def size_name(users: int, pairs: int, most: int | None) -> str:
    return f"{users} × {pairs} ({most or 'any'})"
