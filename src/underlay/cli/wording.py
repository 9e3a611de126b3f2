"""A result in words, in the units that the screen uses."""

from underlay._common.deadline import Stop
from underlay.cli.source import Subject
from underlay.model.base import unserved
from underlay.model.stop_rule import DEFAULT_GAP
from underlay.objectives import Goal
from underlay.result import Result, Status, shown_totals
from underlay.scales import Scale, percent
from underlay.stated.goal import Form, StatedGoal
from underlay.verification import Verdict

_NO_BOUND = 0.9995  # A gap that rounds to 100% says nothing.

STOPS = {
    Stop.TIME_LIMIT: "stopped at the time limit",
    Stop.INTERRUPT: "interrupted",
    Stop.MEMORY_LIMIT: "stopped at the memory limit",
}


def proven(gap: float) -> str:
    """Say that something is proven, and within what gap if that is wider than usual."""
    return f"proven within {percent(gap)}" if gap > DEFAULT_GAP else "proven"


def proof(result: Result) -> str:
    """Say what is proven about a result, and what cut the method short."""
    meets_limit = result.goal.constraint.met if result.goal.has_limit else "is valid"
    if result.status is Status.OPTIMAL:
        known = proven(result.gap)
    elif result.status is Status.INFEASIBLE:
        known = "proven"
    elif result.status is Status.UNKNOWN:
        known = f"nothing found that {meets_limit}"
    elif result.gap < _NO_BOUND:
        known = f"gap {percent(result.gap)}"
    else:
        known = f"{meets_limit}, unproven"
    return f"{known} ({STOPS[result.stopped]})" if result.stopped else known


def reason(result: Result, subject: Subject) -> str:
    """Say why a result does not meet its goal."""
    goal, scale = result.goal, subject.scale
    if (nearest := result.details.get(goal.constraint.nearest_name)) is not None:
        return goal.constraint.why_out_of_reach(*beside_limit(nearest, goal, scale), goal.fair)
    if len(result.matching) and not (goal.fair and unserved(subject.model, result.matching)):
        reached, limit = beside_limit(goal.constraint.total(result), goal, scale)
        past = f"{goal.constraint.past} the {goal.constraint.name} of {limit}"
        return f"{result.method} reached {reached}, {past}."
    return result.reason


def beside_limit(total: float, goal: Goal, scale: Scale) -> tuple[str, str]:
    """Write a total and the limit that it misses, in enough digits to tell them apart."""
    reached, limit = scale.apart(goal.constraint.metric.unit, total, goal.limit)
    return reached, limit if goal.limit else "zero"


def is_settled(result: Result) -> bool:
    """Whether a result is proven optimal within no more than the usual gap."""
    return result.status is Status.OPTIMAL and result.gap <= DEFAULT_GAP


def limit_fact(goal: Goal, stated: StatedGoal, scale: Scale) -> dict[str, str]:
    """Return the screen's line for the target or the budget, and how it follows from the flags."""
    if not goal.constraint.keywords:
        return {}
    if stated.limit.is_share:
        whole = "the maximum" if stated.limit.form is Form.OF_MAXIMUM else "the rate gain"
        text = f"{percent(stated.limit.value)} of {whole}"
        if not goal.is_proven:
            text += ", which is unproven"
        if goal.limit:  # Where no allocation exists, a share stands for 0, which would only puzzle.
            text = f"{scale.write(goal.constraint.metric.unit, goal.limit)} ({text})"
    elif not (goal.has_limit or goal.default_target_gain):
        text = "no limit" if goal.limit else "none"
    else:
        text = scale.write(goal.constraint.metric.unit, goal.limit) if goal.limit else "zero"
    return {goal.constraint.name.capitalize(): text}


def totals_facts(totals: Result | Verdict, subject: Subject) -> dict[str, str]:
    """Return the screen's lines for an allocation."""
    facts = {
        label.capitalize(): text for label, text in shown_totals(totals, subject.scale).items()
    }
    return facts | {"Pairs served": f"{totals.pairs_served:,} of {subject.model.pairs:,}"}
