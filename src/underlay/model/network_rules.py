"""The rules that an allocation of a network must keep. Each yields its violations, in words."""

from collections.abc import Iterator

import numpy as np

from underlay.errors import listing
from underlay.model.allocation import Allocation
from underlay.model.radio_links import RadioLinks


def violations(network: RadioLinks, given: Allocation) -> list[str]:
    """Say which rules an allocation breaks. One that no radio could send has no SINRs to check."""
    allocation = network.with_powers(given)
    for rules in (
        (_each_row_once, _pair_powers, _user_powers),
        (_limits_on_sharing, _exclusive_pairs, _floors),
    ):
        if found := [fault for rule in rules for fault in rule(network, allocation)]:
            return found
    return []


def _each_row_once(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    places = np.sort(allocation.matching[:, 0] * network.pairs + allocation.matching[:, 1])
    for place in dict.fromkeys(places[1:][places[1:] == places[:-1]].tolist()):
        (block, pair), times = divmod(place, network.pairs), np.count_nonzero(places == place)
        yield f"pair {network.pair_ids[pair]} is on block {network.block_ids[block]} {times} times"


def _pair_powers(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    links, sent = network.users + allocation.matching[:, 1], np.asarray(allocation.power)
    if network.is_continuous:
        yield from _within_limits(network, links, sent)
        return
    for row in (network.nearest_level(links, sent) != sent).nonzero()[0]:
        who = network.name_of(links[row])
        yield f"{who} sends {sent[row]:g}, which is none of its power levels"


def _user_powers(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    users, sent = np.arange(network.users), np.asarray(allocation.user_power)
    is_fixed = np.full(network.users, True)
    if network.chooses_user_power:
        yield from _within_limits(network, users, sent)
        is_fixed = network.closed_blocks[network.user_blocks]
    for user in (is_fixed & (sent != network.power[users])).nonzero()[0]:
        why = ", as no power keeps its block's floors" * network.chooses_user_power
        yield (
            f"{network.name_of(user)} sends {sent[user]:g}, but must send at its full power of "
            f"{network.power[user]:g}{why}"
        )


def _within_limits(network: RadioLinks, links: np.ndarray, sent: np.ndarray) -> Iterator[str]:
    for at in (~((sent >= 0) & (sent <= network.power[links]))).nonzero()[0]:
        limit = network.power[links[at]]
        side = f"above its limit of {limit:g}" if sent[at] > limit else "no power"
        yield f"{network.name_of(links[at])} sends {sent[at]:g}, which is {side}"


def _limits_on_sharing(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    blocks, pairs = allocation.matching.T
    for kind, names, indices, most, others in (
        ("block", network.block_ids, blocks, network.most_on_a_block, "pairs"),
        ("pair", network.pair_ids, pairs, network.most_for_a_pair, "blocks"),
    ):
        times = np.bincount(indices)
        for each in (times > most).nonzero()[0].tolist():
            yield f"{kind} {names[each]} has {times[each]} {others}, of at most {most}"


def _exclusive_pairs(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    if not network.exclusive:
        return
    is_on = np.zeros(network.shape, np.bool_)
    is_on[*allocation.matching.T] = True
    for pairs in (np.array(each, np.int64) for each in network.exclusive):
        for block in (is_on[:, pairs].sum(axis=1) > 1).nonzero()[0]:
            names = listing(network.pair_ids[pair] for pair in pairs[is_on[block, pairs]])
            yield f"the pairs {names} are exclusive, but share block {network.block_ids[block]}"


def _floors(network: RadioLinks, allocation: Allocation) -> Iterator[str]:
    if not network.sinr_floor.any():
        return
    on_air = network.on_air(allocation)
    is_held = np.bincount(allocation.matching[:, 0], minlength=network.blocks) > 0
    if network.chooses_user_power:
        is_held |= ~network.closed_blocks
    for at in (is_held[on_air.block] & (on_air.sinr < network.least_sinr[on_air.link])).nonzero()[
        0
    ]:
        link, block = on_air.link[at], network.block_ids[on_air.block[at]]
        yield (
            f"{network.name_of(link)} has an SINR of {on_air.sinr[at]:.6g} on block {block}, "
            f"below its floor of {network.sinr_floor[link]:.6g}"
        )
