"""A primal-dual interior-point method for the relaxation. No proof rests on it.

    maximise  slope·t − price·exp(x)   with   t ≤ s(x),   0 ≤ t ≤ width,   0 ≤ x ≤ span

Each sender has five inequalities, each with a slack and a multiplier. All but x are eliminated from
Newton's equations, which leaves one positive definite system with a row for each sender.
"""

from typing import Any

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import combine, solve
from underlay.exact.blocks.continuous.box import Box
from underlay.exact.blocks.continuous.relaxation import Relaxation, certify
from underlay.exact.compiled.elementary import exp, fma, log_ratio, one_at, ones_before
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import greatest, maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, total

_SIDES = 5
_SINR, _BOTTOM, _TOP, _LEAST, _MOST = range(_SIDES)

_INTERIOR = 1e-13  # An interval of one point is given this width.
_MARGIN = 0.02
_OF_MEASURED_GAP = 0.3
_TO_BOUNDARY = 0.99
_LONGEST_MOVE = 3.0  # Of a log power. Further off, the quadratic model says nothing.
_FASTEST_FALL = 0.1  # Of the barrier.


class Newton(Struct):
    barrier: float
    """What each product of a slack and its multiplier is to become."""
    slack: Floats = array(float, _SIDES, "lanes")
    multiplier: Floats = array(float, _SIDES, "lanes")
    per_slack: Floats = array(float, _SIDES, "lanes")
    slack_step: Floats = array(float, _SIDES, "lanes")
    multiplier_step: Floats = array(float, _SIDES, "lanes")
    stiffness: Floats = array(float, "lanes")
    """How fast a dual falls as its log SINR rises."""
    aim: Floats = array(float, "lanes")
    """The next dual, if the log SINR stayed as it is."""
    per_heard: Floats = array(float, "lanes")
    gradient: Floats = array(float, "lanes")
    move: Floats = array(float, "lanes")
    """The step of the log powers."""
    power_step: Floats = array(float, "lanes")
    shares: Floats = array(float, "lanes", "lanes")
    """Row k: each sender's share of what k hears."""
    weighted: Floats = array(float, "lanes", "lanes")
    system: Floats = array(float, "lanes", "lanes")


@step
def begin(box: Box, relaxation: Relaxation, newton: Newton, gap: float) -> None:
    """Move the relaxation's powers and duals inside, to where the duality gap is about `gap`."""
    group, slack, multiplier = box.group, newton.slack, newton.multiplier
    for start in range(0, group.count, WIDTH):
        least, span = load(group.least, start), maximum(load(relaxation.span, start), _INTERIOR)
        lift = _inside(log_ratio(load(relaxation.power, start), least), span)
        store(slack[_LEAST], start, lift)
        store(slack[_MOST], start, span - lift)
        is_real = ones_before(group.count - start)
        store(relaxation.lift, start, lift * is_real)
        store(relaxation.power, start, least * exp(lift * is_real))
        store(relaxation.dual, start, load(relaxation.dual, start) * is_real)
    certify(box, relaxation)
    barrier = newton.barrier = max(gap, relaxation.gap * _OF_MEASURED_GAP) / (_SIDES * group.count)
    for start in range(0, group.count, WIDTH):
        dual = maximum(load(relaxation.dual, start), barrier)
        at, width = (
            load(relaxation.log_sinr, start),
            maximum(load(relaxation.width, start), _INTERIOR),
        )
        level = _inside(at - barrier / dual, width)
        store(slack[_SINR], start, maximum(at - level, barrier / dual))
        store(slack[_BOTTOM], start, level)
        store(slack[_TOP], start, width - level)
        store(multiplier[_SINR], start, dual)
        _balance(newton, _BOTTOM, _TOP, start, load(relaxation.slope, start) - dual)
        pull = dual - load(relaxation.power, start) * load(relaxation.harm, start)
        _balance(newton, _LEAST, _MOST, start, pull)


