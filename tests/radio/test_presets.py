"""Scenarios by name."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from underlay import InputError, Network, Problem, Scenario, simulate
from underlay.io.scenario import read_scenario
from underlay.study.settings import read_plan


@pytest.mark.parametrize(
    ("name", "kind", "size", "first_gain"),
    [
        ("urban-uplink", Problem, (50, 40), 3.550268101835e-08),
        ("dense-reuse", Network, (20, 60), 8.309537949345e-08),
        ("one-band", Network, (0, 50), 6.681432843696e-08),
    ],
)
def test_a_preset_and_a_seed_keep_their_drop(name, kind, size, first_gain):
    cell = simulate(name, seed=1)
    assert (type(cell.model), cell.model.users, cell.model.pairs) == (kind, *size)
    assert cell.gains.pair.flat[0] == pytest.approx(first_gain, rel=1e-9, abs=0)


def test_the_urban_uplink_has_its_stated_powers_and_noise():
    network = simulate("urban-uplink").network
    assert network.power[[0, -1]] == pytest.approx([10**-0.7, 0.01])
    assert network.noise[[0, -1]] / 180e3 == pytest.approx([10**-19.9, 10**-19.5], rel=1e-9, abs=0)
    assert (network.sinr_cap, *set(network.sinr_floor)) == pytest.approx((1000, 1))


def test_the_thesis_is_the_default():
    assert Scenario("thesis") == Scenario()


def test_every_way_to_name_one_gives_the_same_scenario(tmp_path):
    (tmp_path / "cell.toml").write_text('preset = "Urban_Uplink"\npairs = 7')
    expected = Scenario("urban-uplink").replace(pairs=7)
    assert simulate("urban-uplink", pairs=7).scenario == expected
    assert simulate(preset="urban-uplink", pairs=7).scenario == expected
    assert read_scenario(tmp_path / "cell.toml")[0] == expected
    for table in ({"cell": {"pairs": 7}}, {"vary": {"pairs": [7]}}):
        assert read_plan({"preset": "urban-uplink"} | table).point(0).scenario == expected


def test_positions_replace_a_presets_number_of_users():
    assert Scenario("urban-uplink", user_positions_m=[[5, 50]]).users == 1


def test_refusals():
    with pytest.raises(InputError, match="Did you mean 'dense-reuse'"):
        simulate("dense-resue")
    with pytest.raises(InputError, match="preset or a scenario, not both"):
        simulate(Scenario(pairs=3), preset="one-band")


def test_the_main_job_starts_with_no_warning():
    (words,) = re.findall(
        r"/underlay (solve .*)", (Path(__file__).parents[2] / "Makefile").read_text()
    )
    run = subprocess.run(
        [sys.executable, "-m", "underlay", *words.split()], capture_output=True, text=True
    )
    assert "50 users × 40 pairs" in run.stdout
    assert "optimal, proven" in run.stdout
    assert [line for line in run.stderr.splitlines() if "Compiling" not in line] == []
