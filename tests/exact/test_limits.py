"""Searches that run out of memory, cores or time. No test here reads a clock."""

import numpy as np
import pytest
from network_oracles import totals_of

from underlay import Network, simulate, solve
from underlay._common import cores
from underlay._common.deadline import Deadline
from underlay.exact.blocks.discrete import frames, solver
from underlay.exact.groups import master
from underlay.model import on_air
from underlay.model.allocation import Allocation


def weak(links, *layers):
    return np.random.default_rng(0).random((*layers, links, links)) * 1e-3 + np.eye(links)


def out_of_memory(*_, **__):
    raise MemoryError


@pytest.mark.parametrize(
    ("owner", "name"), [(solver, "new_searcher"), (master.Pool, "new"), (solver, "search_blocks")]
)
def test_a_memory_error_keeps_the_allocation(monkeypatch, owner, name):
    network = simulate("dense-reuse", users=4, pairs=12).network
    best = solve(network, objective="rate").sum_rate
    monkeypatch.setattr(owner, name, out_of_memory)
    result = solve(network, objective="rate")
    assert (result.status, result.stopped) == ("feasible", "memory_limit")
    assert 0.9 * best < result.sum_rate <= best * (1 + 1e-6) <= result.upper_bound


@pytest.mark.parametrize(
    "place", ["groups.search.Instance", "blocks.discrete.local.tabu._new_board"]
)
def test_a_memory_error_before_any_search_leaves_no_sharing(monkeypatch, place):
    monkeypatch.setattr(f"underlay.exact.{place}", out_of_memory)
    result = solve(Network(weak(5), 1, 1, user_blocks=[0]), objective="rate")
    assert (result.status, result.stopped, result.sum_rate) == (
        "feasible",
        "memory_limit",
        pytest.approx(1, rel=0.01),
    )


def test_a_group_too_large_for_the_stack_ends_the_search(monkeypatch):
    network = Network(weak(30), 1, 1e-3)
    best = solve(network, objective="rate").sum_rate
    monkeypatch.setattr(frames, "MOST_BYTES", 5_000)
    result = solve(network, objective="rate")
    assert (result.status, result.stopped) == ("feasible", "memory_limit")
    assert result.upper_bound >= best


def test_one_core_starts_no_thread_and_gives_the_same_answer(monkeypatch):
    network = simulate(layout="one-band", pairs=36, seed=1).network
    monkeypatch.setattr(cores, "available", lambda: 2)
    both = solve(network, objective="rate")
    monkeypatch.setattr(cores, "available", lambda: 1)
    monkeypatch.setattr(solver, "ThreadPoolExecutor", None)
    one = solve(network, objective="rate")
    assert (one.matching.tolist(), one.details) == (both.matching.tolist(), both.details)


@pytest.mark.parametrize(
    "settings",
    [
        {"user_blocks": range(50), "pairs_per_block": 1, "blocks_per_pair": None},
        {"user_blocks": [0] * 300, "power_levels": [0.5, 1]},
    ],
)
def test_a_large_network_with_no_time_is_not_even_set_up(monkeypatch, settings):
    network = Network(weak(600), 1, 1e-2, **settings)
    monkeypatch.setattr("underlay.exact.groups.search.Instance", None)
    monkeypatch.setattr("underlay.methods.network.one_to_one.Alone", None)
    result = solve(network, objective="rate", time_limit=0)
    assert (result.status, result.stopped, result.pairs_served) == ("feasible", "time_limit", 0)


def test_a_step_that_would_pass_the_limit_is_not_begun(monkeypatch):
    monkeypatch.setattr(Deadline, "elapsed", 0.0)
    monkeypatch.setattr(solver, "_SECONDS_FOR_A_CROSSING", 1e-4)
    network = Network(weak(600), 1, 1e-2, user_blocks=[0] * 300)
    result = solve(network, objective="rate", time_limit=5)
    assert (result.stopped, result.pairs_served) == ("time_limit", 0)


@pytest.mark.parametrize("layers", [(), (3,)])
def test_crowded_blocks_are_added_up_by_products_to_the_same_totals(monkeypatch, layers):
    network = Network(weak(340, *layers), 1, 1e-2, user_blocks=[0, 0, 1, 2], blocks_per_pair=2)
    rows = np.array([(pair % 3, pair) for pair in range(330)] + [(1, 0), (2, 3)])
    monkeypatch.setattr(on_air, "_on_one_block", None)
    found = network.evaluate(Allocation(rows))
    expected = totals_of(network, rows, np.ones(len(rows)))
    assert (found.sum_rate, found.interference) == pytest.approx(expected, rel=1e-13, abs=0)
