"""The Gaussian channel, hexagonal cells, the freeway and the city grid."""

import math
import pickle

import numpy as np
import pytest
from scipy.stats import kstest

from underlay import InputError, Scenario, simulate
from underlay.io.scenario import read_scenario, write_scenario
from underlay.radio import Cell, LinkGains


def distances(here, there):
    return np.linalg.norm(here[:, None] - there, axis=2)


def decibels(gain):
    return 10 * np.log10(gain)


@pytest.mark.parametrize(
    ("preset", "first_gain"),
    [
        ("gaussian", 1.064096407910e00),
        ("hexagonal", 8.749485889044e-13),
        ("freeway", 1.029481749098e-09),
        ("freeway-reuse", 5.109999697823e-11),
        ("city-grid", 3.965748769515e-11),
    ],
)
def test_a_preset_and_a_seed_keep_their_drop_in_a_file_and_a_pickle(tmp_path, preset, first_gain):
    cell = simulate(preset, 1)
    write_scenario(tmp_path / "cell.toml", cell.scenario, 1)
    assert "version = 4" in (tmp_path / "cell.toml").read_text()
    for each in (
        simulate(*read_scenario(tmp_path / "cell.toml")),
        pickle.loads(pickle.dumps(cell)),
    ):
        assert each.scenario == cell.scenario
        found = np.append(each.gains.user, each.gains.pair)[0]
        assert found == pytest.approx(first_gain, rel=1e-9, abs=0)


def test_gaussian_gains_are_exponential_and_all_else_is_one():
    cell = simulate("gaussian", pairs=100)
    network = cell.network
    assert kstest(network.gain.ravel(), "expon").pvalue > 0.01
    assert len(np.unique(network.gain)) == 100**2
    assert [*network.power, *network.noise, network.bandwidth] == pytest.approx([1] * 201)
    assert (cell.layout, network.blocks, network.power_control) == (None, 1, "continuous")


@pytest.mark.parametrize("cells", [1, 7, 19, 37])
def test_each_user_is_in_its_own_hexagon_and_on_its_own_block(cells):
    cell = simulate("hexagonal", cells=cells, users=6, min_user_distance_m=200)
    sites, users = cell.layout.base_station, cell.layout.users
    between = distances(sites, sites) + 1e9 * np.eye(cells)
    assert np.isclose(between, 800).sum() / 2 == {1: 0, 7: 12, 19: 42, 37: 90}[cells]
    assert distances(users, sites).argmin(axis=1).tolist() == np.repeat(range(cells), 6).tolist()
    assert 200 <= distances(users, sites).min() < distances(users, sites).min(axis=1).max() < 462
    assert cell.network.user_blocks.tolist() == [*range(6)] * cells


def test_devices_are_uniform_in_the_hexagons():
    scenario = Scenario("hexagonal", cells=7, users=0, pairs=1500, free_blocks=1)
    layout = scenario.geometry.place(0)
    nearest = distances(layout.transmitters, layout.base_station).argmin(axis=1)
    assert np.bincount(nearest) == pytest.approx(1500 / 7, rel=0.2)
    offsets = layout.transmitters - layout.base_station[nearest]
    across = [offsets @ (math.cos(k * math.pi / 3), math.sin(k * math.pi / 3)) for k in range(6)]
    assert kstest((np.max(across, axis=0) / 400) ** 2, "uniform").pvalue > 0.01
    assert np.bincount(np.argmax(across, axis=0)) == pytest.approx(250, rel=0.2)


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_hexagonal_gains_follow_each_path(direction):
    cell = simulate(
        layout="hexagonal",
        cells=7,
        users=2,
        pairs=3,
        direction=direction,
        base_station_path_loss="macro",
        device_path_loss=lambda distance_m: 60 + distance_m / 100,
        base_station_antenna_gain_dbi=8,
        device_antenna_gain_dbi=1,
        pair_antenna_gain_db=5,
    )
    sites, users, transmitters, receivers = cell.layout
    ends = [np.repeat(sites, 2, axis=0), users][:: 1 if direction == "uplink" else -1]
    metres = distances(np.vstack([ends[0], receivers]), np.vstack([ends[1], transmitters]))
    is_user = np.arange(17) < 14
    at_site = is_user[:, None] if direction == "uplink" else is_user
    expected = np.where(at_site, 9 - 128.1 - 37.6 * np.log10(metres / 1000), -58 - metres / 100)
    assert decibels(cell.network.gain) == pytest.approx(expected + 5 * np.diag(~is_user))


