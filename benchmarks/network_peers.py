"""The exact solver for networks beside SCIP on the direct model and HiGHS on a list of all groups.

    python benchmarks/network_peers.py [--seeds N] [--patience RATIO] [--most-seconds S]

Each peer may run for `--patience` times our own time, up to `--most-seconds`, or until it can no
longer be the faster. A time-out makes the ratio a lower bound, shown with ">".
"""

import argparse
import json
import math
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import network_mips
import numpy as np
from network_families import cell
from networks import Run, both_objectives
from peers import Ratio, median
from timing import duration, print_header, print_row

import underlay
from underlay.model.allocation import Allocation

CELLS = {
    "`dense-reuse`": {},
    "in the downlink": {"direction": "downlink"},
    "with two pairs on a block": {"pairs_per_block": 2},
    "10 × 30, any number on a block": {"users": 10, "pairs": 30, "pairs_per_block": None},
}


def case_of(network: underlay.Network, ours: underlay.Result) -> network_mips.Case:
    """Restate a network for the peers. They are told that twice our interference is too much."""
    pairs = network.users + np.arange(network.pairs)
    over_noise = network.gain_by_block * network.power / network.noise[:, None]
    links = [np.append(block, pairs) for block in range(network.blocks)]
    received = np.stack([over_noise[each[0]][np.ix_(each, each)] for each in links])
    noise = network.noise[links[0]] / (2 * ours.interference or 1.0)
    target = ours.target * math.log(2) / network.bandwidth
    floor, cap = network.sinr_floor[0], np.min(network.sinr_cap)
    return network_mips.Case(received, noise, floor, cap, network.most_on_a_block, target)


def race(network: underlay.Network, ours: Run, limit: float, path: Path) -> tuple[Ratio, str]:
    """Return the faster peer's time over ours, and its name."""
    if ours.result.status != "optimal":
        raise SystemExit("The exact solver did not prove an instance.")
    np.savez(path, **case_of(network, ours.result)._asdict())
    goal, winner = ours.result.goal, "none"
    for name in network_mips.SOLVERS:
        command = [sys.executable, network_mips.__file__, name, path, str(limit)]
        done = subprocess.run(command, capture_output=True, check=False)
        if done.returncode == -signal.SIGALRM:
            continue
        done.check_returncode()
        seconds, rows = json.loads(done.stdout.splitlines()[-1])
        if rows is not None:
            matching = np.array(rows, np.int64).reshape(-1, 2)
            totals = network.evaluate(allocation := Allocation(matching))
            is_valid = goal.is_met_by(totals) and not network.violations(allocation)
            if is_valid and goal.sign * (goal.value(totals) / ours.result.bound - 1) < -1e-11:
                raise SystemExit(f"{name} found an allocation beyond our bound.")
            limit, winner = seconds, name
    return Ratio(limit / ours.seconds, winner == "none"), winner


def report(name: str, races: list[tuple[float, Ratio, str]]) -> None:
    seconds, ratios, winners = zip(*races, strict=True)
    first = "; ".join(f"{peer}: {count}" for peer, count in Counter(winners).most_common())
    by_objective = median(ratios[::2]), median(ratios[1::2])
    print_row(name, duration(np.median(seconds)), *by_objective, median(ratios), first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--patience", type=float, default=120)
    parser.add_argument("--most-seconds", type=float, default=20)
    options = parser.parse_args()

    ratios = "highest rate", "least interference", "both"
    print_header("cells", "ours", *ratios, "first to a proof")
    underlay.solve(cell(2, 4, 2, 0), objective="rate")  # Load the kernels.
    everything = []
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in CELLS.items():
            races = []
            for seed in range(options.seeds):
                network = underlay.simulate("dense-reuse", seed, **settings).network
                for ours in both_objectives(network, seed):
                    limit = min(options.patience * ours.seconds, options.most_seconds)
                    races.append(
                        (ours.seconds, *race(network, ours, limit, Path(folder) / "n.npz"))
                    )
            report(name, races)
            everything += races
    report("all", everything)


if __name__ == "__main__":
    main()
