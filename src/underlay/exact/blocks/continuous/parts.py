"""Cutting a problem into parts that do not hear each other. Their optima add up to a bound."""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.continuous.links import FOR_EACH_LINK
from underlay.exact.blocks.continuous.problem import Problem


def cut(problem: Problem, parts: int) -> list[Problem]:
    """Return parts of about one size. Links that disturb each other most stay together."""
    return [_restricted(problem, links) for links in _grow(_closeness(problem.gain), parts)]


def _closeness(gain: Floats) -> Floats:
    """Return, for each two links, a number from 0 to 1 that falls with the SINR both can have."""
    direct = gain.diagonal()[:, None]
    leak = np.divide(gain, direct, out=np.zeros(gain.shape), where=direct > 0)
    np.fill_diagonal(leak, 0.0)
    mutual = np.sqrt(leak * leak.T)
    return np.asarray(np.sqrt(mutual / (1 + mutual)))


def _grow(closeness: Floats, parts: int) -> list[Ints]:
    """Start each part with the remotest link that is left, and keep adding the closest."""
    is_left, found = np.ones(len(closeness), bool), []
    to_rest = closeness.sum(axis=0)
    for parts_left in range(parts, 0, -1):
        links: list[int] = []
        to_part = np.zeros(len(closeness))
        for _ in range(int(is_left.sum()) // parts_left):
            appeal = to_part / (to_rest + to_part + 1e-300) if links else -to_rest
            link = int(np.where(is_left, appeal, -np.inf).argmax())
            links.append(link)
            is_left[link] = False
            to_part, to_rest = to_part + closeness[link], np.maximum(to_rest - closeness[link], 0)
        found.append(np.sort(links))
    return found


def _restricted(problem: Problem, links: Ints) -> Problem:
    count, square = len(problem.gain), np.ix_(links, links)
    fields: dict[str, Any] = {
        name: np.broadcast_to(getattr(problem, name), count)[links] for name in FOR_EACH_LINK
    }
    conflict = None if problem.conflict is None else problem.conflict[square]
    return problem._replace(gain=problem.gain[square], conflict=conflict, **fields)
