"""From the goal and solver flags to what the library's entry points take."""

from underlay._common.arguments import FLAGS
from underlay.cli.options import GoalOptions, SolverOptions
from underlay.model.stop_rule import StopRule, stop_rule
from underlay.stated.goal import StatedGoal, state_goal


def read_flags(goal: GoalOptions, solver: SolverOptions) -> tuple[StatedGoal, StopRule]:
    """Check the flags. Call it first, to refuse before the problem is read."""
    limits = solver.given()
    stated = state_goal(**goal.given(), fair=limits.pop("fair"), spelling=FLAGS)
    return stated, stop_rule(**limits, spelling=FLAGS)
