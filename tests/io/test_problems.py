import csv
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import loadmat

from underlay import InputError, Problem, read_problem, write_problem

HEADER = "user,pair,sum_rate,interference,base_rate\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "cell.csv").write_text(text, encoding="utf-8")
        return read_problem(tmp_path / "cell.csv", **options)

    return read


def test_a_sharing_table(read, caplog):
    problem = read(HEADER + "b,007,5,2,1\nb,x,6,3,\na,x,7,inf,2\nc,,,,4\n")
    assert (problem.user_ids, problem.pair_ids) == (("b", "a", "c"), ("007", "x"))
    assert problem.sum_rate.tolist() == [[5, 6], [0, 7], [0, 0]]
    assert problem.interference[0].tolist() == [2, 3]
    assert problem.base_rate.tolist() == [1, 2, 4]
    assert problem.allowed.tolist() == [[True, True], [False, False], [False, False]]
    assert not caplog.text


def test_integer_ids_are_sorted_and_the_last_two_columns_are_optional(read):
    problem = read("pair,user,sum_rate,allowed\n1,10,5,yes\n0,2,6,TRUE\n1,2,7,0\n")
    assert (problem.user_ids, problem.pair_ids) == ((2, 10), range(2))
    assert problem.sum_rate.tolist() == [[6, 7], [0, 5]]
    assert problem.allowed.tolist() == [[True, False], [False, True]]
    assert problem.is_uniform
    assert not problem.base_rate.any()


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Sum rate [Mbps],Interference (dBm),Base rate (kbit/s)", "2,-90,3", (2e6, 1e-12, 3e3)),
        ("sum_rate_gbps,interference_mw,base_rate_gbps", "2,5,1", (2e9, 5e-3, 1e9)),
        ("SUM_RATE (MBPS),INTERFERENCE (DBW),BASE_RATE", "2,-90,1", (2e6, 1e-9, 1e6)),
        ("sumRateMbps,interference (µW),baseRateMbps", "2,5,1", (2e6, 5e-6, 1e6)),
        ("sum_rate (bps/Hz),interference (dBm),base_rate (bit/s/Hz)", "2,-inf,1", (2, 0, 1)),
    ],
)
def test_stated_units_are_converted_with_a_note(read, caplog, header, row, expected):
    problem = read(f"user,pair,{header}\na,b,{row}\n")
    found = problem.sum_rate.item(), problem.interference.item(), problem.base_rate.item()
    assert found == pytest.approx(expected, rel=1e-14, abs=0)
    assert "interference is converted" in caplog.text


def test_names_and_units_can_be_given(read):
    names = {"user": "Who", "sum_rate": "R", "interference": "I"}
    problem = read("Who,pair,R,I\na,b,2,-30\n", names=names, units={"interference": "dBm"})
    assert problem.interference.item() == pytest.approx(1e-6, rel=1e-14, abs=0)


def test_an_overlooked_column_is_noted_or_refused(read, caplog):
    assert read("user,pair,sum_rate,I\na,b,2,5\n").interference.item() == 1
    assert "every sharing counts 1" in caplog.text
    assert "Not used: 'I'" in caplog.text
    for heading in ("interferance", "total interference", "interf (dBm)"):
        text = f"user,pair,sum_rate,{heading}\na,b,2,5\n"
        with pytest.raises(InputError, match="has no interference, but has"):
            read(text)
        assert read(text, names={"interference": ""}).interference.item() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "header but no rows"),
        (HEADER + "a,x,1,-90,0\n", "line 2, column 'interference' is -90.*dBm"),
        (HEADER + "a,x,1,1,0\nb,x,-1,1,0\n", "line 3, column 'sum_rate' is -1"),
        (HEADER + "a,x,1,1,0\nb,x,1,1,-2\n", "line 3, column 'base_rate' is -2"),
        (HEADER + "a,x,1,,0\n", "line 2, column 'interference' is empty"),
        (HEADER + "a,x,1,1,\n", "no other row gives the base rate of user 'a'"),
        (HEADER + "a,,1,1,0\n", "line 2, column 'pair' is empty"),
        (HEADER + "a,x,1,1,0\nb,x,1,1,0\na,x,2,1,0\n", "line 4 repeats user 'a' .* from line 2"),
        (HEADER + "a,x,1,1,0\na,y,1,1,2\n", "line 3.* is 2.0, but line 2 gives user 'a'"),
        ("user,pair,sum_rate (MB/s)\na,x,1\n", "unknown unit 'MB/s'"),
        ("user,pair,sum_rate,interference (Mbps)\na,x,1,1\n", "unknown unit 'Mbps'"),
        ("user,pair,sum_rate (bps/Hz),base_rate (bps)\na,x,1,1\n", "cannot be compared"),
        ("user,pair,sum_rate,allowed\na,x,1,2\n", "column 'allowed' is '2'"),
        ("1,2\n3,4\n", "--sum-rate"),
    ],
)
def test_a_bad_sharing_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="there is no such file"):
        read_problem(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Cannot read"):
        read_problem(tmp_path)


def test_a_workbook_with_a_sheet_for_each_matrix(tmp_path):
    book = openpyxl.Workbook()
    sheets = {"Sum rate (Mbps)": [[5, 7], [9, 6]], "Interference": [[2, 4], [8, 3]]}
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    problem = read_problem(tmp_path / "book.xlsx")
    assert problem.sum_rate.tolist() == [[5e6, 7e6], [9e6, 6e6]]
    assert problem.interference.tolist() == sheets["Interference"]


def ids(count):
    text = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=6)
    text |= st.sampled_from(["=A1", "'=A1", "007", "1.0", "-3", " a", "Total", "#1", "a\r\nb"])
    words = st.lists(text, min_size=count, max_size=count, unique=True)
    return (
        st.none()
        | st.permutations(range(count))
        | st.lists(st.integers(-99, 10**17), min_size=count, max_size=count, unique=True)
        | words.filter(lambda each: not all(word.isdigit() for word in each))
    )


