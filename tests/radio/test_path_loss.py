import logging
import math

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate
from underlay.radio import propagation
from underlay.radio.path_loss import PathLossModel


def loss_db(model, distances, seed=0, **settings):
    """The loss of users that stand at these distances from the base station."""
    positions = [(distance, 0) for distance in distances]
    cell = simulate(
        seed=seed, user_positions_m=positions, pairs=0, base_station_path_loss=model, **settings
    )
    return -10 * np.log10(cell.gains.user)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("tr38901-uma-los", [72.9380, 86.2362, 109.7252, 137.6794]),
        ("tr38901-uma-nlos", [82.5131, 106.1356, 144.7641, 172.0753]),
        ("tr38901-umi-los", [69.8591, 88.4122, 119.3114, 147.2696]),
        ("tr38901-umi-nlos", [76.7563, 107.9432, 143.1886, 167.8617]),
    ],
)
def test_tr38901_gives_the_values_of_ns3(model, expected):
    assert loss_db(model, [10, 100, 1000, 5000], carrier_ghz=5) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "settings", "distances", "expected"),
    [
        ("tr36843-los", {}, [2, 10, 50, 100], [44.46, 58.44, 79.68, 91.73]),
        ("tr36843-nlos", {}, [2, 10, 50, 100], [44.46, 65.08, 95.66, 108.83]),
        ("tr36843-nlos", {"carrier_ghz": 1}, [100], [99.85]),
        ("tr36843-nlos", {"carrier_ghz": 1.7}, [100], [106.36]),
        ("tr36814-umi", {"carrier_ghz": 1}, [0, 1, 100], [22.7, 22.7, 96.1]),
        ("macro", {}, [100, 1000], [90.5, 128.1]),
        ("log-distance", {"base_station_exponent": 2, "carrier_ghz": 1}, [1000], [92.45]),
        ("log-distance", {"base_station_loss_at_1m_db": 30}, [100], [100]),
        ("macro", {"base_station_antenna_gain_dbi": 15}, [1000], [113.1]),
    ],
)
def test_worked_values(model, settings, distances, expected):
    losses = loss_db(model, distances, **{"carrier_ghz": 2, **settings})
    assert losses == pytest.approx(expected, abs=0.006)


def test_the_two_kinds_of_link_have_their_own_models():
    cell = simulate(
        user_positions_m=[(1000, 0)],
        transmitter_positions_m=[(900, 0)],
        receiver_positions_m=[(900, 10)],
        base_station_path_loss=lambda d: 77,
        device_path_loss="log-distance",
        device_loss_at_1m_db=40,
    )
    assert [-10 * math.log10(gain.item()) for gain in cell.gains] == pytest.approx(
        [77, 80, 77, 120]
    )


@pytest.mark.parametrize(
    ("model", "chance", "sigmas"),
    [
        ("tr38901-umi", 0.2310, (4, 7.82)),
        ("tr38901-uma", 0.3477, (4, 6)),
        ("tr36843", 0.2310, (7, 7)),
    ],
)
def test_sight_is_drawn_and_sets_the_shadowing(model, chance, sigmas):
    distances = [100] * 8000
    drawn = loss_db(model, distances)
    in_sight = np.isclose(drawn, loss_db(f"{model}-los", [100]))
    assert np.allclose(drawn[~in_sight], loss_db(f"{model}-nlos", [100]))
    assert in_sight.mean() == pytest.approx(chance, abs=0.02)
    shadow = loss_db(model, distances, shadowing=True) - drawn
    assert (shadow[in_sight].std(), shadow[~in_sight].std()) == pytest.approx(sigmas, rel=0.06)
    assert loss_db(model, [18] * 50) == pytest.approx(loss_db(f"{model}-los", [18] * 50))


def test_rayleigh_fading_is_exponential_in_power():
    from scipy.stats import kstest

    plain, faded = (simulate(fading=each).gains.device_cross for each in ("none", "rayleigh"))
    assert kstest((faded / plain).ravel(), "expon").pvalue > 0.01


def test_a_given_sigma_needs_no_switch():
    shadow = loss_db("macro", [1000] * 5000, base_station_shadowing_db=3) - 128.1
    assert (shadow.mean(), shadow.std()) == pytest.approx((0, 3), abs=0.15)


@pytest.mark.parametrize(
    "function",
    [
        lambda d: 40 + 30 * np.log10(d),
        lambda d, carrier: 20 * carrier + 30 * np.log10(d),
        lambda d, exponent=3: 40 + 10 * exponent * np.log10(d),
        lambda d: 40 + 30 * math.log10(d),
        lambda d: 70 if d < 50 else 100,
    ],
)
def test_own_function(function):
    assert loss_db(function, [10, 100], carrier_ghz=2) == pytest.approx([70, 100])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda d: -d, "returned -10 at 10 m"),
        (lambda d: d * np.nan, "returned nan at 10 m"),
        (lambda d: [1, 2, 3], r"shape \(3,\) for 2 distances"),
        (lambda d: None, "is None"),
        (lambda d: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_own_function_at_fault(function, message):
    with pytest.raises(InputError, match=f"base_station_path_loss.*{message}"):
        loss_db(function, [10, 100])


def test_links_out_of_range_give_one_note_however_many_drops(caplog, monkeypatch):
    monkeypatch.setattr(propagation, "_noted", set())
    with caplog.at_level(logging.WARNING):
        loss_db("tr36814-umi", [10, 2000])
        assert not caplog.messages
        for seed in range(3):
            simulate(Scenario(radius_m=5000), seed)
    (note,) = caplog.messages
    assert note.startswith("Path loss is extended past its model's range")
    assert "over 2,000 m" in note
    assert "under 10 m" in note


@pytest.mark.parametrize(
    ("model", "metres", "carrier_ghz", "stretch"),
    [
        ("tr38901-umi", 100, 0.4, "outside 0.5 to 100 GHz"),
        ("tr38901-uma-los", 100, 101, "outside 0.5 to 100 GHz"),
        ("tr38901-uma", 100, 0.5, None),
        ("tr38901-umi-nlos", 100, 100, None),
        ("tr36843-nlos", 2000, 2, None),
        ("tr36843-nlos", 2001, 2, "on links over 2,000 m"),
        ("tr36843-los", 5000, 2, None),
        ("tr36843-los", 5001, 2, "on links over 5,000 m"),
    ],
)
def test_the_ends_of_a_models_range(caplog, monkeypatch, model, metres, carrier_ghz, stretch):
    monkeypatch.setattr(propagation, "_noted", set())
    loss_db(model, [metres], carrier_ghz=carrier_ghz)
    noted = [note.partition(": ")[2] for note in caplog.messages]
    assert noted == ([f"{model} {stretch}."] if stretch else [])


@pytest.mark.parametrize(
    ("in_sight", "metres", "stretch"),
    [(0, 3000, "out of sight over 2,000 m"), (1, 3000, None), (1, 6000, "in sight over 5,000 m")],
)
def test_a_link_has_the_range_of_its_drawn_state(caplog, monkeypatch, in_sight, metres, stretch):
    monkeypatch.setattr(propagation, "_noted", set())
    monkeypatch.setattr(
        PathLossModel, "los_probability", lambda _, d: np.where(d > 100, in_sight, 0.5)
    )
    loss_db("tr36843", [50] * 20 + [metres])
    noted = [note.partition(": ")[2] for note in caplog.messages]
    assert noted == ([f"tr36843 on links {stretch}."] if stretch else [])
