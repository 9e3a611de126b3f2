"""The field's benchmarks, and free blocks, on the command line."""

import csv
from pathlib import Path

import underlay


def test_the_gaussian_channel_has_plain_numbers(run):
    cell = underlay.simulate("gaussian", power_control="fixed")
    solved = run("solve --preset gaussian --power-control fixed --objective rate")
    assert solved.fact("Sum rate") == f"{underlay.solve(cell, objective='rate').sum_rate:.3f}"
    assert "dBm" not in solved.out


def test_several_cells_list_their_users(run):
    solved = run("solve --preset hexagonal --set cells=7 --power-control fixed --objective rate")
    assert solved.out.startswith("Simulated hexagonal downlink, 7 cells, seed 0: 7 users")
    rows = [line.split()[:3] for line in solved.out.splitlines()[-7:]]
    assert rows == [[str(user), "0", "38.00"] for user in range(7)]


def test_pairs_with_no_weight_get_a_note_unless_all_are_served(run):
    assert "--fair serves them all" in run("solve --preset freeway --objective rate").err
    fair = run("solve --preset freeway --objective rate --fair")
    assert ("--fair" in fair.err, fair.fact("Pairs served")) == (False, "20 of 20")


def test_free_blocks_are_counted_and_results_name_the_mode(run):
    cell = "--preset urban-uplink --users 3 --pairs 6 --set free_blocks=2"
    solved = run(f"solve {cell} --objective rate --out a.csv")
    assert "3 users × 6 pairs, 2 free blocks" in solved.out
    modes = [row["mode"] for row in csv.DictReader(Path("a.csv").read_text().splitlines())]
    assert [line.split()[-1] for line in solved.out.splitlines()[-5:]] == modes
    assert modes == ["reuse"] * 3 + ["direct"] * 2
    assert max(map(len, solved.out.splitlines())) <= 80
    assert run(f"verify a.csv {cell} --objective rate").status == 0
