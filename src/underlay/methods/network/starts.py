"""Allocations that a search at continuous power starts from, so that it never does worse."""

from collections.abc import Callable
from dataclasses import replace

from underlay._common.deadline import Cutoff, Deadline, Stop
from underlay.exact.blocks.interface import check_time
from underlay.methods.baselines.networks import wmmse
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network
from underlay.objectives.rounds import Rounds

Run = Callable[[Request[Network]], Answer]

_SHARE_OF_TIME = 0.25


def best_start(request: Request[Network], at_full_power: Run) -> Answer:
    """Return the best of the goal's own start, WMMSE, and on/off at full power, if any is lawful.

    `at_full_power` is the method that finds the last, given a request on a network of fixed power.
    """
    network, goal = request.model, request.goal
    methods: list[tuple[Run, Network]] = [(wmmse.run, network)] if network.has_room_for_all else []
    if network.pairs:
        methods.append((at_full_power, network.changed(power_control="fixed")))
    rounds, stopped = Rounds(goal, network), None
    rounds.offer(goal.start and goal.start.allocation)
    for run, model in methods:
        if stopped is not Stop.INTERRUPT:
            deadline = Deadline(_SHARE_OF_TIME * request.deadline.remaining)
            with Cutoff() as cutoff:
                check_time(network, deadline)
                found = run(Request(model, replace(goal, start=None), request.gap, deadline))
                rounds.offer(found.allocation)
                cutoff.stopped = found.stopped
            stopped = cutoff.stopped
    return Answer(rounds.best, stopped=stopped)
