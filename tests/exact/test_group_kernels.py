"""The parts of the search for networks by themselves, and how they are compiled."""

import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from underlay.exact.compiled import vectors
from underlay.exact.compiled.lanes import store
from underlay.exact.groups import simplex
from underlay.exact.groups.linear_program import LinearProgram, set_entries, set_up, sizes_for


def test_the_logarithm_is_exact_to_a_few_roundings():
    @numba.njit
    def logarithms(base, rise, out):
        for start in range(0, len(out), vectors.WIDTH):
            found = vectors.log1p_ratio(vectors.load(base, start), vectors.load(rise, start))
            store(out, start, found)

    rng = np.random.default_rng(0)
    base, out = 10 ** rng.uniform(-50, 50, 80_000), np.empty(80_000)
    ratio = np.concatenate([[0], 10 ** rng.uniform(-30, 30, 39_999), rng.uniform(0, 5, 40_000)])
    logarithms(base, base * ratio, out)
    np.testing.assert_allclose(out, np.log1p(ratio), rtol=8 * np.finfo(float).eps, atol=0)


def program_of(matrix, cost, lower, upper):
    """Return the program for ``lower ≤ matrix @ x ≤ upper`` with x from 0 to 1."""
    rows, used = len(matrix), sum(matrix.shape)
    lp = LinearProgram.new(**sizes_for(used, rows))
    set_up(lp, rows)
    for column, entries in enumerate(matrix[:-2].T, rows):
        first, *others = entries.nonzero()[0]
        write_column(lp, column, first, np.array(others, np.uint32))
    lp.used, (lp.counted[rows:used], lp.limited[rows:used]) = used, matrix[-2:]
    lp.cost[rows:used], lp.lower[:rows], lp.upper[:rows] = cost, lower, upper
    return lp


@numba.njit
def write_column(lp, column, first_row, other_rows):
    set_entries(lp, column, first_row, other_rows)


@pytest.mark.parametrize("seed", range(20))
def test_the_simplex_agrees_with_highs_as_ranges_change(seed):
    rng = np.random.default_rng(seed)
    matrix, cost = 1.0 * (rng.random((30, 90)) < 0.07), rng.integers(-9, 3, 90) / 9
    matrix[rng.integers(28, size=90), np.arange(90)] = 1
    matrix[-2:] = rng.uniform(-0.2, 0.4, (2, 90))
    lower, upper = rng.integers(0, 2, 30), rng.integers(1, 3, 30)
    lp, basis = program_of(matrix, cost, lower, upper), simplex.new_basis(30)
    for _ in range(40):
        most = lp.upper[30:120] = rng.random(90) < 0.8
        ending = simplex.UNFINISHED
        while ending == simplex.UNFINISHED:
            ending, objective = simplex.solve(lp, basis, 1000.0)
        sides = np.vstack([matrix, -matrix]), np.append(upper, -lower)
        theirs = linprog(cost, *sides, bounds=np.column_stack([0 * most, most]))
        assert ending == (simplex.SOLVED if theirs.success else simplex.ABOVE_CEILING)
        assert objective == pytest.approx(theirs.fun, abs=1e-8) or not theirs.success


def run(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_one_to_one_user_never_loads_these_kernels():
    run(
        "import sys, underlay\n"
        "cell = underlay.simulate(users=6, pairs=4)\n"
        "underlay.compare(cell), underlay.frontier(cell)\n"
        "assert 'underlay.exact.groups' not in sys.modules\n"
        "underlay.solve(cell.network, '90%')\n"
        "assert not sys.modules['underlay.exact.blocks.discrete.local.tabu']._walk.signatures\n"
    )


def test_loading_leaves_nothing_to_compile_within_a_time_limit():
    run(
        "import underlay\n"
        "from underlay.exact import groups\n"
        "from underlay.exact.blocks import discrete\n"
        "groups.load_kernels()\n"
        "modules = discrete.search, groups.master, groups.simplex, discrete.local.tabu\n"
        "modules += (discrete.local.annealing,)\n"
        "kernels = [each for module in modules for each in vars(module).values()\n"
        "           if hasattr(each, 'signatures')]\n"
        "assert [len(each.signatures) for each in kernels] == [1] * 8\n"
        "for more in ({'layout': 'one-band'}, {'users': 4, 'pair_power_levels_dbm': [0, 20]},\n"
        "             {'users': 4, 'fading': 'rayleigh-per-block', 'pair_sinr_floor_db': 5}):\n"
        "    cell = underlay.simulate(pairs=9, pairs_per_block=3, **more)\n"
        "    underlay.frontier(cell, 3), underlay.solve(cell, '90%', 'approx')\n"
        "    underlay.solve(cell, objective='rate', budget=1, fair=True)\n"
        "assert [len(each.signatures) for each in kernels] == [1] * 8\n"
    )
