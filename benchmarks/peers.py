"""The exact solver beside HiGHS, SCIP and CP-SAT on 250 × 100 cells, in one run.

    python benchmarks/peers.py [--seeds N] [--patience RATIO]

Both sides are timed from the same arrays. The peers' time is that of making the scaled model that
`underlay export` writes, with a feasible start, and that of their solve call at the same gap. Each
may run for `--patience` times our own time, or until it can no longer be the fastest. A time-out
makes the ratio a lower bound, shown with ">".
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mip_solvers
import numpy as np
from families import RADIO, TARGET_GAINS, Arrays, targets
from speed import allocate
from timing import duration, print_header, print_row, timed

import underlay
from underlay._common.deadline import NEVER
from underlay.exact.matching.extremes import max_rate_matching
from underlay.methods.mip.program import Program, allocation_program
from underlay.methods.protocol import Request
from underlay.objectives import LeastInterference

GAP = 1e-6
GRACE_SECONDS = 5  # For a peer's process to start and build its model.


class Ratio(NamedTuple):
    value: float
    timed_out: bool


class Race(NamedTuple):
    seconds: float
    model_seconds: float
    highs: Ratio
    fastest: Ratio
    winner: str


def run_peer(name: str, path: Path, limit: float) -> mip_solvers.Outcome:
    command = [sys.executable, mip_solvers.__file__, name, path, str(limit)]
    try:
        run = subprocess.run(
            command, capture_output=True, check=True, timeout=limit + GRACE_SECONDS
        )
    except subprocess.TimeoutExpired:
        return limit, None
    return json.loads(run.stdout.splitlines()[-1])


def make_model(arrays: Arrays, target: float, fair: bool) -> tuple[Request, Program]:
    problem = underlay.Problem(*arrays)
    request = Request(problem, LeastInterference(target, fair), GAP, NEVER)
    return request, allocation_program(request, max_rate_matching(problem, fair))


def race(arrays: Arrays, target: float, fair: bool, patience: float, path: Path) -> Race:
    seconds, result = timed(partial(allocate, arrays, target, fair, GAP))
    if result.status != "optimal":
        raise SystemExit("The exact solver did not prove an instance.")
    model_seconds, (request, model) = timed(partial(make_model, arrays, target, fair))
    matrix = model.matrix.tocsr()
    layout = {"starts": matrix.indptr, "columns": matrix.indices, "values": matrix.data}
    bounds = {"lower": model.lower, "upper": model.upper}
    np.savez(path, cost=model.cost, start=model.start, gap=GAP, **layout, **bounds)

    limit, winner, standings = patience * seconds, "none", {}
    for name in mip_solvers.SOLVERS:
        taken, solution = run_peer(name, path, limit)
        if solution is not None:
            theirs = model.matching(np.array(solution))
            beats_bound = request.evaluate(theirs).interference < result.lower_bound * (1 - 1e-12)
            if beats_bound and request.is_met_by(theirs):
                raise SystemExit(f"{name} found an allocation below our lower bound.")
            if taken < limit:
                limit, winner = taken, name
        standings[name] = Ratio((model_seconds + limit) / seconds, winner == "none")
    return Race(seconds, model_seconds, standings["HiGHS"], standings["CP-SAT"], winner)


def median(ratios: list[Ratio]) -> str:
    """Give the median, marked as a lower bound if time-outs could raise it."""
    low = np.median([each.value for each in ratios])
    high = np.median([math.inf if each.timed_out else each.value for each in ratios])
    return f"{'> ' if high > low else ''}{low:,.0f}"


def report(family: str, fair: str, races: list[Race]) -> None:
    winners = Counter(each.winner for each in races).most_common()
    print_row(
        family,
        fair,
        duration(np.median([each.seconds for each in races])),
        duration(np.median([each.model_seconds for each in races])),
        median([each.highs for each in races]),
        median([each.fastest for each in races]),
        "; ".join(f"{name}: {count}" for name, count in winners),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20, help="the seeds take the targets in turn")
    parser.add_argument("--patience", type=float, default=1100)
    options = parser.parse_args()

    ratios = "HiGHS / ours", "fastest / ours"
    print_header("family", "`fair`", "ours", "making their model", *ratios, "first to a proof")
    everything = []
    with tempfile.TemporaryDirectory() as folder:
        for family, make in RADIO.items():
            for fair in (False, True):
                races = []
                for seed in range(options.seeds):
                    arrays = make(250, 100, seed)
                    target = targets(arrays, fair)[seed % len(TARGET_GAINS)]
                    races.append(
                        race(arrays, target, fair, options.patience, Path(folder) / "m.npz")
                    )
                report(family, "yes" if fair else "no", races)
                everything += races
    report("all", "", everything)


if __name__ == "__main__":
    main()
