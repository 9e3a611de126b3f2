"""A dynamic programme over the blocks, whose state is how many blocks each pair has so far."""

import numpy as np
from network_oracles import groups

from underlay import solve


def best_outcomes(network, fair):
    """Return the (rate, interference) that no allocation beats, keeping those of each load."""
    base = network.most_for_a_pair + 1
    table = {0: np.zeros((1, 2))}
    for block in range(network.blocks):
        by_pairs, extended = {}, {}
        for group, rate, cost in groups(network, block):
            by_pairs.setdefault(tuple(base**pair for pair, _ in group), []).append((rate, cost))
        for steps, totals in by_pairs.items():
            totals = np.array(totals)
            for load, points in table.items():
                if all(load // step % base < base - 1 for step in steps):
                    found = (points[:, None] + totals).reshape(-1, 2)
                    extended.setdefault(load + sum(steps), []).append(found)
        table = {load: undominated(np.concatenate(each)) for load, each in extended.items()}
    digits = base ** np.arange(network.pairs)
    kept = [each for load, each in table.items() if not fair or (load // digits % base).all()]
    return undominated(np.concatenate([np.empty((0, 2)), *kept]))


def undominated(points):
    points = points[np.lexsort((-points[:, 0], points[:, 1]))]
    return points[
        points[:, 0] > np.append(-1, np.maximum.accumulate(points[:-1, 0]))[: len(points)]
    ]


def check_proofs(network, fair):
    """Check the highest rate, and some targets and budgets, against the dynamic programme."""
    if not len(points := best_outcomes(network, fair)):
        assert solve(network, objective="rate", fair=fair).status == "infeasible"
        return
    for rate, cost in points[[len(points) // 3, -len(points) // 5, -1]]:
        least = points[points[:, 0] >= rate * (1 - 1e-12), 1].min()
        highest = points[points[:, 1] <= cost * (1 + 1e-12), 0].max()
        for goal, best in (
            ({"target": rate}, least),
            ({"objective": "rate", "budget": cost}, highest),
        ):
            result = solve(network, fair=fair, **goal)
            assert result.status == "optimal"
            assert result.goal.sign * (best - result.bound) >= -1e-11 * best
    assert solve(network, objective="rate", fair=fair).upper_bound >= points[-1, 0] * (1 - 1e-11)
