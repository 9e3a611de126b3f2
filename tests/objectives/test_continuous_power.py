"""Every objective at continuous power, against sampled powers and known answers."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import TOTALS, link_rates
from oracles import stop_at_check

from underlay import InputError, Network, frontier, simulate, solve, verify
from underlay._common.deadline import OutOfTime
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
    for blocks, _ in itertools.product(places, range(10)):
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
@settings(max_examples=40)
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


def continuous(gain, power=1, noise=0.01, **settings):
    return Network(gain, power, noise, **{"power_control": "continuous"} | settings)


def weakly_coupled(seed, links=6):
    """Return gains, each link's cross gains over its own, and its noise over its own."""
    gain = np.random.default_rng(seed).exponential(0.05, (links, links)) + np.eye(links)
    own = gain.diagonal()
    return gain, gain / own[:, None] - np.eye(links), 0.01 / own


def test_the_four_links_of_qian_zhang_and_huang():
    gain = [
        [0.4310, 0.0002, 0.0129, 0.0011],
        [0.0002, 0.3018, 0.0005, 0.0031],
        [0.2605, 0.0008, 0.4266, 0.0099],
        [0.0039, 0.0054, 0.1007, 0.0634],
    ]
    network = continuous(gain, [0.7, 0.8, 0.9, 1], 1e-4, weight=np.array([1, 1, 2, 2]) / 6)
    result = solve(network, objective="rate")
    assert (result.status, result.value) == ("optimal", pytest.approx(4.65599, abs=1e-5))
    assert network.links(result)["power"] == pytest.approx([0, 0.122, 0.9, 0], abs=1e-3)


@pytest.mark.parametrize("users", [0, 2, 6])
def test_the_least_power_for_floors_solves_a_linear_system(users):
    (gain, cross, noise), floors = weakly_coupled(users), np.linspace(0.5, 2, 6)
    network = continuous(gain, sinr_floor=floors, user_blocks=[0] * users)
    least = np.linalg.solve(np.eye(6) - floors[:, None] * cross, floors * noise)
    result = solve(network, objective="power", fair=True)
    assert result.status == "optimal"
    assert network.links(result)["power"] == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("users", [0, 6])
def test_max_min_follows_from_a_spectral_radius(users):
    gain, cross, noise = weakly_coupled(users)
    radius = max(
        np.abs(np.linalg.eigvals(cross + np.outer(noise, each))).max() for each in np.eye(6)
    )
    result = solve(continuous(gain, user_blocks=[0] * users), objective="max-min")
    assert result.status == "optimal"
    assert result.value == pytest.approx(math.log2(1 + 1 / radius), rel=1e-6)


def cell(seed, **settings):
    """Return a drop of dense-reuse at fixed power, and the same with continuous power."""
    fixed = simulate("dense-reuse", seed, **settings).network
    return fixed, Network(**fixed.settings() | {"power_control": "continuous"})


@pytest.mark.parametrize("seed", range(3))
def test_both_searches_of_a_block_agree_with_a_programme_over_sets(monkeypatch, seed):
    fixed, network = cell(seed, users=3, pairs=7)
    best = {frozenset(): 0.0}
    for block in range(3):
        extended = {}
        for pairs in (each for size in range(4) for each in itertools.combinations(range(7), size)):
            links = [block, *(3 + pair for pair in pairs)]
            gain, rules = network.gain[block][np.ix_(links, links)], {"sinr_cap": network.sinr_cap}
            if pairs or not network.closed_blocks[block]:
                rules["sinr_floor"] = 1
            alone = continuous(gain, network.power[links], network.noise[links], **rules)
            found = solve(alone, objective="rate", fair="sinr_floor" in rules)
            for served, rate in best.items() if found.meets_target else ():
                if served.isdisjoint(pairs):
                    both = served.union(pairs)
                    extended[both] = max(extended.get(both, 0), rate + found.value)
        best = extended
    expected = pytest.approx(max(best.values()) * network.bandwidth, rel=3e-6)
    assert solve(network, objective="rate").value == expected
    monkeypatch.setattr("underlay.exact.blocks.powers.solver.has_small_groups", lambda _: False)
    assert solve(network, objective="rate").value == expected
    assert solve(fixed, objective="rate").value < max(best.values()) * network.bandwidth


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("users_choose", [False, True])
def test_large_groups_of_pairs_on_their_floors(monkeypatch, seed, users_choose):
    network = simulate("freeway-reuse", seed, users=3, pairs=6).network
    if users_choose:
        floors = np.maximum(network.sinr_floor, 1e-6)
        changes = {"user_blocks": (), "exclusive": [range(3)], "sinr_floor": floors}
        kept = {key: each for key, each in network.settings().items() if "_ids" not in key}
        network = Network(**kept | changes)
    by_sets = solve(network, objective="rate", fair=True)
    monkeypatch.setattr("underlay.exact.blocks.powers.solver.has_small_groups", lambda _: False)
    by_one_tree = solve(network, objective="rate", fair=True)
    assert by_sets.status == by_one_tree.status == ("optimal" if seed % 2 else "infeasible")
    assert by_sets.value == pytest.approx(by_one_tree.value, rel=2e-6, nan_ok=True)


