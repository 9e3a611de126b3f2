"""``underlay solve``: its screen, its JSON, its files and its exit statuses."""

import csv
import sys
from dataclasses import fields, replace
from pathlib import Path

import pytest
from oracles import brute_force

import underlay
from underlay._common.deadline import Stop
from underlay.cli import solve
from underlay.io import read_result
from underlay.result import Status

CELL = "--users 5 --pairs 4 --seed 5"


def test_the_screen_of_a_problem_worked_by_hand(run):
    shown = run("solve table.csv --target 6Mbps")
    assert shown.status == 0
    assert shown.fact("Status") == "optimal, proven"
    assert shown.fact("Sum rate") == "6.00 Mbit/s"
    assert shown.fact("Interference") == "3.01 dBm"
    assert shown.fact("Max rate") == "9.00 Mbit/s at 6.99 dBm"
    assert shown.fact("Saving") == "4.0 dB less interference, for 33.3% less rate"


@pytest.mark.parametrize(
    ("flags", "target"),
    [
        ("--target 5500kbps", 5.5e6),
        ("--target 5e6", 5e6),
        ("--target 50%", 4.5e6),
        ("--target max", 9e6),
        ("--target-gain 50%", 5.5e6),
        ("--target-gain 0.5 --fair", 7.5e6),
        ("", 7.6e6),
    ],
)
def test_every_form_of_target(run, flags, target):
    shown = run(f"solve table.csv --json {flags}")
    assert shown.json["target"] == pytest.approx(target)
    assert ("using --target-gain 80%" in shown.err) == (not flags)


def test_json_has_the_results_fields_and_the_screens_figures(run):
    printed, shown = run(f"solve {CELL} --json"), run(f"solve {CELL}")
    document, problem = printed.json, underlay.simulate(users=5, pairs=4, seed=5).problem
    assert {each.name for each in fields(underlay.Result)} - {"_naming"} <= document.keys()
    assert document["interference"] == brute_force(problem, document["target"])
    assert shown.fact("Sum rate") == f"{document['sum_rate'] / 1e6:.2f} Mbit/s"
    assert shown.fact("Max rate").startswith(f"{document['max_rate']['sum_rate'] / 1e6:.2f} ")
    assert shown.out.splitlines()[-1].endswith(f"{document['sharings'][-1]['pair_sinr_db']:.1f}")
    assert printed.err.splitlines()[-1] == shown.err.splitlines()[-1]


def test_the_default_cell_fits_a_screen(run):
    lines = run("solve").out.splitlines()
    assert len(lines) <= 22
    assert max(map(len, lines)) <= 80


def test_a_random_instance_is_shown_in_plain_numbers(run):
    shown = run("solve --users 8 --pairs 8 --delta 0.2 --target max")
    assert shown.fact("Interference") == "8"
    assert "bit/s" not in shown.out
    assert "dBm" not in shown.out


def test_a_unit_on_a_toy_problem_gets_a_note(run):
    assert "too small to be in bit/s" in run("solve --random --users 3 --target 1Mbps").err


def test_infeasible_says_why_in_digits_that_differ(run):
    shown = run("solve table.csv --target 9.0001Mbps")
    assert shown.status == 3
    assert shown.fact("Reason").endswith("is 9.0000 Mbit/s, below the target of 9.0001 Mbit/s.")


def test_fair_with_too_few_users_is_infeasible(run):
    shown = run("solve --users 1 --pairs 2 --fair")
    assert shown.status == 3
    assert "cannot all be served" in shown.fact("Reason")


@pytest.mark.parametrize("size", ["--users 0 --pairs 3", "--users 3 --pairs 0"])
def test_an_empty_cell_is_solved(run, size):
    assert run(f"solve {size}").fact("Interference") == "none"


@pytest.fixture
def own(run):
    Path("own_methods.py").write_text(
        "def first(problem, target):\n    print('chatter')\n    return [(0, 0)]\n"
        "def broken(problem, target):\n    return 1 / 0\n"
    )
    yield
    sys.modules.pop("own_methods", None)


@pytest.mark.usefixtures("own")
def test_a_users_method_is_audited(run, refusal):
    met = run("solve table.csv --method own_methods:first --target 6e6 --json")
    assert (met.status, met.json["status"], met.json["method"]) == (
        0,
        "feasible",
        "own_methods:first",
    )
    assert "chatter" in met.err
    missed = run("solve table.csv --method own_methods:first --target max")
    assert missed.status == 4
    assert missed.fact("Reason").endswith("reached 6.00 Mbit/s, below the target of 9.00 Mbit/s.")
    assert "own_methods.py, line 5" in refusal("solve table.csv --method own_methods:broken")
    assert "cannot be loaded" in refusal("solve table.csv --method own_methods:absent")


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_out_reads_back(run, suffix):
    document = run(f"solve {CELL} --json --out result.{suffix}").json
    assert read_result(f"result.{suffix}").matching.tolist() == document["matching"]


