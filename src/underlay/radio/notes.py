"""Notes on a scenario. A study or a loop makes a great many drops, and needs each note once."""

import logging
from functools import cache

log = logging.getLogger(__name__)


@cache
def note_once(note: str) -> None:
    log.warning("%s", note)
