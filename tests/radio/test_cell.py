import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import kstest

from underlay import InputError, Scenario, random_problem, simulate
from underlay.radio import sizes

EVERYTHING = {"device_path_loss": "tr36843", "shadowing": True, "fading": "rayleigh"}


def same(these, those):
    return all(np.array_equal(*both) for both in zip(these, those, strict=True))


def test_the_default_cell_is_the_thesis_downlink():
    cell = simulate(seed=5)
    base, users, transmitters, receivers = cell.layout

    def gain(here, there):
        distance = np.maximum(np.linalg.norm(here - there, axis=-1), 1)
        return 10 ** -(3.67 * np.log10(distance) + 2.27 + 2.6 * np.log10(1.7))

    mast, device, noise = 10**1.6, 0.1, 180e3 * 10**-20.4
    wanted = mast * gain(base, users)
    at_user, at_pair = device * gain(users[:, None], transmitters), mast * gain(base, receivers)
    user_rate = np.log2(1 + wanted[:, None] / (noise + at_user))
    pair_rate = np.log2(1 + device * gain(transmitters, receivers) / (noise + at_pair))
    assert cell.problem.sum_rate.shape == (250, 100)
    np.testing.assert_allclose(cell.problem.sum_rate, 180e3 * (user_rate + pair_rate), rtol=1e-12)
    np.testing.assert_allclose(cell.problem.interference, at_user + at_pair, rtol=1e-12)
    np.testing.assert_allclose(cell.problem.base_rate, 180e3 * np.log2(1 + wanted / noise))


def test_placement_is_uniform_by_area():
    layout = simulate(users=1, pairs=4000, min_pair_distance_m=5).layout
    reach = layout.receivers - layout.transmitters
    for shares in (
        (layout.transmitters**2).sum(axis=1) / 1000**2,
        ((reach**2).sum(axis=1) - 25) / (225 - 25),
        np.arctan2(*layout.transmitters.T) / (2 * np.pi) + 0.5,
    ):
        assert 0 <= shares.min() <= shares.max() <= 1
        assert kstest(shares, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("placement", "spots"), [("clustered", 3), ("clustered-pairs", 253)])
def test_clusters(placement, spots):
    layout = simulate(placement=placement, clusters=3, cluster_radius_m=0).layout
    assert len(np.unique(np.vstack([layout.users, layout.transmitters]), axis=0)) == spots
    wide = simulate(placement=placement, cluster_radius_m=600, base_station_position_m=(5e5, 0))
    assert np.linalg.norm(wide.layout.transmitters - (5e5, 0), axis=1).max() <= 1000


def test_given_positions_replay_a_drop():
    drawn = simulate(seed=3, users=9, pairs=4, **EVERYTHING)
    _, users, transmitters, receivers = drawn.layout
    given = simulate(
        Scenario(**EVERYTHING),
        3,
        user_positions_m=users,
        transmitter_positions_m=transmitters,
        receiver_positions_m=receivers,
    )
    assert same(given.gains, drawn.gains)


def test_one_effect_does_not_move_the_others():
    def gains(**settings):
        cell = simulate(seed=2**70, users=20, pairs=9, device_path_loss="tr36843", **settings)
        return np.concatenate([gain.ravel() for gain in cell.gains])

    fades = gains(fading="rayleigh") / gains()
    assert len(np.unique(fades)) == len(fades)
    np.testing.assert_allclose(
        gains(fading="rayleigh", shadowing=True) / gains(shadowing=True), fades
    )


def test_a_seed_fixes_the_drop_and_a_larger_cell_holds_the_smaller():
    small, large = simulate(seed=7, users=5, pairs=3), simulate(seed=7)
    np.testing.assert_allclose(small.problem.sum_rate, large.problem.sum_rate[:5, :3], rtol=1e-14)
    assert not np.isin(simulate(seed=8).layout.users, large.layout.users).any()


def test_the_size_of_a_band_changes_nothing(monkeypatch):
    whole = simulate(users=30, pairs=7, **EVERYTHING).problem, random_problem(30, 7)
    monkeypatch.setattr(sizes, "_CHUNK", 15)
    banded = simulate(users=30, pairs=7, **EVERYTHING).problem, random_problem(30, 7)
    for one, other in zip(whole, banded, strict=True):
        np.testing.assert_allclose(one.sum_rate, other.sum_rate, rtol=1e-14)


def test_links_add_up_to_the_problem_in_the_order_given():
    cell = pickle.loads(pickle.dumps(simulate(users=6, pairs=4, direction="uplink")))
    matching = np.array([(5, 0), (1, 3), (2, 2)])
    links = cell.links(matching)
    rates = links["user_rate_bps"] + links["pair_rate_bps"]
    assert rates == pytest.approx(cell.problem.sum_rate[tuple(matching.T)])
    watts = sum(10 ** (links[f"{side}_interference_dbm"] / 10 - 3) for side in ("user", "pair"))
    assert watts.sum() == pytest.approx(cell.problem.totals(matching).interference, rel=1e-9, abs=0)
    assert {len(column) for column in cell.links([]).values()} == {0}
    with pytest.raises(InputError, match=r"matching\[0, 1\] is 4"):
        cell.links([(0, 4)])


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 9)])
def test_any_shape(shape):
    assert simulate(users=shape[0], pairs=shape[1], **EVERYTHING).problem.sum_rate.shape == shape
    assert random_problem(*shape).sum_rate.shape == shape


def test_random_problem_is_the_thesis_instance():
    problem = random_problem(200, 100, delta=0.3, seed=1)
    rates = problem.sum_rate
    assert (rates == 0).mean() == pytest.approx(0.3, abs=0.01)
    assert kstest(rates[rates > 0] / 50, "uniform").pvalue > 0.01
    assert problem.is_uniform
    assert random_problem(9, 9, 0).sum_rate.all()
    assert not random_problem(9, 9, 1).sum_rate.any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(seed=-1), "seed is -1"),
        (lambda: simulate(seed=1.5), "seed is 1.5"),
        (lambda: simulate(250, 100), "scenario is 250, not a Scenario"),
        (lambda: random_problem(3, 3, delta=40), "delta is 40"),
        (lambda: random_problem(-3, 3), "users is -3"),
        (lambda: random_problem(10**6, 10**6), "too large"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_simulating_loads_no_heavy_library():
    code = "import sys, underlay; underlay.simulate(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "matplotlib", "numba"} & set(loaded.stdout.split())
