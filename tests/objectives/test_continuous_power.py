"""Every objective at continuous power, against sampled powers and known answers."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import TOTALS, link_rates

from underlay import Network, solve
from underlay.model.allocation import Allocation

OPTIMISED = dict(
    zip(("rate", "interference", "power", "efficiency", "max-min"), TOTALS, strict=True)
)
GAP = 1e-4


def random_network(rng):
    """Up to three pairs and two blocks, with weak links, caps and floors that bind."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    blocks, pairs = one_of(1, 1, 2), one_of(0, 1, 2, 2, 3, 3)
    user_blocks = one_of((), range(blocks), range(blocks), [0, 0]) if pairs else [0, 0, blocks - 1]
    links = len(user_blocks) + pairs
    shape = one_of((links, links), (blocks, links, links))
    gain = one_of(rng.exponential(1, shape), 10 ** rng.uniform(-4, 0, shape))
    gain = gain + np.eye(links) * one_of(0, 1, 8)
    gain_unit, power_unit = 10.0 ** rng.integers(-15, 1), 10.0 ** rng.integers(-6, 6)
    return Network(
        gain * gain_unit,
        one_of(1, rng.uniform(0.2, 2, links)) * power_unit,
        one_of(1, 0.1, 1e-3) * gain_unit * power_unit,
        user_blocks=user_blocks,
        blocks=blocks,
        pairs_per_block=one_of(None, None, 1, 2),
        sinr_floor=one_of(0, 0, 0.5, rng.uniform(0, 3, links)),
        sinr_gap=one_of(1, 4),
        sinr_cap=one_of(math.inf, math.inf, 3, rng.choice([5, 100], links)),
        bandwidth=one_of(1, 180e3),
        weight=one_of(1, 1, rng.random(links), rng.integers(0, 3, links)),
        power_control=one_of("continuous", "continuous-pairs"),
        exclusive=one_of((), (), [range(min(pairs, 2))]),
        amplifier_loss=one_of(1, 2.5),
        circuit_power=one_of(0.1, 5) * power_unit,
    )


def totals_at(network, rows, user_power):
    """Return the totals of (block, pair, power) rows, or None if they break a rule."""
    rates, interference = {}, 0.0
    for block in range(network.blocks):
        group = [(pair, sent) for own, pair, sent in rows if own == block]
        found = link_rates(network, block, group, user_power)
        if found is None or len(group) > network.most_on_a_block:
            return None
        rates, interference = rates | found[0], interference + found[1]
    power, rate = sum(user_power) + sum(row[2] for row in rows), sum(rates.values())
    least = min((rates.get(link, 0) for link in network.weight.nonzero()[0]), default=0)
    totals = rate, interference, power, rate / network.consumed(power), least
    return dict(zip(TOTALS, totals, strict=True))


def samples(network, fair, rng, near=None):
    """Yield the totals of lawful allocations at random powers, and at powers near a result's."""
    users = network.users
    places = itertools.product(range(-(not fair), network.blocks), repeat=network.pairs)
    for blocks, _ in itertools.product(places, range(25)):
        size = len(network.power)
        share = rng.choice([np.ones(size), rng.random(size), 10 ** rng.uniform(-4, 0, size)])
        power = network.power * np.where(rng.random(size) < 0.3, 1, share)
        if near is not None and rng.random() < 0.5:
            step = 10 ** rng.uniform(-3, 0) * rng.standard_normal(size)
            power = np.minimum(np.where(near > 0, near, power) * np.exp(step), network.power)
        user_power = (power if network.chooses_user_power else network.power)[:users]
        rows = [
            (block, pair, power[users + pair]) for pair, block in enumerate(blocks) if block >= 0
        ]
        matching = np.array([row[:2] for row in rows], int).reshape(-1, 2)
        allocation = Allocation(matching, np.array([row[2] for row in rows]), user_power)
        if (totals := totals_at(network, rows, user_power)) and not network.violations(allocation):
            yield totals


@pytest.mark.parametrize("objective", OPTIMISED)
@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_no_powers_beat_a_bound(objective, seed):
    rng = np.random.default_rng(seed)
    network, name = random_network(rng), OPTIMISED[objective]
    fair = bool(network.sinr_floor.all() and rng.random() < 0.4)
    goal, some = {"objective": objective, "fair": fair}, list(samples(network, fair, rng))
    if some and objective != "max-min" and (objective == "interference" or rng.random() < 0.5):
        limit = some[rng.integers(len(some))]
        goal |= (
            {"budget": limit["interference"]}
            if objective == "rate"
            else {"target": limit["sum_rate"]}
        )
    elif objective == "interference":
        goal["target"] = 0
    result = solve(network, gap=GAP, time_limit=20, **goal)
    assert result.status in ("optimal", "infeasible")
    near = None
    if result.meets_target:
        rows = [(*row, sent) for row, sent in zip(result.matching, result.power, strict=True)]
        own = {key: getattr(result, key) for key in TOTALS}
        assert totals_at(network, rows, result.user_power) == pytest.approx(own, rel=1e-9, abs=0)
        near = network.links(result)["power"]
    for each in (*some, *samples(network, fair, rng, near)):
        if each["sum_rate"] >= result.target and each["interference"] <= result.budget:
            assert result.goal.sign * (each[name] - result.bound) >= -1e-11 * each[name]
