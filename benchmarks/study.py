"""What a study costs: two workers against one, its bookkeeping, and its memory as it grows.

    python benchmarks/study.py [--quick]

Each study is the real command in a process of its own, watched from outside. It is *running* for
as long as it has worker processes, their start-up included. The machine needs two idle cores.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import underlay

METHODS = ["exact", "hassan"]
COMMAND = [sys.executable, "-c", "import sys, underlay.cli; sys.exit(underlay.cli.main())"]
SMALL_CELL = "[cell]\nusers = 8\npairs = 4"  # Quick runs are the harder test of memory.
SAMPLE_SECONDS = 0.2


class Measurement(NamedTuple):
    seconds: float
    running_seconds: float
    peak_mb: float
    running_peak_mb: float
    """The command and its workers together."""


def is_worker(process: psutil.Process) -> bool:
    """The command's other children clean up after the workers, and live as long as it does."""
    return "resource_tracker" not in " ".join(process.cmdline())


def measure_study(drops: int, jobs: int, cell: str = "") -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(f"drops = {drops}\nmethods = {METHODS}\n{cell}\n")
        arguments = ["study", "study.toml", "--out", "out", "--jobs", str(jobs)]
        start = time.perf_counter()
        study = psutil.Popen([*COMMAND, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
        running, after = [], []
        while study.poll() is None:
            with suppress(psutil.Error):
                workers = [each for each in study.children() if is_worker(each)]
                megabytes = sum(each.memory_info().rss for each in [study, *workers]) / 1e6
                (running if workers else after).append((time.perf_counter(), megabytes))
            time.sleep(SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
    if study.returncode:
        sys.exit(f"The study failed with exit status {study.returncode}.")
    return Measurement(
        seconds,
        running_seconds=running[-1][0] - running[0][0] + SAMPLE_SECONDS,
        peak_mb=max(megabytes for _, megabytes in after),
        running_peak_mb=max(megabytes for _, megabytes in running),
    )


def bare_loop(drops: int) -> float:
    """Time a study's work with none of its machinery: warm, in this process, keeping nothing."""
    start = time.perf_counter()
    for seed in range(drops):  # A study with seed 0 has these very drops.
        problem = underlay.simulate(seed=seed).problem
        target = underlay.resolve_target(problem)
        for method in METHODS:
            underlay.solve(problem, target, method)
    return time.perf_counter() - start


def speed_rows(seconds: float, rounds: int) -> list[tuple[str, str]]:
    """Size a study of the default cell to take about `seconds`, and keep the best of each time."""
    bare_loop(2)
    drops = 10 * max(1, round(seconds * 5 / bare_loop(50)))
    trials = [
        (bare_loop(drops), measure_study(drops, jobs=1), measure_study(drops, jobs=2))
        for _ in range(rounds)
    ]
    bare, one, two = map(min, zip(*trials, strict=True))
    return [
        (f"{drops:,} drops of the default cell, in a bare loop", f"{bare:.1f} s"),
        ("the whole command, one worker", f"{one.seconds:.1f} s"),
        ("the whole command, two workers", f"{two.seconds:.1f} s"),
        ("two workers against one, whole command", f"{one.seconds / two.seconds:.2f} ×"),
        (
            "two workers against one, while running",
            f"{one.running_seconds / two.running_seconds:.2f} ×",
        ),
        ("bookkeeping, with start-up and the report", f"{1 - bare / one.seconds:.1%}"),
        ("bookkeeping while running", f"{1 - bare / one.running_seconds:.1%}"),
    ]


def memory_rows(runs: int) -> list[tuple[str, str]]:
    few, many = (measure_study(n // len(METHODS), 2, SMALL_CELL) for n in (runs, 10 * runs))
    sizes = f"{runs:,} and {10 * runs:,} runs"
    return [
        (
            f"peak memory while running, {sizes}",
            f"{few.running_peak_mb:.0f} and {many.running_peak_mb:.0f} MB",
        ),
        (f"peak memory while reporting, {sizes}", f"{few.peak_mb:.0f} and {many.peak_mb:.0f} MB"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small studies, to try the script")
    parser.add_argument("--seconds", type=float, default=120, help="length of the timed study")
    parser.add_argument("--rounds", type=int, default=1, help="repeats, of which the best is kept")
    parser.add_argument("--only", choices=["speed", "memory"])
    options = parser.parse_args()
    measure_study(drops=1, jobs=1)  # Compiling, if it is due, would count as time and memory.
    rows = []
    if options.only != "memory":
        rows += speed_rows(5 if options.quick else options.seconds, options.rounds)
    if options.only != "speed":
        rows += memory_rows(500 if options.quick else 10_000)
    print("| measure | result |\n|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
