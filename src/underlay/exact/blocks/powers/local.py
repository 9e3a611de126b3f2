"""Good allocations at continuous power, with no proof."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline, OutOfTime, Stop
from underlay.exact.blocks import continuous
from underlay.exact.blocks.continuous import Start
from underlay.exact.blocks.continuous.local import EFFORT
from underlay.exact.blocks.discrete.links import radio_of
from underlay.exact.blocks.discrete.local import tabu
from underlay.exact.blocks.interface import LocalSearch
from underlay.exact.blocks.powers.blocks import Blocks
from underlay.model.allocation import NO_SHARING, Allocation
from underlay.model.at_limit import at_limit
from underlay.model.network import Network
from underlay.model.network_inputs import MOST_CHOICES, MOST_CROSSINGS
from underlay.model.program import RATE, Prices

_LEVELS = tuple(10 ** (-step / 2) for step in range(7))  # Down to −30 dB.
_EFFORT_FOR_A_GROUP = 20_000


def allocations(blocks: Blocks, task: LocalSearch, deadline: Deadline) -> Iterator[Allocation]:
    """Choose each block's pairs, then its powers, and last scale all powers to meet the limit."""
    network, program = blocks.network, task.program
    prices = program.lagrangian(task.multiplier) if task.multiplier else program.prices
    if program.target and not task.multiplier:
        prices = RATE
    start = task.start
    is_free = network.has_independent_blocks(program.fair)
    if not is_free:
        for start in _on_levels(network, task, deadline):
            yield start
    start = network.with_powers(NO_SHARING if start is None else start)
    stopped, rows, user_power = None, [], np.array(start.user_power)
    for block, users in enumerate(blocks.users):
        power, is_here = np.zeros(len(network.power)), start.matching[:, 0] == block
        pairs = network.users + start.matching[is_here, 1]
        power[users], power[pairs] = user_power[users], np.asarray(start.power)[is_here]
        if is_free and not blocks.is_closed[block]:
            pairs = np.arange(network.users, len(power))
        links = np.append(users, pairs)
        if len(links) and not (stopped and block):
            effort = EFFORT // network.blocks if is_free else _EFFORT_FOR_A_GROUP
            power[links], stopped = _polished(
                blocks, block, links, power[links], prices, program.fair, effort, deadline
            )
        user_power[users] = power[users]
        rows += [(block, link - network.users, power[link]) for link in pairs if power[link] > 0]
    table = np.reshape(rows, (-1, 3))
    polished = Allocation(table[:, :2].astype(np.int64), table[:, 2].copy(), user_power)
    yield polished
    if stopped:
        raise KeyboardInterrupt if stopped is Stop.INTERRUPT else OutOfTime
    if program.has_limit and (scaled := at_limit(network, program, partial(_scaled, polished))):
        yield scaled


def _on_levels(network: Network, task: LocalSearch, deadline: Deadline) -> Iterator[Allocation]:
    """Run the tabu search as if the pairs had a few power levels."""
    pairs = max(network.pairs, 1)
    most = min(
        MOST_CHOICES // (network.blocks * pairs), MOST_CROSSINGS // (network.users * pairs + 1)
    )
    coarse = network.changed(power_control="fixed", power_levels=_LEVELS[:most][::-1])
    is_lawful = task.start and not coarse.violations(start := _rounded(coarse, task.start))
    task = task._replace(start=start if is_lawful else None, cost_to_beat=np.inf)
    return tabu.climb(coarse, radio_of(coarse), task, deadline)


def _rounded(coarse: Network, allocation: Allocation) -> Allocation:
    matching, power, _ = allocation
    if power is None:
        return Allocation(matching)
    return Allocation(matching, coarse.nearest_level(coarse.users + matching[:, 1], power))


def _polished(
    blocks: Blocks,
    block: int,
    links: Ints,
    power: Floats,
    prices: Prices,
    fair: bool,
    effort: int,
    deadline: Deadline,
) -> tuple[Floats, Stop | None]:
    problem = blocks.problem(block, links, prices)._replace(is_required=fair)
    starts = [Start(power)] if power.any() else []  # Silence is tried anyway, if effort is left.
    found = continuous.improve(problem, starts, effort=effort, deadline=deadline)
    return found.power if found.value > -np.inf else power, found.stopped


def _scaled(allocation: Allocation, share: float) -> Allocation:
    """Turn the pairs down. The share is that of the amplitude's fourth root, to span many dB."""
    return (
        allocation._replace(power=np.asarray(allocation.power) * share**8)
        if share
        else (NO_SHARING._replace(user_power=allocation.user_power))
    )
