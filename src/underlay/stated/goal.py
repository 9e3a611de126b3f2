"""Goals as people state them: ``"95%"``, ``"120Mbps"``, ``"-70dBm"``."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

from underlay._common.arguments import KEYWORDS, Spelling, non_negative, plain_name, share, switch
from underlay._common.units import in_watts, rate_factor, split_quantity
from underlay.errors import InputError, listing, suggestion
from underlay.model.allocation import NO_SHARING
from underlay.model.base import LEAST_RADIO_RATE, Model
from underlay.objectives import DEFAULT_OBJECTIVE, GOALS, Goal
from underlay.objectives.constraints import BUDGET

LIMIT_KEYWORDS = ("target", "target_gain", "budget")

_HUGE_BUDGET = 1.0  # Watts.


class Form(Enum):
    """How a limit's number is meant."""

    BARE = auto()
    """In the model's own unit."""
    WITH_UNIT = auto()
    """In bit/s or watts."""
    OF_MAXIMUM = auto()
    """A share of the highest sum rate."""
    OF_GAIN = auto()
    """A share of the way from the least-interference allocation's rate to the highest."""


class Limit(NamedTuple):
    value: float
    form: Form

    @property
    def is_share(self) -> bool:
        return self.form in (Form.OF_MAXIMUM, Form.OF_GAIN)


class StatedGoal(NamedTuple):
    """A checked goal whose limit may still depend on the model."""

    kind: type[Goal]
    limit: Limit
    fair: bool
    is_default: bool = False
    """Whether the limit is a default one that the user should be told of."""
    spelling: Spelling = KEYWORDS

    @property
    def keyword(self) -> str:
        """The one of `LIMIT_KEYWORDS` that states this limit."""
        return "target_gain" if self.limit.form is Form.OF_GAIN else self.kind.constraint.name

    def notes(self, model: Model | None) -> Iterator[str]:
        """Say what was assumed, and query a limit that is hardly meant as it stands.

        With no model, they are the notes for any radio cell.
        """
        (value, form), spell = self.limit, self.spelling
        has_radio_rates = model is None or model.has_radio_rates
        name, is_budget = self.kind.constraint.name, self.kind.constraint is BUDGET
        unit = "W" if is_budget else "bit/s"
        if self.is_default:
            yield f"No target given: using {spell.setting('target_gain', f'{value:.0%}')}."
        elif self.kind.sign > 0 and not (value or self.fair or self.kind.default_target_gain):
            yield (
                f"With no {spell.name('target')} and no {spell.name('fair')}, nothing asks for a "
                f"pair to be served, so the {self.kind.title} may well serve none."
            )
        elif form is Form.WITH_UNIT and not has_radio_rates:
            yield (
                f"The {name} is {value:,.15g} {unit}, and this problem's rates look too small to "
                "be in bit/s. A bare number is taken in the problem's own unit."
            )
        elif is_budget and _HUGE_BUDGET <= value < math.inf:
            if has_radio_rates and not (model and model.is_uniform):
                yield (
                    f"The budget is {value:g} W, which is far more than a cell's interference. "
                    f"A usual one is {spell.setting('budget', '-70dBm')}."
                )
        elif form is Form.BARE and not is_budget and value:
            if has_radio_rates and value < LEAST_RADIO_RATE:
                yield f"The target is only {value:g} bit/s. Did you mean {_meant(value, spell)}?"
            elif model and value <= 1 and value <= model.evaluate(NO_SHARING).sum_rate:
                meant = _meant(value, spell)
                yield f"The target of {value:g} is met with no sharing. Did you mean {meant}?"