def test_a_full_trie_changes_no_answer(monkeypatch):
    _, network = cell(1, users=4, pairs=10)
    roomy = solve(network, objective="rate")
    monkeypatch.setattr("underlay.exact.blocks.powers.small_groups._MOST_ENTRIES", 30)
    assert solve(network, objective="rate").value == pytest.approx(roomy.value, rel=1e-6)


@pytest.mark.parametrize("power_control", ["continuous", "continuous-pairs"])
@pytest.mark.parametrize("seed", range(4))
def test_the_closed_form_for_two_links_agrees_with_the_search(monkeypatch, power_control, seed):
    fixed, _ = cell(seed, users=8, pairs=6, pairs_per_block=1)
    weight = np.random.default_rng(seed).random(14) if seed % 2 else 1
    network = Network(**fixed.settings() | {"power_control": power_control, "weight": weight})
    closed = solve(network, objective="rate")
    monkeypatch.setattr("underlay.methods.network.two_links.applies", lambda _: False)
    searched = solve(network, objective="rate", gap=1e-8)
    assert "pivots" in searched.details.keys() - closed.details.keys()
    assert closed.value == pytest.approx(searched.value, rel=2e-8)


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_gap_still_gives_no_less_than_on_off_or_wmmse(seed):
    gain = np.random.default_rng(seed).exponential(size=(12, 12)) + seed * np.eye(12)
    found = solve(continuous(gain), objective="rate", gap="50%").value
    assert found >= solve(continuous(gain), objective="rate", method="wmmse").value
    assert found >= solve(Network(gain, 1, 0.01), objective="rate", gap="50%").value


@pytest.mark.parametrize("error", [OutOfTime, KeyboardInterrupt])
@pytest.mark.parametrize("blocks", [1, 3])
def test_a_stop_at_any_point_leaves_an_allocation_and_a_true_bound(monkeypatch, error, blocks):
    network = cell(0, users=3, pairs=8)[1] if blocks > 1 else continuous(weakly_coupled(0, 9)[0])
    best = solve(network, objective="rate").value
    for count in (each**3 for each in itertools.count()):
        stop_at_check(monkeypatch, count, error)
        result = solve(network, objective="rate")
        assert result.meets_target
        assert result.upper_bound >= best
        if not result.stopped:
            break
    assert count
    assert result.value == pytest.approx(best, rel=1e-6)


def test_the_curve_rises_and_stays_above_its_bound():
    network = continuous(weakly_coupled(0, 3)[0])
    curve = frontier(network, 4)
    assert len(curve.points) == 4
    assert all(point.proven for point in curve.points)
    assert (np.interp(curve.sum_rate, *curve.bound.T) <= curve.interference * (1 + 1e-6)).all()
    with pytest.raises(InputError, match="no end of points"):
        frontier(network, complete=True)


def test_users_that_cannot_keep_their_floors_send_at_full_power_alone():
    network = continuous([[0.001, 0], [0, 1]], sinr_floor=1, user_blocks=[0])
    result = solve(network, objective="power")
    assert (result.status, result.user_power.tolist(), result.pairs_served) == ("optimal", [1], 0)
    assert solve(network, objective="rate", fair=True).status == "infeasible"


