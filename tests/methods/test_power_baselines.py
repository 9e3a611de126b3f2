"""The baselines for continuous power, against the published updates as plain loops."""

import math

import numpy as np
import pytest

from underlay import InputError, Network, solve


def heard(gain, noise, p, i):
    return noise[i] + sum(gain[i][j] * p[j] for j in range(len(p)) if j != i)


def wmmse_round(gain, noise, weight, limit, p):
    links, u, m = range(len(p)), [], []
    for i in links:
        signal, unwanted = gain[i][i] * p[i], heard(gain, noise, p, i)
        u.append(math.sqrt(signal) / (signal + unwanted))
        m.append(1 + signal / unwanted)
    harm = [sum(weight[j] * m[j] * u[j] ** 2 * gain[j][i] for j in links) for i in links]
    v = [weight[i] * m[i] * u[i] * math.sqrt(gain[i][i]) / harm[i] for i in links]
    return [min(v[i] ** 2, limit[i]) for i in links]


def fp_round(gain, noise, weight, limit, p):
    links, c, y2 = range(len(p)), [], []
    for i in links:
        signal, unwanted = gain[i][i] * p[i], heard(gain, noise, p, i)
        c.append(weight[i] * (1 + signal / unwanted) * gain[i][i])
        y2.append(c[i] * p[i] / (signal + unwanted) ** 2)
    return [
        min(limit[i], y2[i] * c[i] / sum(y2[j] * gain[j][i] for j in links) ** 2) for i in links
    ]


ROUNDS = {"wmmse": wmmse_round, "fp": fp_round, "full-power": lambda *arguments: arguments[-1]}


def drawn(seed, blocks=(), **settings):
    random = np.random.default_rng(seed)
    gain = random.exponential(size=(*blocks, 5, 5)) * (0.2 + np.eye(5)) * 1e-9
    power, noise, weight = random.uniform(0.5, 2, (3, 5))
    return Network(gain, power, noise * 1e-10, weight=weight, **settings)


def by_loops(method, network, block=0):
    """Return the powers of the block's users, and then of all pairs."""
    users = np.flatnonzero(network.user_blocks == block).tolist()
    links = [*users, *range(network.users, 5)]
    gain = network.gain_by_block[block][np.ix_(links, links)].tolist()
    noise, weight, limit = (
        getattr(network, n)[links].tolist() for n in ("noise", "weight", "power")
    )
    power, kept = limit, len(users) if network.power_control == "continuous-pairs" else 0
    for _ in range(100):
        power = limit[:kept] + ROUNDS[method](gain, noise, weight, limit, power)[kept:]
    return power


@pytest.mark.parametrize("method", ROUNDS)
@pytest.mark.parametrize("rule", ["continuous", "continuous-pairs"])
@pytest.mark.parametrize("seed", range(4))
def test_on_one_block(method, rule, seed):
    network = drawn(seed, user_blocks=[0, 0], power_control=rule)
    result = solve(network, objective="rate", method=method)
    assert result.status == "feasible"
    assert network.links(result)["power"] == pytest.approx(by_loops(method, network), abs=1e-9)
    assert (result.power > 1e-15).all()


@pytest.mark.parametrize("method", ROUNDS)
def test_each_block_is_controlled_by_itself(method):
    network = drawn(0, (2,), user_blocks=[1, 0], blocks_per_pair=None, power_control="continuous")
    result = solve(network, objective="rate", method=method)
    sent = np.zeros(network.shape)
    sent[*result.matching.T] = result.power
    for block, user in enumerate([1, 0]):
        found = [result.user_power[user], *sent[block]]
        assert found == pytest.approx(by_loops(method, network, block), abs=1e-9)


@pytest.mark.parametrize("method", ROUNDS)
def test_a_broken_floor_is_a_miss_that_names_the_link(method):
    network = Network([[1, 1], [1, 1]], 1, 0.1, sinr_floor=2, power_control="continuous")
    result = solve(network, objective="rate", method=method)
    assert (result.status, math.isnan(result.value)) == ("unknown", True)
    assert "pair 0 has an SINR of 0.909091 on block 0, below its floor of 2" in result.reason


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("wmmse", {}, "needs power_control 'continuous'"),
        ("fp", {"power_control": "continuous", "pairs_per_block": 2}, "chooses no blocks"),
        ("full-power", {"exclusive": [[0, 1]]}, "chooses no blocks"),
    ],
)
def test_a_network_that_does_not_suit_is_refused(method, settings, message):
    with pytest.raises(InputError, match=message):
        solve(drawn(0, **settings), objective="rate", method=method)
