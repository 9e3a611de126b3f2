"""Store what release 0.2.0 writes, so that later ones can be tested against it.

    python tests/release/write_fixtures_0_2_0.py tests/release/0.2.0

The folder already holds the settings in study/, with their module. Run this once, with that release
installed. What it writes is never changed afterwards.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
from digests import digests_of
from write_fixtures import FLOORS, SCENARIOS

import underlay
from underlay.io.scenario import write_scenario

PRESETS = ["urban-uplink", "dense-reuse", "one-band", "thesis"]
CHANGES = [
    *SCENARIOS,
    {"direction": "uplink", "power_control": "user-loss", "max_user_loss_db": 2, **FLOORS},
    {"placement": "clustered", "clusters": 2, "cluster_radius_m": 50, "radius_m": 300},
    {"user_antenna_gain_db": 3, "pair_antenna_gain_db": 2, "base_station_antenna_gain_dbi": 8},
    {"sinr_cap_db": 20, "sinr_gap_db": 3, "bandwidth_khz": 360, "device_noise_figure_db": 7},
    {"base_station_path_loss": "log-distance", "base_station_exponent": 3, "min_distance_m": 10},
    {"base_station_path_loss": "p1411-los", "base_station_height_m": 20, "device_height_m": 2},
    {"fading": "rayleigh-per-block"},
    {"pairs_per_block": 2, "fading": "rayleigh", "shadowing": True, **FLOORS},
    {"pairs_per_block": "none", "direction": "uplink", "device_path_loss": "tr36843"},
    {"pairs_per_block": 2, "blocks_per_pair": "none", "fading": "rayleigh-per-block"},
    {"blocks_per_pair": 2, "pair_power_levels_dbm": [0, 10], "base_station_position_m": [5, 9]},
    {"layout": "one-band", "users": 0, "square_side_m": 40, "fading": "rayleigh"},
]
SCENARIO_OF_VERSION = {
    1: {"direction": "uplink", "fading": "rayleigh"},
    2: {"preset": "dense-reuse", "blocks_per_pair": "none", "pair_power_levels_dbm": [0, 10]},
    3: {"preset": "urban-uplink", "user_antenna_gain_db": 3},
}


def models():
    problem = underlay.read_problem(Path(__file__).with_name("0.1.0") / "problem.npz")
    gain = np.arange(1, 51).reshape(2, 5, 5) * 1e-13 + np.eye(5) * 1e-9
    network = underlay.Network(
        gain,
        power=[0.2, 0.2, 0.1, 0.1, 0.05],
        noise=1e-14,
        user_blocks=[0, 1],
        pairs_per_block=2,
        blocks_per_pair=None,
        power_levels=(0.25, 1),
        sinr_floor=2,
        sinr_gap=1.5,
        sinr_cap=1e4,
        bandwidth=180e3,
        weight=[1, 1, 2, 1, 1],
        user_ids=["Zoë", "=A1"],
        pair_ids=[30, 20, 10],
        block_ids=["low", "007"],
    )
    return problem, network


def write_files():
    problem, network = models()
    for suffix in ("csv", "tsv", "csv.gz", "tsv.gz", "npz", "mat"):
        underlay.write_problem(problem, f"problem.{suffix}")
    for suffix in ("npz", "mat"):
        underlay.write_problem(network, f"network.{suffix}")
    for name, model, budget in (("problem", problem, 3e-12), ("network", network, 2e-12)):
        goals = {
            "interference": {"target": "90%"},
            "rate": {"objective": "rate", "budget": budget},
            "infeasible": {"target": 1e9},
        }
        for kind, goal in goals.items():
            result = underlay.solve(model, **goal)
            for suffix in ("json", "npz", "mat", *(("csv", "tsv") if result.meets_target else ())):
                underlay.write_result(model, result, f"{name}-{kind}.{suffix}")
    for version, settings in SCENARIO_OF_VERSION.items():
        scenario = underlay.Scenario(**settings, users=4, pairs=3)
        write_scenario(f"scenario-{version}.toml", scenario, version)


def write_pickles():
    """Pickle each object on its own, so that a test names the one that no longer loads."""
    Path("pickles").mkdir()
    cells = [underlay.simulate(name, users=2, pairs=2) for name in PRESETS[:2]]
    for name, model, cell in zip(("problem", "network"), models(), cells, strict=True):
        result = underlay.solve(model, objective="rate", budget=3e-12)
        objects = {
            "model": model,
            "result": result,
            "verdict": underlay.verify(model, result, objective="rate", budget=3e-12),
            "frontier": underlay.frontier(model, points=3),
            "comparison": underlay.compare(model, "90%", methods=["greedy"]),
            "cell": cell,
        }
        for kind, each in objects.items():
            Path(f"pickles/{name}-{kind}.pickle").write_bytes(pickle.dumps(each))


def write_drops():
    drops = [(seed, {"preset": name}) for name in PRESETS for seed in (0, 5, 3_000_000_001)]
    drops += [(seed, {"users": 4, "pairs": 3} | each) for seed, each in enumerate(CHANGES)]
    drops += [(n, each | {"users": 4, "pairs": 3}) for n, each in SCENARIO_OF_VERSION.items()]
    with Path("drops.jsonl").open("w") as file:
        for seed, settings in drops:
            digests = digests_of(underlay.simulate(underlay.Scenario(**settings), seed))
            print(json.dumps({"seed": seed, "settings": settings, "digests": digests}), file=file)


def write_studies():
    """Store what three whole studies wrote, and one that was killed while a method was added."""
    os.chdir("study")
    np.save("stack.npy", np.random.default_rng(0).random((3, 4, 4)) + np.eye(4))
    for name in ("generator", "stack"):
        study = underlay.run_study(f"{name}.toml", name, jobs=1, progress=False)
        keep_only(name, "study.sqlite", "runs.csv")
    Path("../pickles/study.pickle").write_bytes(pickle.dumps(study))
    underlay.run_study("study.toml", "whole", jobs=1, progress=False)
    keep_only("whole", "runs.csv", "summary.csv", "dataset")

    first = tomllib.loads(Path("study.toml").read_text()) | {"methods": ["exact", "greedy"]}
    underlay.run_study(first | {"drops": 4}, "half", jobs=1, progress=False)
    command = [sys.executable, "-B", "-m", "underlay", "study", "study.toml", "--jobs", "1"]
    subprocess.run([*command, "--out", "half"], env=os.environ | {"KILL_THE_STUDY": "1"})
    keep_only("half", "study.sqlite", "study.sqlite-journal", "dataset")


def keep_only(folder, *names):
    """Remove the figures, which are large, and the writer's file, which names the machine."""
    for path in Path(folder).iterdir():
        if path.name not in names:
            shutil.rmtree(path) if path.is_dir() else path.unlink()


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_files()
    write_pickles()
    write_drops()
    write_studies()
