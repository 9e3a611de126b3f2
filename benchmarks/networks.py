"""How long a network takes to prove, and how near `approx` comes.

    python benchmarks/networks.py [--seeds N] [TABLE ...]

Only `solve` is timed, on a network that has been made. A least-interference search has one target
for each seed: 30, 70 or 95% of the way from the rate with no sharing to the highest, in turn.
"""

import argparse
import multiprocessing
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from memory import peak_megabytes
from network_families import DIRECTIONS, FADED, SIZES, cell, one_band, size_name, target_for
from scipy.optimize import linear_sum_assignment
from timing import duration, print_header, print_row, timed
from yardsticks import fplinq

import underlay
from underlay.model.alone import Alone

PATIENCE_SECONDS = 2
"""How long a cell with no fading has for a full proof."""
LARGE = {
    "100 × 500 (any), downlink": partial(cell, 100, 500, None, 0),
    "100 × 500 (any), uplink, faded": partial(cell, 100, 500, None, 0, direction="uplink", **FADED),
    "one band, 1,000 links, 2,236 m": partial(one_band, 1000, 2236, 0),
}
LARGE_SECONDS = 20


class Run(NamedTuple):
    seconds: float
    result: underlay.Result


def run(network: underlay.Network, **keywords: object) -> Run:
    return Run(*timed(partial(underlay.solve, network, **keywords)))


def both_objectives(network: underlay.Network, seed: int, **keywords: object) -> tuple[Run, Run]:
    highest = run(network, objective="rate", **keywords)
    target = target_for(network, highest.result.sum_rate, seed)
    return highest, run(network, target=target, **keywords)


def approx(network: underlay.Network, *exact: Run) -> tuple[float, float, float]:
    """Return the time of `approx`, and its rate over the proven bound and over the best rate."""
    seconds, result = run(network, objective="rate", method="approx")
    bound = min(each.result.upper_bound for each in exact)
    best = max(result.sum_rate, *(each.result.sum_rate for each in exact))
    return seconds, result.sum_rate / bound, result.sum_rate / best


def approx_cells(runs: list[tuple[float, float, float]]) -> tuple[str, str]:
    seconds, *shares = zip(*runs, strict=True)
    ends = dict.fromkeys(f"{np.mean(each):.2%}" for each in shares)
    return duration(np.median(seconds)), " to ".join(ends)


def times(runs: list[Run]) -> str:
    seconds = [each.seconds for each in runs]
    return f"{duration(np.median(seconds))}, {duration(max(seconds))}"


def proven(runs: list[Run]) -> str:
    return f"{sum(each.result.status == 'optimal' for each in runs)} of {len(runs)}"


def faded_cells(seeds: int) -> None:
    objectives = "highest rate", "least interference"
    print_header("size", "direction", *objectives, "proven", "`approx`", "its rate")
    for size, direction in product(SIZES, DIRECTIONS):
        runs, rough = [], []
        for seed in range(seeds):
            network = cell(*size, seed, direction=direction, **FADED)
            runs += both_objectives(network, seed)
            rough.append(approx(network, runs[-2]))
        cells = times(runs[::2]), times(runs[1::2]), proven(runs), *approx_cells(rough)
        print_row(size_name(*size), direction, *cells)


def plain_cells(seeds: int) -> None:
    objectives = "highest rate to 1%", "least interference to 1%"
    in_full = f"optimal in {PATIENCE_SECONDS} s"
    print_header("size", "direction", *objectives, "within 1%", in_full, "`approx`", "its rate")
    for size, direction in product(SIZES, DIRECTIONS):
        near, full, rough = [], [], []
        for seed in range(seeds):
            network = cell(*size, seed, direction=direction)
            near += both_objectives(network, seed, gap=0.01)
            for seconds, result in near[-2:]:
                goal = {"target": result.target} if result.target else {"objective": "rate"}
                limit = PATIENCE_SECONDS if seconds < PATIENCE_SECONDS else 0
                full.append(run(network, time_limit=limit, **goal))
            rough.append(approx(network, near[-2], full[-2]))
        cells = times(near[::2]), times(near[1::2]), proven(near), proven(full)
        print_row(size_name(*size), direction, *cells, *approx_cells(rough))


def several_blocks(seeds: int) -> None:
    objectives = "highest rate", "least interference"
    print_header("fading and floors", "direction", "one matching", *objectives, "proven")
    for settings, direction in product(({}, FADED), DIRECTIONS):
        runs, matchings = [], []
        for seed in range(seeds):
            network = cell(250, 100, 1, seed, blocks_per_pair=3, direction=direction, **settings)
            alone = Alone(network).sharings(network.power[network.users :])
            gains = (alone.block_rate - network.base_rates()[:, None]).clip(0) * alone.allowed
            expanded = np.tile(gains, 3)
            matchings.append(timed(partial(linear_sum_assignment, expanded, maximize=True))[0])
            runs += both_objectives(network, seed)
        ratios = np.reshape([each.seconds for each in runs], (-1, 2)).T / matchings
        cells = [f"{np.median(each):.1f} ×, {each.max():.0f} ×" for each in ratios]
        one = duration(np.median(matchings))
        print_row("yes" if settings else "no", direction, one, *cells, proven(runs))


def bands(seeds: int) -> None:
    ratios = "exact / FPLinQ", "`approx` / FPLinQ"
    print_header("square", "proven", "time", "FPLinQ", *ratios, "rate of `approx`")
    for side, layouts in ((500, 5 * seeds), (1000, seeds)):
        runs, rough, yardsticks = [], [], []
        for seed in range(layouts):
            network = one_band(50, side, seed)
            yardsticks.append(timed(partial(fplinq, network))[0])
            runs.append(run(network, objective="rate"))
            rough.append(approx(network, runs[-1]))
        medians = [
            np.median(np.divide([t for t, *_ in each], yardsticks)) for each in (runs, rough)
        ]
        cells = duration(np.median(yardsticks)), f"{medians[0]:,.0f}", f"{medians[1]:.2f}"
        print_row(f"{side:,} m", proven(runs), times(runs), *cells, approx_cells(rough)[1])


def solve_large(make: Callable[[], underlay.Network]) -> list[str]:
    """Return a row's cells. This runs in a process of its own, for the sake of the peak."""
    network = make()
    highest, least = both_objectives(network, 1, time_limit=LARGE_SECONDS)
    _, rough = run(network, objective="rate", method="approx")
    gaps = [f"{each.gap:.1%} in {duration(each.seconds)}" for _, each in (highest, least)]
    share = f"{rough.sum_rate / highest.result.sum_rate:.1%} in {duration(rough.seconds)}"
    return [*gaps, share, f"{peak_megabytes():,.0f} MB"]


def large(_: int) -> None:
    gaps = "gap, highest rate", "gap, least interference"
    print_header("network", *gaps, "`approx`, of that rate", "peak memory")
    for name, make in LARGE.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print_row(name, *pool.apply(solve_large, [make]))


TABLES = {
    "faded": faded_cells,
    "plain": plain_cells,
    "blocks": several_blocks,
    "band": bands,
    "large": large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    for most in (1, 2):  # Load the kernels.
        underlay.solve(cell(2, 4, most, 0), objective="rate")
    for name in options.tables or TABLES:
        TABLES[name](options.seeds)
        print()


if __name__ == "__main__":
    main()
