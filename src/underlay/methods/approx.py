"""Polynomial time for any interference: the best price, patching, then local moves.

It meets every goal that can be met, and the price's bound certifies its gap. Let G be the largest
rate gain. Without `fair`, its interference is at most the optimum for a target that is higher by
2G, and its sum rate within a budget is at most 2G below the optimum.
"""

from underlay._common.deadline import Deadline
from underlay.exact.matching.moves import load_moves, local_moves
from underlay.exact.matching.patching import patch
from underlay.exact.matching.pricing import Prices
from underlay.exact.matching.progress import offer
from underlay.methods import exact
from underlay.methods.protocol import Answer, Request
from underlay.model.problem import Problem

__all__ = ["load", "load_moves", "patched", "run"]


def load(problem: Problem, fair: bool) -> None:
    load_moves()


def run(request: Request[Problem]) -> Answer:
    return exact.run(request, patched)


def patched(prices: Prices, deadline: Deadline) -> None:
    instance, progress = prices.instance, prices.progress
    prices.refine(deadline)
    chord = prices.lowest_chord()
    if chord is None or progress.proven:
        return
    for each in patch(instance, chord, progress.need, deadline):
        offer(progress, *each)
    for improved in local_moves(instance, progress.best.copy(), progress.need, deadline):
        offer(progress, *improved)
