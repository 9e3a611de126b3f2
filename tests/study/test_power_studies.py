"""Studies of the least power, efficiency and max-min, and data sets of optimal powers."""

import h5py
import numpy as np
import pytest

import underlay
from underlay import InputError, Network
from underlay.io import read_gains
from underlay.study import samples
from underlay.study.settings import read_plan

CELL = {"preset": "dense-reuse", "cell": {"users": 2, "pairs": 3}}


def run(project, settings):
    return underlay.run_study(settings, project.out, jobs=1, progress=False)


def test_a_data_set_holds_optimal_powers_and_gives_each_network_back(project):
    def band(seed):
        """Drops differ in size, and in which of the later settings they have."""
        links = 3 + seed % 2
        gain = np.random.default_rng(seed).random((links, links)) / 4 + np.eye(links)
        later = {"power_control": "continuous", "exclusive": [[0, 1]], "amplifier_loss": 2}
        rules = {"user_blocks": [0], "circuit_power": 0.5, "sinr_cap": np.arange(links) + 20}
        return Network(gain, 1, 0.01, **rules, **later if seed in (1, 2) else {})

    goal = {"objective": "efficiency", "gap": 0.01}
    run(project, goal | {"generator": band, "drops": 4, "dataset": True})
    path = project.out / "dataset" / "1.h5"
    with h5py.File(path) as file:
        data, version = (
            {name: each[()] for name, each in file.items()},
            file.attrs["format_version"],
        )
    assert version == 3
    assert data["value"].tolist() == [float(row["value"]) for row in project.rows()]
    assert data["user_power"][1, 0] < 1
    for drop in range(4):
        network = read_gains(path, drop=drop)
        np.testing.assert_equal(network.arrays(), band(drop).arrays())
        verdict = underlay.verify(network, data["link_power"][drop, : len(network.power)], **goal)
        for name in ("value", "total_power", "efficiency", "min_rate"):
            assert getattr(verdict, name) == data[name][drop]


def test_a_sample_of_the_last_release_gains_what_follows_from_it():
    network = Network(np.eye(3) + 0.1, [3, 2, 1], 1, user_blocks=[0])
    new = samples.unpack(samples.pack(network, 0, underlay.solve(network, objective="rate")))
    later = ("value", "user_power", "total_power", "efficiency", "min_rate")
    old = samples.completed({name: each for name, each in new.items() if name not in later})
    assert old.keys() == samples.completed(new).keys()
    assert (old["value"], old["link_power"].tolist()) == (new["value"], [3, 2, 1])
    assert np.isnan(old["efficiency"])


def test_max_min_has_its_figures_and_a_command_that_replays_it(tmp_path):
    settings = CELL | {"objective": "max-min", "drops": 2, "methods": ["exact", "random"]}
    exact, _ = underlay.run_study(settings, tmp_path, jobs=1, progress=False).summary
    assert (exact["of_optimum_mean"], exact["min_rate_drops"]) == (1, 2)
    assert (tmp_path / "figures" / "min_rate.png").exists()
    assert "--seed 0 --objective max-min<" in (tmp_path / "report.html").read_text("utf-8")


def test_a_miss_has_no_value(project):
    def nothing(network, target):
        return [(0, 0)]

    goal = {"objective": "power", "target": "max"}
    run(project, CELL | goal | {"drops": 1, "methods": ["exact", nothing]})
    exact, missed = project.rows()
    assert exact["value"] == exact["total_power"] != ""
    assert (missed["status"], missed["value"], missed["total_power"]) == ("unknown", "", "")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": ["wmmse"]}, "^method 'wmmse' needs power_control 'continuous'"),
        ({"objective": "efficiency", "methods": ["greedy"]}, "does not take the objective"),
        ({"objective": "max-min", "target": 1}, "target cannot be used with"),
        (
            {"objective": "max-min", "vary": {"blocks_per_pair": [1, 2]}},
            "^At blocks_per_pair = 2: The objective 'max-min' needs",
        ),
    ],
)
def test_what_does_not_suit_is_refused_before_the_work(settings, message):
    with pytest.raises(InputError, match=message):
        read_plan(CELL | settings)


def test_a_stack_is_checked_at_every_point(tmp_path):
    np.save(tmp_path / "g.npy", np.ones((2, 3, 3)))
    settings = {"gains": tmp_path / "g.npy", "vary": {"power_control": ["continuous", "fixed"]}}
    with pytest.raises(InputError, match=r"^At power_control = fixed: method 'fp' needs"):
        read_plan(settings | {"methods": ["fp"]})
    with pytest.raises(InputError, match=r"continuous: With continuous power, fair needs"):
        read_plan(settings | {"fair": True})


def test_a_generator_whose_drops_have_no_powers_is_stopped_before_any_run(project):
    with pytest.raises(InputError, match="Drop 0, with seed 0: The objective 'power' needs powers"):
        run(project, {"generator": lambda seed: underlay.Problem([[1]]), "objective": "power"})
    assert not project.stored()
