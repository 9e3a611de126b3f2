"""Continuous power: the proof beside MMP, `approx` beside WMMSE, and a band too large to prove.

    python benchmarks/power.py [TABLE ...] [--first SEED] [--seeds N] [--limit S] [--links K ...]

Only `solve` is timed. The yardstick is 100 rounds of WMMSE in plain NumPy, on the same drop.
"""

import argparse
import math
from functools import partial

import numpy as np
import power_mmp
from memory import peak_megabytes
from timing import duration, print_header, print_row, timed
from yardsticks import wmmse

import underlay

MMP_TOLERANCE = 0.01  # In bits, as in its paper.
MMP_BOXES = 30_000_000  # About 5 GB.

highest_rate = partial(underlay.solve, objective="rate")


def band(seed: int, links: int, **settings: float) -> underlay.Network:
    settings |= {"pairs": links, "power_control": "continuous"}
    return underlay.simulate("one-band", seed, **settings).network


def mmp(seeds: range, options: argparse.Namespace) -> None:
    """Where MMP runs out of memory, its time and the ratio are lower limits."""
    theirs = "MMP, to 0.01 bit", "ratio", "MMP finished", "its iterations"
    print_header("links", "ours, to 0.1%", *theirs)
    power_mmp.search(np.eye(2), 0.01, MMP_TOLERANCE, 1000)
    for links in options.links:
        rows = []
        for seed in seeds:
            network = underlay.simulate(
                "gaussian", seed, pairs=links, pair_power_dbm=50
            ).network  # 20 dB
            gain = network.gain * network.power / network.noise[:, None]
            ours, result = timed(partial(highest_rate, network, gap=1e-3))
            search = partial(power_mmp.search, gain, 1.0, MMP_TOLERANCE, MMP_BOXES)
            seconds, (rate, iterations, is_done) = timed(search)
            if rate > result.upper_bound or (is_done and result.sum_rate > rate + MMP_TOLERANCE):
                raise SystemExit("MMP and our search disagree.")
            rows.append((ours, seconds, is_done, iterations))
        ours, seconds, done, iterations = np.mean(rows, axis=0)
        cells = duration(seconds), f"{seconds / ours:,.0f}", f"{done:.0%}", f"{iterations:,.0f}"
        print_row(links, duration(ours), *cells)


def approx(seeds: range, _: argparse.Namespace) -> None:
    print_header("drops", "median", "× the yardstick", "of WMMSE's rate", "of the optimum")
    draws = {
        "`hexagonal`": lambda seed: underlay.simulate("hexagonal", seed).network,
        "`one-band`, 1,000 links": partial(band, links=1000, square_side_m=2236),
    }
    for name, draw in draws.items():
        rows = []
        for network in map(draw, seeds):
            seconds, result = timed(partial(highest_rate, network, method="approx"))
            unit, _ = timed(partial(wmmse, network))
            theirs = highest_rate(network, method="wmmse").sum_rate
            best = highest_rate(network).sum_rate if network.users else math.nan
            rows.append((seconds, seconds / unit, result.sum_rate / theirs, result.sum_rate / best))
        seconds, ratio = np.median(rows, axis=0)[:2]
        of_wmmse, of_best = np.mean(rows, axis=0)[2:]
        share = "" if math.isnan(of_best) else f"{of_best:.2%}"
        print_row(name, duration(seconds), f"{ratio:.2f}", f"{of_wmmse:.1%}", share)
    print(f"\nPeak memory: {peak_megabytes():,.0f} MB")


def gaps(seeds: range, options: argparse.Namespace) -> None:
    limit = options.limit
    print_header("drops", f"median gap after {limit:g} s", "least", "greatest")
    left = [highest_rate(band(seed, 50), gap=0.01, time_limit=limit).gap for seed in seeds]
    print_row("`one-band`, 50 links", *(f"{each:.1%}" for each in np.quantile(left, [0.5, 0, 1])))


TABLES = {each.__name__: each for each in (approx, mmp, gaps)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each drop of `gaps`")
    parser.add_argument("--links", type=int, nargs="+", default=[14, 20], help="for `mmp`")
    options = parser.parse_args()
    highest_rate(band(0, 4))  # Load the kernels.
    for name in options.tables or TABLES:
        TABLES[name](range(options.first, options.first + options.seeds), options)
        print()


if __name__ == "__main__":
    main()
