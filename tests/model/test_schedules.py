"""Schedules as learning code gives them: 0 and 1, powers, data frames and tensors."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from tensors import Tensor

from underlay import InputError, Network, Problem, solve, verify
from underlay.io import read_allocation


def band(pairs, **settings):
    """Return a network whose links hear each other at 0.1, and have own gains of 1, 2, 3, …."""
    gain = np.where(np.eye(pairs), np.arange(1.0, pairs + 1), 0.1)
    return Network(gain, **{"power": 1, "noise": 0.1} | settings)


def rate_of(network, allocation, **options):
    verdict = verify(network, allocation, objective="rate", **options)
    assert verdict.valid
    return verdict.sum_rate


LINKS_1_AND_2 = pytest.approx(math.log2(1 + 2 / 0.2) + math.log2(1 + 3 / 0.2))
LINK_2_AT_HALF = pytest.approx(math.log2(1 + 2 / 0.15) + math.log2(1 + 1.5 / 0.2))


@pytest.mark.parametrize("pairs", [3, 4])
@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda on: [on],
        lambda on: np.array(on, float),
        lambda on: np.array([on], bool),
        lambda on: np.array([on], np.uint8),
        lambda on: np.array(on)[:, None],
        lambda on: Tensor(np.array(on, np.float32)),
        lambda on: list(Tensor(on)),
        pd.Series,
        lambda on: pd.Series(on)[::-1],
        lambda on: pd.DataFrame({"active": on})[::-1],
        lambda on: pd.DataFrame({"pair": range(len(on)), "active": on}),
        lambda on: pd.DataFrame({"pair": range(len(on)), "power": on}),
        lambda on: [(0, pair, power) for pair, power in enumerate(on)],
    ],
)
def test_on_and_off_in_verify_and_in_an_own_method(form, pairs):
    network, schedule = band(pairs), form([0, 1, 1, 0][:pairs])
    assert rate_of(network, schedule) == LINKS_1_AND_2
    result = solve(network, objective="rate", method=lambda *_: schedule)
    assert result.matching.tolist() == [[0, 1], [0, 2]]


def test_powers_are_checked_against_the_levels():
    network = band(3, power_levels=[0.5, 1])
    assert rate_of(network, [0, 1, 0.5]) == LINK_2_AT_HALF
    assert rate_of(network, [0, 1, 1], power=[0.7, 1, 0.5]) == LINK_2_AT_HALF
    assert rate_of(network, [0, 1, 1], power=[1, 0.5]) == LINK_2_AT_HALF
    assert verify(network, [1, 0, 0.6]).violations == (
        "pair 2 sends 0.6, which is none of its power levels",
    )


def test_small_powers_are_not_taken_for_zeros():
    assert verify(band(3, power=1e-6), [0, 1e-6, 1e-6]).pairs_served == 2


def test_a_matrix_has_a_row_for_each_block():
    network = band(4, blocks=2, power_levels=[0.5, 1])
    on, power = np.array([[0, 1, 1, 0], [0, 0, 0, 0]]), np.array([[0, 1, 0.5, 0], [0, 0, 0, 0]])
    assert rate_of(network, on) == LINKS_1_AND_2
    assert rate_of(network, power) == rate_of(network, on, power=power) == LINK_2_AT_HALF
    assert verify(Problem([[1, 2, 4], [8, 16, 32]]), np.eye(2, 3, 1)).sum_rate == 34


def test_a_vector_for_all_links_keeps_the_users_on():
    network = band(4, user_blocks=[0])
    assert rate_of(network, [1, 0, 1, 0]) == rate_of(network, [(0, 1)])
    with pytest.raises(InputError, match=r"matching\[0\] is 0; that link is a user"):
        verify(network, [0, 0, 1, 0])


@pytest.mark.parametrize(
    ("given", "served", "note"),
    [
        ([[0, 1, 1]], 2, "is read as a matrix"),
        (np.array([[0.0, 1, 1]]), 1, "is read as rows"),
        ([(0, 1, 1)], 1, ""),
        ([[False, True, True]], 2, ""),
        ([[1.0, 0, 1]], 2, ""),
    ],
)
def test_an_array_that_fits_both_readings_gets_a_note(caplog, given, served, note):
    assert verify(band(3), given).pairs_served == served
    assert note in caplog.text if note else not caplog.text


def test_two_rows_of_indices_stay_rows(caplog):
    problem = Problem([[1, 2], [4, 8]])
    assert verify(problem, np.array([[0, 0], [1, 1]])).sum_rate == 9
    assert verify(problem, np.eye(2, dtype=np.uint8)).sum_rate == 9
    assert not caplog.text
    assert verify(problem, np.array([[1, 0], [0, 1]])).sum_rate == 6
    assert "is read as rows" in caplog.text


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (band(4), [0, -3, 1, 0], r"matching\[1\] is -3"),
        (band(4), [0, math.nan, 1, 0], r"matching\[1\] is nan"),
        (band(4), [0, 1, 1, 0, 1], r"has the shape \(1, 4\)"),
        (Problem(np.ones((2, 3))), [[0, 0.5, 0], [0, 0, 0]], r"\[0, 1\] is 0.5.*only 0 and 1"),
        (band(4), (Tensor([0, 0]), Tensor([1, 2])), "a tuple of two arrays"),
    ],
)
def test_a_bad_schedule(model, given, message):
    with pytest.raises(InputError, match=message):
        verify(model, given)


@pytest.mark.parametrize("wrap", [Tensor, lambda value: np.array(value, float, ndmin=2)])
def test_tensors_and_matlab_numbers_work_as_arguments(wrap):
    numbers = {"power": 2.0, "noise": 0.1, "bandwidth": 3.0, "blocks": 2, "pairs_per_block": 1}
    gain = band(3).gain
    given = Network(wrap(gain), **{name: wrap(each) for name, each in numbers.items()})
    best = solve(Network(gain, **numbers), objective="rate").sum_rate
    assert solve(given, objective="rate", budget=wrap(9.0)).sum_rate == best
    problem = Problem(wrap([[5, 1], [4, 3]]), wrap(2.0), wrap(0.5))
    assert solve(problem, wrap(8.0)).interference == 4


@pytest.mark.parametrize(
    ("text", "power"),
    [
        ("pair,active\n0,0\n1,1\n2,1\n", 1),
        ("Pair;On\n0;FALSE\n1;TRUE\n2;TRUE\n", 1),
        ("pair,power\n0,0\n1,1\n2,1\n", 1),
        ("pair,power_dbm\n0,-inf\n1,30\n2,30\n", 1),
        ("0\n1\n0.6\n", 0.6),
        ("[0, 1, 0.6]", 0.6),
        ("power (mW)\n0\n1000\n600\n", 0.6),
        (",power\n0,0\n1,1\n2,0.6\n", 0.6),
    ],
)
def test_on_off_and_powers_in_a_file(tmp_path, text, power):
    (tmp_path / "a.txt").write_text(text)
    assert read_allocation(tmp_path / "a.txt", band(3)).tolist() == [[0, 1, 1], [0, 2, power]]


def test_a_file_with_a_matrix_of_powers(tmp_path):
    savemat(tmp_path / "a.mat", {"power": [[0, 1, 0, 0], [0, 0, 0, 1]], "seed": 4})
    network = band(4, blocks=2, power=2, power_levels=[0.5, 1])
    assert read_allocation(tmp_path / "a.mat", network).tolist() == [[0, 1, 1], [1, 3, 1]]
    (tmp_path / "a.csv").write_text("0,2,0,0\n0,0,0,1\n")
    assert read_allocation(tmp_path / "a.csv", network).tolist() == [[0, 1, 2], [1, 3, 1]]
