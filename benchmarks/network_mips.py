"""Two ways to hand a cell's network to a general solver.

Run as a program, this solves the network in one .npz file and prints the seconds and the rows, if
it has a proof within the limit. The clock of SCIP starts once its model is built. That of HiGHS
starts before the groups are listed, since the list is half of that method. An alarm ends either.

The network has one user on each block and one power level.
"""

import json
import math
import signal
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

GAP = 1e-6
MOST_GROUPS = 10_000_000  # More would not fit in memory.


class Case(NamedTuple):
    received: np.ndarray
    """Blocks × receivers × transmitters, over the receiver's noise. The block's user is link 0."""
    noise: np.ndarray
    """For each of those links, as a share of the least interference that is known."""
    floor: float
    cap: float
    most: int
    target: float
    """In nats for each hertz. With 0, the highest rate is sought."""


Rows = list[tuple[int, int]]


def start_clock(limit: float) -> float:
    signal.setitimer(signal.ITIMER_REAL, limit)
    return time.perf_counter()


def scip(case: Case, limit: float) -> tuple[float, Rows | None]:
    """Solve the direct model: a rate is the difference of two logarithms."""
    from pyscipopt import Model, log, quicksum

    model, rates, interference, rows = Model(), [], [], {}
    model.hideOutput()
    model.setParam("limits/gap", GAP)
    for block, received in enumerate(case.received):
        own = received.diagonal()
        is_lawful = (own >= case.floor * (1 + received[:, 0])) & (
            own[0] >= case.floor * (1 + received[0])
        )
        on = {link: model.addVar(vtype="B") for link in is_lawful[1:].nonzero()[0] + 1}
        rows |= {(block, int(link) - 1): x for link, x in on.items()}
        model.addCons(quicksum(on.values()) <= case.most) if on else None
        on[0] = 1.0
        for link, x in on.items():
            others = [other for other in on if other != link]
            loudest = 1 + np.sort(received[link, others])[-case.most - 1 :].sum()
            heard, rate = model.addVar(lb=1, ub=loudest), model.addVar()
            model.addCons(heard == 1 + quicksum(received[link, k] * on[k] for k in others))
            model.addCons(rate <= log(heard + own[link] * x) - log(heard))
            model.addCons(rate <= math.log1p(min(own[link], case.cap)) * x)
            room = max(own[link] / case.floor, 1.0)
            model.addCons(heard <= room + max(loudest - room, 0.0) * (1 - x))
            rates.append(rate)
            if case.target:
                part = model.addVar()
                model.addCons(part >= case.noise[link] * (heard - 1 - loudest * (1 - x)))
                interference.append(part)
    for pair in range(len(case.noise) - 1):
        if xs := [x for (_, each), x in rows.items() if each == pair]:
            model.addCons(quicksum(xs) <= 1)
    if case.target:
        model.addCons(quicksum(rates) >= case.target)
    model.setObjective(quicksum(interference) if case.target else -quicksum(rates))
    start = start_clock(limit)
    model.optimize()
    if model.getStatus() not in ("optimal", "gaplimit"):
        return limit, None
    return time.perf_counter() - start, [row for row, x in rows.items() if model.getVal(x) > 0.5]


def lawful_groups(case: Case, received: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield batches of one block's groups: their links, rates and interference."""
    own, links = received.diagonal(), np.arange(len(received))
    cross, batches = received - np.diag(own), [np.zeros((1, 1), np.int64)]
    while batches:
        smaller = batches.pop()
        parent, added = (links > smaller[:, -1:]).nonzero()
        groups = np.column_stack([smaller[parent], added])
        heard = cross[groups[:, :, None], groups[:, None, :]].sum(axis=2)
        sinr = own[groups] / (1 + heard)
        kept = (sinr >= case.floor).all(axis=1)
        groups, heard, sinr = groups[kept], heard[kept], sinr[kept]
        rate = np.log1p(sinr.clip(max=case.cap)).sum(axis=1) - math.log1p(min(own[0], case.cap))
        yield groups, rate, (heard * case.noise[groups]).sum(axis=1)
        if len(groups) and groups.shape[1] <= case.most:
            batches += np.array_split(groups, 1 + len(groups) // 2000)


def highs(case: Case, limit: float) -> tuple[float, Rows | None]:
    """Choose among all the groups that keep the floors and add to the rate."""
    import highspy

    start, blocks = start_clock(limit), len(case.received)
    sizes, entries, rates, costs = [], [], [], []
    for block, received in enumerate(case.received):
        for groups, rate, cost in lawful_groups(case, received):
            kept = (rate > 0) & (cost <= 1 if case.target else True)
            in_rows = np.where(groups[kept] > 0, blocks + groups[kept] - 1, block)
            sizes.append(np.full(len(in_rows), groups.shape[1]))
            entries.append(in_rows.ravel()), rates.append(rate[kept]), costs.append(cost[kept])
            if sum(map(len, sizes)) > MOST_GROUPS:
                return limit, None
    size, entry, rate, cost = map(np.concatenate, (sizes, entries, rates, costs))
    count, rows, starts = len(size), blocks + len(case.noise) - 1, np.append(0, size.cumsum())

    solver = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "mip_rel_gap": GAP, "mip_abs_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    base = float(np.log1p(case.received[:, 0, 0].clip(max=case.cap)).sum())
    objective, offset = (1e3 * cost, 0.0) if case.target else (-rate, -base)
    solver.passModel(
        *(count, rows, len(entry), int(highspy.MatrixFormat.kColwise), 1, offset),
        *(objective, np.zeros(count), np.ones(count), np.zeros(rows), np.ones(rows)),
        *(starts, entry, np.ones(len(entry)), np.ones(count, np.int32)),
    )
    if case.target:
        solver.addRow(case.target - base, math.inf, count, np.arange(count), rate)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return limit, None
    seconds, chosen = time.perf_counter() - start, np.array(solver.getSolution().col_value) > 0.5
    groups = [entry[starts[each] : starts[each + 1]].tolist() for each in chosen.nonzero()[0]]
    return seconds, [(block, row - blocks) for block, *pairs in groups for row in pairs]


SOLVERS = {"HiGHS": highs, "SCIP": scip}

if __name__ == "__main__":
    name, path, limit = sys.argv[1:]
    arrays = {key: each if each.ndim else each.item() for key, each in np.load(path).items()}
    print(json.dumps(SOLVERS[name](Case(**arrays), float(limit))))