def test_bad_input_names_the_link():
    gain = np.eye(2) + 0.6
    with pytest.raises(InputError, match=r"power_levels .* cannot go with power_control"):
        continuous(gain, power_levels=[0.5, 1])
    with pytest.raises(InputError, match="fair needs an SINR floor on every pair, and pair 1 has"):
        solve(continuous(gain, sinr_floor=[1, 0]), objective="rate", fair=True)
    weak = solve(continuous(gain, sinr_floor=[1, 200]), objective="power", fair=True)
    assert (weak.status, weak.reason[:23]) == ("infeasible", "Pair 1 cannot be served")
    crowded = solve(continuous(gain, sinr_floor=3), objective="power", fair=True)
    assert "no powers keep the floor of pair 1 together" in crowded.reason
    verdict = verify(continuous(gain), [0.5, 1.5], objective="rate")
    assert verdict.violations == ("pair 1 sends 1.5, which is above its limit of 1",)


def test_efficiency_with_no_circuit_power_needs_floors():
    gain = weakly_coupled(0, 3)[0]
    with pytest.raises(InputError, match=r"pair 1 has no floor.*circuit_power"):
        solve(continuous(gain, sinr_floor=[1, 0, 1]), objective="efficiency")
    result = solve(continuous(gain, sinr_floor=1), objective="efficiency")
    assert (result.status, result.pairs_served) == ("optimal", 1)
    assert result.value == pytest.approx(gain.diagonal().max() / 0.01, rel=1e-6)
    assert solve(continuous(gain), 3, objective="efficiency", gap=1e-3).status == "optimal"


def test_a_gap_of_0_is_the_finest_that_there_is(caplog):
    result = solve(continuous(weakly_coupled(0)[0]), objective="rate", gap=0)
    assert (result.status, result.gap <= 1e-9) == ("optimal", True)
    assert "finest gap is 1e-09" in caplog.text


@pytest.mark.parametrize("most", [None, 1])
def test_max_min_raises_the_rates_that_are_not_the_least(most):
    gain = [[1, 0, 2, 5], [0, 1, 10, 0.01], [1, 5, 2, 0], [5, 0.01, 0, 1]]
    rules = {"user_blocks": [0, 1], "pairs_per_block": most, "power_control": "continuous"}
    result = solve(Network(gain, 1, 0.01, **rules), objective="max-min")
    assert result.status == "optimal"
    assert result.sum_rate == pytest.approx(13.33, abs=0.01)  # Block 1 is at full power.


@pytest.mark.parametrize("objective", ["power", "efficiency"])
@pytest.mark.parametrize("noise", [1e-6, 1e-9, 1e-14])
def test_an_optimum_far_below_the_users_limits(objective, noise):
    network = Network([[1]], 1, noise, user_blocks=[0], sinr_floor=1, power_control="continuous")
    result = solve(network, objective=objective, gap=0)
    assert result.status == "optimal"
    assert result.total_power == pytest.approx(noise, rel=1e-6, abs=0)


@pytest.mark.parametrize("fair", [False, True])
def test_the_closed_form_allows_the_rounding_that_the_audit_allows(fair):
    rules = {"user_blocks": [0], "sinr_floor": 100 * (1 + 5e-13), "power_control": "continuous"}
    result = solve(Network(np.eye(2), 1, 0.01, **rules), objective="rate", fair=fair)
    assert result.status == "optimal"
    assert result.sum_rate == pytest.approx(2 * math.log2(101))


def test_only_a_link_that_adds_rate_can_make_the_efficiency_endless():
    rules = {"weight": [1, 0], "sinr_floor": [1, 0], "power_control": "continuous"}
    result = solve(Network(np.eye(2), 1, 0.01, **rules), objective="efficiency")
    assert (result.status, result.value) == ("optimal", pytest.approx(100))
    users = Network(np.eye(2), 1, 0.01, user_blocks=[0, 0], power_control="continuous")
    with pytest.raises(InputError, match="has no optimum: user"):
        solve(users, objective="efficiency", fair=True)
