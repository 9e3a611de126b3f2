"""Small networks that mix all the rules, and their answers from the definitions alone."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from underlay import Network

TOTALS = ("sum_rate", "interference", "total_power", "efficiency", "min_rate")


def link_rates(network, block, group, user_power=None):
    """Return each link's rate, and the interference, of (pair, power) on a block.

    It is None if that breaks a floor or has two exclusive pairs.
    """
    gain = network.gain if network.gain.ndim == 2 else network.gain[block]
    caps = np.broadcast_to(network.sinr_cap, len(gain))
    users = [user for user, own in enumerate(network.user_blocks) if own == block]
    sent = {user: (network.power if user_power is None else user_power)[user] for user in users}
    sent |= {network.users + pair: power for pair, power in group}
    if any(len({pair for pair, _ in group} & {*pairs}) > 1 for pairs in network.exclusive):
        return None
    rates, interference = {}, 0.0
    for link in sent:
        heard = {other: gain[link, other] * sent[other] for other in sent if other != link}
        sinr = gain[link, link] * sent[link] / (network.noise[link] + sum(heard.values()))
        if group and sinr < network.sinr_floor[link] * (1 - 1e-12):
            return None
        bits = math.log1p(min(sinr, caps[link]) / network.sinr_gap) / math.log(2)
        rates[link] = network.weight[link] * network.bandwidth * bits
        interference += sum(heard[other] for other in heard if max(link, other) >= network.users)
    return rates, interference


def on_block(network, block, group):
    """Return the rate and the interference of (pair, power) on a block, or None if unlawful."""
    found = link_rates(network, block, group)
    return found and (sum(found[0].values()), found[1])


def groups(network, block):
    """Yield each lawful group of a block, as (pair, power), with its rate and interference."""
    for size in range(min(network.pairs_per_block or math.inf, network.pairs) + 1):
        for pairs in combinations(range(network.pairs), size):
            for levels in product(network.power_levels, repeat=size):
                sent = [network.power[network.users + pair] for pair in pairs]
                group = [(pairs[k], sent[k] * levels[k]) for k in range(size)]
                if totals := on_block(network, block, group):
                    yield group, *totals


def outcomes(network, fair=False):
    """Return (sum rate, interference) for every allocation."""
    partial = [((0,) * network.pairs, 0.0, 0.0)]
    for block in range(network.blocks):
        extended = []
        for group, rate, cost in groups(network, block):
            for load, rate_so_far, cost_so_far in partial:
                load = list(load)
                for pair, _ in group:
                    load[pair] += 1
                if max(load, default=0) <= (network.blocks_per_pair or math.inf):
                    extended.append((load, rate_so_far + rate, cost_so_far + cost))
        partial = extended
    return [(rate, cost) for load, rate, cost in partial if all(load) or not fair]


def all_totals(network, fair=False):
    """Return every total of every allocation, under a result's names for them."""
    partial = [({}, [], 0.0)]
    for block in range(network.blocks):
        extended = []
        for group, *_ in groups(network, block):
            rates, cost = link_rates(network, block, group)
            for rates_so_far, rows, cost_so_far in partial:
                load = Counter(pair for pair, _ in rows + group)
                if max(load.values(), default=0) <= (network.blocks_per_pair or math.inf):
                    both = rates_so_far | {k: rates_so_far.get(k, 0) + v for k, v in rates.items()}
                    extended.append((both, rows + group, cost_so_far + cost))
        partial = extended
    found = []
    for rates, rows, cost in partial:
        power = sum(network.power[: network.users]) + sum(sent for _, sent in rows)
        consumed, rate = network.amplifier_loss * power + network.circuit_power, sum(rates.values())
        least = min((rates.get(link, 0) for link in network.weight.nonzero()[0]), default=0)
        if not fair or len({pair for pair, _ in rows}) == network.pairs:
            totals = rate, cost, power, consumed and rate / consumed, least
            found.append(dict(zip(TOTALS, totals, strict=True)))
    return found


