"""Continuous power against the optima that Matthiesen et al. (2020) published with their paper.

python benchmarks/power_published.py FOLDER [--mmp 14]

The folder holds optima.npz, with `gain` (drops × 20 × 20), and for K links `rate_K` or
`efficiency_K`, each with `_iterations` and `_seconds`. Their optima are within an absolute 0.01.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
import power_mmp
from power_drops import sum_rate
from timing import duration, print_header, print_row

from underlay.exact.blocks.continuous import Problem, Start, solve

BITS = 1 / math.log(2)
THEIR_TOLERANCE = 0.01
SINGLE_PRECISION = 1e-6
AMPLIFIER_LOSS, CIRCUIT_POWER = 15, 1


def highest_rate(gain: np.ndarray) -> tuple[float, float]:
    found = solve(Problem(gain, 0.01, 1.0, weight=BITS), relative=1e-3)
    return found.value, found.bound


def highest_efficiency(gain: np.ndarray) -> tuple[float, float]:
    """Dinkelbach's method. Any point uses at least the circuit power, which gives the bound."""
    problem, best, starts = Problem(gain, 1.0, 1.0, weight=BITS), 0.0, []
    while True:
        found = solve(problem._replace(power_price=AMPLIFIER_LOSS * best), starts)
        bound = max(best, found.bound / CIRCUIT_POWER) if best else math.inf
        used = AMPLIFIER_LOSS * found.power.sum() + CIRCUIT_POWER
        best, starts = max(best, sum_rate(problem, found.power) / used), [Start(found.power)]
        if bound <= best * (1 + 1e-5):
            return best, bound


def compare(data: dict[str, np.ndarray], name: str, most_for_mmp: int) -> None:
    objective, size = name.split("_")
    gains = [np.ascontiguousarray(gain[: int(size), : int(size)]) for gain in data["gain"]]
    start = time.perf_counter()
    found = [(highest_rate if objective == "rate" else highest_efficiency)(gain) for gain in gains]
    seconds = (time.perf_counter() - start) / len(gains)
    value, bound = np.transpose(found)
    is_too_low = bound < data[name] - SINGLE_PRECISION
    if (is_too_low | (value > data[name] + THEIR_TOLERANCE + SINGLE_PRECISION)).any():
        raise SystemExit(f"{name} disagrees with the published optima.")
    ours_of_mmp = ["", ""]
    if objective == "rate" and int(size) <= most_for_mmp:
        start = time.perf_counter()
        runs = [power_mmp.search(gain, 0.01, THEIR_TOLERANCE, 30_000_000) for gain in gains]
        mark = "" if all(run[2] for run in runs) else "over "
        ours_of_mmp = [
            mark + duration((time.perf_counter() - start) / len(gains)),
            f"{mark}{np.mean([run[1] for run in runs]):,.0f}",
        ]
    excess = value - data[name]
    print_row(
        *(objective, size, f"{excess.min():+.4f} to {excess.max():+.4f}", duration(seconds)),
        *(duration(data[f"{name}_seconds"].mean()), f"{data[f'{name}_iterations'].mean():,.0f}"),
        *ours_of_mmp,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mmp", type=int, default=10, help="run our MMP on up to this many links")
    options = parser.parse_args()
    data = dict(np.load(options.folder / "optima.npz"))
    highest_rate(data["gain"][0])
    power_mmp.search(np.eye(2), 0.01, THEIR_TOLERANCE, 1000)
    print_header(
        *("objective", "links", "our value less theirs", "our mean time"),
        *("published time", "published iterations", "our MMP's time", "its iterations"),
    )
    for name in data:
        if name.count("_") == 1:
            compare(data, name, options.mmp)


if __name__ == "__main__":
    main()
