"""The search for continuous powers on one block finds the optimum, and its bounds are valid."""

import math

import numpy as np
import pytest
from power_oracles import (
    FEATURES,
    best_by_trial,
    in_other_units,
    random_problem,
    sinr,
    spelled_out,
    worth,
)

from underlay._common import cores
from underlay._common.deadline import Deadline, OutOfTime, Stop
from underlay.exact.blocks.continuous import Problem, Start, improve, solve, turns
from underlay.exact.blocks.continuous.parts import cut

FOUR_LINKS = Problem(  # Qian, Zhang and Huang (2009), in bits.
    np.array(
        [
            [0.4310, 0.0002, 0.0129, 0.0011],
            [0.0002, 0.3018, 0.0005, 0.0031],
            [0.2605, 0.0008, 0.4266, 0.0099],
            [0.0039, 0.0054, 0.1007, 0.0634],
        ]
    ),
    noise=1e-4,
    high=[0.7, 0.8, 0.9, 1],
    weight=np.array([1, 1, 2, 2]) / 6 / math.log(2),
)
CROWDED = random_problem(3, 17, ["caps"])._replace(noise=1e-4)
"""It takes several turns of both trees."""


class StopsAfter(Deadline):
    """A clock that raises at a given look at it."""

    def __init__(self, looks, error):
        super().__init__()
        self.looks, self.error = looks, error

    def check(self):
        self.looks -= 1
        if self.looks < 0:
            raise self.error


def rounding(problem):
    whole = spelled_out(problem)
    return 1e-11 * (whole.weight + abs(whole.cost) + whole.power_price * whole.high).sum()


def assert_is_its_value(problem, found):
    audited = worth(problem, found.members, found.power, slack=1e-13)
    assert audited == pytest.approx(found.value, rel=1e-12, abs=rounding(problem))


def assert_is_optimal(problem):
    found, tried = solve(problem, relative=1e-7), best_by_trial(problem)
    assert found.is_complete
    assert tried <= found.bound + 1e-3 * rounding(problem)
    for node_limit in (1, 3, 10):
        assert tried <= solve(problem, node_limit=node_limit).bound + 1e-3 * rounding(problem)
    if found.bound > -math.inf:
        assert_is_its_value(problem, found)
        assert 0 <= found.bound - found.value <= 1e-7 * abs(found.value) + rounding(problem)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("feature", FEATURES)
def test_no_trial_beats_the_bound_with_one_feature(feature, seed):
    assert_is_optimal(random_problem(seed, 3 + seed % 2, [feature]))


@pytest.mark.parametrize("seed", range(60))
def test_no_trial_beats_the_bound_with_features_mixed(seed):
    assert_is_optimal(random_problem(seed, 1 + seed % 5, FEATURES if seed % 3 == 0 else None))