def test_out_has_the_users_ids_and_a_cells_links(run):
    run("solve table.csv --target max --out own.csv")
    run(f"solve {CELL} --out cell.csv")
    own, cell = (
        list(csv.DictReader(Path(name).read_text().splitlines()))
        for name in ("own.csv", "cell.csv")
    )
    assert [(row["user"], row["pair"]) for row in own] == [("ann", "x"), ("bob", "y")]
    assert {"user_sinr_db", "pair_rate_bps", "pair_power_dbm", "user_interference_dbm"} < cell[
        0
    ].keys()


def test_a_miss_does_not_replace_an_earlier_table(run):
    Path("kept.csv").write_text("earlier")
    assert "is not written" in run("solve table.csv --target 1Gbps --out kept.csv").err
    assert Path("kept.csv").read_text() == "earlier"


def test_plot_draws_a_cell(run):
    assert run(f"solve {CELL} --plot cell.svg").status == 0
    assert "<svg" in Path("cell.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("table.csv --out table.csv", "would replace the input"),
        ("table.csv --out link.csv", "would replace the input"),
        ("--sum-rate table.csv --out ./table.csv", "would replace the input"),
        ("--out absent/a.csv", "does not exist"),
        ("--out a.txt", "must end in one of"),
        ("--plot a.csv", "must end in one of"),
        ("table.csv --plot a.png", "there are no positions in table.csv"),
        ("--target 5furlongs", "unknown unit 'furlongs'"),
        ("--target nan", "finite number"),
        ("--target -5", "zero or more"),
        ("--target 1 --target-gain 1", "not both"),
        ("--target-gain 80", "from 0 to 1"),
        ("--objective speed", "it must be one of interference, rate, power"),
        ("--objective rate --target max", "--target cannot be used with --objective rate"),
        ("--objective rate --target-gain 1", "To limit the interference, give --budget"),
        ("--budget=-70dBm", "--budget needs --objective rate"),
        ("--objective rate --budget -70", "Did you mean --budget -70dBm?"),
        ("--objective rate --budget 5%", "unknown unit '%'"),
        ("--objective rate --method hassan", "does not take the objective 'rate'"),
        ("--gap 1dB", "a percentage such as 1%"),
        ("--gap -1", "--gap is -1"),
        ("--time-limit nan", "--time-limit is nan"),
        ("--method exakt", "Did you mean 'exact'?"),
        ("--users many", "many"),
        ("--users 2.5", "'2.5' is not a whole number"),
        ("a.csv b.csv", "Too many arguments: b.csv"),
        ("--colour", "--colour"),
        ("absent.csv", "there is no such file"),
    ],
)
def test_bad_input_is_refused_before_any_search(refusal, monkeypatch, flags, message):
    Path("link.csv").symlink_to("table.csv")
    monkeypatch.setattr(solve, "run_method", None)
    assert message in refusal(f"solve {flags}")


def test_an_interrupted_search_shows_its_best(run, monkeypatch):
    run_method = solve.run_method
    cut_short = {"status": Status.FEASIBLE, "stopped": Stop.INTERRUPT, "gap": 0.25}
    monkeypatch.setattr(
        solve, "run_method", lambda *given: replace(run_method(*given), **cut_short)
    )
    shown = run("solve table.csv --out best.csv")
    assert (shown.status, shown.fact("Status")) == (0, "feasible, gap 25% (interrupted)")
    assert Path("best.csv").exists()


def test_a_path_loss_function_that_prints_leaves_the_json_alone(run):
    Path("chatty.py").write_text("print('loaded')\ndef loss(d):\n    print(d)\n    return 60 + d\n")
    outcome = run("solve --users 3 --pairs 2 --device-path-loss chatty:loss --json")
    assert outcome.json["status"] == "optimal"
    assert "loaded" in outcome.err


@pytest.mark.parametrize("flag", ["--method", "--device-path-loss"])
def test_own_code_that_exits_does_not_set_the_exit_status(refusal, flag):
    Path("exits_at_once.py").write_text("raise SystemExit(1)")
    Path("exits_later.py").write_text("def f(*_):\n    raise SystemExit(1)")
    assert "calls sys.exit" in refusal(f"solve --users 3 --pairs 2 {flag} exits_at_once:f")
    assert "SystemExit" in refusal(f"solve --users 3 --pairs 2 {flag} exits_later:f")


@pytest.mark.parametrize(("bare", "meant"), [("0.95", "95%"), ("5", "5Mbps or 5%")])
def test_a_bare_target_of_a_few_bits_a_second_is_queried(run, bare, meant):
    assert f"Did you mean --target {meant}?" in run("solve table.csv --target", bare).err
    assert "Did you mean" not in run("solve table.csv --target 5e6").err


def test_a_share_of_nothing_is_not_shown_as_a_rate(run):
    assert run("solve --users 3 --pairs 5 --fair").fact("Target") == "80% of the rate gain"
    assert run("solve --users 3 --pairs 0").fact("Max rate").endswith("with no interference")


def test_a_baseline_with_no_bound_shows_no_gap(run):
    outcome = run("solve table.csv --method greedy --target 5Mbps")
    assert outcome.fact("Status") == "feasible, meets the target, unproven"
