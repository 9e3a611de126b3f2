"""What passes between the workers and the store."""

from collections.abc import Mapping
from typing import NamedTuple

ERROR = "error"
"""The status of a run whose method raised, or ended its process."""

DETAILED_DROPS = 100
"""The first so many drops of each point keep their allocations and SINRs, for the figures."""


class Task(NamedTuple):
    """One drop at one point."""

    point: int
    drop: int
    parts: tuple[int, ...] | None = None
    """Which of `Plan.parts` to do, if not all."""


class Run(NamedTuple):
    """One method on one drop. What is not known is None."""

    point: int
    drop: int
    method: int
    status: str
    measured: Mapping[str, float | None] = {}
    """Each metric that is read off a result, by name."""
    limit: float | None = None
    """The target or the budget on this drop."""
    stopped: str | None = None
    reason: str = ""
    matching: bytes | None = None
    """(user or block, pair) rows of little-endian int32."""
    sinr_db: bytes | None = None
    """For each row of `matching`, the user's and the pair's SINR as little-endian float32.

    The user's is NaN where there is none, or where an earlier row has it.
    """


class Sample(NamedTuple):
    """One drop and its optimum, for the data set."""

    point: int
    drop: int
    packed: bytes


class Digest(NamedTuple):
    """What identifies a drop that the user's own code has made."""

    point: int
    drop: int
    hash: bytes
    """Equal for drops that are equal bit for bit."""
    checksum: float
    """Nearly equal for drops that differ by rounding only."""


Record = Run | Sample | Digest


class Batch(NamedTuple):
    """What some tasks have given."""

    records: list[Record]
    seconds: float
    """How long they kept a worker busy."""
    notes: tuple[str, ...] = ()


class OwnCode(NamedTuple):
    """What identifies the user's own functions."""

    digests: dict[str, str]
    """Of each own method, generator and path-loss model. What they call is not seen."""
    files: dict[str, str]
    """A digest of the file of each module that they come from."""
    first_digests: dict[str, str]
    """As release 0.1.0 took them, for the studies that it began."""
