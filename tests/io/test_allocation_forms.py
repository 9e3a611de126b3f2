"""Assignment vectors, solvers' solution files, and what may be misread in an allocation."""

import highspy
import numpy as np
import pytest
from scipy.io import savemat

from underlay import InputError, Network, Problem, export_ilp, random_problem, solve, verify
from underlay.io import read_allocation

PLAIN = Problem(np.ones((4, 3)))
NAMED = Problem(np.ones((2, 2)), user_ids=["ann", "bob"], pair_ids=["north", "south"])
MATCHING = [[0, 2], [3, 0]]


@pytest.fixture
def read(tmp_path):
    def read(content, model=PLAIN, name="theirs.txt", **options):
        if name.endswith(".mat"):
            savemat(tmp_path / name, {"a": content})
        elif name.endswith(".npy"):
            np.save(tmp_path / name, content)
        else:
            (tmp_path / name).write_text(content)
        return read_allocation(tmp_path / name, model, **options)[:, :2].tolist()

    return read


@pytest.mark.parametrize("form", ["column", "row", "json", "mat", "npy"])
@pytest.mark.parametrize("vector", [[2, -1, -1, 0], [3, 0, 0, 1], [3, -1, 0], [4, 0, 1]])
def test_a_vector_for_users_or_for_pairs_from_0_or_from_1(read, caplog, vector, form):
    texts = {"column": "\n".join(map(str, vector)), "row": str(vector)[1:-1], "json": str(vector)}
    assert read(texts.get(form, vector), name=f"theirs.{form}") == MATCHING
    assert ("each user's pair" if len(vector) == 4 else "each pair's user") in caplog.text


def test_a_flag_or_a_heading_settles_a_square_problem(read):
    square, turned = Problem(np.ones((3, 3))), [[0, 2], [1, 0], [2, 1]]
    assert read("1\n2\n0\n", square) == [[0, 1], [1, 2], [2, 0]]
    assert read("1\n2\n0\n", square, one_for="pair") == turned
    assert read("user\n1\n2\n0\n", square) == turned
    assert read("2\n0\n1\n", square, index_base=1) == [[0, 1], [2, 0]]


def test_a_row_of_two_is_one_sharing_unless_told(read, caplog):
    assert read([[2, 1]], NAMED, "a.mat") == [[1, 0]]
    assert "--one-for" in caplog.text
    assert read([[2, 1]], NAMED, "a.mat", one_for="user") == [[0, 1], [1, 0]]


def test_a_networks_vector_has_each_pairs_block(read):
    network = Network(np.eye(4) + 0.1, 1, 1, blocks=4)
    assert read("1\n1\n-1\n0\n", network) == [[0, 3], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    "text", ["1\n0\n1\n", "1 0 1", "on\nTrue\nFalse\nTrue", "[1, 0, 1]", ",0\n0,1\n1,0\n2,1\n"]
)
def test_on_and_off_on_one_band(read, text):
    assert read(text, Network(np.eye(3) + 0.1, 1, 1)) == [[0, 0], [0, 2]]


@pytest.mark.parametrize(
    ("vector", "message"),
    [([0, 1, 2, 0, 1], "no vector with just an entry"), ([7, -1, 0], "is 7"), ([1.5, 0, 2], "1.5")],
)
def test_a_bad_vector(read, vector, message):
    with pytest.raises(InputError, match=message):
        read(vector, name="a.npy")


def cplex(*values):
    rows = (f'  <variable name="{name}" index="0" value="{x}"/>\n' for name, x in values)
    return f"<CPLEXSolution>\n <variables>\n{''.join(rows)} </variables>\n</CPLEXSolution>\n"


CPLEX = cplex(("x_0_2", "0.99999999"), ("x_1_1", "-0"), ("x_3_0", 1))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# Objective value = 3e+05\nx_0_2 1\nx_1_1 -0\nx_3_0 9.9999999e-01\n", {}),
        ("# Objective value = 2\nx[1,3] 1\nx[4,1] 1\nslack 7\n", {"index_base": 1}),
        ("x_0_2 1\nx_3_0 1\n", {"name": "start.mst"}),
        ("objective value:   2\nx_0_2     1 \t(obj:4)\nx_3_0     1 \t(obj:5)\n", {}),
        (
            '{"SolutionInfo": {}, "Vars": [{"VarName": "x_0_2", "X": 1}, '
            '{"VarName": "x_3_0", "X": "1"}]}',
            {},
        ),
        (f'<?xml version = "1.0"?>\n{CPLEX}', {}),
        (f"<CPLEXSolutions>\n{CPLEX}{cplex(('x_1_1', 1))}</CPLEXSolutions>\n", {}),
    ],
)
def test_solution_files(read, text, options):
    assert read(text, **options) == MATCHING


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x_0_2 0.5\n", "line 1, x_0_2 is 0.5; it must be 0 or 1"),
        ("x_0_1 0\nx_9_2 1\n", "line 2, x_9_2 is 9"),
        ("y 1\n", "no value of a variable such as x_3_7"),
        (CPLEX[:-30], "cut short"),
    ],
)
def test_a_bad_solution_file(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name="a.sol")


def test_an_exported_program_comes_back_as_an_optimal_allocation(tmp_path):
    problem = random_problem(8, 6, 0.4, seed=2)
    export_ilp(problem, "90%", tmp_path / "cell.lp")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "cell.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "cell.sol"), 0)
    verdict = verify(problem, read_allocation(tmp_path / "cell.sol", problem), "90%")
    assert (verdict.valid, verdict.interference) == (True, solve(problem, "90%").interference)


@pytest.mark.parametrize("row", [",south", "NA,south", "-1,south", "bob,"])
def test_a_row_with_one_id_is_no_sharing_and_gets_a_note(read, caplog, row):
    assert read(f"user,pair\nann,north\n{row}\n", NAMED) == [[0, 0]]
    assert "line 3" in caplog.text


@pytest.mark.parametrize(
    "text", ["1,1\n2,2\n", "user,pair\n1,1\n2,2\n", '[{"user": 1, "pair": 1}]']
)
def test_numbers_that_may_count_from_1_get_a_note(read, caplog, text):
    assert read(text)[0] == [1, 1]
    assert "--index-base 1" in caplog.text
    assert read(text, index_base=1)[0] == [0, 0]


def test_a_column_that_may_choose_rows_gets_a_note(read, caplog):
    text = "user,pair,keep\n0,0,1\n1,0,0\n"
    read(text)
    assert "not used: 'keep'" in caplog.text
    assert "chosen=NAME" in caplog.text
    assert read(text, names={"chosen": "keep"}) == [[0, 0]]
