"""Each baseline does what its description says."""

from itertools import permutations

import numpy as np
import pytest
from oracles import all_matchings, rate_and_interference

from underlay import Problem, solve

SEEDS = range(25)


def drawn(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(3, 6, 2))
    rates, base = rng.random(shape), rng.random(shape[0]) / 4
    return Problem(rates, rng.random(shape), base, rng.random(shape) < 0.85)


def is_usable(problem, matching):
    return all(problem.allowed[each] and problem.rate_gain[each] > 0 for each in matching)


def swaps(problem, matching):
    """Yield the usable matchings in which two users, or two pairs, have changed partners."""
    for side, count in enumerate((problem.users, problem.pairs)):
        for a, b in permutations(range(count), 2):
            swapped = matching.copy()
            swapped[matching[:, side] == a, side], swapped[matching[:, side] == b, side] = b, a
            if is_usable(problem, sharings := list(map(tuple, swapped))):
                yield sharings


def test_greedy_lets_the_best_user_take_the_quietest_pair():
    problem = Problem(np.full((3, 2), 10), [[1, 2], [3, 4], [1, 1]], base_rate=[2, 3, 1])
    assert solve(problem, 21, "greedy").matching.tolist() == [[0, 1], [1, 0]]
    assert solve(problem, 13, "greedy").matching.tolist() == [[1, 0]]
    assert len(solve(problem, 13, "greedy", fair=True).matching) == 2


def test_greedy_breaks_ties_by_rate():
    assert solve(Problem([[1, 5, 2]]), 1, "greedy").matching.tolist() == [[0, 1]]


def test_local_search_repairs_a_miss_of_greedy():
    problem = Problem([[1, 5], [5, 1]], [[1, 2], [2, 1]])
    assert solve(problem, 10, "greedy").status == "unknown"
    assert solve(problem, 10, "local-search").status == "feasible"


def test_local_search_stops_at_the_target():
    problem = Problem(1 + 4 * np.kron(np.eye(2), 1 - np.eye(2)), 2 - np.eye(4))
    rates = [solve(problem, target, "local-search").sum_rate for target in (2, 4, 5, 13)]
    assert rates == [2, 4, 12, 20]  # Greedy takes the 1s. Each swap turns two of them into 5s.


@pytest.mark.parametrize("seed", SEEDS)
def test_local_search_ends_where_no_swap_raises_the_rate(seed):
    problem = drawn(seed)
    result = solve(problem, "max", "local-search")
    assert result.sum_rate >= solve(problem, "max", "greedy").sum_rate
    rates = [rate_and_interference(problem, each)[0] for each in swaps(problem, result.matching)]
    assert max(rates, default=0) <= result.sum_rate


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["hassan", "auction"])
def test_the_first_stage_serves_the_most_pairs_at_the_least_interference(method, seed):
    problem = drawn(seed)
    unserved, least = min(
        (-len(each), rate_and_interference(problem, each)[1])
        for each in all_matchings(problem)
        if is_usable(problem, each)
    )
    result = solve(problem, 0, method)
    assert (len(result.matching), result.interference) == (-unserved, least)


def test_the_first_stage_tells_tiny_interference_apart():
    problem = Problem(np.ones((2, 3)), [[2e-20, 1e-20, 1], [1e-20, 2e-20, 1]])
    assert solve(problem, 0, "hassan").interference == 2e-20


def test_hassan_ends_where_no_swap_lowers_interference_and_keeps_the_target():
    searched = 0
    for problem in map(drawn, range(60)):
        result = solve(problem, "85%", "hassan")
        searched += result.details["swaps"] > 0
        for each in swaps(problem, result.matching):
            rate, interference = rate_and_interference(problem, each)
            assert rate < result.target or interference >= result.interference
    assert searched >= 10


def plain_auction(problem, target):
    """The second phase, with every bid made anew in every round."""
    user_of = {pair: user for user, pair in solve(problem, 0, "auction").matching.tolist()}
    gain, cost = problem.rate_gain, problem.interference
    while rate_and_interference(problem, [(c, d) for d, c in user_of.items()])[0] < target:
        bids = [
            ((cost[held, d] - cost[c, d]) / (gain[c, d] - gain[held, d]), c, d)
            for d, held in user_of.items()
            for c in set(range(problem.users)) - set(user_of.values())
            if gain[c, d] > gain[held, d]
        ]
        if not bids:
            break
        _, user, pair = max(bids)
        user_of[pair] = user
    return sorted([c, d] for d, c in user_of.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_auction_awards_the_highest_bid_in_each_round(seed):
    problem = Problem(*np.random.default_rng(seed).random((2, 12, 6)))
    result = solve(problem, "93%", "auction")
    assert result.details["rounds"] > 0
    assert result.matching.tolist() == plain_auction(problem, result.target)


def test_the_auction_misses_a_target_that_needs_a_swap():
    problem = Problem([[1, 5], [5, 1]], [[1, 2], [2, 1]])
    result = solve(problem, 10, "auction")
    assert (result.status, result.sum_rate) == ("unknown", 2)
    assert solve(problem, 10, "hassan").status == "feasible"
