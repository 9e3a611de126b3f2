"""Settings as people write them, and the messages for those that are wrong."""

from pathlib import Path

import numpy as np
import pytest

from underlay import InputError, Scenario
from underlay.stated.goal import state_goal
from underlay.study.settings import read_plan

EXAMPLE = Path(__file__).parents[2] / "examples" / "study.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_file(tmp_path, encoding):
    (tmp_path / "study.toml").write_text(EXAMPLE.read_text(), encoding, newline="\r\n")
    plan = read_plan(tmp_path / "study.toml")
    assert (plan.seed, plan.runs, list(plan.methods)) == (1, 900, ["exact", "greedy", "hassan"])
    assert plan.point(1)[1:] == (Scenario("urban-uplink", pairs=20), state_goal(target_gain=0.8))


def test_varied_settings_combine_and_take_the_place_of_fixed_ones():
    vary = {"target": ["95%", "max"], "pairs": [1, 2, 3]}
    plan = read_plan({"target_gain": 0.5, "cell": {"pairs": 9, "users": 4}, "vary": vary})
    assert [(point.goal, point.scenario.pairs) for point in map(plan.point, range(6))] == [
        (state_goal(target=target), pairs) for target in vary["target"] for pairs in vary["pairs"]
    ]


def test_python_values_give_the_same_plan_as_plain_ones():
    plain = {"drops": 3, "cell": {"fading": "rayleigh"}, "vary": {"radius_m": [100.0, 200.0]}}
    rich = {
        "drops": np.int64(3),
        "methods": "Exact",
        "target_gain": "80%",
        "cell": Scenario(fading="Rayleigh"),
        "vary": {"radius_m": np.array([100, 200])},
    }
    assert repr(read_plan(rich)) == repr(read_plan(plain))


def test_studies_with_different_seeds_share_no_drop():
    first, second = (read_plan({"seed": seed, "drops": 10**8}) for seed in (1, 2))
    assert first.drop_seed(first.drops - 1) < second.drop_seed(0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("drop = 5", "'drop' is not a study setting. Did you mean 'drops'"),
        ("users = 5", r"put it under \[cell\]"),
        ("drops = 0", "drops is 0"),
        ("drops = 2.5", "drops is 2.5"),
        ("drops = 1_000_000_000", "the limit is 100,000,000"),
        ("seed = -1", "seed is -1"),
        ("fair = 1", "fair is 1"),
        ("gap = nan", "gap is nan"),
        ('time_limit = "soon"', "time_limit is 'soon'"),
        ("target_gain = 80", "from 0 to 1"),
        ('target = "5 parsecs"', "unknown unit"),
        ('target = "max"\ntarget_gain = 0.5', "not both"),
        ('objective = "speed"', "one of interference, rate"),
        ('objective = "rate"\ntarget = "max"', "target cannot be used"),
        ('objective = "rate"\n[vary]\ntarget_gain = [0.5]', "target_gain cannot be used"),
        ('objective = "rate"\nmethods = ["hassan"]', "does not take the objective"),
        ('objective = "rate"\n[vary]\nbudget = [-70]', "-70dBm"),
        ('budget = "-70dBm"', "budget needs"),
        ("[vary]\nbudget = [1]", "budget needs"),
        ('[vary]\nobjective = ["rate"]', "one value for the whole study"),
        ('methods = ["fplinq"]\n[cell]\npairs_per_block = 2', "schedules one free band"),
        ("methods = []", "must be a list"),
        ("methods = [3]", "methods has 3"),
        ('methods = ["hasan"]', "Did you mean 'hassan'"),
        ('methods = ["exact", "EXACT"]', "twice"),
        ('methods = ["no_such_module:f"]', "No module named 'no_such_module'"),
        ('methods = ["math:pi"]', "not a function"),
        ('methods = ["phase2-ilp"]', "needs uniform interference"),
        ('methods = ["two-phase"]\nfair = true', "cannot honour fair"),
        ("cell = 3", "must be a table"),
        ("[cell]\nradius = 5", r"\[cell\] 'radius' .* 'radius_m'"),
        ("[cell]\ndrops = 5", "put it at the top"),
        ("[vary]\nseed = [1, 2]", "one value for the whole study"),
        ("[vary]\npairs = 5", "must be a list"),
        ("[vary]\npairs = []", "must be a list"),
        ("[vary]\npairs = [5, -1]", "pairs is -1"),
        ("[vary]\nradius_m = [5, 5.0]", "'5' 2 times"),
        ("[vary]\ntarget_gain = [0.5, 2]", "target_gain is 2"),
        ("[vary]\ntarget = [1]\ntarget_gain = [1]", "not both"),
        (f"[vary]\nusers = {list(range(101))}\npairs = {list(range(100))}", "10,100 points"),
        ("drops = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named_with_its_file(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml.*{message}"):
        read_plan(tmp_path / "bad.toml")
