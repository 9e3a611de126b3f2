import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from underlay import InputError, Problem, Result, Status, write_result
from underlay._common.deadline import Stop
from underlay.io import read_allocation, read_result

RATES = np.arange(12.0).reshape(4, 3)
NAMED = Problem(RATES, RATES / 4, user_ids=["=A1", "007", "é", "d"], pair_ids=[30, 10, 20])
PLAIN = Problem(RATES)
MATCHING = [[0, 2], [1, 0]]
FOUND = Result(
    Status.FEASIBLE, np.array(MATCHING), 5.0, 1.25, 1.0, 0.2, 4.5, "exact", 0.01,
    fair=True, stopped=Stop.TIME_LIMIT, details={"nodes": 3},
)  # fmt: skip
NONE = replace(
    FOUND, status=Status.INFEASIBLE, matching=np.empty((0, 2), np.int64),
    lower_bound=math.inf, gap=math.inf, reason="Out of reach.", stopped=None,
)  # fmt: skip
LINKS = {"user_sinr_db": np.array([3.5, -np.inf])}


def test_csv_has_a_row_for_each_sharing_under_its_ids(tmp_path):
    write_result(NAMED, FOUND, tmp_path / "out.csv", LINKS)
    with (tmp_path / "out.csv").open() as file:
        assert list(csv.reader(file)) == [
            ["user", "pair", "sum_rate", "interference", "base_rate", "user_sinr_db"],
            ["'=A1", "20", "2.0", "0.5", "0.0", "3.5"],
            ["007", "30", "3.0", "0.75", "0.0", "-inf"],
        ]


def test_json_has_the_result_and_the_sharings(tmp_path):
    write_result(NAMED, FOUND, tmp_path / "out.json", LINKS)
    saved = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)
    sharings = [
        (each["user"], each["pair"], each["user_sinr_db"]) for each in saved.pop("sharings")
    ]
    assert sharings == [("=A1", 20, 3.5), ("007", 30, None)]
    assert saved == {**FOUND.to_dict(), "format_version": 1, "index_base": 0}


def test_mat_counts_from_1_and_npz_from_0(tmp_path):
    for name in ("out.mat", "out.npz"):
        write_result(NAMED, FOUND, tmp_path / name, LINKS)
    saved = loadmat(tmp_path / "out.mat", simplify_cells=True)
    assert (saved["matching"].tolist(), saved["index_base"]) == ([[1, 3], [2, 1]], 1)
    assert list(saved["sharing_user"]) == ["=A1", "007"]
    with np.load(tmp_path / "out.npz") as saved:
        assert (saved["matching"].tolist(), saved["index_base"]) == (MATCHING, 0)
        assert saved["sharing_user_sinr_db"][0] == 3.5


@pytest.mark.parametrize("result", [FOUND, NONE])
@pytest.mark.parametrize("problem", [NAMED, PLAIN])
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json", ".npz", ".mat"])
def test_our_own_files_come_back(tmp_path, caplog, suffix, problem, result):
    write_result(problem, result, path := tmp_path / f"out{suffix}")
    assert np.array_equal(read_allocation(path, problem), result.matching)
    if not suffix.endswith("sv"):
        copy = read_result(path)
        assert (copy.to_dict(), copy.lower_bound) == (result.to_dict(), result.lower_bound)
    assert not caplog.text


def test_a_result_must_belong_to_the_problem(tmp_path):
    with pytest.raises(InputError, match="no index"):
        write_result(Problem([[1]]), FOUND, tmp_path / "out.csv")
    with pytest.raises(InputError, match="has 1 values, for 2 sharings"):
        write_result(NAMED, FOUND, tmp_path / "out.csv", {"power": [1]})
    assert not list(tmp_path.iterdir())


@pytest.fixture
def read(tmp_path):
    def read(content, problem=NAMED, suffix="", **options):
        path = tmp_path / f"theirs{suffix}"
        if suffix == ".mat":
            savemat(path, content)
        elif suffix == ".npz":
            np.savez(path, **content)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return read_allocation(path, problem, **options).tolist()

    return read


