"""Writing a file whole or not at all."""

import errno
import io
import os
import shutil
import stat
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from underlay._common.arguments import PathLike, output_path
from underlay.errors import InputError, is_closed_pipe

_DESCRIPTORS = {"/dev/stdout": 1, "/dev/stderr": 2}  # Windows has no such paths.
_IN_USE = "it seems to be open in another program, such as Excel; close it"


def check_writable(path: PathLike, suffixes: Collection[str] = ()) -> str:
    """Refuse a path that cannot be written, and return its suffix.

    The suffix comes back in lower case. If `suffixes` are given, as ``(".csv", ".csv.gz")``, it
    must be one of them; a device or pipe with none, such as /dev/stdout, stands for the first.
    """
    with _failures(path):
        is_stream = _is_stream(target := output_path(path))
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


def check_ready(path: PathLike, suffixes: Collection[str] = ()) -> None:
    """Before long work, also try the folder and the file. Windows tells in no other way."""
    check_writable(path, suffixes)
    with _failures(path):
        if _is_stream(target := output_path(path)):
            return
        target = Path(os.path.realpath(target))
        (draft := _draft_for(target)).touch()
        draft.unlink()
        try:
            with suppress(FileNotFoundError):
                target.open("r+b").close()
                target.replace(target)
        except PermissionError as error:
            raise InputError(f"Cannot write {path}: {_IN_USE} and try again.") from error


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only when the block ends without error.

    A symbolic link is followed, and an old file's permissions are kept. A device or a pipe is
    written to, never replaced. A failure to write raises `InputError` and leaves the old file be,
    even if the block has caught that failure. If the old file is in use, the new one is kept
    beside it.
    """
    check_writable(path)
    target = output_path(path)
    with _failures(path, is_stream := _is_stream(target)):
        if is_stream:
            # Writers may seek, which a pipe cannot do and /dev/null only pretends to.
            descriptor = _DESCRIPTORS.get(target.as_posix())
            stream = open(descriptor, "wb", closefd=False) if descriptor else target.open("ab")  # noqa: SIM115
            with stream, tempfile.TemporaryFile(buffering=0) as spool:
                with _watched(spool.fileno()) as file:
                    yield file
                spool.seek(0)
                shutil.copyfileobj(spool, stream)
            return
        target = Path(os.path.realpath(target))
        draft = _draft_for(target)
        try:
            with draft.open("x+b", buffering=0) as raw:
                with suppress(OSError):  # There is no old file, or the disk keeps no permissions.
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                with _watched(raw.fileno()) as file:
                    yield file
                os.fsync(raw.fileno())
            try:
                draft.replace(target)
            except PermissionError as error:
                kept = draft.rename(target.with_name(f"new-{os.urandom(3).hex()}-{target.name}"))
                raise PermissionError(f"{_IN_USE}. The new file is kept as {kept}") from error
        finally:
            draft.unlink(missing_ok=True)


class _WatchedFile(io.FileIO):
    """A file that remembers its first failed write."""

    failure: OSError | None = None

    def write(self, buffer: Any) -> int:
        try:
            return super().write(buffer)
        except OSError as error:
            self.failure = self.failure or error
            raise


@contextmanager
def _watched(descriptor: int) -> Iterator[BinaryIO]:
    """Raise a failed write at the end. A library may hide it, or raise another error after it."""
    raw = _WatchedFile(descriptor, "r+", closefd=False)
    try:
        with io.BufferedRandom(raw) as file:
            yield file
    except Exception:
        if not raw.failure:
            raise
    if raw.failure:
        raise raw.failure


def _draft_for(target: Path) -> Path:
    return target.with_name(f".underlay-{os.urandom(6).hex()}.tmp")


def _is_stream(target: Path) -> bool:
    """Whether `target` is a device, a pipe or an open descriptor, none of which may be replaced."""
    if target.as_posix().startswith((*_DESCRIPTORS, "/dev/fd/")):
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
def _failures(path: PathLike, is_stream: bool = False) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_stream and is_closed_pipe(error):  # That is no fault of the input.
            raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
        cause = "the disk is full" if error.errno == errno.ENOSPC else error.strerror or str(error)
        raise InputError(f"Cannot write {path}: {cause[:1].lower()}{cause[1:]}.") from error
