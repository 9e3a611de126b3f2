"""A Numba that lacks one of the internals that we use."""

import json
import os
import subprocess
import sys

import pytest

from underlay.exact import groups, matching
from underlay.exact.compiled.fallback import compilers

NOTE = "stock compiler is used"

MISSING_AT_IMPORT = "from numba.core import untyped_passes; del untyped_passes.FixupArgs"
MISSING_WHEN_COMPILING = """
from underlay.exact.compiled import compiler
compiler.binding = None
"""
MISSING_WHEN_COMPILING_A_STEP = """
from underlay.exact.compiled import compiler
compiler.registry = None
"""

SMALL_KERNELS = """
from underlay.exact.compiled.jit import kernel, routine, step

@step
def double(x):
    return 2 * x

@routine
def quadruple(x):
    return double(double(x))

@kernel
def first(x):
    return quadruple(x) + 1

@kernel
def second(x):
    return double(x) / 0

print(first(3), first(0.25), second(1))
"""


@pytest.fixture
def run(tmp_path):
    """Return a function that runs some code in a new process, whose cache starts empty."""

    def run(*parts, **variables):
        (script := tmp_path / "script.py").write_text("\n".join(["import numba", *parts]))
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | variables
        done = subprocess.run(
            [sys.executable, script], env=variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_our_compiler_takes_every_kernel_of_the_installed_numba():
    matching.load_kernels()
    groups.load_kernels()
    assert compilers.fault is None


@pytest.mark.parametrize(
    "damage",
    [MISSING_AT_IMPORT, MISSING_WHEN_COMPILING, MISSING_WHEN_COMPILING_A_STEP],
    ids=["at import", "when compiling", "when compiling a step"],
)
def test_the_stock_compiler_takes_over_with_one_note(run, damage):
    done = run(damage, SMALL_KERNELS)
    assert (done.stdout, done.stderr.count(NOTE)) == ("13 2.0 inf\n", 1)


def test_the_stock_cache_takes_over(run, tmp_path):
    damage = "import sys; sys.modules['underlay.exact.compiled.cache'] = None"
    done = run(damage, SMALL_KERNELS)
    assert (done.stdout, done.stderr) == ("13 2.0 inf\n", "")
    assert list(tmp_path.rglob("*.nbc"))


# Between them, these use every kind of vector and workspace. The whole search for a `Problem` would
# take the stock compiler too long for a test.
SOLVE = """
import numpy as np

import underlay
from underlay.exact.assignment import assign

result = underlay.solve(underlay.simulate("dense-reuse", users=4, pairs=12), target_gain=0.8)
answers = [result.status, result.matching.tolist(), result.interference]
answers.append(assign(-np.random.default_rng(0).random((30, 20))).tolist())
"""


def test_the_stock_compiler_gives_the_same_answers(run):
    done = run(MISSING_AT_IMPORT, SOLVE, "import json; print(json.dumps(answers))", NUMBA_OPT="0")
    exec(SOLVE, ours := {})
    assert json.loads(done.stdout) == ours["answers"]
    assert (ours["result"].status, done.stderr.count(NOTE)) == ("optimal", 1)


def test_an_internal_with_no_substitute_gives_one_clear_error(run):
    done = run(
        "from numba import extending; del extending.lower_setattr_generic",
        "from underlay.cli import main; print(main(['solve', '--users', '2', '--pairs', '2']))",
    )
    assert done.stdout.split()[-1] == "2"
    assert "does not work with the Numba that is installed" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_baselines_for_a_network_do_not_import_numba():
    code = """
import sys, underlay
band = underlay.simulate("one-band", pairs=5)
names = "fplinq itlinq greedy local-search hussain combinatorial-auction stable-matching random"
for name in names.split():
    underlay.solve(band, method=name, objective="rate")
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
