"""The assignment kernel by itself, and how the kernels are compiled."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from underlay import Problem, simulate, solve
from underlay.exact.assignment import assign, dense
from underlay.exact.compiled import jit
from underlay.exact.matching import load_kernels
from underlay.exact.matching.instance import instance_of
from underlay.exact.matching.moves import load_moves
from underlay.exact.matching.uniform import best_of_each_size


@pytest.mark.parametrize("shape", [(1, 1), (16, 16), (17, 17), (90, 40), (75, 75), (33, 70)])
@pytest.mark.parametrize("levels", [3, 10**9])
def test_assign_agrees_with_scipy(shape, levels):
    weights = np.random.default_rng(shape).integers(-levels, levels, shape).astype(float)
    clipped = np.minimum(weights, 0)
    assert weights[*assign(weights).T].sum() == clipped[linear_sum_assignment(clipped)].sum()
    if shape[0] >= shape[1]:
        least = weights[linear_sum_assignment(weights)].sum()
        assert weights[*assign(weights, fair=True).T].sum() == least


def test_best_of_each_size_agrees_with_scipy():
    rates = np.random.default_rng(1).uniform(0, 50, (12, 9))
    matchings = list(best_of_each_size(Problem(rates)))
    assert [len(each) for each in matchings] == list(range(10))
    for size, matching in enumerate(matchings):
        square = np.pad(rates, ((0, 9 - size), (0, 12 - size)))  # Dummies take all but `size`.
        square[12:, 9:] = -np.inf
        best = square[linear_sum_assignment(square, maximize=True)].sum()
        assert rates[*matching.T].sum() == pytest.approx(best)


def test_sizes_rise_by_one_when_rates_tie_up_to_rounding():
    rng = np.random.default_rng(220)
    users, pairs = rng.integers(2, 14, 2)
    rates = rng.random((users, 1)) + rng.integers(0, 3, (1, pairs)) * 0.1
    matchings = best_of_each_size(Problem(rates, None, rng.integers(0, 5, users) * 0.1))
    sizes = [len(each) for each in matchings]
    assert sizes == list(range(len(sizes)))


@pytest.mark.parametrize(
    ("values", "grid"),
    [
        ([6, 0, 15, np.inf, 21], 3),
        ([1.01e-13, 7e-15, 1e-12], 1e-15),
        ([0.1 + 0.2, 0.7], 0.1),
        ([1, 2**0.5], 0),
        ([1, 1 + 1e-12], 0),
        ([1, 1e12], 0),
        ([0, np.inf], 0),
    ],
)
def test_common_grid(values, grid):
    problem = Problem(np.ones((len(values), 1)), np.c_[values])
    assert instance_of(problem, fair=False).cost_grid == pytest.approx(grid, rel=1e-14, abs=0)


def test_nothing_compiles_after_the_kernels_are_loaded():
    load_kernels()
    load_moves()
    cell = simulate(users=40, pairs=20, seed=1).problem
    strided = np.asfortranarray(cell.sum_rate)[::2]
    problems = cell, Problem(strided), Problem([[1]], 2), Problem([]), Problem(strided, strided)
    with numba.core.event.install_recorder("numba:compiler_lock") as compilations:
        for problem in problems:
            for method in ("exact", "approx"):
                solve(problem, "90%", method)
                solve(problem, "max", method, fair=True)
                solve(
                    problem, None, method, objective="rate", budget=problem.interference.sum() / 9
                )
    assert not compilations.buffer


def test_a_kernel_works_where_no_cache_can_be_written():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # With no file, Numba has no place for a cache.
    assert jit.kernel(namespace["double"])(4) == 8


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_dense_scans_use_vector_instructions():
    scan = numba.njit(lambda row, work: dense._relax(row, 0.0, work))
    scan(np.zeros(16), dense.new_workspace(1, 16))
    (assembly,) = scan.inspect_asm().values()
    assert "minpd" in assembly
    assert "addpd" in assembly
    assert "maskmov" not in assembly


@pytest.mark.parametrize(
    "names",
    [
        ["brute_force", "search", "approx", "highest_rate", "twins", "classes", "counts"],
        # The search over groups serves continuous power too, so one process compiles both.
        ["groups", "lists", "continuous", "continuous_kernels", "continuous_power"],
    ],
    ids=["one to one", "networks"],
)
def test_kernels_pass_with_bounds_checks(names):
    files = [next(Path(__file__).parents[1].glob(f"*/test_{name}.py")) for name in names]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *files],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
