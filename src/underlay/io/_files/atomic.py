"""Writing a file whole or not at all."""

import errno
import os
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from underlay.arguments import PathLike
from underlay.errors import InputError


def check_writable(path: PathLike, suffixes: Collection[str] = ()) -> str:
    """Refuse a path that cannot be written, before any work is done, and return its suffix.

    The suffix comes back in lower case. If `suffixes` are given, as ``(".csv", ".csv.gz")``, it
    must be one of them; a device or pipe with none, such as /dev/stdout, stands for the first.
    """
    with _failures(path):
        target = _expanded(path)
        is_stream = _is_stream(target)
        if not is_stream:
            _check_replaceable(path, Path(os.path.realpath(target)))
    if not suffixes:
        return target.suffix.lower()
    for suffix in suffixes:
        if target.name.lower().endswith(suffix):
            return suffix
    if is_stream:
        return next(iter(suffixes))
    raise InputError(f"Cannot write {path}: its name must end in one of {', '.join(suffixes)}.")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only when the block ends without error.

    A symbolic link is followed, and an old file's permissions are kept. A device or a pipe is
    written to, never replaced. A failure to write raises `InputError` and leaves the old file be.
    """
    check_writable(path)
    with _failures(path):
        target = _expanded(path)
        if _is_stream(target):
            import shutil
            import tempfile

            # Writers may seek, which a pipe cannot do and /dev/null only pretends to.
            with tempfile.TemporaryFile() as spool, target.open("ab") as stream:
                yield spool
                spool.seek(0)
                shutil.copyfileobj(spool, stream)
            return
        target = Path(os.path.realpath(target))
        draft = target.with_name(f".underlay-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("x+b") as file:
                with suppress(OSError):  # There is no old file, or the disk keeps no permissions.
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _expanded(path: PathLike) -> Path:
    if not os.fspath(path):
        raise InputError("Cannot write a file with an empty name.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~draft.csv")


def _is_stream(target: Path) -> bool:
    """Whether `target` is a device, a pipe or an open descriptor, none of which may be replaced."""
    if target.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _check_replaceable(path: PathLike, target: Path) -> None:
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        cause = "it is a folder"
    elif not target.parent.is_dir():
        cause = f"the folder {target.parent} does not exist"
    elif not os.access(target.parent, os.W_OK | os.X_OK):
        cause = f"the folder {target.parent} is read-only"
    elif target.exists() and not os.access(target, os.W_OK):
        cause = "the file is read-only"
    else:
        return
    raise InputError(f"Cannot write {path}: {cause}.")


@contextmanager
def _failures(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has had enough, which is no fault of the input.
    except OSError as error:
        cause = "the disk is full" if error.errno == errno.ENOSPC else error.strerror or str(error)
        raise InputError(f"Cannot write {path}: {cause[:1].lower()}{cause[1:]}.") from error
