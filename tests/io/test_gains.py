import math
from itertools import permutations

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from underlay import InputError, Network, read_problem
from underlay.io import read_gains, read_matrices

GAIN = np.array([[1e-6, 1e-9, 1e-10], [1e-11, 1e-5, 1e-12], [1e-8, 1e-13, 1e-7]])
DB = np.array([[-60, -90, -100], [-110, -50, -120], [-80, -130, -70]])
STACK = np.random.default_rng(0).random((5, 2, 3, 3))  # Drop, block, receiver, transmitter.
FLAT = STACK[:, 0].reshape(5, 9)


@pytest.fixture
def saved(tmp_path):
    """Save text, one array or variables, in the format that the suffix names."""

    def saved(suffix, content=None, **variables):
        path = tmp_path / f"gains.{suffix}"
        if isinstance(content, str):
            path.write_text(content)
        elif suffix == "csv":
            np.savetxt(path, content, delimiter=",")
        elif suffix == "npy":
            np.save(path, content)
        elif suffix == "h5":
            with h5py.File(path, "w") as file:
                file.update(variables or {"group/anything": content})
        elif suffix == "npz":
            np.savez(path, **variables or {"anything": content})
        else:
            savemat(path, variables or {"anything": content})
        return path

    return saved


@pytest.mark.parametrize("suffix", ["csv", "npy", "npz", "mat", "h5"])
@pytest.mark.parametrize(
    ("values", "options"),
    [
        (GAIN, {}),
        (GAIN.T, {"transpose": True}),
        (GAIN.T, {"axes": "tx, rx"}),
        (DB, {"units": {"gain": "dB"}}),
        (-DB, {"units": {"loss": "dB"}}),
        (1 / GAIN, {"units": {"loss": "linear"}}),
        (GAIN**0.5 * [1, -1, 1], {"units": {"gain": "amplitude"}}),
        (GAIN**0.5 * np.exp(1j * DB), {}),
        (GAIN**0.5 * np.exp(1j * DB), {"units": {"gain": "amplitude"}}),
    ],
)
def test_a_matrix_in_any_form(saved, suffix, values, options):
    assert read_gains(saved(suffix, values), **options).gain == pytest.approx(GAIN, 1e-12, 0)


def test_a_name_or_a_title_states_the_unit(saved):
    title = "Gains (dB)\n" + "\n".join(";".join(map(str, row)) for row in DB)
    for path in (saved("npz", gain_db=DB), saved("mat", PathLoss_dB=-DB), saved("csv", title)):
        assert read_gains(path).gain == pytest.approx(GAIN, 1e-12, 0)


@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
def test_axes_in_any_order(saved, order):
    axes = ",".join(["drop", "block", "rx", "tx"][each] for each in order)
    network = read_gains(saved("mat", STACK.transpose(order)), axes=axes, drop=3)
    assert np.array_equal(network.gain, STACK[3])


@pytest.mark.parametrize(
    ("suffix", "values", "options", "expected"),
    [
        ("npy", STACK[0], {"blocks": 2}, STACK[0]),
        ("npy", STACK[0], {"drop": 1}, STACK[0, 1]),
        ("npy", STACK, {"drop": 4}, STACK[4]),
        ("npy", STACK[:3, 0], {"drop": 1}, STACK[1, 0]),
        ("npy", STACK[0].transpose(1, 2, 0), {"blocks": 2}, STACK[0]),
        ("mat", STACK[0], {"blocks": 2}, STACK[0]),
        ("mat", STACK[:3, 0].transpose(1, 2, 0), {"drop": 1}, STACK[1, 0]),
        ("mat", STACK.T, {"drop": 4, "transpose": True}, STACK[4]),
        ("h5", STACK[:3, 0], {"drop": 1}, STACK[1, 0]),
        ("csv", np.vstack(STACK[0]), {"blocks": 2}, STACK[0]),
        ("csv", np.hstack(STACK[:, 0]), {"drop": 2}, STACK[2, 0]),
    ],
)
def test_stacks(saved, suffix, values, options, expected):
    assert np.array_equal(read_gains(saved(suffix, values), **options).gain, expected)


