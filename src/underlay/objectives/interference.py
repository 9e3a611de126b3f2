"""The least interference at a sum rate of at least the target."""

from underlay.model import metrics
from underlay.model.base import Model
from underlay.model.program import INTERFERENCE, Answer, Solver
from underlay.objectives.goal import Minimise


class LeastInterference(Minimise):
    objective, title, optimised = "interference", "least interference", metrics.INTERFERENCE
    default_target_gain = 0.8

    def solve(self, solver: Solver, gap: float) -> Answer:
        return solver.minimise(self.program(INTERFERENCE, gap))

    def unavoidable(self, model: Model) -> float:
        return model.interference_of_serving_all() if self.fair else 0.0
