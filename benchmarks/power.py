"""Continuous power on one block: the proof, the local search, and small groups within a kernel.

python benchmarks/power.py [proofs] [mmp] [local] [small] [--first-seed 0] [--seeds 20] [--limit 60]

The yardstick is 100 rounds of WMMSE in plain NumPy, on the same drop.
"""

import argparse
import math
import time
from functools import partial

import numpy as np
import power_mmp
from power_drops import gaussian, hexagonal, one_band, small_group, sum_rate, wmmse
from timing import duration, print_header, print_row, timed

from underlay._common.deadline import Deadline
from underlay.exact.blocks.continuous import Tree, fill, improve, small_sizes, solve, solve_small
from underlay.exact.compiled.jit import kernel

PROOFS = [
    ("19 cells", hexagonal, 1e-2),
    ("19 cells", hexagonal, 1e-6),
    ("19 cells, no cap", partial(hexagonal, cap=math.inf), 1e-2),
    ("19 cells, 1 nat a watt", lambda seed: hexagonal(seed)._replace(power_price=1.0), 1e-2),
    ("19 cells, 0 dB or out", lambda seed: hexagonal(seed)._replace(floor=1.0), 1e-2),
    *((f"Gaussian, {links}", partial(gaussian, links=links), 1e-3) for links in (14, 20)),
    *((f"one band, {links}", partial(one_band, links=links), 1e-2) for links in (10, 20, 50)),
]
REPEATS = 20


def proofs(seeds: range, limit: float) -> None:
    print_header("drops", "gap", "proven", "median", "longest", "× yardstick", "nodes", "gap left")
    solve(hexagonal(1000))
    for name, draw, gap in PROOFS:
        rows = []
        for problem in map(draw, seeds):
            seconds, found = timed(lambda p=problem, g=gap: _solve_within(p, g, limit))
            ratio, left = seconds / timed(partial(wmmse, problem))[0], found.bound / found.value - 1
            rows.append((found.is_complete, seconds, ratio, found.nodes, left))
        proven = sum(row[0] for row in rows)
        _, median, ratio, nodes, left = np.median(rows, axis=0)
        print_row(
            *(name, f"{gap:g}", f"{proven:.0f} of {len(rows)}", duration(median)),
            *(
                duration(max(row[1] for row in rows)),
                f"{ratio:,.0f}",
                f"{nodes:,.0f}",
                f"{left:.2%}",
            ),
        )


def _solve_within(problem, gap, limit):
    return solve(problem, relative=gap, deadline=Deadline(limit))


def mmp(seeds: range, _: float) -> None:
    """MMP gets 5 GB. Where that is not enough, its time and the ratio are lower limits."""
    print_header(
        "links", "ours, to 0.1%", "MMP, to 0.01", "ratio", "MMP finished", "its iterations"
    )
    solve(hexagonal(1000))
    power_mmp.search(np.eye(2), 0.01, 0.01, 1000)
    for links in (14, 20):
        rows = []
        for problem in (gaussian(seed, links) for seed in seeds):
            ours, found = timed(partial(solve, problem, relative=1e-3))
            start = time.perf_counter()
            bits, iterations, is_done = power_mmp.search(problem.gain, 0.01, 0.01, 30_000_000)
            rows.append((ours, time.perf_counter() - start, is_done, iterations))
            nats = bits * math.log(2)
            if nats > found.bound or (is_done and found.value > nats + 0.01 * math.log(2)):
                raise SystemExit("MMP and our search disagree.")
        ours, theirs, done, iterations = np.mean(rows, axis=0)
        ratio = f"{theirs / ours:,.0f}"
        print_row(
            links, duration(ours), duration(theirs), ratio, f"{done:.0%}", f"{iterations:,.0f}"
        )


def local(seeds: range, _: float) -> None:
    print_header("drops", "median", "× yardstick", "mean of WMMSE's rate", "mean of the optimum")
    improve(hexagonal(1000))
    for name, draw in (("19 cells", hexagonal), ("one band, 1,000", partial(one_band, links=1000))):
        rows = []
        for problem in map(draw, seeds):
            seconds, found = timed(partial(improve, problem))
            yardstick, power = timed(partial(wmmse, problem))
            best = solve(problem, relative=1e-5).bound if draw is hexagonal else math.nan
            gain = found.value / sum_rate(problem, power)
            rows.append((seconds, seconds / yardstick, gain, found.value / best))
        seconds, ratio, _, _ = np.median(rows, axis=0)
        _, _, gain, share = np.mean(rows, axis=0)
        of_best = "" if math.isnan(share) else f"{share:.2%}"
        print_row(name, duration(seconds), f"{ratio:.2f}", f"{gain:.1%}", of_best)


@kernel
def _solve_repeatedly(tree: Tree, known: float, gap: float) -> None:
    for _ in range(REPEATS):
        solve_small(tree, known, 0.0, gap, 100_000)


def small(seeds: range, _: float) -> None:
    print_header("links", "to 0.001", "to 1e-06", "with prices", "2% under `known`", "no weights")
    tree = Tree.new(**small_sizes(6))

    def microseconds(problem, known, gap):
        fill(tree.links.given, problem)
        return timed(partial(_solve_repeatedly, tree, known, gap))[0] / REPEATS * 1e6

    for links in (2, 4, 6):
        rows = []
        for group in (small_group(seed, links) for seed in seeds):
            priced = group._replace(power_price=1 / group.high)
            cases = [
                *((group, -math.inf, 1e-3), (group, -math.inf, 1e-6), (priced, -math.inf, 1e-6)),
                (group, 1.02 * solve(group).value, 1e-6),
                (priced._replace(weight=0.0), -math.inf, 1e-6),
            ]
            microseconds(*cases[0])
            rows.append([microseconds(*case) for case in cases])
        print_row(links, *(f"{mean:.1f} µs" for mean in np.mean(rows, axis=0)))


def main() -> None:
    tables = {each.__name__: each for each in (proofs, mmp, local, small)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each proof")
    options = parser.parse_args()
    for name in options.tables or tables:
        tables[name](range(options.first_seed, options.first_seed + options.seeds), options.limit)
        print()


if __name__ == "__main__":
    main()