def state_goal(
    objective: Any = DEFAULT_OBJECTIVE,
    target: Any = None,
    target_gain: Any = None,
    budget: Any = None,
    fair: Any = False,
    spelling: Spelling = KEYWORDS,
) -> StatedGoal:
    """Check the arguments that state a goal, as `solve` takes them."""
    kind, fair, name = goal_kind(objective, spelling), switch("fair", fair), spelling.name
    for keyword, value in (("target", target), ("target_gain", target_gain), ("budget", budget)):
        if value is not None and keyword not in kind.constraint.keywords:
            raise InputError(_why_no_such_limit(kind, keyword, spelling))
    if kind.constraint is BUDGET:
        return StatedGoal(kind, parse_budget(budget, spelling), fair, spelling=spelling)
    if target is not None and target_gain is not None:
        raise InputError(f"Give {name('target')} or {name('target_gain')}, not both.")
    if target_gain is not None:
        gain = share(name("target_gain"), target_gain, most=1)
        return StatedGoal(kind, Limit(gain, Form.OF_GAIN), fair, spelling=spelling)
    if target is None and kind.default_target_gain is not None:
        return StatedGoal(kind, Limit(kind.default_target_gain, Form.OF_GAIN), fair, True, spelling)
    return StatedGoal(kind, parse_target(0 if target is None else target), fair, spelling=spelling)


def _why_no_such_limit(kind: type[Goal], keyword: str, spelling: Spelling) -> str:
    name, own = spelling.name, spelling.setting("objective", kind.objective)
    if keyword == "budget":
        instead = f"is found for a {name('target')}" if kind.constraint.keywords else "has no limit"
        needed = spelling.setting("objective", "rate")
        return f"{name('budget')} needs {needed}. The {kind.title} {instead}."
    advice = f" To limit the interference, give {name('budget')}." * (kind.constraint is BUDGET)
    return f"{name(keyword)} cannot be used with {own}, which finds the {kind.title}.{advice}"


def goal_kind(objective: Any, spelling: Spelling = KEYWORDS) -> type[Goal]:
    """Return the kind of goal that an objective's name stands for."""
    word = objective if type(objective) is str and objective in GOALS else plain_name(objective)
    if word not in GOALS:
        raise InputError(
            f"{spelling.name('objective')} is {objective!r}; it must be one of {listing(GOALS)}."
            + suggestion(word, GOALS)
        )
    return GOALS[word]


def parse_target(target: float | str) -> Limit:
    """Read a sum rate, a rate with its unit, a percentage of the maximum, or ``"max"``."""
    if not isinstance(target, str):
        return Limit(non_negative("target", target), Form.BARE)
    if target.strip().lower() == "max":
        return Limit(1.0, Form.OF_MAXIMUM)
    number, unit = split_quantity("target", target)
    non_negative("target", number)
    if not unit:
        return Limit(number, Form.BARE)
    if unit == "%":
        return Limit(number / 100, Form.OF_MAXIMUM)
    if (factor := rate_factor(unit)) is None:
        raise InputError(
            f"target {target!r} has the unknown unit {unit!r}. "
            "Use bps, kbps, Mbps, Gbps, a percentage, max, or a bare number."
        )
    return Limit(non_negative("target", number * factor), Form.WITH_UNIT)


def parse_budget(budget: float | str | None, spelling: Spelling = KEYWORDS) -> Limit:
    """Read an interference, a power with its unit, or none."""
    name = spelling.name("budget")
    if budget is None or (isinstance(budget, str) and budget.strip().lower() in ("none", "inf")):
        return Limit(math.inf, Form.BARE)
    number, unit = split_quantity(name, budget) if isinstance(budget, str) else (budget, "")
    if not unit:
        if isinstance(number, int | float) and -math.inf < number < 0:
            meant = spelling.setting("budget", f"{number:g}dBm")
            raise InputError(
                f"{name} is {number:g}; it must not be negative. Did you mean {meant}?"
            )
        return Limit(non_negative(name, number, finite=False), Form.BARE)
    if (watts := in_watts(number, unit)) is None:
        raise InputError(
            f"{name} {budget!r} has the unknown unit {unit!r}. "
            "Use dBm, dBW, W, mW, µW, nW, pW, fW, or a bare number."
        )
    return Limit(non_negative(name, watts), Form.WITH_UNIT)


def _meant(rate: float, spell: Spelling) -> str:
    """Return what a target of a few bit/s was probably meant to be."""
    if rate <= 1:
        return spell.setting("target", f"{100 * rate:g}%")
    in_mbps = spell.setting("target", f"{rate:g}Mbps")
    return f"{in_mbps} or {rate:g}%" if rate <= 100 else in_mbps
