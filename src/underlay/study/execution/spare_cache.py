"""A folder for the compiled solver where Numba can write to none, as in a read-only container.

Without one, every worker of every run would compile the solver again.
"""

import os
import stat
import sys
import tempfile
from pathlib import Path


def use_spare_cache() -> Path | None:
    """If Numba needs a folder, give it one, and return that. Call it before importing a kernel."""
    import numba

    try:
        numba.njit(cache=True)(_trial)  # This looks for a folder, and compiles nothing.
    except RuntimeError:
        if folder := _private_folder():
            os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = str(folder)
            return folder
    return None


def _trial() -> None:
    pass


def _private_folder() -> Path | None:
    """A cache holds code that will be run, so no other user may be able to write to it."""
    user = 0 if sys.platform == "win32" else os.getuid()
    try:
        folder = Path(tempfile.gettempdir(), f"underlay-cache-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    # On Windows, each user has a temporary folder of their own.
    is_private = sys.platform == "win32" or (found.st_uid == user and not found.st_mode & 0o077)
    return folder if is_private and stat.S_ISDIR(found.st_mode) else None
