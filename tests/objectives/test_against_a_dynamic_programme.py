"""The objectives at sizes where the trees branch, against a programme over sets of pairs."""

from collections import Counter

import numpy as np
import pytest
from network_oracles import groups, link_rates

from underlay import Network, simulate, solve
from underlay.exact.groups import tree

CELLS = [
    *((seed, 14, 5, None) for seed in range(3)),
    *((seed, 12, 4, None) for seed in range(3, 6)),
    *((seed, 10, 4, [0, 10]) for seed in range(6, 9)),
]


def cell(seed, pairs, users, levels):
    """A crowded cell whose pairs have much of the power, and some of which are exclusive."""
    more = {"pair_power_levels_dbm": levels, "user_sinr_floor_db": -30, "pair_sinr_floor_db": -30}
    network = simulate("dense-reuse", seed, users=users, pairs=pairs, radius_m=150, **more).network
    changes = {"exclusive": [[0, 1, 2], [2, 5]], "circuit_power": 0.05, "amplifier_loss": 2}
    power = np.append(network.power[:users] / 20, network.power[users:])
    return Network(**network.settings() | changes | {"power": power})


def best_by_set(network, combine, worth, start):
    """Return the best worth for each set of served pairs, and each number of them at full power."""
    sets = np.arange(2**network.pairs)
    has_levels = len(network.power_levels) > 1
    table = np.full((len(sets), 1 + network.pairs * has_levels), -np.inf)
    table[0, 0] = start
    for block in range(network.blocks):
        extended = np.full(table.shape, -np.inf)
        for group, *_ in groups(network, block):
            own = sum(1 << pair for pair, _ in group)
            loud = has_levels * sum(sent == network.power[-1] for _, sent in group)
            others, width = sets[sets & own == 0], table.shape[1] - loud
            found = combine(
                table[others, :width], worth(link_rates(network, block, group)[0].values())
            )
            extended[others | own, loud:] = np.maximum(extended[others | own, loud:], found)
        table = extended
    return table


def rate_and_power(network):
    rate = best_by_set(network, np.add, sum, 0.0)
    served = np.array([each.bit_count() for each in range(len(rate))])[:, None]
    low, loud = network.power_levels[0], np.arange(rate.shape[1])
    power = network.power[: network.users].sum() + network.power[-1] * (
        served * low + loud * (1 - low)
    )
    return rate, power


@pytest.fixture(scope="module")
def check():
    """Check a proof with and without lists. In the end, each objective must have branched."""
    splits, split = Counter(), tree.splits

    def check(network, best, **goal):
        def counted(*arguments):
            splits[goal["objective"]] += 1
            return split(*arguments)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tree, "splits", counted)
            patch.setattr(tree.Lists, "raise_root", lambda *_: None)
            without_lists = solve(network, gap=0, **goal)
        for result in (without_lists, solve(network, gap=0, **goal)):
            assert result.status == "optimal"
            assert result.value == pytest.approx(best, rel=1e-11, abs=0)

    yield check
    assert splits.keys() == {"power", "efficiency", "max-min"}


@pytest.mark.parametrize("arguments", CELLS, ids=str)
def test_all_three(arguments, check):
    network = cell(*arguments)
    rate, power = rate_and_power(network)
    efficiency = rate / (2 * power + 0.05)
    for target in rate.max() * np.array([0, 0.9, 0.99]):
        check(network, power[rate >= target].min(), objective="power", target=target)
        check(network, efficiency[rate >= target].max(), objective="efficiency", target=target)
    if rate[-1].max() > 0:
        check(network, efficiency[-1].max(), objective="efficiency", fair=True)
    least = best_by_set(network, np.minimum, min, np.inf)[-1].max()
    check(network, max(least, 0), objective="max-min")
