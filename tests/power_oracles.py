"""Random problems of continuous power, and plain NumPy to check answers with."""

import itertools

import numpy as np

from underlay.exact.blocks.continuous import Problem

FEATURES = ("weak", "weights", "caps", "floors", "ranges", "prices", "membership", "units")
_ARRAYS = ("noise", "high", "low", "weight", "cap", "floor", "power_price", "cost")


def random_problem(seed, links, features=None):
    """Draw a problem with the given features, or with each of them by the toss of a coin."""
    random = np.random.default_rng(seed)
    if features is None:
        features = [each for each in FEATURES if random.random() < 0.5]

    def some(values, otherwise, share=0.6):
        return np.where(random.random(links) < share, values, otherwise)

    def decibels(low, high, size=links):
        return 10 ** (random.uniform(low, high, size) / 10)

    gain = decibels(-25, 0, (links, links))
    gain[np.diag_indices(links)] = decibels(-8, 8)
    parts = {"noise": decibels(-3, 3) * decibels(-45, 0, 1), "high": decibels(-3, 3)}
    if "weak" in features:
        gain *= some(decibels(-40, -10), 1, 0.3)[:, None] ** np.eye(links)
        gain *= random.random((links, links)) < 0.85
    if "weights" in features:
        parts["weight"] = some(random.uniform(0.2, 3, links), 0, 0.75) * (random.random() < 0.9)
        parts["sinr_gap"] = random.choice([1.0, 4.0])
    if "caps" in features:
        parts["cap"] = some(decibels(-3, 20), np.inf, 0.8)
    if "floors" in features:
        parts["floor"] = some(decibels(-10, 8), 0)
        parts["is_required"] = some(True, False, 0.4)
    if "ranges" in features:
        parts["low"] = parts["high"] * some(some(decibels(-30, 0), 1), 0)
    if "prices" in features:
        parts["power_price"] = some(decibels(-10, 15), 0, 0.8)
    if "membership" in features:
        parts["cost"] = some(random.normal(0.3, 1, links), 0)
        parts["is_user"] = np.arange(links) < random.integers(3)
        parts["most"] = int(random.integers(1, links + 1))
        parts["conflict"] = random.random((links, links)) < 0.08
        parts["interference_price"] = random.choice([0, 0.5, 10])
    problem = Problem(gain, **parts)
    return in_other_units(problem, 1e-12, 1e-3, 1e6) if "units" in features else problem


def in_other_units(problem, gain, power, value):
    """Return the same problem with its gains, powers and values multiplied by these."""
    old = spelled_out(problem)
    return old._replace(
        gain=old.gain * gain,
        noise=old.noise * gain * power,
        low=old.low * power,
        high=old.high * power,
        weight=old.weight * value,
        cost=old.cost * value,
        power_price=old.power_price * value / power,
        interference_price=old.interference_price * value / (gain * power),
    )


def spelled_out(problem):
    """Return the problem with an array for each of the links' fields."""
    links = len(problem.gain)
    parts = {name: np.full(links, getattr(problem, name), float) for name in _ARRAYS}
    is_user = np.full(links, problem.is_user, bool)
    conflict = np.zeros((links, links), bool) if problem.conflict is None else problem.conflict
    return problem._replace(
        **parts,
        is_user=is_user,
        is_required=is_user | problem.is_required,
        conflict=conflict & ~np.eye(links, dtype=bool),
        most=links if problem.most is None else problem.most,
    )


def sinr(problem, power):
    cross = problem.gain * ~np.eye(len(problem.gain), dtype=bool)
    return problem.gain.diagonal() * power / (problem.noise + power @ cross.T)


def worth(problem, members, power, slack=0.0):
    """Return the value of each row of powers, or −inf where it breaks a rule."""
    p, ratio = spelled_out(problem), sinr(problem, power)
    counted = np.outer(members, members) & ~np.outer(p.is_user, p.is_user)
    heard = (p.gain * counted * ~np.eye(len(members), dtype=bool)).sum(axis=0)
    rates = p.weight * np.log1p(np.minimum(ratio, p.cap) / p.sinr_gap)
    value = (rates - (p.power_price + p.interference_price * heard) * power - p.cost) @ members
    keeps = (p.low <= power) & (power <= p.high) & (ratio >= p.floor * (1 - slack))
    is_lawful = np.where(members, keeps, power == 0).all(axis=-1) & _may_share(p, members)
    return np.where(is_lawful, value, -np.inf)


def best_by_trial(problem, seed=0, points=1500):
    """Return the best value on a grid and in a random local search, for each set of members."""
    p, random, best = spelled_out(problem), np.random.default_rng(seed), -np.inf
    links = len(p.gain)
    shares = np.append(0, np.geomspace(1e-4, 1, max(int(points ** (1 / links)) - 1, 2)))
    grid = np.array(list(itertools.product(shares, repeat=links)))
    is_plain = not (p.floor.any() or p.low.any() or p.cost.any() or p.conflict.any())
    is_plain &= p.most >= links and not p.interference_price
    for members in map(np.array, itertools.product([True, False], repeat=links)):
        if not _may_share(p, members) or (is_plain and not members.all()):
            continue
        power = np.clip(grid * p.high, p.low, p.high) * members
        values = worth(p, members, power)
        if values.max() == -np.inf:
            continue
        power = power[np.argsort(-values)[[0, 1, 4, 12]]]
        for spread in np.geomspace(1, 1e-5, 30):
            steps = random.normal(size=(40, *power.shape)) * (random.random((40, 1, links)) < 0.6)
            steps[0] = 0
            near = np.clip(power * np.exp(spread * steps), p.low, p.high) * members
            values = worth(p, members, near)
            power = near[values.argmax(axis=0), np.arange(len(power))]
        best = max(best, values.max())
    return best


def _may_share(problem, members):
    has_room = (members & ~problem.is_user).sum() <= problem.most
    is_apart = not problem.conflict[np.ix_(members, members)].any()
    return has_room and is_apart and members[problem.is_required].all()
