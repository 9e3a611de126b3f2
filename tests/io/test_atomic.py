import errno
import os
import stat
from pathlib import Path

import pytest

from underlay import InputError, Problem, read_problem, write_problem
from underlay.io._files.atomic import atomic_write, check_writable

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def write(path, failure=None):
    with atomic_write(path) as file:
        file.write(b"new")
        if failure:
            raise failure


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "No space"), InputError, "out.csv: the disk is full"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_failure_leaves_the_old_file_and_no_other(tmp_path, failure, raised, message):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(raised, match=message):
        write(path, failure)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]


@posix
def test_permissions_are_the_usual_ones_or_the_old_files(tmp_path):
    (usual := tmp_path / "usual").touch()
    write(path := tmp_path / "out")
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o600)
    write(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@posix
def test_a_link_is_followed(tmp_path):
    (link := tmp_path / "link").symlink_to("real")
    write(link)
    assert link.is_symlink()
    assert (tmp_path / "real").read_text() == "new"


@posix
@pytest.mark.parametrize("suffix", [".csv", ".csv.gz", ".npz", ".mat"])
def test_a_pipe_is_written_to_and_not_replaced(tmp_path, suffix):
    os.mkfifo(pipe := tmp_path / f"pipe{suffix}")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_problem(Problem([[3, 4]]), pipe)
    (copy := tmp_path / "copy").write_bytes(os.read(reader, 2**16))
    os.close(reader)
    assert pipe.is_fifo()
    assert read_problem(copy).sum_rate.tolist() == [[3, 4]]


@posix
@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_the_null_device_takes_any_format(tmp_path, suffix):
    (link := tmp_path / f"out{suffix}").symlink_to(os.devnull)
    write_problem(Problem([[3, 4]]), link)
    assert link.is_char_device()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent/out.csv", "absent does not exist"),
        ("folder.csv", "it is a folder"),
        ("new.csv/", "it is a folder"),
        ("out.txt", "must end in one of .csv, .npz"),
        ("x" * 300 + ".csv", "Cannot write"),
    ],
)
def test_a_bad_path_is_refused_up_front(tmp_path, name, message):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        check_writable(f"{tmp_path}/{name}", (".csv", ".npz"))


def test_the_suffix_is_told_in_any_case(tmp_path):
    assert check_writable(Path(tmp_path, "A.CSV.gz"), (".csv", ".csv.gz")) == ".csv.gz"
    assert not list(tmp_path.iterdir())
