"""The bound of one node: the senders' relaxation, plus the open links' nets, less their rivalry.

Most nodes are far from closing or close at once, so Newton's method runs only for as long as it
could change which of the two happens.
"""

import math

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import whole_vectors
from underlay.exact.blocks.continuous.box import DUAL, POWER, Box
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.nets import Nets, bound_open_links
from underlay.exact.blocks.continuous.newton import Newton, advance, begin
from underlay.exact.blocks.continuous.relaxation import (
    Relaxation,
    draw_chords,
    rest_at_least_powers,
)
from underlay.exact.blocks.continuous.rivals import Rivals, match_rivals
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.structs import Struct
from underlay.exact.compiled.vectors import broadcast

_MOST_STEPS = 50
_MOST_WORK = 10**9  # In cubes of the number of senders. Python sees no clock during a node.
_FIRST_GAP, _LEAST_FIRST_GAP = 0.3, 0.003


class Bound(Struct):
    value: float
    """With the allowance for rounding."""
    allowance: float
    resolution: float
    """The allowance, without what only wild duals add to it."""
    steps_left: int
    effort: int
    relaxation: Relaxation
    newton: Newton
    nets: Nets
    rivals: Rivals


@step
def start_relaxation(node: Floats, box: Box, bound: Bound, lead: float) -> None:
    """Start from the parent's powers and duals. Its bound had this `lead` over what is sought."""
    relaxation, group = bound.relaxation, box.group
    rises = draw_chords(box, relaxation)
    if rises == 0:
        rest_at_least_powers(box, relaxation)
        bound.steps_left = 0
        return
    store(relaxation.power, group.count, broadcast(1.0))
    store(relaxation.dual, group.count, broadcast(0.0))
    for place in range(group.count):
        power, dual = node[POWER, group.link[place]], node[DUAL, group.link[place]]
        if power == 0:  # It is a new sender.
            power = math.sqrt(group.least[place]) * math.sqrt(box.most[place])
            dual = relaxation.slope[place]
        relaxation.power[place], relaxation.dual[place] = power, dual
    gap = max(min(lead, rises) * _FIRST_GAP, rises * _LEAST_FIRST_GAP)
    begin(box, relaxation, bound.newton, gap)
    cube = group.count * group.count * group.count
    bound.steps_left = min(_MOST_STEPS, 1 + _MOST_WORK // cube)


@step
def work_out(links: Links, node: Floats, box: Box, bound: Bound, gap: float, sought: float) -> None:
    """Bring the relaxation within `gap` of its optimum, if need be, and add up the bound."""
    relaxation, senders, opens = bound.relaxation, box.group.count, box.end - box.first_open
    while bound.steps_left and relaxation.gap > gap:
        allowance = box.cost_allowance + relaxation.allowance
        if not opens and (relaxation.bound - box.cost) + allowance <= sought:
            break
        bound.steps_left = bound.steps_left - 1 if advance(box, relaxation, bound.newton) else 0
        bound.effort += 200 + senders * senders * whole_vectors(senders) // 4
    if not abs(relaxation.bound) + relaxation.allowance < math.inf:
        rest_at_least_powers(box, relaxation)
        bound.steps_left = 0

    value, allowance = relaxation.bound - box.cost, box.cost_allowance
    if opens:
        value += bound_open_links(links, node, box, relaxation, bound.nets)
        allowance += bound.nets.allowance
        if value + (allowance + relaxation.allowance) > sought:
            value -= match_rivals(links, box, bound.nets, bound.rivals)
        bound.effort += (opens + 16) * senders * whole_vectors(senders) // 2
    bound.allowance = allowance + relaxation.allowance
    bound.resolution = allowance + relaxation.resolution
    bound.value = value + bound.allowance
