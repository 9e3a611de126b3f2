import gzip
import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from numpy.lib import format as npy
from scipy import sparse

from underlay import InputError, read_problem
from underlay.io import read_matrices
from underlay.io._arrays.variables import open_variables
from underlay.io._files import limits
from underlay.io._files.source import open_source

RATES = np.array([[5.0, 0, 7], [8, 9, 0]])


def save_v73(path, variables):
    """Lay variables out as MATLAB's ``save -v7.3`` does."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                put(node, field, each)
        elif sparse.issparse(value):
            node, kind, value = group.create_group(name), "double", value.tocsc()
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            node["data"], node["ir"] = value.data, value.indices.astype("u8")
            node["jc"] = value.indptr.astype("u8")
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
            node, kind = group.create_dataset(name, data=codes[:, None]), "char"
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            cells = [[put(store, str(len(store)), each).ref for each in value]]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            array = np.atleast_2d(value).T
            kind = "logical" if array.dtype == bool else "double"
            node = group.create_dataset(
                name, data=array.astype("u1" if kind == "logical" else "f8")
            )
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=["v7", "v7.3"])
def read_mat(request, tmp_path):
    def read(variables, **options):
        if request.param == "v7":
            scipy.io.savemat(tmp_path / "cell.mat", variables, do_compression=True)
        else:
            save_v73(tmp_path / "cell.mat", variables)
        return read_problem(tmp_path / "cell.mat", **options)

    return read


@pytest.mark.parametrize("base_rate", [[[1, 2]], [[1], [2]]])
@pytest.mark.parametrize("matrix", [np.array, sparse.csc_array])
def test_a_mat_file_keeps_its_orientation(read_mat, matrix, base_rate):
    problem = read_mat(
        {
            "sum_rate": matrix(RATES),
            "interference": matrix(RATES / 2),
            "base_rate": base_rate,
            "allowed": matrix(RATES > 0),
            "user_ids": np.array(["Zoë", "007"], object),
            "pair_ids": [10.0, 20, 30],
        }
    )
    assert np.array_equal(problem.sum_rate, RATES)
    assert np.array_equal(problem.interference, RATES / 2)
    assert np.array_equal(problem.allowed, RATES > 0)
    assert problem.base_rate.tolist() == [1, 2]
    assert (problem.user_ids, problem.pair_ids) == (("Zoë", "007"), (10, 20, 30))


def test_structs_own_names_and_units(read_mat):
    cell = {"cell": {"R": RATES.T, "Interference_dBm": -30, "r": 0}}
    problem = read_mat(cell, names={"sum_rate": "R"}, transpose=True)
    assert np.array_equal(problem.sum_rate, RATES)
    assert problem.interference[1, 2] == pytest.approx(1e-6, rel=1e-14, abs=0)


def test_vectors_are_a_sharing_table(read_mat):
    problem = read_mat({"user": [1.0, 1, 2], "pair": [1.0, 2, 2], "sum_rate": [5.0, 6, 1.234]})
    assert problem.sum_rate.tolist() == [[5, 6], [0, 1.234]]
    assert problem.allowed.tolist() == [[True, True], [False, True]]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"I": RATES, "R": RATES}, "no variable 'sum_rate'. It holds 'I', 'R'"),
        ({"sum_rate": [[1, 2], [np.nan, 3]]}, r"sum_rate\(2, 1\) is nan"),
        ({"sum_rate": RATES, "interference": -RATES}, r"interference\(1, 1\) is -5.*dBm"),
        ({"sum_rate": RATES, "interference": RATES.T}, "transposing"),
        ({"sum_rate": RATES, "interferance": RATES}, "but has 'interferance'"),
        ({"sum_rate": np.ones((2, 3, 4))}, r"shape \(2, 3, 4\)"),
        ({"sum_rate": "five"}, "holds text"),
        ({"sum_rate": RATES, "user_ids": [1, 2, 3]}, "user_ids has 3 ids"),
        ({"sum_rate": RATES, "format_version": 4}, "format version 4"),
        ({"sum_rate": sparse.csc_array((10**6, 10**3))}, "1,000,000 × 1,000, which is over"),
    ],
)
def test_a_bad_mat_file_is_refused(read_mat, variables, message):
    with pytest.raises(InputError, match=message):
        read_mat(variables)


def test_files_that_matlab_itself_wrote():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    if not folder.is_dir():
        pytest.skip("SciPy is installed without its test files")
    for version in ("double_4.2c_SOL2", "double_6.1_SOL2", "double_7.4_GLNX86", "hdf5_7.4_GLNX86"):
        rates = read_matrices(folder / f"test{version}.mat").sum_rate
        assert rates == pytest.approx(np.pi / 4 * np.arange(9)[None])
    with open_source(folder / "teststringarray_7.4_GLNX86.mat") as source:
        assert open_variables(source).ids("teststringarray") == ["one", "two", "three"]
    with pytest.raises(InputError, match="complex"):
        read_matrices(folder / "testsparsecomplex_7.4_GLNX86.mat")


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_an_object_in_a_saved_workspace_is_passed_over(tmp_path):
    flags, sides = struct.pack("<II", 13, 0), struct.pack("<II", 1, 1)
    handle = element(6, flags) + element(5, sides) + element(1, b"") + element(6, bytes(4))
    names = b"".join(element(1, name) for name in (b"when", b"MCOS", b"datetime"))
    when = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, handle))
    scipy.io.savemat(path := tmp_path / "cell.mat", {"sum_rate": RATES})
    path.write_bytes(path.read_bytes() + when)
    assert np.array_equal(read_problem(path).sum_rate, RATES)
    with pytest.raises(InputError, match="'when' is a MATLAB object"):
        read_problem(path, names={"user_ids": "when"})


@pytest.mark.parametrize("tag", [0, 8, 14, 200])
def test_a_damaged_tag_does_not_reach_scipy(tmp_path, tag):
    scipy.io.savemat(path := tmp_path / "cell.mat", {"sum_rate": RATES})
    values = RATES.tobytes("F")
    path.write_bytes(path.read_bytes().replace(element(9, values), element(tag, values)))
    with pytest.raises(InputError, match="damaged"):
        read_problem(path)


def test_npy_and_sparse_npz_are_sum_rates(tmp_path):
    np.save(tmp_path / "dense.npy", RATES)
    sparse.save_npz(tmp_path / "sparse.npz", sparse.csr_array(RATES))
    for name in ("dense.npy", "sparse.npz"):
        assert np.array_equal(read_problem(tmp_path / name).sum_rate, RATES)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_no_pickle_is_loaded(tmp_path):
    trap = np.array([[Trap(tmp_path / "sprung")]])
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "b.npz", sum_rate=trap)
    (tmp_path / "c.npz").write_bytes(pickle.dumps(trap))
    for name in ("a.npy", "b.npz", "c.npz"):
        with pytest.raises(InputError, match=r"pickle.*never loaded"):
            read_problem(tmp_path / name)
    np.savez(tmp_path / "d.npz", sum_rate=RATES, settings=trap)
    assert read_problem(tmp_path / "d.npz").users == 2
    assert not (tmp_path / "sprung").exists()


def test_a_later_npz_is_refused(tmp_path):
    np.savez(path := tmp_path / "cell.npz", sum_rate=RATES)
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = b"underlay format_version 4"
    with pytest.raises(InputError, match="format version 4"):
        read_problem(path)


def test_small_files_that_claim_to_be_huge_are_refused(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as file, file.open("sum_rate.npy", "w") as member:
        npy.write_array_header_1_0(member, header)
    with h5py.File(tmp_path / "b.mat", "w") as file:
        node = file.create_dataset("sum_rate", header["shape"], "f8", chunks=True)
        node.attrs["MATLAB_class"] = "double"
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "c.xlsx")
    rows = "".join(f"{each},{each},1\n" for each in range(20_000))
    (tmp_path / "d.csv").write_text(f"user,pair,sum_rate\n{rows}")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="over the limit"):
            read_problem(path)


def test_text_that_unpacks_too_far_or_has_no_lines_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MOST_LINE_BYTES", 2**20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1,1,1\n" * 2**20))
    (tmp_path / "b.csv").write_bytes(b"1," * 2**21)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_problem(tmp_path / "a.csv.gz")
    with pytest.raises(InputError, match="line 1 is larger than the limit"):
        read_problem(tmp_path / "b.csv")


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "v73", "xlsx"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    path = tmp_path / f"cell.{suffix}"
    {
        "npy": lambda: np.save(path, RATES),
        "npz": lambda: np.savez(path, sum_rate=RATES),
        "mat": lambda: scipy.io.savemat(path, {"sum_rate": RATES}),
        "v73": lambda: save_v73(path, {"sum_rate": RATES}),
        "xlsx": lambda: openpyxl.Workbook().save(path),
    }[suffix]()
    whole = path.read_bytes()
    for size in range(0, len(whole), len(whole) // 20):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=path.name):
            read_problem(path)
