"""The least powers that keep the floors of some links on one block."""

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.model.tolerance import TOLERANCE


def least_powers(
    gain: Floats, noise: Floats, limit: Floats, floors: Floats, is_fixed: Bools
) -> Floats | None:
    """Return the least powers at which the links have these SINRs, or None if there are none.

    They solve a linear system (Foschini and Miljanic, 1993). A link that `is_fixed` sends at full
    power, whatever its floor needs.
    """
    received = gain * limit
    own = received.diagonal().copy()
    np.fill_diagonal(received, 0.0)
    if (floors[own == 0] > 0).any():
        return None
    share = is_fixed.astype(np.float64)  # Of each link's limit.
    free = ((floors > 0) & (share == 0)).nonzero()[0]
    ratio = floors[free] / own[free]
    system = np.eye(len(free)) - ratio[:, None] * received[free[:, None], free]
    needed = ratio * (noise + received @ share)[free]
    try:
        share[free] = np.linalg.solve(system, needed)
        if (np.abs(residual := needed - system @ share[free]) > 1e-14 * share[free]).any():
            share[free] += np.linalg.solve(system, residual)
    except np.linalg.LinAlgError:
        return None
    if not (share[free] > 0).all():
        return None
    share = np.minimum(share, 1.0)
    are_kept = own * share >= floors * (1 - TOLERANCE) * (noise + received @ share)
    return share * limit if are_kept.all() else None
