"""How far each baseline is from the optimum of a network, and how often it misses a target.

Prints the table in docs/performance.md.
"""

import argparse
import sys
from collections import Counter, defaultdict
from functools import partial
from itertools import product
from statistics import mean

import network_families as families
from methods import cell as ratios_as_text

import underlay
from underlay.methods import METHODS

TARGET_GAIN = 0.8

FAMILIES = {
    f"{families.size_name(*size)}, {direction}": partial(
        families.cell, *size, direction=direction, **families.FADED
    )
    for size, direction in product(families.SIZES[:2], families.DIRECTIONS)
}
FAMILIES["20 × 15 (2), 3 blocks a pair, uplink"] = partial(
    families.cell, 20, 15, 2, direction="uplink", blocks_per_pair=3, **families.FADED
)
FAMILIES["one band, 50 links"] = partial(families.one_band, 50, 500)

NAMES = [
    name
    for name, method in METHODS.items()
    if method.takes(underlay.Network) and name not in ("exact", "max-rate")
]


def measure(names, drops, seconds):
    """Return the ratios to what `exact` found (None for a miss), and how often it had a proof."""
    ratios, proven = defaultdict(list), Counter()

    def compare(family, network, objective, target=None):
        goal = {"target": target, "objective": objective}
        best = underlay.solve(network, **goal, time_limit=seconds)
        proven[objective, family] += best.status == "optimal"
        if not best.meets_target:
            sys.exit(f"exact found no allocation for {family}: give it more seconds.")
        total = "sum_rate" if objective == "rate" else "interference"
        for name in (name for name in names if METHODS[name].suits(network)):
            run = underlay.solve(network, method=name, **goal)
            ratio = getattr(run, total) / getattr(best, total)
            ratios[objective, name, family].append(ratio if run.meets_target else None)
        return best

    for family, seed in product(FAMILIES, range(drops)):
        print(f"\r{family}, drop {seed + 1}".ljust(60), end="", file=sys.stderr)
        network = FAMILIES[family](seed)
        lowest, highest = network.base_rates().sum(), compare(family, network, "rate").sum_rate
        compare(family, network, "interference", lowest + TARGET_GAIN * (highest - lowest))
    print(file=sys.stderr)
    return ratios, proven


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drops", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=20, help="for each run of exact")
    parser.add_argument("--methods", nargs="+", choices=NAMES, default=NAMES)
    options = parser.parse_args()

    ratios, proven = measure(options.methods, options.drops, options.seconds)
    as_text = {"rate": lambda shares: f"{mean(shares):.1%}", "interference": ratios_as_text}
    print(f"| objective | method | {' | '.join(FAMILIES)} |")
    print("|---|---|" + "---:|" * len(FAMILIES))
    for objective, text in as_text.items():
        for name in options.methods:
            found = (ratios[objective, name, family] for family in FAMILIES)
            cells = (text(each) if each else "" for each in found)
            print(f"| {objective} | `{name}` | {' | '.join(cells)} |")
        counts = (f"{proven[objective, family]} of {options.drops}" for family in FAMILIES)
        print(f"| {objective} | optima proven | {' | '.join(counts)} |")


if __name__ == "__main__":
    main()