def test_a_site_and_a_device_have_one_path_whatever_the_link_and_the_direction():
    down, up = (
        simulate("hexagonal", users=2, pairs=3, direction=each).network.gain
        for each in ("downlink", "uplink")
    )
    assert np.array_equal(down[:, 0:38:2], down[:, 1:38:2])
    assert np.array_equal(down[:38, :38], up[:38, :38].T)
    assert len(np.unique(down[:38, :38])) == 19 * 38


def test_several_cells_may_have_fading_for_each_block():
    cell = simulate("hexagonal", cells=7, users=2, pairs=3, fading="rayleigh-per-block")
    assert np.array_equal(cell.gains.pair, cell.network.gain.diagonal(0, 1, 2)[:, 14:])
    assert len(np.unique(cell.gains.pair)) == 2 * 3


def test_the_hexagonal_presets_link_budget():
    cell = simulate("hexagonal", cells=37, fading="none")
    loss_db = 128.1 + 37.6 * np.log10(distances(cell.layout.users, cell.layout.base_station) / 1e3)
    network = cell.network
    assert kstest((decibels(network.gain) + loss_db).ravel() / 10, "norm").pvalue > 0.01
    found = decibels([network.power[0] * 1e3, network.noise[0] * 1e3, network.sinr_cap])
    assert found == pytest.approx([38, -114, 30])


def test_one_hexagon_can_pose_the_one_to_one_problem():
    settings = {"cells": 1, "users": 3, "pairs": 2, "pairs_per_block": 1}
    cell = simulate(layout="hexagonal", channel_knowledge="mean", **settings)
    assert cell.model.sum_rate.shape == (3, 2)


def test_the_freeways_traffic():
    geometry = Scenario("freeway", users=2, pairs=2, speed_kmh=100).geometry
    drops = [geometry.traffic(np.random.default_rng(seed)) for seed in range(300)]
    counts, (x, y) = [len(each) for each in drops], np.vstack(drops).T
    mean = 6 * 2 * 498.77 / (2.5 * 100 / 3.6)
    assert np.mean(counts) == pytest.approx(mean, rel=0.02)
    assert np.var(counts) == pytest.approx(mean, rel=0.25)
    assert np.unique(y).tolist() == [39, 43, 47, 51, 55, 59]
    assert kstest(x / (2 * 498.77) + 0.5, "uniform").pvalue > 0.01


def test_freeway_transmitters_take_the_nearest_unused_vehicle_in_turn():
    _, users, transmitters, receivers = simulate("freeway", speed_kmh=140).layout
    assert len(np.unique(np.vstack([users, transmitters, receivers]), axis=0)) == 60
    for pair, to_others in enumerate(distances(transmitters, np.vstack([receivers, users]))):
        assert to_others[pair:].argmin() == 0


def test_users_send_to_their_nearest_vehicles():
    _, users, transmitters, receivers = simulate("city-grid", users=5, pairs=11).layout
    senders = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    ranks = [1, 2, 3, 1, 2, 1, 2, 1, 2, 1, 2]
    assert np.array_equal(transmitters, users[senders])
    assert np.array_equal(receivers, users[distances(users, users).argsort()[senders, ranks]])


def test_a_vehicles_path_is_drawn_once_for_all_its_roles():
    cell = simulate("city-grid", 2)
    gain, layout = cell.network.gain, cell.layout
    assert np.array_equal(gain[..., :4], gain[..., 4:])
    assert (gain[:, :4] == gain[:, :1]).all()
    hearers = distances(layout.receivers, layout.users).argmin(axis=1)
    between = gain[:, 4:, hearers]
    assert np.array_equal(between, between.swapaxes(1, 2))
    assert decibels(between.diagonal(0, 1, 2)) == pytest.approx(-50 + 2 * 3)
    assert len(np.unique(gain[:, 0, 0])) == len(np.unique(gain[:, 4, 4])) == 4


def test_grid_vehicles_are_uniform_on_the_lanes():
    layout = Scenario("city-grid", users=1500, pairs=0, fading="none").geometry.place(0)
    (x, y), offsets = layout.users.T, np.array([-5.25, -1.75, 1.75, 5.25])
    north = np.isin(x, [250 * k + each for k in range(4) for each in offsets])
    east = np.isin(y, [433 * k + each for k in range(4) for each in offsets])
    assert (north ^ east).all()
    assert (len(np.unique(x[north])), len(np.unique(y[east]))) == (12, 12)
    assert north.mean() == pytest.approx(1299 / (1299 + 750), abs=0.04)
    assert kstest(np.append(y[north] / 1299, x[east] / 750), "uniform").pvalue > 0.01
    assert layout.base_station.tolist() == [375, 649.5]


