"""The exact solver on cells whose settings are drawn from all that a scenario offers.

    python benchmarks/scenarios.py [--cells N] [--first SEED]

Each cell gets 3 s. One that is not proven by then is run again at the default time limit.
"""

import argparse
import random
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from families import Arrays
from scipy.optimize import linear_sum_assignment
from timing import duration, print_header, print_row, timed

import underlay

PATIENCE_SECONDS = 3
SIZES = [(20, 20), (50, 25), (100, 100), (250, 100), (50, 150)]
SETTINGS: dict[str, list[Any]] = {
    "direction": ["downlink", "uplink"],
    "fading": ["none", "rayleigh", "rayleigh-per-block"],
    "shadowing": [False, True],
    "placement": ["uniform", "clustered", "clustered-pairs"],
    "radius_m": [250, 500, 1000],
    "max_pair_distance_m": [15, 50, 100],
    "base_station_path_loss": ["tr36814-umi", "macro", "tr38901-umi", "tr38901-uma"],
    "device_path_loss": ["tr36814-umi", "tr36843", "log-distance", "p1411-los"],
    "power_control": ["fixed", "best-rate", "least-power", "user-loss"],
    "sinr_cap_db": [None, None, None, 30],
}


class Draw(NamedTuple):
    settings: dict[str, Any]
    seed: int
    fair: bool
    target_gain: float


class Run(NamedTuple):
    seconds: float
    ratio: float
    proven: bool


def draw(seed: int) -> Draw:
    rng = random.Random(seed)
    settings = {name: rng.choice(values) for name, values in SETTINGS.items()}
    settings["users"], settings["pairs"] = rng.choice(SIZES)
    needs_floors = settings["power_control"] in ("best-rate", "least-power")
    floor_db = rng.choice([0, 5, 10] if needs_floors else [None, 0, 5, 10])
    settings |= {"user_sinr_floor_db": floor_db, "pair_sinr_floor_db": floor_db}
    if settings["shadowing"] and settings["device_path_loss"] in ("log-distance", "p1411-los"):
        settings["device_shadowing_db"] = 8
    return Draw(settings, seed, rng.random() < 0.2, rng.choice([0.3, 0.6, 0.8, 0.95]))


def allocate(arrays: Arrays, target: float, fair: bool, **limit: float) -> underlay.Result:
    return underlay.solve(underlay.Problem(*arrays), target, fair=fair, **limit)


def is_settled(result: underlay.Result) -> bool:
    """With `fair`, the proof may be that the pairs cannot all be served."""
    return result.status in ("optimal", "infeasible")


def measure(drawn: Draw) -> Run:
    problem = underlay.simulate(seed=drawn.seed, **drawn.settings).problem
    arrays = problem.sum_rate, problem.interference, problem.base_rate, problem.allowed
    target = underlay.resolve_target(problem, target_gain=drawn.target_gain, fair=drawn.fair)
    matching, _ = timed(partial(linear_sum_assignment, problem.rate_gain, maximize=True))
    seconds, result = timed(
        partial(allocate, arrays, target, drawn.fair, time_limit=PATIENCE_SECONDS)
    )
    if not is_settled(result):
        again = allocate(arrays, target, drawn.fair)
        print(f"Seed {drawn.seed}: {again.status} after {again.seconds:.1f} s, gap {again.gap:.2g}")
    return Run(seconds, seconds / matching, is_settled(result))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=3000)
    parser.add_argument("--first", type=int, default=0, help="the first cell's seed")
    options = parser.parse_args()

    runs = defaultdict(list)
    for drawn in map(draw, range(options.first, options.first + options.cells)):
        runs[drawn.settings["users"], drawn.settings["pairs"]].append(measure(drawn))
    rows = {f"{users} × {pairs}": runs[users, pairs] for users, pairs in SIZES}
    rows["all above 20 × 20"] = [run for size in SIZES[1:] for run in runs[size]]
    print_header("size", "median", "slowest", "ratio: median", "99th percentile", "proven in 3 s")
    for name, row in rows.items():
        seconds, ratios, proven = np.transpose(row)
        times = duration(np.median(seconds)), duration(seconds.max())
        spread = (f"{each:.1f}" for each in np.percentile(ratios, [50, 99]))
        print_row(name, *times, *spread, f"{int(proven.sum()):,} of {len(row):,}")


if __name__ == "__main__":
    main()
