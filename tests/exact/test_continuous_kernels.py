"""The search for powers as kernels call it, with no local search to help."""

import math

import numpy as np
import pytest
from power_oracles import best_by_trial, random_problem, spelled_out, worth

from underlay.exact.blocks.continuous import Tree, fill, small_sizes, solve, solve_small
from underlay.exact.compiled.elementary import exp, log_ratio
from underlay.exact.compiled.jit import kernel
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.vectors import WIDTH, load

MOST_LINKS = 9


@kernel
def solve_in_kernel(tree, known, relative, node_limit):
    return solve_small(tree, known, 0.0, relative, node_limit)


@kernel
def exp_and_log(values, exponentials, logarithms):
    for start in range(0, len(values), WIDTH):
        store(exponentials, start, exp(load(values, start)))
        store(logarithms, start, log_ratio(load(exponentials, start), 3.0))


@pytest.fixture(scope="module")
def tree():
    """One workspace for all problems. It starts full of NaN, which spoils whatever reads it."""
    workspace = Tree.new(**small_sizes(MOST_LINKS))
    workspace._block[workspace._start + Tree._words :].view(float).fill(math.nan)
    return workspace


def rounding(problem):
    whole = spelled_out(problem)
    return 1e-13 * (whole.weight + abs(whole.cost) + whole.power_price * whole.high).sum()


def test_exp_and_log_are_exact_to_rounding():
    values = np.linspace(-300, 300, 125 * WIDTH)
    exponentials, logarithms = np.empty((2, len(values)))
    exp_and_log(values, exponentials, logarithms)
    assert (abs(exponentials / np.exp(values) - 1) <= 3e-16 * (1 + abs(values))).all()
    assert logarithms == pytest.approx(np.log(exponentials / 3), rel=1e-15, abs=1e-15)


@pytest.mark.parametrize("seed", range(100, 140))
def test_no_trial_beats_a_bound_at_any_node_limit(tree, seed):
    problem = random_problem(seed, 2 + seed % 4)
    tried = best_by_trial(problem)
    fill(tree.links.given, problem)
    for node_limit in (0, 1, 2, 4, 8, 16, 10_000):
        assert tried <= solve_in_kernel(tree, -math.inf, 1e-8, node_limit) + rounding(problem)
    assert tree.nodes < 10_000


@pytest.mark.parametrize("seed", range(200, 300))
def test_a_value_just_under_the_optimum_is_beaten(tree, seed):
    """With such a `known`, the least error in a bound or in narrowing would lose the optimum."""
    links = 2 + seed % (MOST_LINKS - 1)
    problem = random_problem(seed, links)
    best = solve(problem, relative=1e-9)
    fill(tree.links.given, problem)
    known = best.value - 1e-7 * abs(best.value) - 1e4 * rounding(problem) - 1e-30
    bound, found = solve_in_kernel(tree, known, 1e-9, 100_000), tree.points.best
    assert bound >= best.value - rounding(problem)
    assert found.value == pytest.approx(best.value, rel=3e-9, abs=1e3 * rounding(problem))
    if best.value > -math.inf:
        audited = worth(problem, found.is_member[:links], found.power[:links], slack=1e-13)
        assert audited == pytest.approx(found.value, rel=1e-12, abs=100 * rounding(problem))


def test_with_no_weights_one_node_decides(tree):
    plain = random_problem(0, 4, [])._replace(weight=0, power_price=1, is_required=True)
    for floor, is_feasible in ((0.1, True), (100, False)):
        fill(tree.links.given, plain._replace(floor=floor))
        bound = solve_in_kernel(tree, -math.inf, 1e-9, 100)
        assert (bound > -math.inf) == is_feasible
        assert tree.nodes <= 1
        assert bound == pytest.approx(tree.points.best.value, rel=1e-12)