@step
def _inside(value: Any, width: Any) -> Any:
    margin = minimum(width * 0.25, _MARGIN)
    return minimum(maximum(value, margin), width - margin)


@step
def _balance(newton: Newton, lower: int, upper: int, start: int, pull: Any) -> None:
    """Set the multipliers of an interval's two ends. Each takes up a pull towards it."""
    below, above = load(newton.slack[lower], start), load(newton.slack[upper], start)
    store(newton.multiplier[lower], start, newton.barrier / below + maximum(0.0 - pull, 0.0))
    store(newton.multiplier[upper], start, newton.barrier / above + maximum(pull, 0.0))


@step
def advance(box: Box, relaxation: Relaxation, newton: Newton) -> bool:
    """Take one step, and certify where it ends. Return False if rounding allows no more."""
    count = box.group.count
    if newton.barrier * count < 1e-3 * relaxation.allowance:
        return False
    _linearise(box, relaxation, newton)
    _build_system(box, relaxation, newton)
    if not solve(newton.system, count):
        return False
    _find_steps(box, relaxation, newton)
    _take_steps(box, relaxation, newton)
    certify(box, relaxation)
    return True


@step
def _pull(newton: Newton, lower: int, upper: int, start: int) -> tuple[Any, Any]:
    """Return the slope of the barrier within an interval, and how fast that slope falls."""
    below, above = load(newton.per_slack[lower], start), load(newton.per_slack[upper], start)
    curvature = load(newton.multiplier[lower], start) * below
    curvature = fma(load(newton.multiplier[upper], start), above, curvature)
    return (below - above) * newton.barrier, curvature


@step
def _linearise(box: Box, relaxation: Relaxation, newton: Newton) -> None:
    """Eliminate t, so that each dual is a linear function of its log SINR."""
    for start in range(0, box.group.count, WIDTH):
        for side in range(_SIDES):
            store(newton.per_slack[side], start, 1.0 / load(newton.slack[side], start))
        pull, curvature = _pull(newton, _BOTTOM, _TOP, start)
        dual, slack = load(newton.multiplier[_SINR], start), load(newton.slack[_SINR], start)
        short = load(newton.slack[_BOTTOM], start) + slack - load(relaxation.log_sinr, start)
        per_sum = ones_before(box.group.count - start) / fma(slack, curvature, dual)
        wish = fma(short, curvature, load(relaxation.slope, start) + pull)
        store(newton.stiffness, start, dual * curvature * per_sum)
        store(newton.aim, start, fma(wish, dual, curvature * newton.barrier) * per_sum)
        store(newton.per_heard, start, 1.0 / load(relaxation.heard, start))


@step
def _build_system(box: Box, relaxation: Relaxation, newton: Newton) -> None:
    """With J = 1 − shares, the matrix is JᵀRJ for the stiffness R, less the Hessian."""
    group, count = box.group, box.group.count
    for row in range(count):
        per_heard, stiffness = newton.per_heard[row], newton.stiffness[row]
        for start in range(0, count, WIDTH):
            shares = load(group.cross[row], start) * load(relaxation.power, start) * per_heard
            weighted = shares * (stiffness - relaxation.dual[row]) - one_at(row - start) * stiffness
            store(newton.shares[row], start, shares)
            store(newton.weighted[row], start, weighted)
    for start in range(0, count, WIDTH):
        power, stiffness = load(relaxation.power, start), load(newton.stiffness, start)
        pull, curvature = _pull(newton, _LEAST, _MOST, start)
        diagonal = fma(power, load(relaxation.harm, start), curvature + stiffness)
        for row in range(count):
            entries = fma(
                load(newton.shares[row], start),
                -newton.stiffness[row],
                one_at(row - start) * diagonal,
            )
            for other in range(count):
                factor = newton.shares[other, row]
                entries = fma(load(newton.weighted[other], start), factor, entries)
            store(newton.system[row], start, entries)
        costs = fma(power, load(box.price, start), combine(newton.aim, newton.shares, count, start))
        store(newton.gradient, start, load(newton.aim, start) + pull - costs)
    for row in range(count):
        if count % WIDTH == 0:
            store(newton.system[row], count, broadcast(0.0))
        newton.system[row, count] = newton.gradient[row]