def test_the_four_links_of_the_literature():
    found = solve(FOUR_LINKS, relative=1e-9)
    assert found.value == pytest.approx(4.65599, abs=1e-5)
    assert found.power == pytest.approx([0, 0.122, 0.9, 0], abs=1e-3)
    assert found.members.tolist() == [False, True, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_least_power_solves_the_linear_system(seed):
    plain = random_problem(seed, 6, [])._replace(noise=1e-3, high=1e3)
    floor, direct = 0.5 * sinr(plain, np.ones(6)), plain.gain.diagonal()
    coupling = floor[:, None] * (plain.gain / direct[:, None] - np.eye(6))
    least = np.linalg.solve(np.eye(6) - coupling, floor * plain.noise / direct)
    found = solve(plain._replace(weight=0, floor=floor, power_price=1, is_required=True))
    assert found.power == pytest.approx(least, rel=1e-12)
    assert found.bound == pytest.approx(-least.sum(), rel=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_floors_can_be_kept_up_to_the_max_min_sinr_and_no_further(seed):
    plain = random_problem(seed, 5, [])
    direct = plain.gain.diagonal()
    cross, noise = plain.gain / direct[:, None] - np.eye(5), plain.noise / direct
    radius = max(
        abs(np.linalg.eigvals(cross + np.outer(noise, unit))).max()
        for unit in np.eye(5) / plain.high
    )
    just_under = plain._replace(floor=(1 - 1e-11) / radius, is_required=True)
    found = solve(just_under)
    assert found.is_complete
    assert_is_its_value(just_under, found)
    assert solve(just_under._replace(floor=(1 + 1e-11) / radius)).bound == -math.inf


def test_a_floor_that_is_just_reached_at_full_power_is_kept():
    problem = Problem(np.array([[0.3, 0.7], [0.1, 0.9]]), 0.1, 0.7, low=0.7, is_required=True)
    problem = problem._replace(floor=sinr(problem, np.full(2, 0.7)))
    assert solve(problem).power.tolist() == [0.7, 0.7]


def test_a_link_that_disturbs_even_at_a_tiny_sinr_is_switched_off():
    found = solve(Problem(np.array([[1, 1e3], [1, 1e-6]]), 1e-3, 1.0), relative=1e-9)
    assert found.power.tolist() == [1, 0]
    assert found.bound == pytest.approx(math.log(1001), rel=2e-9)


def test_one_place_goes_to_one_of_two_identical_links():
    found = solve(Problem(np.eye(2), 1.0, 1.0, most=1))
    assert (found.members.sum(), found.is_complete) == (1, True)
    assert found.bound == pytest.approx(math.log(2), rel=2e-6)


@pytest.mark.parametrize("seed", range(20))
def test_floors_that_leave_almost_no_room(seed):
    problem = spelled_out(random_problem(seed, 3 + seed % 5, ["caps", "ranges", "weights"]))
    shares = np.random.default_rng(seed).uniform(0, 1.5, len(problem.gain))
    power = np.clip(shares * problem.high, problem.low, problem.high)
    problem = problem._replace(floor=sinr(problem, power) * (shares > 0.3), is_required=True)
    found = solve(problem, node_limit=20_000)
    assert found.is_complete
    assert found.bound >= worth(problem, np.ones(len(power), bool), power, slack=1e-15)
    assert_is_its_value(problem, found)


@pytest.mark.parametrize("seed", range(12))
def test_parts_add_up_to_a_bound(seed):
    problem = random_problem(seed, 9)
    parts = cut(problem, 2 + seed % 2)
    assert sum(len(part.gain) for part in parts) == 9
    assert sum(solve(part).bound for part in parts) >= solve(problem).value - rounding(problem)


def test_many_links_get_their_bound_from_parts():
    cluster = random_problem(0, 8, [])._replace(noise=1e-4, high=1.0)
    order = np.random.default_rng(0).permutation(48)
    whole = cluster._replace(gain=np.kron(np.eye(6), cluster.gain)[np.ix_(order, order)])
    found, best = solve(whole, relative=0.01, node_limit=20_000), 6 * solve(cluster).value
    assert found.is_complete
    assert best <= found.bound <= 1.01 * best


@pytest.mark.parametrize("links", [0, 3])
def test_nothing_is_worth_nothing(links):
    found = solve(Problem(np.zeros((links, links)), 1.0, 1.0))
    assert (found.value, found.bound, found.is_complete) == (0, 0, True)


@pytest.mark.parametrize("units", [(1e-15, 1e-3, 1e7), (1e9, 1e6, 1e-9)])
def test_units_do_not_matter(units):
    problem = random_problem(1, 7, ["caps", "floors", "prices", "weights"])
    found, scaled = solve(problem), solve(in_other_units(problem, *units))
    assert scaled.is_complete
    assert scaled.value == pytest.approx(found.value * units[2], rel=2e-6)


def test_only_values_above_the_known_one_are_sought():
    best = solve(CROWDED)
    above, below = (solve(CROWDED, known=best.value * share) for share in (1.1, 0.9))
    assert above.is_complete
    assert best.value <= above.bound <= 1.1 * best.value * (1 + 1e-11)
    assert above.nodes < best.nodes
    assert below.value == pytest.approx(best.value, rel=1e-6)


def test_a_tolerance_of_zero_ends_within_rounding():
    found = solve(FOUR_LINKS, relative=0, node_limit=100_000)
    assert found.nodes < 100_000
    assert found.bound - found.value < 1e-10


def test_the_answer_is_the_same_on_one_core_and_on_two(monkeypatch):
    answers = []
    for count in (1, 2):
        monkeypatch.setattr(cores, "available", lambda count=count: count)
        found = solve(CROWDED)
        answers.append((found.value, found.bound, found.nodes, found.power.tolist()))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("node_limit", [0, 1, 50, 1501])
def test_the_node_limit_leaves_a_valid_bound(node_limit):
    found = solve(CROWDED, node_limit=node_limit)
    assert (found.nodes, found.is_complete) == (node_limit, False)
    assert found.bound >= solve(CROWDED).value


@pytest.mark.parametrize("looks", [0, 2, 4])
@pytest.mark.parametrize(
    ("error", "stop"), [(OutOfTime, Stop.TIME_LIMIT), (KeyboardInterrupt, Stop.INTERRUPT)]
)
def test_a_stop_leaves_a_point_and_a_valid_bound(looks, error, stop):
    found = solve(CROWDED, deadline=StopsAfter(looks, error))
    assert (found.stopped, found.is_complete) == (stop, False)
    assert found.bound >= solve(CROWDED).value
    assert_is_its_value(CROWDED, found)


@pytest.mark.parametrize(("size", "is_enough"), [(200_000, True), (3000, False)])
def test_little_memory_never_makes_a_false_proof(monkeypatch, size, is_enough):
    best = solve(CROWDED)
    monkeypatch.setattr(turns, "POOL_BYTES", size)
    found = solve(CROWDED)
    assert found.is_complete == is_enough
    assert found.bound >= best.value


def test_with_no_time_the_best_start_comes_back():
    best = solve(CROWDED)
    found = solve(CROWDED, [Start(best.power)], deadline=Deadline(0))
    assert found.value >= best.value


@pytest.mark.parametrize("seed", range(60))
def test_the_local_search_keeps_the_rules_and_its_bound_is_valid(seed):
    problem = random_problem(seed, 2 + seed % 7)
    found, best = improve(problem, effort=50_000), solve(problem)
    assert found.value <= best.bound
    assert best.value <= found.bound
    assert (found.value == -math.inf) == (best.bound == -math.inf)
    if found.value > -math.inf:
        assert_is_its_value(problem, found)


def test_the_local_search_comes_near_the_optimum():
    problems = [random_problem(seed, 12, ["caps"]) for seed in range(10)]
    assert np.mean([improve(each).value / solve(each).bound for each in problems]) > 0.995


@pytest.mark.parametrize("is_required", [False, True])
def test_the_local_search_keeps_floors_among_many_links(is_required):
    plain = random_problem(0, 150, [])
    problem = plain._replace(floor=0.002 if is_required else 1.0, is_required=is_required)
    found = improve(problem)
    assert found.value > worth(plain, np.ones(150, bool), plain.high)
    assert_is_its_value(problem, found)
