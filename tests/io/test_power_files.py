"""The later settings of a network, and allocations that choose the users' powers, in files."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import underlay
from underlay import InputError, Network, read_problem, solve, verify, write_problem, write_result
from underlay.io import read_allocation, read_gains, read_result

GAIN = np.random.default_rng(1).random((5, 5)) / 20 + np.eye(5)
FIXED = {"gain": GAIN, "power": 2, "noise": 0.1, "user_blocks": [0, 1]}
LATER = {
    "power_control": "continuous",
    "exclusive": ((0, 1), (2,)),
    "amplifier_loss": 2.5,
    "circuit_power": 0.25,
    "sinr_cap": [10, np.inf, 30, 40, 50],
}
CELL = Network(**FIXED | LATER, user_ids=["é", "=u"], pair_ids=[30, 10, 20])
BAND = Network(**FIXED | {"user_blocks": [0, 0]}, power_control="continuous", user_ids=["a", "b"])
SENT = [0.5, 0.25, 1.5, 0, 0.75]

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_lists(allocation):
    return [each.tolist() for each in allocation]


@pytest.mark.parametrize(
    ("name", "value"), [*LATER.items(), ("power_levels", np.arange(1.0, 18))], ids=[*LATER, "17"]
)
def test_each_later_setting_comes_back_from_version_3(name, value):
    network = Network(**FIXED, **{name: value})
    for path in ("n.npz", "n.mat"):
        write_problem(network, path)
        np.testing.assert_equal(getattr(read_problem(path), name), getattr(network, name))
    np.testing.assert_equal(getattr(Network(**np.load("n.npz")), name), getattr(network, name))
    assert loadmat("n.mat")["format_version"] == 3


def test_any_other_network_has_the_variables_of_version_2():
    released = Path(__file__).parents[1] / "release" / "0.2.0" / "network.npz"
    write_problem(read_problem(released), "n.npz")
    assert Path("n.npz").read_bytes() == released.read_bytes()


@pytest.mark.parametrize("exclusive", ["0,1;2", "[[0, 1], [2]]", [[0, 1], [2]]])
def test_the_settings_beside_gains(exclusive):
    np.save("g.npy", GAIN)
    network = read_gains(
        "g.npy", users=2, power=2, noise=1, power_control="Continuous_Pairs", exclusive=exclusive,
        amplifier_loss_db=10, circuit_power_dbm=20, sinr_cap_db="10,none,20,20,inf",
        user_weight=0, pair_weight=[1, 2, 3],
    )  # fmt: skip
    assert (network.power_control, network.exclusive) == ("continuous-pairs", ((0, 1), (2,)))
    assert (network.amplifier_loss, network.circuit_power) == (10, 0.1)
    assert network.sinr_cap.tolist() == [10, np.inf, 100, 100, np.inf]
    assert (network.weight.tolist(), network.power.tolist()) == ([0, 0, 1, 2, 3], [2] * 5)


def test_a_setting_takes_the_place_of_the_files(caplog):
    write_problem(CELL, "n.mat")
    network = read_gains("n.mat", power_control="fixed", exclusive="none")
    assert (network.power_control, network.exclusive, network.circuit_power) == ("fixed", (), 0.25)
    assert "the file's power_control, exclusive" in caplog.text


@pytest.mark.parametrize(
    ("variables", "keywords", "message"),
    [
        ({}, {"exclusive": "0;x"}, "exclusive is '0;x'; it must be lists of pairs"),
        ({}, {"exclusive": [[0, 5]]}, r"exclusive\[0\]\[1\] is 5, which is no index"),
        ({"exclusive": [[1, 2]]}, {}, "'exclusive' must be a matrix of 0 and 1.* the 5 pairs"),
        ({"power_control": 1}, {}, "power_control is 1; for a network it must be one of"),
        ({}, {"circuit_power": -1}, "circuit_power is -1; it must not be negative"),
        ({}, {"amplifier_loss": [1, 2]}, "amplifier_loss"),
        ({}, {"sinr_cap": [1, 2]}, "one for each of the 5 links"),
        ({}, {"power_control": "continuous", "power_levels": "1,2"}, "cannot go with"),
    ],
)
def test_a_bad_setting_is_refused(variables, keywords, message):
    savemat("g.mat", {"gain": GAIN, **variables})
    with pytest.raises(InputError, match=message):
        read_gains("g.mat", **keywords)


@pytest.mark.parametrize("suffix", ["csv", "tsv.gz", "json", "npz", "mat"])
@pytest.mark.parametrize(
    ("network", "allocation"),
    [
        (CELL, underlay.Allocation([(0, 0), (0, 2), (1, 1)], [0.1, 1e-9, 2], [1 / 3, 0])),
        (CELL, underlay.Allocation([], [], [1 / 3, 1])),
        (BAND, SENT),
        (Network(GAIN, 2, 1, user_blocks=[0] * 5, power_control="continuous"), SENT),
    ],
    ids=["cell", "no rows", "band", "no pairs"],
)
def test_every_format_holds_the_users_powers(network, allocation, suffix, caplog):
    network = Network(**network.settings() | {"circuit_power": 0.25})  # Or there is no optimum.
    result = solve(network, objective="efficiency", method=lambda *_: allocation)
    write_result(network, result, f"r.{suffix}")
    assert result.meets_target
    assert as_lists(read_allocation(f"r.{suffix}", network)) == as_lists(result.allocation)
    if suffix in ("json", "npz", "mat"):
        assert read_result(f"r.{suffix}").to_dict() == result.to_dict()
    assert not caplog.text


@pytest.mark.parametrize(
    ("model", "objective", "version"),
    [
        (underlay.Problem([[1]]), "max-min", 3),
        (Network(**FIXED), "power", 3),
        (Network(**FIXED, power_control="continuous-pairs"), "rate", 2),
        (CELL, "rate", 3),
    ],
)
def test_a_result_is_of_version_3_if_an_older_reader_would_get_it_wrong(model, objective, version):
    result = solve(model, objective=objective, method=lambda *_: [])
    write_result(model, result, "r.json")
    write_result(model, result, "r.mat")
    assert json.loads(Path("r.json").read_text())["format_version"] == version
    assert loadmat("r.mat")["format_version"] == version
    assert read_result("r.mat").value == result.value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "0.5,0.25,1.5,0,0.75"),
        ("p.csv", "power_mw\n500\n250\n1500\n0\n750"),
        ("p.csv", "link,power\n2,0.75\nb,0.25\n0,1.5\n1,0\na,0.5"),
        ("p.csv", "user;pair;power\nb;;0,25\n;0;1,5\n;2;0,75\na;;0,5"),
        ("p.json", json.dumps(SENT)),
        ("p.json", json.dumps({"power": SENT})),
        ("p.json", json.dumps({"power": SENT[2:], "user_power_mw": [500, 250]})),
        ("p.npz", {"power": SENT}),
        ("p.npz", {"power": SENT[2:], "user_power": SENT[:2]}),
    ],
)
def test_one_power_for_each_link(name, text):
    np.savez(name, **text) if isinstance(text, dict) else Path(name).write_text(text)
    assert as_lists(read_allocation(name, BAND)) == [[[0, 0], [0, 2]], [1.5, 0.75], [0.5, 0.25]]


def test_flags_switch_users_off_too():
    Path("p.csv").write_text("0,1,1,0,0")
    assert as_lists(read_allocation("p.csv", BAND)) == [[[0, 0]], [2], [0, 2]]


def test_in_one_cell_a_user_still_stands_for_its_block():
    Path("p.csv").write_text("user,pair,power\né,,0.5\nBo,,0.25\nBo,10,1")
    network = Network(**CELL.settings() | {"user_ids": ["é", "Bo"], "block_ids": None})
    assert as_lists(read_allocation("p.csv", network)) == [[[1, 1]], [1], [0.5, 0.25]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,,1\n,0,1", "no row for the users 'b'"),
        ("a,,1\nc,,1", "line 3, column 'user' is 'c', of the users"),
        ("a,,1\nb,,1\na,,1", "line 4, column 'user' gives the power of user a a second time"),
        ("a,,1\nb,,", "line 3, column 'power' is empty"),
        ("a,,1\nb,,-3", "line 3, column 'power' is -3"),
    ],
)
def test_bad_rows_of_users_are_refused(rows, message):
    Path("p.csv").write_text(f"user,pair,power\n{rows}")
    with pytest.raises(InputError, match=message):
        read_allocation("p.csv", BAND)


def test_users_powers_are_not_dropped_in_silence_where_they_are_fixed(caplog):
    fixed = Network(**BAND.settings() | {"power_control": "continuous-pairs"})
    for name in ("r.csv", "r.json"):
        write_result(BAND, solve(BAND, objective="rate", method=lambda *_: SENT), name)
    assert read_allocation("r.json", fixed).tolist() == [[0, 0, 1.5], [0, 2, 0.75]]
    assert "user_power is not used" in caplog.text
    with pytest.raises(InputError, match="has rows for the users' powers"):
        read_allocation("r.csv", fixed)


def rate_of(gain, power, noise):
    signal = gain.diagonal() * power
    return np.log2(1 + signal / (noise + gain @ power - signal)).sum()


@pytest.mark.parametrize("power", [SENT, [1, 1e-6, 1 - 1e-6, 0, 1]])
def test_a_policys_vector_is_scored_in_one_call(power, caplog):
    verdict = verify(BAND, np.array(power), objective="rate", gap=0.01)
    assert verdict.value == pytest.approx(rate_of(GAIN, power, 0.1), rel=1e-12)
    assert verdict.of_optimum == verdict.value / verdict.optimum.value < 1
    assert not caplog.text


def test_what_verify_assumes_or_refuses_is_said(caplog):
    keywords = {"objective": "rate", "gap": 0.01}
    assert verify(BAND, np.array([1.0, 0, 1, 0, 0]), **keywords).total_power == 4
    assert "read as off and as full power" in caplog.text
    assert verify(BAND, SENT[2:], **keywords).total_power == 6.25
    assert "no powers for the users" in caplog.text
    (fault,) = verify(BAND, [0.5, 2.5, 0, 0, 0], **keywords).violations
    assert fault == "user b sends 2.5, which is above its limit of 2"


def test_an_invalid_allocation_has_no_totals_to_average():
    verdict = verify(underlay.Problem([[5, 1], [4, 3]]), [(0, 1)], target=5)
    assert verdict.sum_rate == 1
    assert verdict.to_pandas()[["sum_rate", "interference", "value"]].isna().all(axis=None)


def test_a_cell_reads_an_allocation_and_lists_its_links(tmp_path):
    cell = underlay.simulate("urban-uplink", 1, users=3, pairs=4, power_control="continuous")
    result = solve(cell, objective="rate")
    write_result(cell, result, tmp_path / "result.npz")
    read = read_allocation(tmp_path / "result.npz", cell)
    as_lists = underlay.Allocation(*(each.tolist() for each in read))
    assert as_lists.pairs_served == len(result.matching) > 0
    for column, values in cell.links(result).items():
        np.testing.assert_array_equal(cell.links(as_lists)[column], values)
