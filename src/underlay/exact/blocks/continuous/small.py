"""The search for a few links, as a routine that other kernels call."""

from underlay.exact.blocks.continuous.links import prepare, sizes
from underlay.exact.blocks.continuous.points import clear
from underlay.exact.blocks.continuous.tree import Tree, explore, open_root
from underlay.exact.compiled.jit import routine

_SLOTS = 4096
_ENDLESS = 2**62


def small_sizes(links: int) -> dict[str, int]:
    """Return the sizes of a `Tree` for `solve_small`, with room for this many links."""
    return sizes(links) | {"slots": _SLOTS}


@routine
def solve_small(
    tree: Tree, known: float, absolute: float, relative: float, node_limit: int
) -> float:
    """Solve the problem in ``tree.links.given``, and return a bound on its value.

    The best point is then ``tree.points.best``, and ``tree.nodes`` were visited.
    """
    tree.known, tree.absolute, tree.relative = known, absolute, relative
    prepare(tree.links)
    clear(tree.links, tree.points.best)
    open_root(tree)
    explore(tree, node_limit, _ENDLESS)
    bound = max(tree.closed, tree.points.best.value)
    for place in range(tree.pool.count):
        bound = max(bound, tree.pool.bound[tree.pool.slot[place]])
    return bound
