"""Telling the user each thing once."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

log = logging.getLogger(__name__)


def note_once() -> Callable[[str], None]:
    """Return a function that logs each note once, however many workers send it."""
    lock, log_once = threading.Lock(), cache(partial(log.warning, "%s"))

    def note(text: str) -> None:
        with lock:
            log_once(text)

    return note


@contextmanager
def muted(name: str) -> Iterator[None]:
    """Silence a logger, and those under it, while the block runs."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
