import numpy as np
import pytest

from underlay import InputError, Scenario, simulate
from underlay.io.positions import read_positions

PLACES = {
    "user_positions_m": [(100, 0), (0, -250.5)],
    "transmitter_positions_m": [(300, 300), (-400, 0)],
    "receiver_positions_m": [(310, 300), (-400, 12)],
}
CLEAN = """id,role,pair,x,y
mast,base station,,0,0
ann,user,,100,0
t1,transmitter,p,300,300
r2,receiver,q,-400,12
bob,user,,0,-250.5
t2,transmitter,q,-400,0
r1,receiver,p,310,300
"""
PEERS = (
    CLEAN.replace("pair", "peer")
    .replace("er,p,300", "er,r1,300")
    .replace("r,q,-400,12", "r,t2,-400,12")
    .replace(",p,", ",,")
    .replace(",q,", ",,")
)
BARE = """Type;X (km);Y [km]
BS;0;0
CUE;0,1;0
CUE;0;-0,2505
Tx;0,3;0,3
Rx;0,31;0,3
Tx;-0,4;0
Rx;-0,4;0,012
"""
NUMBERED = """id,role,x,y
1,bs,0,0
1,ue,100,0
2,ue,0,-250.5
1,tx,300,300
2,tx,-400,0
2,rx,-400,12
1,rx,310,300
"""


def saved(tmp_path, text):
    (tmp_path / "devices").write_text(text, encoding="utf-8")
    return tmp_path / "devices"


@pytest.mark.parametrize(
    ("text", "users", "pairs"),
    [
        (CLEAN, ["ann", "bob"], ["p", "q"]),
        (PEERS, ["ann", "bob"], ["t1", "t2"]),
        (BARE, [0, 1], [0, 1]),
        (NUMBERED, [1, 2], [1, 2]),
    ],
)
def test_positions(tmp_path, text, users, pairs):
    scenario = Scenario(users=99, fading="rayleigh")
    cell = read_positions(saved(tmp_path, text), scenario, 3)
    np.testing.assert_allclose(
        cell.problem.sum_rate, simulate(scenario, 3, **PLACES).problem.sum_rate
    )
    assert (list(cell.problem.user_ids), list(cell.problem.pair_ids)) == (users, pairs)
    assert np.array_equal(
        simulate(cell.scenario, cell.seed).problem.sum_rate, cell.problem.sum_rate
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ann,user", "ann,usr", "line 3, column 'role' is 'usr'.*Did you mean 'user'"),
        ("mast,base station", "mast,user", "has no base station"),
        ("bob,user", "bob,bs", "line 6 has a second base station"),
        ("bob", "ann", "line 6, column 'id' repeats the id 'ann', from line 3"),
        ("receiver,q", "receiver,z", "line 7: device 't2' has no receiver"),
        ("receiver,q", "receiver,p", "line 8, column 'pair' repeats a receiver for 'p'"),
        ("receiver,q", "receiver,", "line 5, column 'pair' is empty"),
        ("100,0", ",0", "line 3, column 'x' is empty"),
        ("100,0", "1e30,0", "line 3, column 'x' is 1e.30; that is too far"),
        ("x,y", "x (deg),y (deg)", "unit 'deg'"),
        ("x,y", "lon,lat", "no column 'x', 'y'.*'lon', 'lat'"),
    ],
)
def test_faults(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_positions(saved(tmp_path, CLEAN.replace(old, new)))


def test_peers_must_agree(tmp_path):
    with pytest.raises(InputError, match="column 'peer' is 'r2'"):
        read_positions(saved(tmp_path, PEERS.replace("r1,300", "r2,300")))


def test_degrees_in_place_of_metres_get_a_note(tmp_path, caplog):
    path = tmp_path / "devices.csv"
    path.write_text(CLEAN)
    read_positions(path)
    assert "degrees" not in caplog.text
    path.write_text("role,lon,lat\nbs,8.54,47.37\nuser,8.541,47.372\n")
    read_positions(path, names={"x": "lon", "y": "lat"})
    assert "span only 0.002 m" in caplog.text
