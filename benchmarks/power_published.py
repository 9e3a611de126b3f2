"""Continuous power against the optima that Matthiesen et al. (2020) published with their paper.

python benchmarks/power_published.py FOLDER [--mmp 14]

The folder holds optima.npz, with `gain` (drops × 20 × 20), and for K links `rate_K` or
`efficiency_K`, each with `_iterations` and `_seconds`. Their optima are within an absolute 0.01.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import power_mmp
from timing import duration, print_header, print_row

import underlay

THEIR_TOLERANCE = 0.01
SINGLE_PRECISION = 1e-6
SETTINGS = {
    "rate": ({"noise": 0.01}, 1e-3),
    "efficiency": ({"noise": 1.0, "amplifier_loss": 15, "circuit_power": 1}, 1e-5),
}
"""For each objective: the authors' network, and our gap."""


def solve(gain: np.ndarray, objective: str) -> tuple[float, float]:
    """Return the best value and its bound."""
    settings, gap = SETTINGS[objective]
    network = underlay.Network(gain, power=1.0, power_control="continuous", **settings)
    result = underlay.solve(network, objective=objective, gap=gap)
    return result.value, result.bound


def compare(data: dict[str, np.ndarray], name: str, most_for_mmp: int) -> None:
    objective, size = name.split("_")
    gains = [np.ascontiguousarray(gain[: int(size), : int(size)]) for gain in data["gain"]]
    start = time.perf_counter()
    found = [solve(gain, objective) for gain in gains]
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
    solve(data["gain"][0], "rate")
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
