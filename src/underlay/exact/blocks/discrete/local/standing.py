"""What a local search aims for, and where it stands. One search can carry on from another.

An allocation is worth its rate less a price on its *expense*, which is its interference and its
power as the program counts them. The price falls while the rate is short or the budget is not
spent, and rises otherwise, so the search keeps crossing the limit.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Ints
from underlay.exact.blocks.discrete.links import SENT, Radio
from underlay.exact.blocks.interface import LocalSearch
from underlay.exact.compiled.jit import Records, record, step
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.model.tolerance import least_rate, most_interference

LEAST_FACTOR = 1.03

_STANDING = record(
    base_rate=float,
    least_rate=float,  # That the pairs add.
    budget=float,
    rate_price=float,
    per_interference=float,
    per_power=float,
    fair=bool,
    most_blocks=int,
    price=float,  # Below zero until it is known.
    highest_price=float,
    factor=float,  # By which the price changes in a step of the tabu search.
    was_rising=bool,
    prepared=int,  # Blocks, and then rows of the start.
    rate=float,
    expense=float,
    rows=int,
    unserved=int,
    best_cost=float,
    best_rows=int,
    steps=int,
    effort=int,
    random=np.uint64,
)


def new_standing(network: Network, task: LocalSearch) -> Records:
    """Return the state of a search that has no pair on any block yet."""
    state, program = np.zeros(1, _STANDING), task.program
    prices, has_budget = program.prices, program.budget < np.inf
    state["base_rate"] = task.base_rate
    state["least_rate"] = least_rate(program.target) - task.base_rate
    state["budget"], state["rate_price"] = most_interference(program.budget), prices.rate
    state["per_interference"] = 1.0 if has_budget else prices.interference
    state["per_power"], state["fair"] = prices.power, program.fair
    state["most_blocks"], state["unserved"] = network.most_for_a_pair, network.pairs
    state["best_cost"], state["random"] = task.cost_to_beat, task.steps  # So a longer one differs.
    state["highest_price"] = 1 / prices.rate if prices.rate and not has_budget else 1e150
    state["price"], state["factor"] = -1.0, 2.0
    if task.multiplier > 1e-300 or (prices.rate and not has_budget):
        state["price"] = task.multiplier if has_budget else 1 / (prices.rate + task.multiplier)
        state["factor"] = LEAST_FACTOR
    return state


def allocation_of(radio: Radio, rows: Ints) -> Allocation:
    """Return the allocation that has some rows (block, option)."""
    blocks, options = rows.T
    matching = np.column_stack([blocks, options // radio.levels])
    return Allocation(matching, radio.options[SENT, options])


@step
def note_if_best(state: Any) -> bool:
    """Return whether the allocation in hand is the best so far. If so, the caller must keep it."""
    cost = (state.expense if state.budget == np.inf else 0.0) - state.rate_price * state.rate
    is_met = state.rate >= state.least_rate and state.expense <= state.budget
    is_better = cost < state.best_cost - 1e-10 * abs(cost)
    if is_met and is_better and not (state.fair and state.unserved):
        state.best_cost, state.best_rows = cost, state.rows
        return True
    return False


@step
def is_price_low(state: Any) -> bool:
    has_budget = state.budget < np.inf
    return state.expense > state.budget if has_budget else state.rate >= state.least_rate  # type: ignore[no-any-return]


@step
def move_price(state: Any, factor: float) -> None:
    if is_price_low(state):
        state.price = min(state.price * factor, state.highest_price)
    elif state.price > 1e-150:
        state.price /= factor


@step
def draw(state: Any) -> int:
    """Draw 24 bits from Knuth's linear congruential generator."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state.random >> np.uint64(40))  # type: ignore[return-value]


@step
def draw_below(state: Any, count: int) -> int:
    return draw(state) * count >> 24


@step
def draw_share(state: Any) -> float:
    """Draw a number between 0 and 1, but neither."""
    return (draw(state) + 0.5) / (1 << 24)
