"""Networks as users draw them: `dense-reuse` with some settings changed.

    python benchmarks/drawn_networks.py [--first SEED] [--cells N] [--time-limit S] [--list]

Each seed draws its size, rules of sharing, direction, power levels, fading, cap and goal. Only
`solve` is timed. A target is 80% of the way from the rate with no sharing to that of `approx`.
"""

import argparse
import logging
from typing import Any

import numpy as np
from timing import duration, print_header, print_row

import underlay

SIZES = [(4, 12), (8, 24), (10, 30), (15, 45), (20, 60)]
CHOICES = {
    "pairs_per_block": [2, 3, None],
    "blocks_per_pair": [1, 2],
    "direction": ["uplink", "downlink"],
    "pair_power_levels_dbm": [None, (0, 5, 10)],
    "fading": ["none", "rayleigh", "rayleigh-per-block"],
    "sinr_cap_db": [30, None],
}
GOALS = ["rate", "rate, fair", "target"]


def draw(seed: int) -> tuple[dict[str, Any], str]:
    rng = np.random.default_rng([seed, 1])
    settings = dict(zip(("users", "pairs"), SIZES[rng.integers(len(SIZES))], strict=True))
    settings |= {key: values[rng.integers(len(values))] for key, values in CHOICES.items()}
    goal = GOALS[rng.integers(len(GOALS))]
    if goal == "rate, fair" and settings["pairs_per_block"] == 2:  # There is room for no more.
        settings["pairs"] = 2 * settings["users"]
    return settings, goal


def solve(seed: int, time_limit: float) -> underlay.Result:
    settings, goal = draw(seed)
    network = underlay.simulate("dense-reuse", seed, **settings).network
    if goal != "target":
        return underlay.solve(network, objective="rate", fair="fair" in goal, time_limit=time_limit)
    base, high = (
        network.base_rates().sum(),
        underlay.solve(network, None, "approx", objective="rate"),
    )
    return underlay.solve(network, base + 0.8 * (high.sum_rate - base), time_limit=time_limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--cells", type=int, default=200)
    parser.add_argument("--time-limit", type=float, default=2)
    parser.add_argument("--list", action="store_true", help="show each cell that stays unproven")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    by_size: dict[str, list[underlay.Result]] = {str(users): [] for users, _ in SIZES}
    for seed in range(options.first, options.first + options.cells):
        result, (settings, goal) = solve(seed, options.time_limit), draw(seed)
        by_size[str(settings["users"])].append(result)
        if options.list and result.stopped:
            print(seed, *settings.values(), goal, f"{result.gap:.3%}", result.details, flush=True)
    by_size["all"] = [each for results in by_size.values() for each in results]
    print_header("users", "median", f"proven in {options.time_limit:g} s", "gap above 1%")
    for users, results in by_size.items():
        proven = sum(each.status in ("optimal", "infeasible") for each in results)
        wide = sum(each.gap > 0.01 and each.status != "infeasible" for each in results)
        median = duration(np.median([each.seconds for each in results]))
        print_row(users, median, f"{proven} of {len(results)}", wide)


if __name__ == "__main__":
    main()
