"""Property-based tests are seeded, so that every run is the same. Slow tests get their mark."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SLOW = (
    "cli/test_objectives.py::test_verify_scores",
    "cli/test_reproduce.py",
    "cli/test_terminal.py::test_a_closed_pipe",
    "exact/test_brute_force.py",
    "exact/test_cache.py::test_with_numba_switched_off",
    "exact/test_counts.py::test_costs_that_the_user_decides",
    "exact/test_fallback.py",
    "exact/test_group_kernels.py",
    "exact/test_groups",
    "exact/test_highest_rate.py",
    "exact/test_highs.py",
    "exact/test_kernels.py::test_kernels_pass_with_bounds_checks",
    "exact/test_crowded_blocks.py",
    "exact/test_lists.py",
    "exact/test_twins.py",
    "io/test_problems.py::test_a_problem_comes_back_exactly",
    "methods/test_every_method.py",
    "methods/test_ilp.py::test_a_stop",
    "methods/test_network_baselines.py::test_every_answer_is_lawful",
    "objectives/test_against",
    "objectives/test_continuous_power.py::test_both_searches",
    "objectives/test_continuous_power.py::test_no_powers",
    "objectives/test_use.py::test_a_stop",
    "radio/test_knowledge.py::test_best_rate_against",
    "release/",
    "reproduce/",
    "study/",
    "test_examples.py",
    "test_manual.py",
    "test_notebooks.py",
)
"""How the names of slow tests start. `make quick` leaves them out, with any marked in place."""


def pytest_itemcollected(item):
    if f"{item.path.relative_to(Path(__file__).parent).as_posix()}::{item.name}".startswith(SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def without_notes_of_compiling(caplog):
    """Which test meets an empty cache is chance."""

    def is_other(record):
        return not record.getMessage().startswith("Compiling ")

    caplog.handler.addFilter(is_other)
    yield
    caplog.handler.removeFilter(is_other)
