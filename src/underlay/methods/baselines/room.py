"""How much of a budget a baseline may spend."""

from underlay.model.tolerance import TOLERANCE


def room_in(budget: float) -> float:
    """Return the interference to hand out: the budget, and half its tolerance for the rounding."""
    return budget * (1 + TOLERANCE / 2)
