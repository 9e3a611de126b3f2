"""Networks from link tables, positions and GymD2D's files."""

import json
import logging

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate
from underlay.io.gymd2d import read_gymd2d
from underlay.io.links import read_links
from underlay.io.positions import read_positions

PAIRS = "t0,tx,p,50,0\nr0,rx,p,60,0\nt1,tx,q,0,70\nr1,rx,q,0,90\n"
BAND = f"id,role,pair,x,y\n{PAIRS}"
CELL = f"{BAND}B,bs,,0,0\nu,user,,-40,0\nv,user,,-40,9\n"
OWN = "tx,rx,gain\nt0,r0,-60\nt1,r1,-61\n"
TO_USERS = "B,u,-70\nB,v,-71\nB,r0,-80\nB,r1,-81\nt0,u,-90\nt1,u,-91\nt0,v,-92\nt1,v,-93\n"
GROUP = [(0, 0), (0, 1)]


def read(folder, links, devices=CELL, missing=None, reciprocal=True, **settings):
    (folder / "links.csv").write_text(links)
    (folder / "devices.csv").write_text(devices)
    files = folder / "links.csv", folder / "devices.csv"
    return read_links(*files, Scenario(**settings), missing=missing, reciprocal=reciprocal)


def between_pairs_db(cell):
    return 10 * np.log10(cell.network.gain[..., -2:, -2:])


@pytest.mark.parametrize("pairs_per_block", [1, 2])
def test_links_between_pairs_land_in_their_places(tmp_path, pairs_per_block):
    cell = read(
        tmp_path, f"{OWN}{TO_USERS}t1,r0,-100\nr1,t0,-101\n", pairs_per_block=pairs_per_block
    )
    np.testing.assert_allclose(between_pairs_db(cell), [[-60, -100], [-101, -61]])
    heard_mw = 10 ** (4.6 - 8) + 10 ** (2 - 10)
    assert cell.links(GROUP)["pair_interference_dbm"][0] == pytest.approx(10 * np.log10(heard_mw))
    assert (cell.network.pair_ids, cell.network.block_ids) == (("p", "q"), ("u", "v"))


def test_they_are_counted_with_the_rest(tmp_path, caplog):
    links = f"{OWN}{TO_USERS}r0,t1,-100\n"
    with pytest.raises(InputError, match=r"lacks 1 of the 12 links.*'t0' → 'r1'"):
        read(tmp_path, links, pairs_per_block=2)
    cell = read(tmp_path, links, missing=-120, pairs_per_block=2)
    np.testing.assert_allclose(between_pairs_db(cell), [[-60, -100], [-120, -61]])
    assert "12 links: 10 measured, 1 from the reverse direction, 1 from the floor" in caplog.text
    one_way = read(tmp_path, links, missing=-120, reciprocal=False, pairs_per_block=2)
    assert between_pairs_db(one_way)[0, 1] == pytest.approx(-120)


def test_one_pair_a_block_does_without_them(tmp_path, caplog):
    cell = read(tmp_path, OWN + TO_USERS, blocks_per_pair=2)
    assert len(cell.links([(0, 0), (1, 0)])["user_sinr_db"]) == 2
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    with pytest.raises(InputError, match="not known"):
        cell.links(GROUP)


@pytest.mark.parametrize("pairs_per_block", [1, 2])
def test_modelled_links_fade_by_block_and_measured_ones_do_not(tmp_path, pairs_per_block):
    settings = {"fading": "rayleigh-per-block", "pairs_per_block": pairs_per_block}
    cell = read(tmp_path, "tx,rx,gain\nt0,r0,-60\nt1,r0,-100\n", missing="model", **settings)
    found, modelled = between_pairs_db(cell), between_pairs_db(simulate(cell.scenario))
    np.testing.assert_allclose(found[:, 0], [[-60, -100]] * 2)
    np.testing.assert_allclose(found[:, 1], modelled[:, 1])
    assert (found[0, 1] != found[1, 1]).all()


def test_one_band_needs_no_base_station(tmp_path):
    cell = read(tmp_path, f"{OWN}t1,r0,-100\nt0,r1,-101\n", BAND, layout="one-band")
    np.testing.assert_allclose(10 * np.log10(cell.model.gain), [[-60, -100], [-101, -61]])
    located = read_positions(tmp_path / "devices.csv", Scenario(layout="one-band"))
    distances = np.array([[10, np.hypot(60, 70)], [np.hypot(50, 90), 20]])
    loss_db = 36.7 * np.log10(distances) + 22.7 + 26 * np.log10(1.7)
    np.testing.assert_allclose(between_pairs_db(located), -loss_db)
    with pytest.raises(InputError, match=r"no base station.*'one-band'"):
        read_positions(tmp_path / "devices.csv")
    with pytest.raises(InputError, match="line 7 has a user"):
        read(tmp_path, OWN, layout="one-band")


def test_gymd2d(tmp_path):
    spots = {"due00": [50, 0], "due01": [60, 0], "due02": [0, 70], "due03": [0, 90], "mbs": [0, 0]}
    file, config = tmp_path / "devices.json", {"max_tx_power_dBm": 10}

    def network(**settings):
        entries = {name: {"position": xy, "config": config} for name, xy in spots.items()}
        file.write_text(json.dumps(entries))
        return read_gymd2d(file, Scenario(**settings)).model

    band = network(layout="one-band")
    loss_db = 20 * np.log10(4 * np.pi * np.hypot(60, 70) * 2.1e9 / 299_792_458) + 6
    assert -10 * np.log10(band.gain[0, 1]) == pytest.approx(loss_db)
    assert band.power == pytest.approx([0.01, 0.01])
    spots["cue00"] = [5, 5]
    assert np.array_equal(network(pairs_per_block=2).gain[1:, 1:], band.gain)
    with pytest.raises(InputError, match="'cue00' is a user"):
        network(layout="one-band")