@st.composite
def problems(draw):
    users, pairs = shape = draw(st.tuples(st.integers(0, 4), st.integers(0, 4)).filter(any))
    values = st.floats(0, 1e300)
    return Problem(
        draw(arrays(float, shape, elements=values)),
        draw(st.none() | arrays(float, shape, elements=values | st.just(np.inf))),
        draw(arrays(float, users, elements=values)),
        draw(arrays(bool, shape)),
        user_ids=draw(ids(users)),
        pair_ids=draw(ids(pairs)),
    )


@pytest.mark.parametrize("suffix", [".csv", ".tsv.gz", ".npz", ".mat"])
@settings(max_examples=50)
@given(problem=problems())
def test_a_problem_comes_back_exactly(tmp_path, suffix, problem):
    write_problem(problem, tmp_path / f"cell{suffix}")
    copy = read_problem(tmp_path / f"cell{suffix}")
    assert list(copy.user_ids) == list(problem.user_ids)
    assert list(copy.pair_ids) == list(problem.pair_ids)
    assert np.array_equal(copy.allowed, problem.allowed)
    assert np.array_equal(copy.base_rate, problem.base_rate)
    kept = problem.allowed if "sv" in suffix else ...
    assert np.array_equal(copy.sum_rate[kept], problem.sum_rate[kept])
    assert np.array_equal(copy.interference[kept], problem.interference[kept])


def test_other_programs_read_what_is_written(tmp_path):
    problem = Problem([[5, 6], [7, 8]], [[1, np.inf], [2, 3]], [1, 2], user_ids=["a", "b"])
    for suffix in ("csv", "npz", "mat"):
        write_problem(problem, tmp_path / f"cell.{suffix}")
    with (tmp_path / "cell.csv").open() as file:
        assert list(csv.reader(file)) == [
            HEADER.strip().split(","),
            ["a", "0", "5.0", "1.0", "1.0"],
            ["b", "0", "7.0", "2.0", "2.0"],
            ["b", "1", "8.0", "3.0", "2.0"],
        ]
    with np.load(tmp_path / "cell.npz") as saved:
        assert Problem(**saved).user_ids == ("a", "b")
    saved = loadmat(tmp_path / "cell.mat")
    assert saved["sum_rate"].tolist() == [[5, 6], [7, 8]]
    assert saved["base_rate"].tolist() == [[1], [2]]


def test_clean_csv_and_npz_load_no_heavy_library(tmp_path):
    paths = [tmp_path / "cell.csv", tmp_path / "cell.npz"]
    for path in paths:
        write_problem(Problem([[1]], user_ids=["é"]), path)
    script = (
        "import sys, underlay; [*map(underlay.read_problem, sys.argv[1:])]; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, *paths], text=True).split()
    assert "underlay.io._arrays.npz" in loaded
    assert not {"scipy", "h5py", "python_calamine", "charset_normalizer", "numba"} & set(loaded)
