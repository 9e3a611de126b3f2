"""Flattened drops and our own data sets, as the gains of a study or of one network."""

import h5py
import numpy as np
import pytest

from underlay import InputError, Network, run_study, solve
from underlay.io import read_gains


def uneven(seed):
    """Draw a network whose size, blocks and power levels depend on the seed."""
    rng = np.random.default_rng(seed)
    blocks, links, levels = rng.integers([1, 3, 1], [4, 7, 4])
    return Network(
        rng.random((blocks, links, links)), rng.random(links), 0.1,
        user_blocks=range(blocks - 1), power_levels=[1, 0.5, 0.1][:levels], pairs_per_block=2,
    )  # fmt: skip


def study(folder, **settings):
    common = {"objective": "rate", "methods": ["exact"], "dataset": True}
    run_study(common | settings, folder, jobs=1)
    (path,) = folder.rglob("*.h5")
    return path


def column(path, name):
    with h5py.File(path) as file:
        return file[name][:].tolist()


def test_a_study_of_flattened_drops(tmp_path):
    stack = np.random.default_rng(0).exponential(size=(18, 3, 3))
    np.savetxt(tmp_path / "flat.csv", stack.reshape(18, 9), delimiter=",")
    cell = {"power": 1, "noise": 0.1, "links_per_drop": 3}
    path = study(tmp_path / "out", gains=str(tmp_path / "flat.csv"), cell=cell)
    best = [solve(Network(gain, 1, 0.1), objective="rate").sum_rate for gain in stack]
    assert column(path, "total_sum_rate") == pytest.approx(best)
    again = study(tmp_path / "again", gains=str(path))
    assert column(again, "total_sum_rate") == pytest.approx(best)


def test_a_data_set_gives_back_each_drop_without_its_padding(tmp_path):
    path = study(tmp_path, generator=uneven, drops=6)
    assert len(set(column(path, "pairs"))) > 1
    for drop, seed in enumerate(column(path, "seed")):
        np.testing.assert_equal(read_gains(path, drop=drop).arrays(), uneven(seed).arrays())
    assert set(read_gains(path, drop=0, noise=2).noise) == {2}
    with pytest.raises(InputError, match="6 drops: give --drop"):
        read_gains(path)


def test_a_data_set_of_problems_has_no_gains(tmp_path):
    path = study(tmp_path, cell={"users": 3, "pairs": 2}, drops=2)
    with pytest.raises(InputError, match="one-to-one problems"):
        read_gains(path, drop=0)
