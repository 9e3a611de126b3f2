"""The highest sum rate at an interference of at most the budget."""

from underlay.model import metrics
from underlay.model.program import RATE, Answer, Solver
from underlay.objectives.constraints import BUDGET
from underlay.objectives.goal import Maximise


class HighestRate(Maximise):
    objective, title, optimised = "rate", "highest sum rate", metrics.SUM_RATE
    constraint, shown_beside = BUDGET, (metrics.INTERFERENCE,)

    def solve(self, solver: Solver, gap: float) -> Answer:
        answer = solver.minimise(self.program(RATE, gap))
        answer.bound = 0.0 - answer.bound
        return answer
