"""Clusters of pairs, matched to users and blocks: Liang, Xie, Li, Ding and Yu (2018), Algorithm 4.

1. Split the pairs into one cluster for each user. In a random order, with a fixed seed, the first
   pairs start the clusters, and each other joins the one with which it has the least cross gain.
2. For each user, block and cluster, put the pairs on their floors, and give the user the highest
   power at which they can stay there.
3. Match users, blocks and clusters for a high sum of the users' rates.

The authors' users choose their blocks. Here they are then the first pairs, in the one `exclusive`
list. If users keep their blocks, step 3 is an assignment problem, which is solved exactly. Unless
`fair` is set, a cluster that finds no user stays unserved.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Cutoff, Deadline
from underlay.methods.baselines.networks import three_way_matching
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.network import Network

_SEED = 0
_NO_LINKS = np.empty(0, np.int64)
_BONUS = 0.01  # In bit/s/Hz. The authors add it to each rate, so that every weight is above 0.
_MARGIN = 1e-9  # Above the floors, so that rounding in the linear system leaves them kept.


def run(request: Request[Network]) -> Answer:
    with Cutoff() as cutoff:
        return _allocate(request.model, request.goal.fair, request.deadline)
    return Answer(stopped=cutoff.stopped)


def _allocate(network: Network, fair: bool, deadline: Deadline) -> Answer:
    count, clusters = network.blocks, _clusters(network, deadline)
    users, blocks = np.indices((count, count)).reshape(2, -1)
    if network.users:
        users, blocks = np.arange(count), network.user_blocks
    rates = np.array([_rates(network, users, blocks, each, deadline) for each in clusters]).T
    if network.users:
        serving = 2 * count * rates.max(initial=0) or 1.0  # It outweighs any change in the rates.
        taken = linear_sum_assignment(np.maximum(rates + serving, 0), maximize=True)
        triples = [(user, blocks[user], each) for user, each in zip(*taken, strict=True)]
        triples = [each for each in triples if rates[each[0], each[2]] > -np.inf]
    else:
        places, chosen = (rates > -np.inf).nonzero()
        edges = np.column_stack([users[places], blocks[places], chosen])
        weights = rates[places, chosen] + _BONUS * network.bandwidth
        triples = edges[three_way_matching.match(edges, weights, deadline)].tolist()
    groups = {user: (block, clusters[cluster]) for user, block, cluster in triples}
    served = sum(len(links) for _, links in groups.values())
    if fair and (unserved := len(network.power) - count - served):
        return Answer(reason=f"its clusters leave {unserved} pairs unserved")
    return Answer(_allocation(network, groups))


def _allocation(network: Network, groups: dict[int, tuple[int, Ints]]) -> Allocation:
    """Give each user its block and its cluster's links. The others take the spare blocks."""
    rows, power, user_power = [], [], np.empty(network.blocks)
    spare = sorted(set(range(network.blocks)) - {block for block, _ in groups.values()})
    for user in range(network.blocks):
        if user in groups:
            block, links = groups[user]
        else:
            block, links = network.user_blocks[user] if network.users else spare.pop(), _NO_LINKS
        of_user, of_pairs = _powers(network, np.array([user]), np.array([block]), links)
        user_power[user] = of_user[0]
        if not network.users:
            links, of_pairs = np.append(links, user), np.append(of_pairs, of_user)
        rows += [(block, link - network.users) for link in links]
        power += of_pairs.ravel().tolist()
    matching = np.array(rows, np.int64).reshape(-1, 2)
    return Allocation(matching, np.array(power), user_power[: network.users])


def _clusters(network: Network, deadline: Deadline) -> list[Ints]:
    """Return the links of each cluster. A pair that no cluster has room for is in none."""
    count, gain = network.blocks, network.gain_by_block.mean(axis=0)
    cross = gain + gain.T
    if network.users and network.exclusive:
        cross[count:, count:][network.conflicts] = np.inf
    room = network.most_on_a_block - (not network.users)
    order = np.random.default_rng(_SEED).permutation(np.arange(count, len(gain)))
    clusters: list[list[int]] = [[] for _ in range(count)]
    for turn, link in enumerate(order.tolist()):
        deadline.check()
        costs = [cross[link, each].sum() if len(each) < room else np.inf for each in clusters]
        if costs[best := turn if turn < count else int(np.argmin(costs))] < np.inf:
            clusters[best].append(link)
    return [np.array(each, np.int64) for each in clusters]


def _powers(network: Network, users: Ints, blocks: Ints, links: Ints) -> tuple[Floats, Floats]:
    """Return the user's power and the cluster's, for some users on blocks. NaN if none fit.

    On their floors the pairs send ``quiet + slope × the user's power``, from a linear system.
    """
    gain, block = network.gain_by_block, blocks[:, None]
    among = gain[block[..., None], links[:, None], links]
    floors = network.sinr_floor[links] * (1 + _MARGIN)
    system = np.where(np.eye(len(links), dtype=np.bool_), among / floors, -among)
    heard = np.stack(
        np.broadcast_arrays(network.noise[links], gain[block, links, users[:, None]]), -1
    )
    solution = np.full(heard.shape, np.nan)
    is_regular = np.linalg.slogdet(system).sign != 0
    solution[is_regular] = np.linalg.solve(system[is_regular], heard[is_regular])
    quiet, slope = np.moveaxis(solution, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        most = ((network.power[links] - quiet) / np.abs(slope)).min(axis=1, initial=np.inf)
    of_user = np.minimum(network.power[users], most)
    fits = (quiet > 0).all(axis=1) & (of_user > 0)
    if network.users and not network.chooses_user_power:
        fits &= of_user == network.power[users]
    of_user = np.where(fits | (not len(links)), of_user, np.nan)
    return of_user, np.minimum(quiet + slope * of_user[:, None], network.power[links])


def _rates(network: Network, users: Ints, blocks: Ints, links: Ints, deadline: Deadline) -> Floats:
    """Return the rates of some users on blocks, beside a cluster. −∞ if a floor is not kept."""
    deadline.check()
    gain, (of_user, of_pairs) = network.gain_by_block, _powers(network, users, blocks, links)
    heard = (gain[blocks[:, None], users[:, None], links] * of_pairs).sum(axis=1)
    sinr = gain[blocks, users, users] * of_user / (network.noise[users] + heard)
    is_kept = (sinr >= network.sinr_floor[users]) | (not len(links))
    return np.where(is_kept, network.rate(users, sinr), -np.inf)
