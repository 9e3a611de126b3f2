"""Continuous power on one block: the proven optimum, a local search, and a routine for kernels.

Each link is a *member*, with its power in [low, high] and its SINR at least its floor. Or, unless
it is required, it is *out*, with no power, no floor and no cost. The task is to maximise

    Σ over members i of [weight·ln(1 + min(SINR, cap) / sinr_gap) − power_price·p − cost]
    − interference_price · Σ over members i ≠ j, not both users, of gain[i, j]·p[j]

with at most `most` members that are not users, and no two members in conflict. Any units will do.
Nothing here checks its input. docs/power-proof.md says why the bounds hold.

From Python
-----------
``solve(Problem(gain, noise, high, ...), starts, known=, absolute=, relative=, node_limit=,
deadline=)`` and ``improve(problem, starts, effort=, deadline=)`` both return a `Solution`. Its
point keeps the ranges exactly and the floors to a relative 10⁻¹³, and its bound is valid however
the work ended. At the deadline or at Ctrl-C, `Solution.stopped` says so; only a Ctrl-C before there
is any bound is raised. An optional link with power 0 is reported as out, unless being a member
makes a difference. Bounds include an allowance for rounding, so a tolerance under about 10⁻¹⁰ of
the rates and costs is not always met.

From a kernel
-------------
Make a workspace once, with ``Tree.new(**small_sizes(most_links))``. It may also be a field of
another struct, which then takes those sizes. For each problem, fill ``tree.links.given``, which has
the fields of a `Problem`: set `count`, `most`, `sinr_gap`, `interference_price` and
`has_conflicts`, and the first `count` entries of every array. The search never changes them. Then

    bound = solve_small(tree, known, absolute, relative, node_limit)

leaves `value`, `power` and `is_member` in ``tree.points.best``, and a count in ``tree.nodes``. The
value is −inf if no point was found, which may also happen when the bound falls below `known`.
From Python, ``fill(tree.links.given, problem)`` writes a problem.

The files
---------
The data       problem, links, group, points, algebra
A node         box; relaxation and newton for its senders; charges, nets and rivals for its open
               links; bound, which adds them up; branching
The search     tree, pool, turns, parts, search, small
Local search   ascent, local
"""

from underlay.exact.blocks.continuous.links import Given, fill
from underlay.exact.blocks.continuous.local import improve
from underlay.exact.blocks.continuous.problem import Problem, Solution, Start
from underlay.exact.blocks.continuous.search import solve
from underlay.exact.blocks.continuous.small import small_sizes, solve_small
from underlay.exact.blocks.continuous.tree import Tree

__all__ = [
    "Given",
    "Problem",
    "Solution",
    "Start",
    "Tree",
    "fill",
    "improve",
    "small_sizes",
    "solve",
    "solve_small",
]