@pytest.mark.parametrize("drops", [1, 3, 9, 18])
@pytest.mark.parametrize("suffix", ["csv", "npy", "mat", "h5"])
def test_flattened_drops_in_rows_or_in_columns(saved, suffix, drops):
    stack = np.random.default_rng(1).random((drops, 3, 3))
    rows = np.array([each.ravel("F" if suffix == "mat" else "C") for each in stack])
    options = {"links_per_drop": 3, "drop": drops - 1}
    for values, axes in ((rows, "drop,rx,tx"), (rows.T, "rx,tx,drop")):
        path = saved(suffix, values)
        assert np.array_equal(read_gains(path, axes=axes, **options).gain, stack[-1])
        if drops != 9 or (values is rows) != (suffix == "mat"):
            assert np.array_equal(read_gains(path, **options).gain, stack[-1])
            assert np.array_equal(read_gains(path, transpose=True, **options).gain, stack[-1].T)


def test_links_per_drop_also_takes_matrices_of_that_size(saved):
    stack = np.random.default_rng(1).random((9, 3, 3))
    for path in (saved("npy", stack), saved("csv", np.vstack(stack))):
        assert np.array_equal(read_gains(path, links_per_drop=3, drop=8).gain, stack[8])


@pytest.mark.parametrize(
    ("shape", "drop"), [((18, 9), 0), ((9, 18), 0), ((3, 9), 0), ((9, 9), None)]
)
def test_what_may_be_flattened_drops_gets_a_note(saved, caplog, shape, drop):
    network = read_gains(saved("csv", np.random.default_rng(1).random(shape)), drop=drop)
    assert network.pairs == min(shape)
    assert "give --links-per-drop 3" in caplog.text


def test_a_header_may_state_that_drops_are_flattened(saved):
    path = saved("csv", "g_0_0,g_0_1,g_1_0,g_1_1\n1.5,0.1,0.2,2\n3.5,0.3,0.4,4\n")
    assert read_gains(path, drop=1).gain.tolist() == [[3.5, 0.3], [0.4, 4]]
    path = saved("csv", "g_1_1,g_2_1,g_1_2,g_2_2\n1.5,0.2,0.1,2\n3.5,0.4,0.3,4\n")
    assert read_gains(path, drop=1).gain.tolist() == [[3.5, 0.3], [0.4, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "3+4i,0-1i\n-2,6e-1+8e-1i\n",
        " (3+4j)  (0+-1j)\n (-2+0j)  (0.6+0.8j)\n",
        ",a,b\na,(3+4j),-1j\nb,(-2+0j),(0.6+0.8j)\n",
        "3 + 4i;0 - 1i\n2;0,6 + 0,8i\n",
    ],
)
def test_complex_coefficients_in_text(saved, caplog, text):
    assert read_gains(saved("csv", text)).gain.ravel() == pytest.approx([25, 1, 4, 1])
    assert "read as |h|²" in caplog.text
    with pytest.raises(InputError, match="not a real number"):
        read_matrices(saved("csv", text))


@pytest.mark.parametrize(("cell", "mark"), [("0", 0), ("", "blank"), ("NaN", "nan"), ("-1", -1)])
def test_a_mark_for_no_path(saved, cell, mark):
    path = saved("csv", f"60,90,100\n110,50,{cell}\n80,130,70\n")
    gain = read_gains(path, units={"loss": "dB"}, forbidden=mark).gain
    assert gain == pytest.approx(spoilt(GAIN, (1, 2), 0), 1e-12, 0)


def test_a_zero_among_losses_is_never_taken_in_silence(saved, caplog):
    losses = spoilt(-DB, (0, 2), 0)
    assert read_gains(saved("npy", losses), units={"loss": "dB"}).gain[0, 2] == 1
    assert "array[0, 2] is 0 dB" in caplog.text
    assert "--forbidden 0" in caplog.text
    with pytest.raises(InputError, match="looks like losses in dB"):
        Network(losses, 1, 1)


