"""The least total power that keeps the floors, `fair` and any target."""

from underlay.model import metrics
from underlay.model.program import POWER, Answer, Solver
from underlay.objectives.goal import Minimise


class LeastPower(Minimise):
    objective, title, optimised = "power", "least total power", metrics.TOTAL_POWER
    needs_power = True

    def solve(self, solver: Solver, gap: float) -> Answer:
        return solver.minimise(self.program(POWER, gap))
