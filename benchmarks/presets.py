"""How long each preset takes to prove, for the highest rate.

    python benchmarks/presets.py [PRESET ...] [--first SEED] [--seeds N]

Each run has a new drop, which keeps nothing from an earlier one. WMMSE is timed on the same drop.
FPLinQ needs one band, so it is timed on the `one-band` drop of the same seed.
"""

import argparse
import runpy
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from timing import duration, print_header, print_row, timed
from yardsticks import fplinq, wmmse

import underlay

_RECIPE = runpy.run_path(str(Path(__file__).parents[1] / "examples/choosing_users.py"))
with_choosing_users = _RECIPE["drop"]

CONTINUOUS, FAIR, TO_1_PERCENT = {"power_control": "continuous"}, {"fair": True}, {"gap": 0.01}
YARDSTICKS = {fplinq: "FPLinQ", wmmse: "WMMSE"}


class Case(NamedTuple):
    preset: str
    change: str = ""
    settings: dict[str, Any] | None = None
    keywords: dict[str, Any] | None = None
    """For `solve`."""
    yardstick: Callable[[underlay.Network], object] | None = None
    generator: Callable[[int], Any] | None = None


CASES = [
    Case("thesis"),
    Case("urban-uplink"),
    Case("urban-uplink", "continuous", CONTINUOUS),
    Case("dense-reuse", yardstick=fplinq),
    Case("dense-reuse", "any number on a block", {"pairs_per_block": None}),
    Case("dense-reuse", "continuous, 10 × 20", CONTINUOUS | {"users": 10, "pairs": 20}),
    Case("dense-reuse", "continuous, to 1%", CONTINUOUS, TO_1_PERCENT),
    Case("one-band", yardstick=fplinq),
    Case(
        "one-band", "continuous, 10 links, to 1%", CONTINUOUS | {"pairs": 10}, TO_1_PERCENT, wmmse
    ),
    Case(
        "one-band", "continuous, 20 links, to 1%", CONTINUOUS | {"pairs": 20}, TO_1_PERCENT, wmmse
    ),
    Case("gaussian", yardstick=wmmse),
    Case("hexagonal", yardstick=wmmse),
    Case("hexagonal", "to 1%", None, TO_1_PERCENT, wmmse),
    Case("freeway", "`fair`", None, FAIR),
    Case("freeway-reuse", "`fair`", None, FAIR),
    Case("freeway-reuse", "`fair`, users choose", None, FAIR, generator=with_choosing_users),
    Case("city-grid"),
]


def measure(case: Case, seeds: range) -> None:
    scenario = underlay.Scenario(case.preset, **case.settings or {})
    draw = case.generator or partial(underlay.simulate, scenario)
    solve = partial(underlay.solve, objective="rate", **case.keywords or {})
    solve(draw(seeds[0]), time_limit=1)  # Load the kernels.
    rows = []
    for seed in seeds:
        drawing, _ = timed(partial(draw, seed))
        drops = [draw(seed) for _ in range(3)]
        seconds, result = timed(lambda drops=drops: solve(drops.pop()))
        other = underlay.simulate("one-band", seed) if case.yardstick is fplinq else draw(seed)
        unit = timed(partial(case.yardstick, other.network))[0] if case.yardstick else np.nan
        rows.append((seconds, drawing, seconds / unit, result.status in ("optimal", "infeasible")))
    times, drawings, ratios, proofs = np.transpose(rows)
    print_row(
        f"`{case.preset}`",
        case.change,
        f"{proofs.sum():.0f} of {len(seeds)}",
        *map(duration, (np.median(times), times.max(), np.median(drawings))),
        f"{np.median(ratios):,.1f} × {YARDSTICKS[case.yardstick]}" if case.yardstick else "",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", help="all, if none is given")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    if unknown := set(options.presets) - {case.preset for case in CASES}:
        parser.error(f"there is no preset called {', '.join(sorted(unknown))}")
    print_header("preset", "with", "proven", "median", "slowest", "drawing", "median ratio")
    for case in CASES:
        if not options.presets or case.preset in options.presets:
            measure(case, range(options.first, options.first + options.seeds))


if __name__ == "__main__":
    main()
