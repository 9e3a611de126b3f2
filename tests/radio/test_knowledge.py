"""What is known of the channel, weights, and the floor on a user's rate."""

import math

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate, solve
from underlay.radio import Cell, LinkGains, fading
from underlay.radio.notes import note_once

FLOOR = 10**0.5
# Both powers are 1 W and both noises are 1 W, so a gain is an SNR.
UNIT = Scenario(
    direction="uplink",
    user_power_dbm=30,
    pair_power_dbm=30,
    noise_dbm_per_hz=30,
    bandwidth_khz=0.001,
    pair_sinr_floor_db=5,
    user_rate_floor_bps_per_hz=1,
)
RNG = np.random.default_rng(2)
GAINS = LinkGains(
    10 ** RNG.uniform(0, 5, 6),
    10 ** RNG.uniform(1, 6, 7),
    10 ** RNG.uniform(-1, 4, 7),
    10 ** RNG.uniform(-2, 4, (6, 7)),
)


def by_hand(scenario, user, pair, pc, pd):
    """Return the weighted sum rate at some powers, and whether they keep the floors."""
    cap, gap = 10 ** ((scenario.sinr_cap_db or 999) / 10), 10 ** (scenario.sinr_gap_db / 10)

    def bits(a, b, is_known):
        if is_known:
            return np.log2(1 + np.minimum(a / (1 + b), cap) / gap)
        return fading.ergodic_nats(a / gap, b, cap / gap) / math.log(2)

    knowledge = scenario.channel_knowledge
    of_user = bits(pc * GAINS.user[user], pd * GAINS.base_station_cross[pair], knowledge != "mean")
    a, b = pd * GAINS.pair[pair], pc * GAINS.device_cross[user, pair]
    is_kept = a / (1 + b) >= FLOOR * (1 - 1e-9)
    if scenario.pair_outage:
        is_kept = np.exp(-FLOOR / a) / (1 + FLOOR * b / a) >= 1 - scenario.pair_outage - 1e-9
    total = scenario.user_weight * of_user + scenario.pair_weight * bits(a, b, knowledge == "full")
    return total, is_kept & (of_user >= 1 - 1e-9)


def powers_of(cell, user, pair):
    links = cell.links([(user, pair)])
    return [10 ** (links[f"{side}_power_dbm"][0] / 10 - 3) for side in ("user", "pair")]


KNOWLEDGE = [
    {},
    {"channel_knowledge": "mean"},
    {"channel_knowledge": "mean", "pair_outage": 0.05},
    {"channel_knowledge": "base-station", "pair_outage": 0.05},
    {"sinr_cap_db": 25, "sinr_gap_db": 3},
    {"channel_knowledge": "mean", "pair_outage": 0.05, "sinr_cap_db": 25, "sinr_gap_db": 3},
]


@pytest.mark.parametrize("weights", [(1, 0), (0, 1), (1, 1), (3, 1), (1, 2)])
@pytest.mark.parametrize("settings", KNOWLEDGE)
def test_best_rate_against_a_grid_of_powers(settings, weights):
    scenario = UNIT.replace(
        power_control="best-rate", user_weight=weights[0], pair_weight=weights[1], **settings
    )
    cell, steps = Cell(GAINS, scenario), np.logspace(-7, 0, 500)
    grid = np.append(steps, np.ones(500)), np.append(np.ones(500), steps)
    assert 0.1 < cell.problem.allowed.mean() < 0.95
    for (user, pair), is_allowed in np.ndenumerate(cell.problem.allowed):
        totals, fits = by_hand(scenario, user, pair, *grid)
        assert is_allowed >= fits.any()
        found = cell.problem.sum_rate[user, pair]
        assert found >= totals.max(initial=0, where=fits) * (1 - 1e-9)
        if is_allowed and user == pair:
            total, is_kept = by_hand(scenario, user, pair, *powers_of(cell, user, pair))
            assert is_kept
            assert found == pytest.approx(total)


@pytest.mark.parametrize("settings", KNOWLEDGE[:4])
def test_least_power_keeps_the_floors_and_neither_link_could_send_less(settings):
    scenario = UNIT.replace(power_control="least-power", **settings)
    cell = Cell(GAINS, scenario)
    best = Cell(GAINS, scenario.replace(power_control="best-rate"))
    assert np.array_equal(cell.problem.allowed, best.problem.allowed)
    assert cell.problem.base_rate[GAINS.user > 3] == pytest.approx(1)
    for user, pair in np.argwhere(cell.problem.allowed)[::3]:
        pc, pd = powers_of(cell, user, pair)
        tries = np.array([pc, 0.999 * pc, pc]), np.array([pd, pd, 0.999 * pd])
        assert by_hand(scenario, user, pair, *tries)[1].tolist() == [True, False, False]


@pytest.mark.parametrize("settings", KNOWLEDGE)
def test_fixed_powers(settings):
    scenario = UNIT.replace(pair_weight=0.5, **settings)
    totals, fits = by_hand(scenario, np.arange(6)[:, None], np.arange(7), 1, 1)
    problem = Cell(GAINS, scenario).problem
    assert problem.sum_rate == pytest.approx(totals)
    assert np.array_equal(problem.allowed, fits)


