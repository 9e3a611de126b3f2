"""The field's benchmarks: our means beside the reference figures, and how long a proof takes.

    python benchmarks/field.py means [PRESET ...] [--share 0.1]
    python benchmarks/field.py speed [PRESET ...]

The exit status of ``means`` is 1 if a mean is more than three standard errors from its reference.
"""

import argparse
import math
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from timing import duration, print_header, print_row

import underlay

with_choosing_users = runpy.run_path(Path(__file__).parents[1] / "examples/choosing_users.py")[
    "drop"
]

RATE, FAIR = {"objective": "rate"}, {"objective": "rate", "fair": True}
MAX_MIN = {"objective": "max-min", "fair": True}
WMMSE, FULL = RATE | {"method": "wmmse"}, RATE | {"method": "full-power"}
AT_17_DBM = {"user_power_dbm": 17, "pair_power_dbm": 17}
UNITS = {"gaussian": 1, "hexagonal": 19e6, "freeway": 1e6, "freeway-reuse": 1e6}
"""The bit/s in one bit/s/Hz. The hexagonal figures are for one link."""
SEEDS = 20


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

PROOFS: list[tuple[str, str, Callable[[int], Any], dict[str, Any]]] = [
    *(
        (preset, preset, partial(underlay.simulate, underlay.Scenario(preset)), solve)
        for preset, solve in [
            ("urban-uplink", RATE),
            ("freeway", FAIR),
            ("city-grid", RATE),
            ("gaussian", RATE),
            ("hexagonal", RATE | {"gap": 0.01}),
            ("freeway-reuse", FAIR),
        ]
    ),
    ("freeway-reuse", "freeway-reuse, users choose", with_choosing_users, FAIR),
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


def time_proofs(name: str, draw: Callable[[int], Any], solve: dict[str, Any]) -> None:
    """Time the drawing and the proof together, after a first run that loads the solver."""
    underlay.solve(draw(0), **solve, time_limit=1)
    times, proven = [], 0
    for seed in range(SEEDS):
        start = time.perf_counter()
        proven += underlay.solve(draw(seed), **solve).status in ("optimal", "infeasible")
        times.append(time.perf_counter() - start)
    print_row(
        name, f"{proven} of {SEEDS}", duration(statistics.median(times)), duration(max(times))
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=["means", "speed"])
    parser.add_argument("presets", nargs="*", help="all, if none is given")
    parser.add_argument("--share", type=float, default=1, help="of the drops, for a quick look")
    given = parser.parse_args()
    if unknown := set(given.presets) - {preset for preset, *_ in PROOFS}:
        parser.error(f"there is no benchmark of {', '.join(sorted(unknown))}")

    def chosen(rows: list[Any]) -> list[Any]:
        return [row for row in rows if not given.presets or row[0] in given.presets]

    if given.table == "speed":
        print_header("drawn and proven", "proven", "median", "slowest")
        for _, *proof in chosen(PROOFS):
            time_proofs(*proof)
        return 0
    print_header("preset", "figure", "drops", "ours", "reference", "errors apart", "missed drops")
    agreed = [compare_mean(reference, given.share) for reference in chosen(REFERENCES)]
    return int(not all(agreed))


if __name__ == "__main__":
    sys.exit(main())
