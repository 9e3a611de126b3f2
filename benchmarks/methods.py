"""How far each method is from the optimum when interference varies, and how often it misses.

Prints the table in docs/performance.md.
"""

import argparse
import logging
import sys
from collections import defaultdict
from itertools import product
from statistics import median

import numpy as np

import underlay
from underlay.methods import METHODS

SHARES = (0.3, 0.7, 0.95)

FAMILIES = {
    "downlink": {},
    "faded downlink": {"fading": "rayleigh"},
    "faded uplink": {"fading": "rayleigh", "direction": "uplink"},
    "random": None,
}


def draw(family, seed, users, pairs):
    if FAMILIES[family] is None:
        rates, costs = np.random.default_rng(seed).random((2, users, pairs))
        return underlay.Problem(50 * rates, costs)
    return underlay.simulate(seed=seed, users=users, pairs=pairs, **FAMILIES[family]).problem


def measure(options):
    """Return the ratios to the optimum (None for a miss) and the times, and the unproven runs."""
    ratios, seconds, unproven = defaultdict(list), defaultdict(list), 0
    for family, seed, fair in product(FAMILIES, range(options.drops), (False, True)):
        print(f"\r{family}, drop {seed + 1}".ljust(30), end="", file=sys.stderr)
        problem = draw(family, seed, options.users, options.pairs)
        fixed = problem.interference_of_serving_all() if fair else 0.0
        for share in SHARES:
            target = underlay.resolve_target(problem, target_gain=share, fair=fair)
            best = underlay.solve(problem, target, fair=fair)
            unproven += best.status != "optimal"
            for name in options.methods:
                if (fair and not METHODS[name].can_be_fair) or (
                    name == "ilp" and seed >= options.ilp_drops
                ):
                    continue
                limit = options.ilp_seconds if name == "ilp" else 60
                run = best
                if name != "exact":
                    run = underlay.solve(problem, target, name, fair, time_limit=limit)
                ratio = (run.interference - fixed) / (best.interference - fixed)
                ratios[fair, name, family].append(ratio if run.meets_target else None)
                seconds[fair, name].append(run.seconds)
    print(file=sys.stderr)
    return ratios, seconds, unproven


def cell(ratios):
    met = [each for each in ratios if each is not None]
    missed = f"{1 - len(met) / len(ratios):.0%} missed"
    if not met:
        return missed
    middle = median(met)
    text = f"{middle:.3f}" if middle < 2 else f"{middle:.1f}" if middle < 100 else f"{middle:,.0f}"
    return text if len(met) == len(ratios) else f"{text}, {missed}"


def main():
    general = [
        name
        for name, method in METHODS.items()
        if method.takes(underlay.Problem) and not method.needs_uniform
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drops", type=int, default=20)
    parser.add_argument("--users", type=int, default=250)
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--methods", nargs="+", choices=general, default=general)
    parser.add_argument("--ilp-drops", type=int, default=2, help="ilp is slow, so it runs on fewer")
    parser.add_argument("--ilp-seconds", type=float, default=5)
    options = parser.parse_args()
    logging.getLogger("underlay.radio").setLevel(logging.ERROR)

    ratios, seconds, unproven = measure(options)
    print(f"| `fair` | method | {' | '.join(FAMILIES)} | time, ms |")
    print("|---|---|" + "---:|" * (len(FAMILIES) + 1))
    for (fair, name), times in seconds.items():
        cells = " | ".join(cell(ratios[fair, name, family]) for family in FAMILIES)
        print(f"| {'yes' if fair else 'no'} | `{name}` | {cells} | {1e3 * median(times):,.1f} |")
    print(f"\n`exact` left {unproven} optima unproven.")


if __name__ == "__main__":
    main()
