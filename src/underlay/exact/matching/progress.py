"""What the search knows so far. It is valid at every moment, so the search can stop at any."""

import math

from underlay._common.arrays import Ints
from underlay.exact.compiled.jit import copy, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching.instance import GRID_NOISE


class Progress(Struct):
    """The best allocation that meets `need`, and a bound on the cost of any such allocation."""

    need: float
    keep: float
    margin: float
    """With `keep`, the gap: a bound of ``keep × cost − margin`` proves a cost."""
    grid: float
    """Every total cost is a whole multiple of this, if it is not zero."""
    bound: float
    """Infinite if the need is out of reach. `best` then has the highest gain."""
    best: Ints = array(int, "pairs")
    """Each pair's user."""
    best_cost: float
    cutoff: float
    """The bound that proves the best allocation optimal."""
    assignments: int
    nodes: int

    def begin(
        self, need: float, keep: float = 1.0, margin: float = 0.0, bound: float = 0.0
    ) -> None:
        self.need, self.keep, self.margin, self.bound = need, keep, margin, bound
        self.best_cost = self.cutoff = math.inf

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    def gap_at(self, cost: float) -> float:
        """Return how far below a cost its proof may lie."""
        return (1 - self.keep) * cost + self.margin


@step
def offer(progress: Progress, user_of: Ints, cost: float, gain: float) -> None:
    """Keep an allocation if it meets the need at less cost."""
    if gain >= progress.need and cost < progress.best_cost:
        copy(user_of, progress.best)
        progress.best_cost = cost
        # On a grid, a better allocation is better by a whole step.
        least_saving = (1 - 10 * GRID_NOISE) * progress.grid
        progress.cutoff = min(progress.keep * cost - progress.margin, cost - least_saving)


@step
def raise_bound(progress: Progress, bound: float) -> None:
    if bound > progress.bound:
        progress.bound = bound


@step
def out_of_reach(progress: Progress, nearest: Ints) -> None:
    copy(nearest, progress.best)
    progress.bound = math.inf
