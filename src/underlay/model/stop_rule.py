"""When a search may stop: once it is within a gap of the optimum, or at a time limit."""

import logging
import math
from typing import NamedTuple

from underlay._common.arguments import KEYWORDS, Spelling, non_negative, share

log = logging.getLogger(__name__)

DEFAULT_GAP = 1e-6
DEFAULT_TIME_LIMIT = 60

_WIDEST_LIKELY_GAP = 0.1  # A bare number above this was probably meant as a percentage.


class StopRule(NamedTuple):
    gap: float = DEFAULT_GAP
    time_limit: float = DEFAULT_TIME_LIMIT


DEFAULT_STOP = StopRule()


def stop_rule(
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    spelling: Spelling = KEYWORDS,
) -> StopRule:
    """Check `gap` and `time_limit`, as `solve` takes them."""
    if gap is DEFAULT_GAP and time_limit is DEFAULT_TIME_LIMIT:
        return DEFAULT_STOP
    ratio = share(spelling.name("gap"), gap)
    if ratio > _WIDEST_LIKELY_GAP and "%" not in str(gap):
        log.warning(
            "A gap of %g is %g%%, so an allocation far from the best can count as optimal. "
            "Did you mean %s?",
            *(ratio, 100 * ratio, spelling.setting("gap", f"{ratio:g}%")),
        )
    if time_limit is None:
        return StopRule(ratio, math.inf)
    return StopRule(ratio, non_negative(spelling.name("time_limit"), time_limit, finite=False))
