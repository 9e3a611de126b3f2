"""The table of objectives. Each is one file, with a subclass of `Goal`."""

from typing import Any

from underlay.objectives.efficiency import HighestEfficiency
from underlay.objectives.goal import Goal
from underlay.objectives.interference import LeastInterference
from underlay.objectives.max_min import MaxMin
from underlay.objectives.power import LeastPower
from underlay.objectives.rate import HighestRate

__all__ = ["DEFAULT_OBJECTIVE", "GOALS", "Goal", "HighestRate", "LeastInterference", "goal_of"]

_TABLE: list[type[Goal]] = [LeastInterference, HighestRate, LeastPower, HighestEfficiency, MaxMin]

GOALS = {goal.objective: goal for goal in _TABLE}
DEFAULT_OBJECTIVE = LeastInterference.objective


def goal_of(record: Any) -> Goal:
    """Return the goal of a result or a verdict, from the fields that `Goal.fields` gave it."""
    kind = GOALS[record.objective]
    return kind(getattr(record, kind.constraint.name), record.fair)
