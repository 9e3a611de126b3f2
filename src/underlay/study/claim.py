"""One writer for a study's folder, with no use of file locks.

On a cluster's file system, locks may be missing, or hold on one machine only. So the writer puts
its name in a file, and changes the file every second. A file that stays the same was left by a
study that was killed. No two machines' clocks are compared.
"""

import logging
import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil

from underlay.errors import InputError

log = logging.getLogger(__name__)

FILE_NAME = ".writer"

_BEAT_SECONDS = 1.0
_SILENT_BEATS = 30


@contextmanager
def claimed(folder: Path) -> Iterator[Callable[[], None]]:
    """Become the folder's one writer. Yield a function that raises once that is no longer so."""
    path = folder / FILE_NAME
    name = f"{os.getpid()} {os.urandom(6).hex()} {_process_space() or 'unknown'}\n".encode()
    with _failures(folder):
        _take(path, name)
    ended = threading.Event()
    beating = threading.Thread(target=_beat, args=(path, name, ended), daemon=True)
    beating.start()
    try:
        yield partial(_check_held, path, name)
    finally:
        ended.set()
        beating.join()
        with suppress(OSError):
            if _read(path).startswith(name):
                path.unlink()


def _take(path: Path, name: bytes) -> None:
    if not _create(path, name) and not (_remove_if_left(path) and _create(path, name)):
        raise InputError(
            f"Another study is writing to {path.parent}. Wait for it to end, or use another folder."
        )


def _create(path: Path, name: bytes) -> bool:
    try:
        with path.open("xb") as file:
            file.write(name)
    except FileExistsError:
        return False
    except OSError:  # Such as a full disk. Half a name would keep the next study waiting.
        with suppress(OSError):
            if path.exists() and name.startswith(_read(path)):
                path.unlink()
        raise
    return True


def _remove_if_left(path: Path) -> bool:
    """Remove the file if its writer has ended, and say whether it is gone."""
    first = _read(path)
    for beat in range(0 if _has_ended_here(first) else _SILENT_BEATS):
        if beat == 3:
            log.warning(
                "Another study has used %s. Waiting %g s to be sure that it has ended.",
                *(path.parent, (_SILENT_BEATS - beat) * _BEAT_SECONDS),
            )
        time.sleep(_BEAT_SECONDS)
        if not path.exists():
            return True
        if _read(path) != first:
            return False
    path.unlink(missing_ok=True)
    return True


def _has_ended_here(content: bytes) -> bool:
    """Whether the file names a process that this one could see, and that runs no more."""
    words = content.partition(b"\n")[0].split(maxsplit=2)
    if not (space := _process_space()) or words[2:] != [space.encode()]:
        return False
    try:
        return bool(psutil.Process(int(words[0])).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except (psutil.Error, ValueError):
        return False


def _process_space() -> str | None:
    """Name the processes that this one can look up by their ids, or return None if that is unknown.

    A host name is not enough. Containers may share one and have separate PID namespaces, two
    machines may share one, and Linux may hide the processes of other users.
    """
    if sys.platform != "linux":
        return socket.gethostname()
    try:
        if Path("/proc/self").readlink().name != str(os.getpid()):
            return None  # /proc shows the processes of another namespace.
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        namespace = Path("/proc/self/ns/pid").readlink()
    except OSError:
        return None
    return f"{socket.gethostname()} {boot} {namespace} {os.getuid()}"


def _beat(path: Path, name: bytes, ended: threading.Event) -> None:
    while not ended.wait(_BEAT_SECONDS):
        # The file is opened each time: NFS shows a change to other machines when it is closed.
        with suppress(OSError), path.open("r+b") as file:
            if file.readline() == name:
                file.seek(len(name))
                file.write(os.urandom(6).hex().encode())


def _check_held(path: Path, name: bytes) -> None:
    """A study that was suspended looks like one that was killed, and may lose its folder."""
    with _failures(path.parent):
        is_held = _read(path).startswith(name)
    if not is_held:
        raise InputError(f"Another study has taken over {path.parent}, or {path} was deleted.")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


@contextmanager
def _failures(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {str(error.strerror).lower()}.") from error