def totals_of(network, matching, power):
    """Return an allocation's sum rate and interference, or None if it breaks a rule."""
    rows = [(int(block), int(pair)) for block, pair in matching]
    blocks, pairs = ([row[side] for row in rows] for side in (0, 1))
    crowded = any(blocks.count(each) > (network.pairs_per_block or math.inf) for each in blocks)
    greedy = any(pairs.count(each) > (network.blocks_per_pair or math.inf) for each in pairs)
    found = [
        on_block(
            network, block, [(p, w) for (b, p), w in zip(rows, power, strict=True) if b == block]
        )
        for block in range(network.blocks)
    ]
    if crowded or greedy or len(set(rows)) < len(rows) or None in found:
        return None
    return tuple(map(sum, zip(*found, strict=True)))


@st.composite
def small_networks(draw, most_choices=3000, **fixed):
    """Networks of any small shape, with ties, zeros, several cells and far-apart units."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    blocks, levels = one_of(1, 1, 2, 2, 3, 4), one_of((1,), (1,), (0.3, 1), (0.1, 0.5, 2))
    per_pair = one_of(1, 1, 2, None)
    ways = (1 + len(levels)) ** blocks if per_pair != 1 else 1 + blocks * len(levels)
    pairs = one_of(0, 1, *[max(1, int(math.log(most_choices, ways)))] * 6)
    user_blocks = one_of((), range(blocks), range(blocks), rng.integers(0, blocks, blocks + 1))
    links = len(user_blocks) + pairs
    shape = one_of((links, links), (blocks, links, links))
    gain = one_of(
        rng.exponential(1, shape),
        10 ** rng.uniform(-4, 0, shape),
        10 ** rng.uniform(-9, 0, shape),
        rng.integers(0, 3, shape) / 4,
        rng.random(shape) * (rng.random(shape) < 0.5),
    )
    gain = gain + np.eye(links) * one_of(0, 1, 8)
    gain_unit, power_unit = 10.0 ** rng.integers(-15, 1), 10.0 ** rng.integers(-10, 10)
    settings = {
        "gain": gain * gain_unit,
        "power": one_of(1, rng.uniform(0.2, 2, links)) * power_unit,
        "noise": one_of(1, 0.25, 1e-5, rng.uniform(0.01, 0.1, links)) * gain_unit * power_unit,
        "user_blocks": user_blocks,
        "blocks": blocks,
        "pairs_per_block": one_of(None, None, 1, 2, 3),
        "blocks_per_pair": per_pair,
        "power_levels": levels,
        "sinr_floor": one_of(0, 0, 1, rng.uniform(0, 4, links)),
        "sinr_gap": one_of(1, 4),
        "sinr_cap": one_of(math.inf, math.inf, 3, 100, rng.choice([2, 20, math.inf], links)),
        "bandwidth": one_of(1, 180e3, 1e-7),
        "weight": one_of(1, 1, rng.random(links), rng.integers(0, 3, links)),
        "exclusive": one_of((), (), [rng.permutation(pairs)[:size] for size in (2, 3)]),
        "amplifier_loss": one_of(1, 2.5),
        "circuit_power": one_of(0, 0.1, 5) * power_unit,
    }
    return Network(**settings | fixed)


@st.composite
def small_goals(draw, **fixed):
    """(network, keywords for solve, the optimum or None), with limits at and between totals."""
    network, fair = draw(small_networks(**fixed)), draw(st.integers(0, 3)) == 3
    points = outcomes(network, fair)
    objective = draw(st.sampled_from(["interference", "rate"]))
    limited = sorted(point[objective == "rate"] for point in points) or [1.0]
    share = draw(st.integers(0, 100)) / 100
    some, between = (
        limited[int(share * (len(limited) - 1))],
        limited[0] + share * (limited[-1] - limited[0]),
    )
    if objective == "rate":
        budget = draw(st.sampled_from([math.inf, between, some, some * (1 - 1e-9), limited[0]]))
        best = max((rate for rate, cost in points if cost <= budget * (1 + 1e-12)), default=None)
        return network, {"objective": "rate", "budget": budget, "fair": fair}, best
    target = draw(st.sampled_from([between, some, some * (1 + 1e-9), limited[-1]]))
    best = min((cost for rate, cost in points if rate >= target * (1 - 1e-12)), default=None)
    return network, {"target": target, "fair": fair}, best
