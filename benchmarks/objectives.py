"""How long each objective takes on the presets, beside the highest rate.

    python benchmarks/objectives.py [--first SEED] [--seeds N] [--set KEY=VALUE ...] [PRESET ...]

Only `solve` is timed, on a cell that has been drawn. A target is 80% of the way from the rate with
no sharing to the highest, and is given as a number.
"""

import argparse
import logging
from functools import partial

import numpy as np
from timing import duration, print_header, print_row, timed

import underlay

GOALS = {
    "highest rate": {"objective": "rate"},
    "least interference": {"objective": "interference", "target": True},
    "least power": {"objective": "power", "target": True},
    "efficiency": {"objective": "efficiency"},
    "max-min": {"objective": "max-min"},
}


def runs_of(preset: str, seed: int, settings: dict[str, str], **limits: float) -> list[tuple]:
    """Return the time and the result of each goal. Each run has a new cell, which keeps nothing."""
    cells = [underlay.simulate(preset, seed, **settings) for _ in range(3 * len(GOALS))]
    base = underlay.verify(cells[0].model, [], objective="rate", time_limit=0).sum_rate
    runs: list[tuple] = []
    for goal in GOALS.values():
        if "target" in goal:
            goal = goal | {"target": base + 0.8 * (runs[0][1].sum_rate - base)}
        solve = partial(underlay.solve, **goal, **limits)
        runs.append(timed(lambda solve=solve: solve(cells.pop())))
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", default=["urban-uplink", "dense-reuse"])
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    settings = dict(each.split("=") for each in options.set)
    limits = {"gap": options.gap, "time_limit": options.time_limit}
    print_header("preset", "objective", "median", "worst", "× the highest rate", "proven")
    for preset in options.presets:
        underlay.solve(underlay.simulate(preset, **settings), objective="rate", time_limit=0)
        seeds = range(options.first, options.first + options.seeds)
        runs = [runs_of(preset, seed, settings, **limits) for seed in seeds]
        seconds = np.array([[each for each, _ in row] for row in runs])
        for at, name in enumerate(GOALS):
            proven = sum(row[at][1].status == "optimal" for row in runs)
            own, ratio = seconds[:, at], np.median(seconds[:, at] / seconds[:, 0])
            times = duration(np.median(own)), duration(own.max())
            print_row(f"`{preset}`", name, *times, f"{ratio:.1f}", f"{proven} of {len(runs)}")


if __name__ == "__main__":
    main()