@pytest.mark.parametrize("rule", ["best-rate", "least-power"])
def test_the_downlink_is_the_uplink_with_the_cross_gains_swapped(rule):
    scenario = UNIT.replace(channel_knowledge="mean", pair_outage=0.05, power_control=rule)
    same_for_all = np.broadcast_to(GAINS.base_station_cross, (6, 7))
    swapped = GAINS._replace(base_station_cross=GAINS.device_cross, device_cross=same_for_all)
    down = Cell(GAINS, scenario.replace(direction="downlink", base_station_power_dbm=30)).problem
    assert down.sum_rate == pytest.approx(Cell(swapped, scenario).problem.sum_rate)


@pytest.mark.parametrize("rule", ["fixed", "best-rate", "least-power", "user-loss"])
def test_gains_of_zero(rule):
    gains = LinkGains([1e4, 0], [1e6, 0], [0, 0], [[0, 0], [0, 0]])
    scenario = UNIT.replace(channel_knowledge="mean", pair_outage=0.01, power_control=rule)
    assert Cell(gains, scenario).problem.allowed.tolist() == [[True, False], [False, False]]


def test_the_freeways_optimum_has_its_rates_and_its_outage_when_the_fading_is_drawn():
    cell = simulate("freeway", 1, pair_outage=0.02)
    result = solve(cell, objective="rate", fair=True)
    links, (users, pairs), gains = cell.links(result), result.matching.T, cell.gains
    pc, pd = (10 ** (links[f"{side}_power_dbm"] / 10) for side in ("user", "pair"))
    x, y = np.random.default_rng(0).exponential(size=(2, 50_000, 20))
    at_mast = pc * gains.user[users] * x / (10**-10.9 + pd * gains.base_station_cross[pairs] * y)
    at_pair = pd * gains.pair[pairs] * x / (10**-10.5 + pc * gains.device_cross[users, pairs] * y)
    assert links["user_rate_bps"] == pytest.approx(1e6 * np.log2(1 + at_mast).mean(0), rel=0.02)
    assert result.sum_rate == pytest.approx(links["user_rate_bps"].sum())
    assert (at_pair < FLOOR).mean(axis=0) == pytest.approx(0.02, abs=0.003)
    assert np.maximum(pc, pd) == pytest.approx(10**2.3)


@pytest.mark.parametrize("preset", ["urban-uplink", "freeway"])
def test_only_the_fading_that_is_known_is_drawn(preset):
    full, mast, mean = (
        simulate(preset, 3, channel_knowledge=each).gains
        for each in ("full", "base-station", "mean")
    )
    unfaded = simulate(preset, 3, channel_knowledge="full", fading="none").gains
    assert all(map(np.array_equal, mean, unfaded))
    assert all(map(np.array_equal, mast, (full[0], mean[1], full[2], mean[3])))
    assert not np.isin(full.user, mean.user).any()


def test_weights_and_the_rate_floor_are_the_same_in_a_network():
    cell = Cell(GAINS, UNIT.replace(user_weight=2, pair_weight=0.5), pair_cross=np.ones((7, 7)))
    one_to_one, network = (solve(each, objective="rate") for each in (cell, cell.network))
    assert one_to_one.sum_rate == pytest.approx(network.sum_rate)
    assert one_to_one.min_rate == pytest.approx(network.min_rate)
    for side in ("user", "pair"):  # These have no weight.
        rates = cell.links(one_to_one)[f"{side}_rate_bps"]
        assert rates == pytest.approx(cell.links(network)[f"{side}_rate_bps"])


def test_max_min_on_the_freeway_counts_the_users_alone():
    cell = simulate("freeway", 1)
    result = solve(cell, objective="max-min", fair=True)
    assert result.value == pytest.approx(cell.links(result)["user_rate_bps"].min())
    assert result.value > solve(cell, objective="rate", fair=True).min_rate > 0.5e6


def test_a_network_keeps_the_outage_by_a_higher_floor_and_says_whose_rates_are_means(caplog):
    note_once.cache_clear()
    network = simulate("freeway-reuse").network
    assert network.sinr_floor[10:] == pytest.approx(FLOOR / -math.log(0.99))
    assert (network.weight.tolist(), caplog.text) == ([1] * 10 + [0] * 30, "")
    simulate("freeway-reuse", pair_weight=1)
    assert "not its ergodic rate" in caplog.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"channel_knowledge": "mean", "pairs_per_block": 2}, "at most one pair"),
        ({"channel_knowledge": "mean", "power_control": "continuous"}, "with power_control"),
        ({"channel_knowledge": "mean", "layout": "hexagonal"}, "with layout 'hexagonal'"),
        ({"channel_knowledge": "mean", "fading": "none"}, "but fading is 'none'"),
        ({"channel_knowledge": "base-station"}, "direction 'uplink'"),
        ({"pair_outage": 1}, "pair_outage is 1; it must be less than 1"),
        ({"user_weight": -1}, "user_weight is -1"),
        ({"user_weight": 0, "pair_weight": 0}, "no rate counts"),
        ({"user_rate_floor_bps_per_hz": 4, "sinr_cap_db": 10}, "no rate above 3.459"),
        ({"power_control": "continuous", "pair_power_levels_dbm": [0]}, "Unset the levels"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        Scenario(**settings)


def test_ergodic_rates_have_no_network():
    with pytest.raises(InputError, match=r"'mean' cannot go with cell\.network"):
        _ = simulate("freeway").network
