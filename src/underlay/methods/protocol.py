"""What a method is asked, and what it answers."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from underlay._common.arrays import Ints
from underlay._common.deadline import Deadline
from underlay.model.allocation import Allocation, Evaluation
from underlay.model.base import Model
from underlay.model.program import Answer
from underlay.objectives import Goal

__all__ = ["Answer", "Request", "out_of_reach"]

Posed = TypeVar("Posed", bound=Model, covariant=True)


@dataclass(slots=True)
class Request(Generic[Posed]):
    """The checked arguments of one call to `solve`. An allocation may be given as its matching."""

    model: Posed
    goal: Goal
    gap: float
    deadline: Deadline
    cell: Any = None
    """The cell that posed the model, if one did."""
    _last: tuple[list[bytes], Evaluation] | None = field(default=None, init=False)

    def is_met_by(self, allocation: Allocation | Ints) -> bool:
        """Whether an allocation is within the target or the budget, as the audit will judge it."""
        return self.goal.is_met_by(self.evaluate(allocation))

    def evaluate(self, allocation: Allocation | Ints) -> Evaluation:
        """The audit often asks again for the last allocation that a method did."""
        allocation = Allocation.of(allocation)
        key = [b"-" if each is None else each.tobytes() for each in allocation]
        if self._last is None or self._last[0] != key:
            self._last = key, self.model.evaluate(allocation)
        return self._last[1]


def out_of_reach(request: Request[Any], nearest: Allocation | Ints) -> Answer:
    """Answer that even the allocation that comes nearest to the limit is past it."""
    goal, constraint = request.goal, request.goal.constraint
    reached = constraint.total(request.evaluate(nearest))
    return Answer(
        bound=goal.out_of_reach,
        reason=constraint.why_out_of_reach(f"{reached:.15g}", f"{goal.limit:.15g}", goal.fair),
        details={constraint.nearest_name: reached},
    )