FLAGS = np.array([[0, 1e-9, 1], [0.9999999, 0, 0], [0, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Pair;User\n30;007\n20;=A1\n;d\n", {}),
        ("who,pair\n007,30.0\n=A1,20.0\n", {"names": {"user": "who"}}),
        ("user,pair,x\n=A1,20,1\n=A1,10,0\n007,30,1\n", {}),
        ("user,pair\n1,3\n2,1\n", {"index_base": 1}),
        ("=A1 20\n007 30\n", {}),
        ("0,2\n1,0\n", {"problem": PLAIN}),
        ("0,0,1\n1,0,0\n0,0,0\n0,0,0\n", {}),
        ("user,20,30\n007,0,1\n=A1,1,0\n", {}),
        (FOUND.to_dict(), {}),
        ([{"user": "007", "pair": 30}, {"User": "=A1", "Pair": 20}], {}),
        ({"allocation": [["=A1", 20], ["007", 30]]}, {}),
        ({"matching": [[1, 3], [2, 1]], "index_base": 1}, {}),
        (MATCHING, {}),
        ({"M": MATCHING}, {"suffix": ".npz"}),
        ({"user": ["=A1", "007"], "pair": [20, 30]}, {"suffix": ".npz"}),
        ({"M": [[1, 3], [2, 1]]}, {"suffix": ".mat"}),
        ({"user": [1, 2], "pair": [3, 1]}, {"suffix": ".mat"}),
        ({"M": MATCHING, "n": 4}, {"suffix": ".mat", "index_base": 0, "names": {"matching": "M"}}),
        ({"x": FLAGS, "cost": 3}, {"suffix": ".mat"}),
    ],
)
def test_other_peoples_allocations(read, content, options):
    assert read(content, **options) == MATCHING


def test_an_assumed_index_base_is_noted(read, caplog):
    read({"M": [[1, 3]]}, suffix=".mat")
    assert "counted from 1" in caplog.text


def test_two_pairs_make_indices_and_flags_look_alike(read):
    square = Problem(np.ones((2, 2)))
    assert read({"matching": [[0, 0], [1, 1]], "lower_bound": 2}, square) == [[0, 0], [1, 1]]
    assert read({"x": np.eye(2)}, square, ".mat") == [[0, 0], [1, 1]]
    assert read({"matching": [[0, 0], [1, 1]]}, square, ".npz") == [[0, 0], [1, 1]]
    assert read("0,0\n1,1\n", square) == [[0, 0], [1, 1]]


def test_violations_are_passed_on(read):
    assert read("user,pair\nd,10\né,10\nd,10\n") == [[2, 1], [3, 1], [3, 1]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("user,pair\nd,10\n7,10\n", {}, "line 3, column 'user' is '7', which is no user"),
        ("user,pair\n4,1\n", {"problem": PLAIN}, "set the index base"),
        ("who,what\nd,10\n", {}, "It holds 'who', 'what'"),
        ("who,what\n1,1\n", {}, "It holds 'who', 'what'"),
        ("0,0,0.5\n0,0,0\n0,0,0\n0,0,0\n", {}, "line 1, column 3 is 0.5; it must be 0 or 1"),
        (
            {"M": MATCHING},
            {"suffix": ".mat"},
            r"M\(1, 1\) is 0; with the index base 1, that is no index",
        ),
        ({"x": FLAGS.T}, {"suffix": ".npz"}, "transposing"),
        ({"matching": [[0, 1.5]]}, {}, r"matching\[0, 1\] is 1.5"),
        ({"matching": [[0, 1], [2]]}, {}, "ragged"),
        ({"matching": None}, {}, "not a list"),
        ({"a": 1}, {}, "no key 'matching'. It holds 'a'"),
        ({"matching": [], "format_version": 4}, {}, "format version 4"),
        ('{"matching": [[0, 1]', {}, "line 1, column 21 is not JSON"),
        ("[" * 100_000, {}, "too deep"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_allocation_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_indices_and_ids_that_disagree_need_a_choice(read):
    edited = {"matching": [[3, 1]], "sharings": [{"user": "007", "pair": 30}], "index_base": 0}
    with pytest.raises(InputError, match="two different allocations"):
        read(edited)
    assert read(edited, names={"matching": "matching"}) == [[3, 1]]
    assert read(edited, names={"matching": ""}) == [[1, 0]]
