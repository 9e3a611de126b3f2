"""The objectives as a user meets them: in results, verdicts, comparisons and errors."""

import itertools
import math

import numpy as np
import pytest
from oracles import stop_at_check

from underlay import InputError, Network, Problem, compare, simulate, solve, verify
from underlay._common.deadline import OutOfTime

NEW = ["power", "efficiency", "max-min"]


def two_pairs(**changes):
    """Alone, the pairs have 2 and 4 bit/s/Hz. Together, each has an SINR of 1."""
    return Network([[3, 2], [14, 15]], 1, 1, **changes)


def crowded():
    floors = {"user_sinr_floor_db": -20, "pair_sinr_floor_db": -20, "circuit_power_dbm": 20}
    return simulate("dense-reuse", 2, users=4, pairs=11, **floors).network


def goal_for(objective):
    return {"objective": objective} | ({"target": 1.5e7} if objective == "power" else {})


@pytest.mark.parametrize(
    ("goal", "pairs", "value"),
    [
        ({"objective": "power", "target": 3}, [1], 1),
        ({"objective": "power", "fair": True}, [0, 1], 2),
        ({"objective": "efficiency"}, [1], 4 / (2 + 3)),
        ({"objective": "efficiency", "fair": True}, [0, 1], 2 / (4 + 3)),
        ({"objective": "max-min"}, [0, 1], 1),
    ],
)
def test_two_pairs_worked_by_hand(goal, pairs, value):
    result = solve(two_pairs(amplifier_loss=2, circuit_power=3), **goal)
    assert (result.status, result.matching[:, 1].tolist()) == ("optimal", pairs)
    assert result.value == pytest.approx(value)
    bound = result.lower_bound if goal["objective"] == "power" else result.upper_bound
    assert bound == pytest.approx(value, rel=1e-6)


def test_a_link_of_weight_0_does_not_count_as_the_worst():
    result = solve(two_pairs(weight=[0, 1]), objective="max-min")
    assert (result.value, result.matching.tolist()) == (pytest.approx(4), [[0, 1]])


def test_where_some_pair_cannot_be_served_max_min_raises_the_sum_rate():
    result = solve(two_pairs(exclusive=[[0, 1]]), objective="max-min")
    assert (result.status, result.value, result.sum_rate) == ("optimal", 0, pytest.approx(4))


def test_links_has_a_row_for_every_link():
    gain = [[7, 1, 0], [0, 3, 50], [0, 50, 1]]
    network = Network(gain, 1, 1, user_blocks=[0], sinr_cap=[3, 9, 9], pair_ids=["a", "b"])
    links = network.links(solve(network, objective="rate"))
    assert {name: column.tolist() for name, column in links.items()} == {
        "link": [0, 1, 2],
        "kind": ["user", "pair", "pair"],
        "id": [0, "a", "b"],
        "block": [0, 0, -1],
        "power": [1, 1, 0],
        "interference": [1, 0, 0],
        "sinr": [3.5, 3, 0],
        "rate": [pytest.approx(2), pytest.approx(2), 0],
    }


def test_verify_scores_each_objective():
    network = two_pairs(circuit_power=1)
    assert verify(network, [1, 1], objective="efficiency").of_optimum == pytest.approx(1 / 3)
    assert verify(network, [1, 1], 2, objective="power").excess == pytest.approx(1)
    assert verify(network, [0, 1], objective="max-min").of_optimum == 0
    verdict = verify(two_pairs(exclusive=[[0, 1]]), [1, 1], objective="rate")
    assert verdict.violations == ("the pairs 0, 1 are exclusive, but share block 0",)


@pytest.mark.parametrize("objective", NEW)
def test_every_method_has_a_result_or_says_why_not(objective):
    found = compare(crowded(), methods="all", **goal_for(objective))
    assert {"exact", "approx", "max-rate", "random"} <= found.results.keys()
    assert all("does not take the objective" in why for why in found.refusals.values())
    assert found.best == pytest.approx(found.optimum.value, rel=1e-6)
    assert found.goal.optimised.heading in str(found)


