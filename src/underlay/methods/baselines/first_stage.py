"""The allocation from which `auction` and `hassan` start."""

import numpy as np

from underlay._common.arrays import Ints
from underlay.exact.assignment import assign
from underlay.methods.baselines.swaps import usable
from underlay.methods.protocol import Request
from underlay.model.problem import Problem


def cheapest_full_matching(request: Request[Problem]) -> Ints:
    """Serve as many pairs as the usable sharings can, with the least interference."""
    problem, options = request.model, usable(request)
    weights = np.where(options, problem.interference, np.inf)
    if not request.goal.fair:
        # Stand-in users take the pairs that are left over. A large reward for serving a pair
        # would do too, but would round the smallest interference away.
        most = len(assign(np.where(options, -1.0, np.inf), deadline=request.deadline))
        weights = np.vstack([weights, np.zeros((problem.pairs - most, problem.pairs))])
    matching = assign(weights, fair=True, deadline=request.deadline)
    return matching[matching[:, 0] < problem.users]