def test_variables_that_act_are_named(saved, caplog):
    path = saved("mat", G=GAIN, users=3, power=23, noise_dbm=-114)
    assert read_gains(path).pairs == 0
    for words in ("users = 3", "no pairs", "23 is read as watts", "--unit gain=amplitude"):
        assert words in caplog.text
    network = read_gains(path, names={"users": ""}, units={"power": "dBm"})
    assert (network.pairs, network.power[0]) == (3, pytest.approx(10**-0.7))


def test_powers_and_noise_that_all_have_no_unit_need_no_note(saved, caplog):
    read_gains(saved("npy", GAIN), power=1, noise=0.1)
    assert "watts" not in caplog.text


def test_labels_name_the_links_and_order_the_columns(saved):
    network = read_gains(saved("csv", "link,B,A\na,0.1,1\nb,2,0.2\n"), users=1)
    assert (network.user_ids, network.pair_ids) == (("a",), ("b",))
    assert network.gain.tolist() == [[1, 0.1], [0.2, 2]]


@pytest.mark.parametrize(
    "text", ["tx\\rx,0,1\n0,1,0.2\n1,0.1,2\n", ",rx1,rx2\ntx1,1,0.2\ntx2,0.1,2\n"]
)
def test_labels_may_say_that_the_rows_send(saved, text):
    assert read_gains(saved("csv", text)).gain.tolist() == [[1, 0.1], [0.2, 2]]


def test_all_that_is_assumed_gets_a_note(saved, caplog):
    network = read_gains(saved("npy", GAIN))
    assert (network.users, network.pairs_per_block, network.bandwidth) == (0, None, 180e3)
    assert network.power == pytest.approx(0.1)
    assert network.noise == pytest.approx(10**-20.4 * 180e3, 1e-12, 0)
    for words in ("linear gains[rx, tx]", "no users", "20 dBm", "-174", "180 kHz", "any number"):
        assert words in caplog.text


def test_settings_as_a_scenario_names_them(saved):
    network = read_gains(
        saved("npy", GAIN), users=1, user_power_dbm="30", pair_power_levels_dbm="[0, 10]",
        noise_dbm_per_hz=-170, bandwidth_khz=1000, pair_sinr_floor_db=10, sinr_cap_db=30,
        sinr_gap_db="10", pairs_per_block="2", blocks_per_pair="none", weight="1,2,3",
    )  # fmt: skip
    assert network.power == pytest.approx([1, 0.01, 0.01])
    assert network.power_levels == pytest.approx((0.1, 1))
    assert network.noise == pytest.approx(1e-14, 1e-12, 0)
    assert (network.sinr_floor.tolist(), network.weight.tolist()) == ([0, 10, 10], [1, 2, 3])
    assert (network.sinr_cap, network.sinr_gap, network.bandwidth) == (1000, 10, 1e6)
    assert (network.pairs_per_block, network.blocks_per_pair) == (2, None)


def test_variables_give_settings_and_keywords_override_them(saved, caplog):
    path = saved("mat", G=GAIN, P_mW=[1, 2, 3], noise_dBm=-90, user_blocks=[2], sinr_cap=9, K=3)
    network = read_gains(path, names={"power": "P"}, user_power="1W", sinr_cap=None)
    assert network.power == pytest.approx([1, 2e-3, 3e-3])
    assert network.noise == pytest.approx(1e-12, 1e-12, 0)
    assert (network.user_blocks.tolist(), network.blocks) == ([1], 2)
    assert (network.sinr_cap, network.bandwidth) == (math.inf, 1)
    for words in ("not used: 'K'", "counted from 1", "the file's sinr_cap", "bit/s/Hz"):
        assert words in caplog.text


def test_read_problem_takes_the_arguments_of_a_network(saved):
    network = read_problem(saved("npz", gain=STACK[0], power=2, noise=1, blocks=2))
    assert (network.blocks, network.power.tolist()) == (2, [2, 2, 2])


