"""The table of methods, and the one place where a method is looked up."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from underlay._common.arguments import plain_name
from underlay.errors import InputError, suggestion
from underlay.methods.baselines.networks import liang_needs
from underlay.methods.method import (
    BuiltIn,
    Method,
    solver_of,
    unless_all_can_send,
    unless_power_control,
)
from underlay.methods.own import OwnMethod
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.outline import Outline
from underlay.model.problem import Problem
from underlay.model.stop_rule import DEFAULT_STOP, StopRule
from underlay.objectives import GOALS

__all__ = ["METHODS", "Choice", "Method", "as_list", "find", "outline", "with_own_names"]

Choice = str | Callable[..., Any]
"""A method's name, a user's function, or its ``module:function``."""

_FOR_A_RATE = ("interference", "rate", "power")
"""A method that raises the sum rate, and can stop at a target, serves these objectives."""

_TABLE = [
    BuiltIn(
        "exact",
        "the proven optimum",
        {Problem: "exact", Network: "network.exact"},
        objectives=GOALS,
    ),
    BuiltIn(
        "approx",
        "polynomial time, with a certified gap (after Berger et al.)",
        {Problem: "approx", Network: "network.approx"},
        objectives=GOALS,
    ),
    BuiltIn(
        "max-rate",
        "the highest sum rate, whatever the interference (Hussain et al. 2017)",
        {Problem: "baselines.max_rate", Network: "network.max_rate"},
        objectives=GOALS,
    ),
    BuiltIn(
        "two-phase",
        "special triples, Algorithm 1 of the thesis (Saha 2018)",
        {Problem: "thesis.two_phase"},
        objectives=["interference"],
        can_be_fair=False,
    ),
    BuiltIn(
        "ilp",
        "the integer program (3.7)–(3.11) of the thesis, on HiGHS",
        {Problem: "mip.ilp"},
        is_slow=True,
    ),
    BuiltIn(
        "phase2-ilp",
        "the integer program (6.1)–(6.5) of the thesis, on HiGHS",
        {Problem: "thesis.phase2_ilp"},
        objectives=["interference"],
        can_be_fair=False,
        needs_uniform=True,
        is_slow=True,
    ),
    BuiltIn(
        "greedy",
        "best user first, quietest pair (Zulhasnine et al. 2010)",
        {Problem: "baselines.greedy", Network: "baselines.networks.greedy"},
        objectives=_FOR_A_RATE,
        needs_kernels=False,
    ),
    BuiltIn(
        "local-search",
        "swaps that raise the sum rate (Islam et al. 2015)",
        {Problem: "baselines.local_search", Network: "baselines.networks.local_search"},
        objectives=_FOR_A_RATE,
        needs_kernels=False,
    ),
    BuiltIn(
        "auction",
        "pairs bid for free users (Islam et al. 2016)",
        {Problem: "baselines.auction"},
    ),
    BuiltIn(
        "hassan",
        "swaps that lower the interference (Hassan et al. 2017)",
        {Problem: "baselines.hassan"},
        objectives=["interference"],
    ),
    BuiltIn(
        "hussain",
        "rounds of matching on rate gains (after Hussain et al. 2018)",
        {Network: "baselines.networks.hussain"},
        objectives=_FOR_A_RATE,
    ),
    BuiltIn(
        "combinatorial-auction",
        "blocks bid for packages of pairs as prices fall (after Xu, Song et al. 2013)",
        {Network: "baselines.networks.combinatorial_auction"},
        objectives=_FOR_A_RATE,
    ),
    BuiltIn(
        "stable-matching",
        "pairs propose, and blocks keep the quietest (Gale and Shapley 1962)",
        dict.fromkeys((Problem, Network), "baselines.networks.stable_matching"),
        objectives=_FOR_A_RATE,
        needs_kernels=False,
    ),
    BuiltIn(
        "fplinq",
        "fractional programming on one band (Shen and Yu 2017)",
        {Network: "baselines.networks.fplinq"},
        objectives=_FOR_A_RATE,
        can_be_fair=False,
        needs_one_band=True,
    ),
    BuiltIn(
        "itlinq",
        "links that hardly disturb each other, on one band (Naderializadeh and Avestimehr 2014)",
        {Network: "baselines.networks.itlinq"},
        objectives=_FOR_A_RATE,
        can_be_fair=False,
        needs_one_band=True,
    ),
    BuiltIn(
        "wmmse",
        "weighted mean square error, for continuous power (Shi et al. 2011)",
        {Network: "baselines.networks.wmmse"},
        objectives=GOALS,
        why_not=unless_power_control,
    ),
    BuiltIn(
        "fp",
        "fractional programming, for continuous power (Shen and Yu 2018)",
        {Network: "baselines.networks.fp"},
        objectives=GOALS,
        why_not=unless_power_control,
    ),
    BuiltIn(
        "full-power",
        "every link on, at full power",
        {Network: "baselines.networks.full_power"},
        objectives=GOALS,
        why_not=unless_all_can_send,
    ),
    BuiltIn(
        "liang",
        "clusters of pairs on their floors, matched to users (Liang et al. 2018)",
        {Network: "baselines.networks.liang"},
        objectives=["rate"],
        why_not=liang_needs.why_not,
    ),
    BuiltIn(
        "random",
        "any block that keeps the rules, with a fixed seed",
        dict.fromkeys((Problem, Network), "baselines.networks.random"),
        objectives=GOALS,
        needs_kernels=False,
    ),
]

METHODS = {method.name: method for method in _TABLE}


def find(choice: Choice) -> Method:
    """Return the method that a user chose. In a name, letter case is free and ``_`` is ``-``."""
    if callable(choice):
        return OwnMethod.of(choice)
    if not isinstance(choice, str):
        raise InputError(f"method is {choice!r}, which is no name and no function.")
    if ":" in choice:
        return OwnMethod.named(choice.strip())
    name = plain_name(choice)
    if name not in METHODS:
        raise InputError(
            f"method {choice!r} is unknown.{suggestion(name, METHODS)} "
            f"The methods are {', '.join(METHODS)}."
        )
    return METHODS[name]


def as_list(choices: Any) -> list[Choice]:
    """Return one choice, or several, as a list."""
    is_several = isinstance(choices, Iterable) and not isinstance(choices, str)
    return list(choices) if is_several and not callable(choices) else [choices]


def with_own_names(methods: Iterable[Method]) -> list[Method]:
    """Return methods as a list, if no two have the same name: tables tell them apart by it."""
    methods = list(methods)
    for name, times in Counter(method.name for method in methods).items():
        if times > 1:
            raise InputError(
                f"methods has {name!r} twice; each needs a name of its own. To name a function or "
                "a partial, set its __name__."
            )
    return methods


def outline(model: Model, fair: bool, stop: StopRule = DEFAULT_STOP) -> Outline:
    """Return the ends of a model's trade-off and its bound, each found when it is first used."""
    solver = solver_of(type(model))
    solver.load(model, fair)
    return solver.outline(model, fair, stop)  # type: ignore[no-any-return]
