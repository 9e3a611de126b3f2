"""Standard output and standard error, in any encoding and whoever is listening."""

import codecs
import io
import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout, suppress
from typing import Any

from underlay._common.display import printable

_IN_ASCII = {"×": "x", "−": "-", "–": "-", "’": "'", "…": "...", "σ": "sigma", "δ": "delta"}


def tolerate_any_text() -> None:
    """Spell out what the terminal's encoding lacks, and write nowhere if a stream is closed."""
    codecs.register_error("underlay", _spelt_out)
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="underlay")


def as_json(document: dict[str, Any]) -> str:
    """Write one object as strict JSON, in ASCII and on one line."""
    return json.dumps(document, allow_nan=False)


def print_json(document: dict[str, Any]) -> None:
    print(as_json(document))


def note(message: str) -> None:
    """Tell the user something on standard error."""
    with suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    note(f"Error: {message}")


@contextmanager
def notes_on_stderr() -> Iterator[None]:
    """Print the library's warnings while the block runs."""
    logger, handler = logging.getLogger("underlay"), _Notes(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def printing_to_stderr() -> AbstractContextManager[object]:
    """Keep what a user's own code prints out of the command's output while the block runs."""
    return redirect_stdout(sys.stderr)


def silence_stdout() -> None:
    """Drop what is still buffered, which Python would try to write again as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(each) or ascii(each)[1:-1] for each in lacking), error.end