def test_a_miss_is_in_no_mean(caplog):
    network, goal = two_pairs(), {"objective": "rate", "budget": 0, "fair": False}
    missed = solve(network, method=lambda model, budget: [1, 1], **goal)
    assert (missed.status, missed.sum_rate) == ("unknown", pytest.approx(2))
    assert math.isnan(missed.value)
    assert "sum rate" not in str(missed).split("\n", 1)[1]
    assert missed.to_pandas()["missed"].all()
    assert "no solution" in caplog.text
    found = compare(network, methods=[lambda model, budget: [1, 1]], **goal)
    assert found.to_pandas()["sum_rate"].mean() == pytest.approx(4)
    assert str(found).splitlines()[-1].split()[1:3] == ["unknown", "-"]


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("objective", NEW)
def test_units_do_not_matter(objective, unit):
    network, goal = crowded(), goal_for(objective)
    names = ("power", "noise", "bandwidth", "circuit_power")
    scaled = Network(**network.settings() | {name: getattr(network, name) * unit for name in names})
    plain = solve(network, gap=0, **goal)
    other = solve(
        scaled, gap=0, **goal | ({"target": goal["target"] * unit} if "target" in goal else {})
    )
    assert other.status == "optimal"
    expected = plain.value * (1 if objective == "efficiency" else unit)
    assert other.value == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("error", [OutOfTime, KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("objective", NEW)
def test_a_stop_at_any_point_leaves_an_allocation_and_a_true_bound(monkeypatch, objective, error):
    network, goal = crowded(), goal_for(objective)
    best = solve(network, gap=0, **goal).value
    for count in (each**3 for each in itertools.count()):
        stop_at_check(monkeypatch, count, error)
        result = solve(network, gap=0, **goal)
        assert result.meets_target
        assert result.goal.sign * (best - result.bound) >= -1e-11 * best
        if not result.stopped:
            break
    assert count
    assert result.value == pytest.approx(best, rel=1e-11)


@pytest.mark.parametrize("error", [OutOfTime, KeyboardInterrupt])
@pytest.mark.parametrize("share", [0, 0.9])
@pytest.mark.parametrize("objective", ["power", "efficiency"])
def test_a_stop_leaves_an_allocation_with_one_pair_on_a_block(monkeypatch, objective, share, error):
    cell = simulate("urban-uplink", seed=1)
    goal = {"objective": objective, "target": share * solve(cell, objective="rate").sum_rate}
    for count in range(4):
        with monkeypatch.context() as patch:
            stop_at_check(patch, count, error)
            assert solve(cell, **goal).meets_target


def test_max_min_can_be_stopped_while_it_sets_up(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("underlay.objectives.max_min.rate_floors", interrupt)
    assert solve(two_pairs(), objective="max-min").stopped == "interrupt"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"circuit_power": -1}, "circuit_power is -1"),
        ({"amplifier_loss": 0}, "amplifier_loss is 0"),
        (
            {"exclusive": [[0, 2]]},
            r"exclusive\[0\]\[1\] is 2, which is no index, counted from 0, into 2",
        ),
        ({"exclusive": [0, 1]}, r"lists of pairs.* exclusive\[0\] is 0"),
        ({"exclusive": [[1, 1]]}, "the pair 1 more than once"),
        ({"sinr_cap": [1, 2, 3]}, "one for each of the 2 links"),
        ({"sinr_cap": [1, 0]}, r"sinr_cap\[1\] is 0"),
        ({"power_levels": np.arange(1, 34)}, "33 power levels, of at most 32"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        two_pairs(**settings)


@pytest.mark.parametrize(
    ("model", "goal", "words"),
    [
        (two_pairs(), {"objective": "max-min", "target": 1}, "target cannot be used with"),
        (two_pairs(), {"objective": "power", "budget": 1}, "budget needs objective=.rate."),
        (two_pairs(blocks=2, blocks_per_pair=2), {"objective": "max-min"}, "blocks_per_pair = 1"),
        (Problem([[1]]), {"objective": "efficiency"}, "needs powers"),
        (Problem([[1]]), {"objective": "max-min", "method": "ilp"}, "does not take the objective"),
    ],
)
def test_a_goal_that_cannot_be_had_is_refused(model, goal, words):
    with pytest.raises(InputError, match=words):
        solve(model, **goal)