def in_sight_db(d):
    if d <= 20 / 3:
        return 22.7 * math.log10(max(d, 3)) + 41 + 20 * math.log10(0.4)
    return 40 * math.log10(d) + 9.45 - 34.6 * math.log10(0.5) + 2.7 * math.log10(0.4)


def round_a_corner_db(a, b):
    n = max(2.8 - 0.0024 * b, 1.84)
    return in_sight_db(a) + 20 - 12.5 * n + 10 * n * math.log10(b) + 3 * math.log10(0.4)


@pytest.mark.parametrize(
    ("layout", "offset", "loss_db", "sigma_db"),
    [
        ("freeway", (2, 0), in_sight_db(3), 3),
        ("freeway", (0, 6.6), in_sight_db(6.6), 3),
        ("freeway", (6.7, 0), in_sight_db(6.7), 3),
        ("freeway", (48, 20), in_sight_db(52), 3),
        ("grid", (6.9, 300), in_sight_db(math.hypot(6.9, 300)), 3),
        ("grid", (-7, 300), min(round_a_corner_db(7, 300), round_a_corner_db(300, 7)), 4),
        ("grid", (700, -90), min(round_a_corner_db(700, 90), round_a_corner_db(90, 700)), 4),
    ],
)
def test_vehicular_path_loss(layout, offset, loss_db, sigma_db):
    transmitters = np.arange(300)[:, None] * (1000.0, 0) + (0, 40)
    scenario = Scenario(
        layout=layout,
        base_station_position_m=(0, 0),
        user_positions_m=[(30, -40)],
        transmitter_positions_m=transmitters,
        receiver_positions_m=transmitters + offset,
    )
    gains = simulate(scenario).gains
    assert -decibels(gains.pair) == pytest.approx(loss_db)
    assert -decibels(gains.user) == pytest.approx(128.1 + 37.6 * math.log10(0.0552472), abs=1e-4)
    shadowed = simulate(scenario, shadowing=True).gains
    assert decibels(shadowed.pair).std() == pytest.approx(sigma_db, rel=0.12)
    to_mast = shadowed.base_station_cross / gains.base_station_cross
    assert decibels(to_mast).std() == pytest.approx(8, rel=0.12)


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("gaussian", {"users": 2}, "pairs only"),
        ("gaussian", {"shadowing": True}, "no positions or path loss"),
        ("hexagonal", {"cells": 5}, "cells is 5; it must be one of 1, 7, 19, 37"),
        ("hexagonal", {"radius_m": 90}, "is site_distance_m"),
        (
            "hexagonal",
            {"site_distance_m": 60},
            "min_user_distance_m is 35, which is more than half",
        ),
        ("hexagonal", {"placement": "clustered"}, "set 'clustered-pairs'"),
        ("hexagonal", {"power_control": "user-loss"}, "cannot go with layout 'hexagonal'"),
        ("hexagonal", {"user_positions_m": [(1, 1)]}, "in each of 19 cells"),
        ("hexagonal", {"users": 300}, "too large"),
        ("thesis", {"cells": 7}, "it is for 'hexagonal'"),
        ("freeway", {"speed_kmh": 300}, "about 29 vehicles, but 20 users and 20 pairs need 60"),
        ("freeway", {"speed_kmh": 1e-9}, "the limit is 1,000,000"),
        ("freeway", {"speed_kmh": 0}, "speed_kmh is 0"),
        ("freeway", {"radius_m": 30}, "35 m away"),
        ("freeway", {"max_pair_distance_m": 30}, "paired by distance"),
        ("freeway", {"user_positions_m": [(0, 39)]}, "Set transmitter_positions_m, receiver_pos"),
        ("city-grid", {"speed_kmh": 30}, "it is for 'freeway'"),
        ("city-grid", {"users": 0}, "there are no users"),
    ],
)
def test_refusals(preset, settings, message):
    with pytest.raises(InputError, match=message):
        Scenario(preset, **settings)


def test_what_several_cells_cannot_give():
    with pytest.raises(InputError, match="19 cells, but these gains"):
        Cell(LinkGains([1], [1], [1], [[1]]), "hexagonal")
    with pytest.raises(InputError, match="no one-to-one problem"):
        _ = simulate("hexagonal").problem
