"""The field's benchmarks: our means beside the reference figures.

    python benchmarks/field.py [PRESET ...] [--share 0.1]

The exit status is 1 if a mean is more than three standard errors from its reference.
"""

import argparse
import math
import sys
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from presets import with_choosing_users
from timing import print_header, print_row

import underlay

RATE, FAIR = {"objective": "rate"}, {"objective": "rate", "fair": True}
MAX_MIN = {"objective": "max-min", "fair": True}
WMMSE, FULL = RATE | {"method": "wmmse"}, RATE | {"method": "full-power"}
AT_17_DBM = {"user_power_dbm": 17, "pair_power_dbm": 17}
UNITS = {"gaussian": 1, "hexagonal": 19e6, "freeway": 1e6, "freeway-reuse": 1e6}
"""The bit/s in one bit/s/Hz. The hexagonal figures are for one link."""


class Reference(NamedTuple):
    preset: str
    name: str
    settings: dict[str, Any]
    solve: dict[str, Any]
    drops: int
    mean: float
    error: float | None
    """Its standard error. Where none is known, it is taken to be the same as ours."""
    missed: str = ""


def gaussian(links: int, name: str, solve: dict[str, Any], mean: float, error: Any) -> Reference:
    settings = {"pairs": links} | ({} if "method" in solve else {"power_control": "fixed"})
    return Reference("gaussian", f"{links} links, {name}", settings, solve, 1000, mean, error)


def freeway(name: str, settings: dict[str, Any], figures: list[float], missed: str) -> list[Any]:
    return [
        Reference("freeway", f"{name}, sum", settings, FAIR, 2000, *figures[:2], missed),
        Reference("freeway", f"{name}, max-min", settings, MAX_MIN, 2000, *figures[2:], missed),
    ]


REFERENCES = [
    gaussian(10, "WMMSE", WMMSE, 2.792, 0.023),
    gaussian(20, "WMMSE", WMMSE, 3.655, 0.023),
    gaussian(30, "WMMSE", WMMSE, 4.124, 0.023),
    gaussian(10, "full power", FULL, 1.40, None),
    gaussian(20, "full power", FULL, 1.44, None),
    gaussian(30, "full power", FULL, 1.43, None),
    gaussian(10, "on/off optimum", RATE, 2.862, None),
    gaussian(20, "on/off optimum", RATE, 3.748, None),
    Reference("hexagonal", "full power, for a link", {}, FULL, 1000, 2.47, 0.02),
    Reference("hexagonal", "WMMSE, for a link", {}, WMMSE, 1000, 3.32, 0.02),
    *freeway("70 km/h, 23 dBm", {}, [200.8, 0.6, 3.06, 0.04], "11%"),
    *freeway("140 km/h, 23 dBm", {"speed_kmh": 140}, [175.6, 0.6, 2.13, 0.03], "52%"),
    *freeway("70 km/h, 17 dBm", AT_17_DBM, [174.0, 0.5, 2.42, 0.03], "12%"),
    Reference(
        "freeway-reuse",
        "liang, users choose",
        {},
        FAIR | {"method": "liang"},
        500,
        67.1,
        1.5,
        "22%",
    ),
]


def compare_mean(reference: Reference, share: float) -> bool:
    """Print a row, and return whether the two means agree."""
    draw = partial(underlay.simulate, underlay.Scenario(reference.preset, **reference.settings))
    if reference.preset == "freeway-reuse":
        draw = with_choosing_users
    drops = max(10, round(share * reference.drops))
    results = [underlay.solve(draw(seed), **reference.solve) for seed in range(drops)]
    values = (
        np.array([each.value for each in results if each.meets_target]) / UNITS[reference.preset]
    )
    mean, error = values.mean(), values.std(ddof=1) / math.sqrt(len(values))
    apart = (mean - reference.mean) / math.hypot(error, reference.error or error)
    digits = 1 if mean > 10 else 2
    figures = [
        f"{each:.{digits}f}" + (f" ± {spread:.{digits}f}" if spread else "")
        for each, spread in ((mean, error), (reference.mean, reference.error))
    ]
    missed = reference.missed and f"{1 - len(values) / drops:.0%}, {reference.missed}"
    names = f"`{reference.preset}`", reference.name
    print_row(*names, f"{drops:,}", *figures, f"{apart:+.1f}".replace("-", "−"), missed)
    return abs(apart) <= 3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", help="all, if none is given")
    parser.add_argument("--share", type=float, default=1, help="of the drops, for a quick look")
    given = parser.parse_args()
    if unknown := set(given.presets) - set(UNITS):
        parser.error(f"there are no reference figures for {', '.join(sorted(unknown))}")
    chosen = [each for each in REFERENCES if not given.presets or each.preset in given.presets]
    print_header("preset", "figure", "drops", "ours", "reference", "errors apart", "missed drops")
    agreed = [compare_mean(reference, given.share) for reference in chosen]
    return int(not all(agreed))


if __name__ == "__main__":
    sys.exit(main())