def spoilt(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("suffix", "values", "options", "message"),
    [
        ("csv", DB, {}, "line 1, column 1 is -60.*--unit gain=dB"),
        ("npy", -DB, {}, "from 50 to 130.*--unit loss=dB"),
        ("npy", -DB, {"units": {"gain": "dB"}}, "--unit loss=dB"),
        ("npy", DB, {"units": {"loss": "dB"}}, "--unit gain=dB"),
        ("npy", DB, {"units": {"gain": "dBm"}}, "may have dB, linear"),
        ("npy", GAIN, {"units": {"noise": "dBm"}}, "no 'noise'"),
        ("mat", spoilt(STACK.T, (0, 1, 1, 3), np.nan), {"drop": 3}, r"\(1, 2, 2, 4\) is nan"),
        ("csv", spoilt(np.vstack(STACK[0]), (4, 2), -1), {"drop": 1}, "line 5, column 3 is -1"),
        ("npy", spoilt(GAIN, (2, 0), np.inf), {"transpose": True}, r"\[2, 0\] is inf"),
        ("npy", GAIN * 1j, {"units": {"gain": "dB"}}, "complex"),
        ("npy", spoilt(GAIN * 1j, (0, 1), np.nan), {}, r"\[0, 1\] is nan"),
        ("csv", spoilt(-DB, (0, 2), 0), {}, "from 0 to 130.*--unit loss=dB"),
        ("npy", spoilt(DB, (0, 2), 0), {"units": {"loss": "dB"}}, "--unit gain=dB"),
        ("npy", GAIN, {"units": {"loss": "linear"}}, r"a linear gain. Give --unit gain=linear\.$"),
        ("mat", FLAT.T, {"drop": 0}, "give --links-per-drop"),
        ("npy", FLAT, {"links_per_drop": 4}, "is 5 × 9.*must have 16 entries"),
        ("npy", FLAT, {"links_per_drop": 0}, "links_per_drop is 0"),
        ("csv", spoilt(FLAT, (1, 5), -1), {"links_per_drop": 3, "drop": 1}, "line 2, column 6 is"),
        ("mat", spoilt(FLAT.T, (5, 1), -1), {"links_per_drop": 3, "drop": 1}, r"\(6, 2\) is -1"),
        ("npy", STACK[0], {}, "blocks or drops.*--blocks 2.*--drop N"),
        ("npy", STACK[0], {"blocks": 3}, "blocks is 3"),
        ("npy", STACK, {}, "5 drops: give --drop"),
        ("npy", STACK, {"drop": 5}, "5 drops: give --drop"),
        ("npy", GAIN, {"labels": "rows"}, "holds arrays"),
        ("npy", GAIN, {"drop": 0}, "no stack"),
        ("npy", GAIN[:2], {}, "is 2 × 3"),
        ("npy", GAIN, {"axes": "rx,rx"}, "must list rx, tx"),
        ("npy", STACK[0], {"axes": "rx,tx,block"}, "does not fit"),
        ("npy", GAIN, {"users": 4}, "3 links.*4 users"),
        ("npy", GAIN, {"users": 1, "pairs": 1}, "1 users and 1 pairs"),
        ("npy", GAIN, {"users": 1.5}, "whole number"),
        ("npy", GAIN, {"power": [1, 2]}, "each of the 3 links"),
        ("npy", GAIN, {"noise": -100}, "noise is -100.*dBm"),
        ("npy", GAIN, {"noise": 1, "noise_dbm_per_hz": -170}, "not both"),
        ("npy", GAIN, {"user_power_dbm": 3}, "no effect: there are no users"),
        ("npy", GAIN, {"radius_m": 3}, "radius_m cannot be used"),
    ],
)
def test_bad_input(saved, suffix, values, options, message):
    with pytest.raises(InputError, match=message):
        read_gains(saved(suffix, values), **options)


def test_a_loss_needs_its_unit_and_a_workspace_its_name(saved):
    with pytest.raises(InputError, match="named as a loss"):
        read_gains(saved("mat", pathloss=GAIN))
    with pytest.raises(InputError, match=r"holds 'A', 'B'.*gain=NAME"):
        read_gains(saved("mat", A=GAIN, B=GAIN))


def test_too_many_links_are_refused_before_the_numbers_are_parsed(saved, monkeypatch):
    monkeypatch.setattr("underlay.io.gains.stack.MOST_LINKS", 2)
    for path in (saved("npy", GAIN), saved("csv", "1.5,1,1\n1,oops,1\n1,1,1\n")):
        with pytest.raises(InputError, match="more than 2 links"):
            read_gains(path)