@step
def _find_steps(box: Box, relaxation: Relaxation, newton: Newton) -> None:
    """Recover the steps of all slacks and multipliers from that of the log powers."""
    group, count, steps = box.group, box.group.count, newton.slack_step
    store(newton.move, count & -WIDTH, broadcast(0.0))
    for row in range(count):
        newton.move[row] = newton.system[row, count]
        newton.power_step[row] = newton.move[row] * relaxation.power[row]
    for start in range(0, count, WIDTH):
        is_real = ones_before(count - start)
        move = load(newton.move, start)
        louder = combine(newton.power_step, group.reach, count, start) * load(
            newton.per_heard, start
        )
        dual, slack = load(newton.multiplier[_SINR], start), load(newton.slack[_SINR], start)
        next_dual = load(newton.aim, start) - load(newton.stiffness, start) * (move - louder)
        pull, curvature = _pull(newton, _BOTTOM, _TOP, start)
        rise = (load(relaxation.slope, start) + pull - next_dual) / curvature * is_real
        store(steps[_SINR], start, (newton.barrier - slack * next_dual) / dual * is_real)
        store(steps[_BOTTOM], start, rise)
        store(steps[_TOP], start, 0.0 - rise)
        store(steps[_LEAST], start, move)
        store(steps[_MOST], start, 0.0 - move)
        for side in range(_SIDES):
            multiplier = load(newton.multiplier[side], start)
            product = newton.barrier - multiplier * load(steps[side], start)
            change = product * load(newton.per_slack[side], start) - multiplier
            store(newton.multiplier_step[side], start, change * is_real)


@step
def _take_steps(box: Box, relaxation: Relaxation, newton: Newton) -> None:
    """Go as far as keeps all slacks and multipliers positive, and lower the barrier."""
    count = box.group.count
    primal = dual = broadcast(_TO_BOUNDARY)
    for start in range(0, count, WIDTH):
        move = load(newton.slack_step[_LEAST], start)
        primal = maximum(primal, maximum(move, 0.0 - move) * (1 / _LONGEST_MOVE))
        for side in range(_SIDES):
            fall = load(newton.slack_step[side], start) * load(newton.per_slack[side], start)
            primal = maximum(primal, 0.0 - fall)
            fall = load(newton.multiplier_step[side], start) / load(newton.multiplier[side], start)
            dual = maximum(dual, 0.0 - fall)
    primal_length, dual_length = _TO_BOUNDARY / greatest(primal), _TO_BOUNDARY / greatest(dual)
    products = broadcast(0.0)
    for start in range(0, count, WIDTH):
        is_real = ones_before(count - start)
        for side in range(_SIDES):
            slack = _moved(newton.slack[side], newton.slack_step[side], start, primal_length)
            multiplier = _moved(
                newton.multiplier[side], newton.multiplier_step[side], start, dual_length
            )
            products = fma(slack * is_real, multiplier, products)
        lift = load(newton.slack[_LEAST], start) * is_real
        store(relaxation.lift, start, lift)
        store(relaxation.power, start, load(box.group.least, start) * exp(lift))
        store(relaxation.dual, start, load(newton.multiplier[_SINR], start) * is_real)
    left = 1 - min(primal_length, dual_length)
    newton.barrier = max(_FASTEST_FALL, left * left) * total(products) / (_SIDES * count)


@step
def _moved(values: Floats, steps: Floats, start: int, length: float) -> Any:
    moved = fma(load(steps, start), length, load(values, start))
    store(values, start, moved)
    return moved
