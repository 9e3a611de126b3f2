"""Studies and data sets of the field's benchmarks."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import underlay
from underlay.study.settings import read_plan

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_hexagonal_cells_have_their_users_sinrs_a_map_and_a_data_set(tmp_path):
    cell = {"cells": 7, "power_control": "fixed"}
    settings = {"preset": "hexagonal", "objective": "rate", "drops": 2, "dataset": True}
    underlay.run_study(settings | {"cell": cell}, tmp_path, jobs=1, progress=False)
    drop = underlay.simulate("hexagonal", 1, **cell)
    with h5py.File(tmp_path / "dataset" / "1.h5") as data:
        assert np.array_equal(data["gain"][1], drop.network.gain)
        assert np.array_equal(data["base_station_position_m"][1], drop.layout.base_station)
    assert {"sinr", "cell_map"} <= {each.stem for each in (tmp_path / "figures").iterdir()}


def test_a_generator_may_give_continuous_power_to_a_data_set(tmp_path):
    def generator(seed):
        return underlay.simulate("gaussian", seed, pairs=3)

    settings = {"generator": generator, "objective": "rate", "drops": 1, "dataset": True}
    underlay.run_study(settings, tmp_path, jobs=1, progress=False)
    with h5py.File(tmp_path / "dataset" / "1.h5") as data:
        assert data["power_control"][0] == b"continuous"


@pytest.mark.parametrize(
    ("name", "points"), [("freeway", 9), ("freeway_reuse", 3), ("gaussian", 4), ("hexagonal", 3)]
)
def test_the_example_studies_can_be_run(name, points):
    assert read_plan(EXAMPLES / f"{name}.toml").points == points
