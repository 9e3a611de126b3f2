"""The scripts in examples/ run, and print what they promise."""

import re
import runpy
from pathlib import Path

import pytest

from underlay.study.settings import read_plan

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run_example(name):
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return run_example


def test_solve_a_cell(run):
    assert re.match(r"optimal: \d+ of 40 pairs served", run("solve_a_cell.py"))
    assert Path("cell.png").read_bytes().startswith(b"\x89PNG")


def test_own_method(run):
    printed = run("own_method.py")
    assert "exact: optimal" in printed
    assert "best_value_first: feasible" in printed
    assert float(re.search(r"(\S+)% above the optimum", printed)[1]) > 0


def test_small_study(run):
    printed = run("small_study.py")
    assert len(re.findall(r"exact +20/20 +\S+ dBm +0 dB", printed)) == 3
    assert "nan" not in printed
    assert Path("out/small-study/report.html").is_file()


def test_solve_a_network(run):
    printed = run("solve_a_network.py")
    assert printed.startswith("optimal")
    shares = [float(each) for each in re.findall(r"reaches (\S+)%", printed)]
    assert len(shares) == 2
    assert all(80 < each < 100 for each in shares)


def test_choosing_users(run):
    rates = [float(each) for each in re.findall(r"(\S+) Mbit/s", run("choosing_users.py"))]
    liang_fixed, optimum_fixed, liang_choosing, optimum_choosing = rates
    assert liang_fixed < optimum_fixed < optimum_choosing > liang_choosing


def test_the_studies_of_the_manuals_figures_can_be_run():
    assert read_plan(EXAMPLES / "hexagonal.toml").runs == 2400
    assert read_plan(EXAMPLES / "baselines.toml").runs == 3000
