"""What counts as rounding."""

TOLERANCE = 1e-12
"""The relative difference that counts as rounding, in a total or in a proof."""


def least_rate(target: float) -> float:
    """Return the least sum rate that counts as reaching `target`."""
    return target - TOLERANCE * abs(target)


def most_interference(budget: float) -> float:
    """Return the most interference that counts as keeping `budget`."""
    return budget + TOLERANCE * budget
