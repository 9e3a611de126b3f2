"""How large a cell may be, and how to work through a large one in little memory."""

from collections.abc import Iterator

from underlay.errors import InputError

MOST_DEVICES = 1_000_000
MOST_SHARINGS = 250_000_000
_CHUNK = 8192  # Sharings at a time: the temporaries stay in the cache and off fresh pages.


def check_size(users: int, pairs: int) -> None:
    """Refuse a cell that is too large, before anything is allocated for it."""
    if max(users, pairs) > MOST_DEVICES or users * pairs > MOST_SHARINGS:
        raise InputError(
            f"{users:,} users × {pairs:,} pairs is too large: the limits are {MOST_DEVICES:,} "
            f"of each and {MOST_SHARINGS:,} sharings."
        )


def row_chunks(users: int, pairs: int) -> Iterator[slice]:
    """Cut a users × pairs matrix into chunks of whole rows."""
    rows = max(1, _CHUNK // max(1, pairs))
    return (slice(first, min(first + rows, users)) for first in range(0, users, rows))
