"""The two limits that a goal may have, and the words for them."""

import math
from typing import Any, NamedTuple

from underlay.model.metrics import INTERFERENCE, SUM_RATE, Metric


class Constraint(NamedTuple):
    name: str
    keywords: tuple[str, ...]
    """The arguments that can state it."""
    column: str
    """Its name in a study's table of runs."""
    metric: Metric
    unlimited: float
    past: str
    """The side of the limit on which a miss lies."""
    met: str
    nearest_name: str
    """The key in `Result.details` of the nearest total to a limit that is out of reach."""
    nearest_words: str

    def total(self, totals: Any) -> float:
        """Return the limited total of anything that has it."""
        return float(getattr(totals, self.metric.name))

    def miss(self, reached: str, limit: str) -> str:
        """Say that an allocation is past the limit, given both as text."""
        return f"{self.metric.label} of {reached} is {self.past} the {self.name} of {limit}"

    def why_out_of_reach(self, nearest: str, limit: str, fair: bool) -> str:
        """Say that every allocation is past the limit, given it and the nearest total as text."""
        with_all = " with every pair served" if fair else ""
        return (
            f"The {self.nearest_words}{with_all} is {nearest}, "
            f"{self.past} the {self.name} of {limit}."
        )


TARGET = Constraint(
    name="target",
    keywords=("target", "target_gain"),
    column="target_rate",
    metric=SUM_RATE,
    unlimited=0.0,
    past="below",
    met="meets the target",
    nearest_name="max_sum_rate",
    nearest_words="highest reachable sum rate",
)
BUDGET = Constraint(
    name="budget",
    keywords=("budget",),
    column="budget_watts",
    metric=INTERFERENCE,
    unlimited=math.inf,
    past="above",
    met="keeps the budget",
    nearest_name="least_interference",
    nearest_words="least interference",
)
NO_CONSTRAINT = TARGET._replace(keywords=())
"""A target that is always 0."""
