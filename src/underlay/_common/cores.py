"""How many cores this process may use."""

from functools import cache

_limit: int | None = None


def available() -> int:
    """Return the cores that affinity, a container's CPU quota and `limit` leave to this process."""
    return _limit or _of_machine()


def limit(count: int) -> None:
    """Use no more than `count` cores from now on, as one worker among several does."""
    global _limit
    _limit = max(1, min(count, _of_machine()))


@cache
def _of_machine() -> int:
    from loky import cpu_count  # It is slow to import, and most searches never ask.

    return int(cpu_count())
