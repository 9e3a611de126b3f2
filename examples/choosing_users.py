"""Vehicles that choose their blocks, as in Liang, Xie, Li, Ding and Yu (2018).

A network's users keep their blocks. So pose them as its first pairs, of which no two may share a
block, and solve with fair=True. `drop` can be a study's generator.
"""

import numpy as np

import underlay

LEAST_SINR = 1e-6  # With continuous power, fair needs a floor on every pair. This one is −60 dB.


def drop(seed, users_choose=True, **settings):
    cell = underlay.simulate("freeway-reuse", seed, **settings)
    if not users_choose:
        return cell
    network = cell.network  # It has each user's gains on every block.
    return underlay.Network(
        network.gain,
        network.power,
        network.noise,
        blocks=network.blocks,
        exclusive=[range(network.users)],
        sinr_floor=np.maximum(network.sinr_floor, LEAST_SINR),
        weight=network.weight,
        bandwidth=network.bandwidth,
        power_control="continuous",
    )


if __name__ == "__main__":
    for users_choose in (False, True):
        model = drop(1, users_choose, users=6, pairs=18)
        for method in ("liang", "exact"):
            result = underlay.solve(model, objective="rate", fair=True, method=method)
            rate = f"{result.sum_rate / 1e6:.1f} Mbit/s" if result.meets_target else result.reason
            print(f"{users_choose=}, {method}: {result.status}, {rate}")
