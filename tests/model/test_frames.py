import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from underlay import InputError, Network, Problem, read_problem, verify
from underlay.io import read_allocation, read_matrices
from underlay.io.links import read_links

USERS, PAIRS = ["ann", "bob", "cy"], [30, 10]
RATES = pd.DataFrame([[5.0, 1], [4, 3], [2, 7]], USERS, PAIRS)
LONG = RATES.rename_axis(index="user", columns="pair").stack().rename("sum_rate").reset_index()


@given(st.permutations(USERS), st.permutations(PAIRS), st.permutations(USERS), st.booleans())
def test_matrices_are_aligned_by_their_labels(users, pairs, alone, is_turned):
    costs = (RATES * 10).loc[users, pairs]
    allowed = (RATES > 1).loc[alone, pairs]
    problem = Problem(RATES, costs.T if is_turned else costs, RATES[10][alone], allowed)
    assert (problem.user_ids, problem.pair_ids) == (tuple(USERS), tuple(PAIRS))
    assert np.array_equal(problem.interference, problem.sum_rate * 10)
    assert np.array_equal(problem.allowed, problem.sum_rate > 1)
    assert problem.base_rate.tolist() == [1, 3, 7]


def test_a_default_index_is_a_label_too(caplog):
    bare = pd.DataFrame(RATES.to_numpy())
    problem = Problem(bare, bare.sort_values(0))
    assert np.array_equal(problem.interference, problem.sum_rate)
    assert (problem.user_ids, caplog.text) == (range(3), "")


def test_any_argument_may_bring_the_labels():
    assert Problem(RATES.to_numpy(), RATES).user_ids == tuple(USERS)


@pytest.mark.parametrize("costs", [RATES.add_prefix("I_"), pd.DataFrame(RATES.to_numpy())])
def test_other_labels_altogether_go_by_position_with_a_note(caplog, costs):
    problem = Problem(RATES, costs)
    assert np.array_equal(problem.interference, problem.sum_rate)
    assert (problem.pair_ids, "matched by position" in caplog.text) == (tuple(PAIRS), True)


def test_labels_that_partly_agree_are_refused():
    with pytest.raises(
        InputError, match=r"users of interference differ.*lacks 'cy', and adds 'di'"
    ):
        Problem(RATES, RATES.rename(index={"cy": "di"}))


def test_given_ids_rename_but_never_reorder():
    assert Problem(RATES, user_ids="xyz").user_ids == ("x", "y", "z")
    with pytest.raises(InputError, match="in another order"):
        Problem(RATES, user_ids=USERS[::-1])


def test_repeated_labels_are_not_used(caplog):
    assert Problem(pd.concat([RATES, RATES])).user_ids == range(6)
    assert "repeats a label" in caplog.text


NUMBERED = LONG.assign(user=[0, 0, 1, 1, 2, 2])


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        NUMBERED,
        NUMBERED.set_axis(["Nutzer", "Paar", "Wert"], axis=1),
        LONG.set_index(["user", "pair"]),
        LONG.set_index(["user", "pair"])["sum_rate"],
        RATES.set_axis([7, 8, 9]).rename_axis("user").reset_index(),
    ],
)
def test_a_table_is_no_matrix(table):
    with pytest.raises(InputError, match=r"no users × pairs matrix.*read_problem"):
        Problem(table)


@pytest.mark.parametrize("table", [LONG, LONG.set_index(["user", "pair"])])
def test_read_problem_takes_a_long_table(table):
    problem = read_problem(table.assign(interference_dbm=-90))
    assert (problem.user_ids, problem.pair_ids) == (tuple(USERS), (10, 30))
    assert np.array_equal(problem.sum_rate, RATES[[10, 30]])
    assert problem.interference == pytest.approx(1e-12, abs=0)


def test_other_readers_take_data_frames():
    devices = pd.DataFrame({"id": ["B", "# u"], "role": ["bs", "user"]})
    links = pd.DataFrame({"tx": ["# u"], "rx": ["B"], "loss": [90]})
    assert read_links(links, devices).gains.user == pytest.approx([1e-9])
    chosen = pd.DataFrame({"user": ["cy", "ann"], "pair": [10, np.nan]})
    assert read_allocation(chosen, Problem(RATES)).tolist() == [[2, 1]]


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_margins_are_refused(how):
    pivot = LONG.pivot_table("sum_rate", "user", "pair", aggfunc=how, margins=True)
    with pytest.raises(InputError, match="row 'All' and column 'All' hold totals"):
        Problem(pivot)


def test_a_networks_gains_and_powers_are_aligned():
    gain = pd.DataFrame([[1, 0.1], [0.2, 2]], ["u", "p"], ["u", "p"])
    network = Network(gain[["p", "u"]], pd.Series({"p": 3, "u": 5}), 1, user_blocks=[0])
    assert (network.gain.tolist(), network.power.tolist()) == (gain.to_numpy().tolist(), [5, 3])
    assert (network.user_ids, network.pair_ids) == (("u",), ("p",))


def test_an_allocations_columns_go_by_their_headings():
    chosen = pd.DataFrame({"pair": [1, 0], "user": ["cy", "ann"]})
    assert verify(Problem(RATES), chosen).sum_rate == 12
    with pytest.raises(InputError, match="has the user 'di'"):
        verify(Problem(RATES), chosen.replace("cy", "di"))


def test_a_huge_sparse_matrix_gets_the_size_error():
    huge = sparse.eye_array(50_000, format="csr")
    for arguments in ([huge], [[[1]], huge]):
        with pytest.raises(InputError, match="50,000 × 50,000, which is over the limit"):
            Problem(*arguments)


def test_a_gap_in_the_rates_says_how_to_forbid():
    with pytest.raises(InputError, match="make `allowed` false"):
        Problem(RATES.where(RATES > 1))


def test_a_frame_of_flags_goes_by_its_labels():
    flags = pd.DataFrame([[1, 0], [0, 1]], ["cy", "ann"], [10, 30])
    assert verify(Problem(RATES), flags).sum_rate == 12


def test_a_frames_labels_and_numbers_are_never_guessed_again():
    frame = pd.DataFrame([[5.125, 1], [4, 3]], pd.Index([17, 23], name="imsi"), ["Müller", "b"])
    problem = read_matrices(frame, decimal=",", encoding="cp1252")
    assert (problem.sum_rate[0, 0], problem.user_ids, problem.pair_ids[0]) == (
        5.125,
        (17, 23),
        "Müller",
    )


def test_a_networks_ids_must_not_contradict_its_labels():
    with pytest.raises(InputError, match="in another order"):
        Network(pd.DataFrame(np.eye(2), [*"ab"], [*"ab"]), 1, 1, pair_ids="ba")


def test_an_index_of_pairs_gets_a_note(caplog):
    Problem(RATES.T.rename_axis("pair"))
    assert "its rows are read as users" in caplog.text
