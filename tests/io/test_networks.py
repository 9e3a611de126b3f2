import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from network_oracles import small_networks
from scipy.io import loadmat, savemat

from underlay import InputError, Network, Problem, read_problem, solve, write_problem, write_result
from underlay.io import read_allocation, read_result

GAIN = np.random.default_rng(1).random((2, 5, 5))
NAMED = Network(
    GAIN, 2, 1, user_blocks=[0, 1], blocks_per_pair=None, power_levels=[0.1, 1],
    user_ids=["é", "=u"], pair_ids=[30, 10, 20],
)  # fmt: skip
PLAIN = Network(GAIN, 2, 1, power_levels=[0.5, 1], user_blocks=[0, 1])
BAND = Network(GAIN[0, :3, :3], 2, 1)
ROWS = [[0, 0, 0.2], [0, 2, 2], [1, 0, 2]]


def result_of(network, rows):
    return solve(network, objective="rate", method=lambda model, budget: rows)


def plain(network):
    settings = network.settings()
    lists = {"exclusive": [sorted(each) for each in settings.pop("exclusive")]}
    return {name: np.asarray(value).tolist() for name, value in settings.items()} | lists


@settings(max_examples=40)
@given(small_networks())
def test_a_network_comes_back_exactly(tmp_path_factory, network):
    folder = tmp_path_factory.mktemp("network")
    for name in ("n.mat", "n.npz"):
        write_problem(network, folder / name)
        assert plain(read_problem(folder / name)) == plain(network)
    assert plain(Network(**np.load(folder / "n.npz"))) == plain(network)


@pytest.mark.parametrize("name", ["n.mat", "n.npz"])
@pytest.mark.parametrize("block_ids", [None, range(2), ["low", "high"]])
def test_ids_come_back_with_no_note(tmp_path, caplog, name, block_ids):
    network = Network(**NAMED.settings() | {"block_ids": block_ids})
    write_problem(network, tmp_path / name)
    assert plain(read_problem(tmp_path / name)) == plain(network)
    assert not caplog.text


def test_mat_has_the_blocks_last_and_counts_from_1(tmp_path):
    write_problem(NAMED, tmp_path / "n.mat")
    saved = loadmat(tmp_path / "n.mat")
    assert np.array_equal(saved["gain"][:, :, 1], GAIN[1])
    assert saved["user_blocks"].ravel().tolist() == [1, 2]


def test_a_table_cannot_hold_a_network(tmp_path):
    with pytest.raises(InputError, match="depend on all that share a block"):
        write_problem(NAMED, tmp_path / "n.csv")
    assert not list(tmp_path.iterdir())


def test_a_file_has_the_lowest_version_that_holds_it(tmp_path):
    def versions(write):
        write(tmp_path / "f.npz"), write(tmp_path / "f.mat")
        with zipfile.ZipFile(tmp_path / "f.npz") as archive:
            stamp = int(archive.comment.split()[-1])
        return {stamp, loadmat(tmp_path / "f.mat")["format_version"].item()}

    for model, version in ((Problem([[1]]), 1), (NAMED, 2)):
        result = result_of(model, [[0, 0]])
        assert versions(lambda path: write_problem(model, path)) == {version}  # noqa: B023
        assert versions(lambda path: write_result(model, result, path)) == {version}  # noqa: B023
        write_result(model, result, tmp_path / "f.json")
        assert json.loads((tmp_path / "f.json").read_text())["format_version"] == version


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "npz", "mat"])
@pytest.mark.parametrize("rows", [ROWS, ROWS[:1], []])
def test_a_result_keeps_its_powers(tmp_path, suffix, rows):
    result, path = result_of(NAMED, rows), tmp_path / f"r.{suffix}"
    write_result(NAMED, result, path)
    assert read_allocation(path, NAMED).tolist() == rows
    if not suffix.endswith("sv"):
        assert read_result(path).to_dict() == result.to_dict()
        assert read_result(path).power.tolist() == [row[2] for row in rows]


@pytest.mark.parametrize("suffix", ["csv", "json", "npz", "mat"])
def test_a_networks_result_is_no_allocation_of_a_problem(tmp_path, suffix):
    write_result(PLAIN, result_of(PLAIN, [[0, 1, 1]]), tmp_path / f"r.{suffix}")
    with pytest.raises(InputError, match=r"no (column|key) 'user'|a network's result"):
        read_allocation(tmp_path / f"r.{suffix}", Problem(np.ones((2, 3))))


@pytest.mark.parametrize(
    ("network", "text", "rows"),
    [
        (PLAIN, "RB;Pair;Power (mW)\n1;2;1000\n0;1;2000\n", [[0, 1, 2], [1, 2, 1]]),
        (PLAIN, "block,pair,power_dbm,x\n1,2,30,1\n0,1,,0\n", [[1, 2, 1]]),
        (PLAIN, "user,pair\n1,2\n", [[1, 2, 2]]),
        (PLAIN, "1,0,1\n0,1,0\n", [[0, 0, 2], [0, 2, 2], [1, 1, 2]]),
        (PLAIN, "0,2,1\n1,1,2\n", [[0, 2, 1], [1, 1, 2]]),
        (PLAIN, "[[1, 2, 1.0]]", [[1, 2, 1]]),
        (PLAIN, '{"matching": [[1, 2]], "power": [1]}', [[1, 2, 1]]),
        (NAMED, '[{"block": "é", "pair": 10, "power": 0.2}]', [[0, 1, 0.2]]),
        (NAMED, ",10,20,30\n=u,0,0,1\né,0,1,0\n", [[0, 2, 2], [1, 0, 2]]),
        (BAND, "pair\n2\n0\n", [[0, 2, 2], [0, 0, 2]]),
        (BAND, "1,0,1\n", [[0, 0, 2], [0, 2, 2]]),
        (BAND, "0\n1\n1\n", [[0, 1, 2], [0, 2, 2]]),
    ],
)
def test_other_peoples_allocations(tmp_path, network, text, rows):
    (tmp_path / "a.txt").write_text(text)
    assert read_allocation(tmp_path / "a.txt", network).tolist() == rows


def test_matlab_vectors_with_powers(tmp_path):
    savemat(tmp_path / "a.mat", {"block": [2, 1], "pair": [1, 3], "power_dBm": [30, 40]})
    assert read_allocation(tmp_path / "a.mat", PLAIN).tolist() == [[0, 2, 10], [1, 0, 1]]


def test_missing_powers_get_a_note(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("block,pair\n0,1\n")
    read_allocation(tmp_path / "a.csv", PLAIN)
    assert "highest level" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("block,pair\n2,0\n", "line 2, column 'block' is 2, which is no block"),
        ("block,pair,power\n0,0,-3\n", "line 2, column 'power' is -3.*dBm"),
        ("block,pair,power\n0,0,\n", "line 2, column 'power' is empty"),
        ("pair\n0\n", "no column 'block'"),
        ('{"matching": [[1, 2]], "power": [1, 2]}', "2 values, for 1 sharings"),
        (
            '{"matching": [[1, 2]], "power": [1], "sharings": [[1, 2, 2]]}',
            "two different allocations",
        ),
    ],
)
def test_bad_allocations(tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_allocation(tmp_path / "a.txt", PLAIN)
