"""What a proven optimum costs, in calls of SciPy's `linear_sum_assignment` on the same rate gains.

python benchmarks/speed.py [--quick] [--plot FILE | --identical]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from families import FAMILIES, RADIO, Arrays, rate_gains, targets
from scipy.optimize import linear_sum_assignment
from timing import duration, print_header, print_row, timed

import underlay
from underlay.report import style


class Work(NamedTuple):
    family: str
    users: int
    pairs: int
    seeds: int = 20
    gap: float = 1e-6


class Run(NamedTuple):
    seconds: float
    matching_seconds: float
    proven: bool


FULL = [
    *(Work("uniform", *size) for size in [(250, 100), (250, 250), (1000, 500), (2000, 2000)]),
    *(Work(name, *size) for size in [(250, 100), (250, 250), (1000, 500)] for name in RADIO),
    *(Work(name, 5000, 2000, seeds=2, gap=1e-3) for name in RADIO),
    Work("independent", 250, 100),
    Work("correlated", 250, 100),
    Work("correlated", 250, 250),
]
QUICK = [work._replace(seeds=3) for work in FULL if work.users == 250]

CLASSES = [(1, 200), (4, 50), (20, 10)]
"""Of identical pairs among 250 users: how many classes, and how many pairs in each."""


def allocate(arrays: Arrays, target: float, fair: bool, gap: float) -> underlay.Result:
    return underlay.solve(underlay.Problem(*arrays), target, fair=fair, gap=gap)


def measure(work: Work) -> Iterator[tuple[bool, Run]]:
    for seed in range(work.seeds):
        arrays = FAMILIES[work.family](work.users, work.pairs, seed)
        matching, _ = timed(partial(linear_sum_assignment, rate_gains(arrays), maximize=True))
        for fair in (False, True):
            for target in targets(arrays, fair):
                seconds, result = timed(partial(allocate, arrays, target, fair, work.gap))
                yield fair, Run(seconds, matching, result.status == "optimal")


def measure_classes(family: str, classes: int, copies: int, seeds: int) -> Iterator[Run]:
    for seed in range(seeds):
        rates, interference, base_rates = FAMILIES[family](250, classes, seed)
        arrays = rates.repeat(copies, axis=1), interference.repeat(copies, axis=1), base_rates
        matching, _ = timed(partial(linear_sum_assignment, rate_gains(arrays), maximize=True))
        for target in targets(arrays, fair=False):
            seconds, result = timed(partial(allocate, arrays, target, fair=False, gap=0))
            yield Run(seconds, matching, result.status == "optimal")


def identical_pairs(seeds: int) -> None:
    """Print the times at `gap=0` where a few pairs are each repeated many times."""
    times = "one matching", "optimum: median", "slowest"
    print_header("family", "classes × pairs in each", *times, "proven")
    for family in ("faded uplink", "independent", "correlated"):
        for classes, copies in CLASSES:
            runs = [*measure_classes(family, classes, copies, seeds)]
            seconds, matching, proven = np.transpose(runs)
            cells = map(duration, (np.median(matching), np.median(seconds), seconds.max()))
            print_row(family, f"{classes} × {copies}", *cells, f"{proven.sum():.0f} of {len(runs)}")


def plot(medians: dict[Work, list[float]], path: str) -> None:
    """Draw the time of a proven optimum without `fair`, and of one matching, against size."""
    families = ["uniform", *RADIO]
    with style.paper_style():
        figure = style.new_figure(width=8, height=2.4)
        axes = figure.subplots(1, len(families), sharex=True, sharey=True)
        for ax, family in zip(axes, families, strict=True):
            rows = [work for work in medians if work.family == family]
            sizes = [work.users * work.pairs for work in rows]
            for index, label in enumerate(["proven optimum", "one SciPy matching"]):
                seconds = [medians[work][index] for work in rows]
                ax.loglog(sizes, seconds, label=label, **style.series_style(index))
            ax.set(title=family, xlabel="users × pairs")
        axes[0].set_ylabel("median time (s)")
        axes[0].legend()
        style.save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small sizes and three seeds")
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--plot", metavar="FILE", help="draw the growth with size")
    either.add_argument("--identical", action="store_true", help="the table for identical pairs")
    options = parser.parse_args()
    if options.identical:
        identical_pairs(3 if options.quick else 20)
        return

    ratios = ["optimum", "ratio: median", "95th percentile"]
    print_header("family", "size", "one matching", *ratios, "with `fair`", *ratios[1:], "proven")
    medians = {}
    for work in QUICK if options.quick else FULL:
        runs = defaultdict(list)
        for fair, run in measure(work):
            runs[fair].append(run)
        cells = []
        for fair in (False, True):
            seconds, matching, _ = np.transpose(runs[fair])
            median, tail = np.percentile(seconds / matching, [50, 95])
            cells += [duration(np.median(seconds)), f"{median:.1f}", f"{tail:.1f}"]
            medians.setdefault(work, [np.median(seconds), np.median(matching)])
        proven = [run.proven for each in runs.values() for run in each]
        size, count = f"{work.users:,} × {work.pairs:,}", f"{sum(proven)} of {len(proven)}"
        print_row(work.family, size, duration(medians[work][1]), *cells, count)
    if options.plot:
        plot(medians, options.plot)


if __name__ == "__main__":
    main()
