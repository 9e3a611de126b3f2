import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from underlay import InputError, Scenario, simulate
from underlay.io.links import read_links

DEVICES = "id,role,x,y\nB,bs,0,0\nu,user,100,0\nt,tx,300,0\nr,rx,310,0\n"
LINKS = "tx,rx,gain\nB,u,-90\nt,r,-60\nB,r,-100\nt,u,-110\n"


def read(folder, links=LINKS, devices=DEVICES, **options):
    (folder / "links.csv").write_text(links)
    (folder / "devices.csv").write_text(devices)
    return read_links(folder / "links.csv", folder / "devices.csv", **options)


def gains_db(cell):
    return [10 * np.log10(gain.item()) for gain in cell.gains]


@settings(max_examples=60)
@given(st.integers(1, 3), st.integers(0, 3), st.booleans(), st.booleans(), st.randoms())
def test_each_link_lands_in_its_place(tmp_path, users, pairs, downlink, reciprocal, random):
    us, ts, rs = (
        [f"{kind}{n}" for n in range(count)]
        for kind, count in zip("utr", (users, pairs, pairs), strict=True)
    )
    table = {
        link: -50 - number
        for number, link in enumerate(itertools.permutations(["B", *us, *ts, *rs], 2))
        if random.random() < 0.6 or set(link) == {"B", "u0"}
    }
    roles = {"u": "user", "t": "tx", "r": "rx"}
    cell = read(
        tmp_path,
        "src,dst,gain_db\n" + "".join(f"{a},{b},{db}\n" for (a, b), db in table.items()),
        "id,role\nB,bs\n" + "".join(f"{each},{roles[each[0]]}\n" for each in rs + us + ts),
        scenario=Scenario(direction="downlink" if downlink else "uplink"),
        missing=-200,
        reciprocal=reciprocal,
    )

    def db(a, b):
        return table.get((a, b), table.get((b, a), -200) if reciprocal else -200)

    both = list(zip(ts, rs, strict=True))
    expected = (
        [db("B", u) if downlink else db(u, "B") for u in us],
        [db(t, r) for t, r in both],
        [db("B", r) if downlink else db(t, "B") for t, r in both],
        [[db(t, u) if downlink else db(u, r) for t, r in both] for u in us],
    )
    for gain, each in zip(cell.gains, expected, strict=True):
        np.testing.assert_allclose(10 * np.log10(gain), each)
    assert cell.layout is None


@pytest.mark.parametrize(
    ("heading", "values", "options"),
    [
        ("Path loss (dB)", [90, 60, 100, 110], {}),
        ("gain (linear)", [1e-9, 1e-6, 1e-10, 1e-11], {}),
        ("RSSI [dBm]", [-80, -50, -90, -100], {"tx_power_dbm": 10}),
        ("rx_power_w", [1e-9, 1e-6, 1e-10, 1e-11], {"tx_power_dbm": 30}),
        ("rssi,tx_power_dbm", ["-80,10", "-60,0", "-95,5", "-90,20"], {}),
        ("gain,S21", ["1,-90", "1,-60", "1,-100", "1,-110"], {"names": {"gain": "S21"}}),
        ("rssi,loss", ["1,90", "1,60", "1,100", "1,110"], {"names": {"loss": "loss"}}),
    ],
)
def test_ways_to_state_a_gain(tmp_path, heading, values, options):
    rows = zip(["B,u", "t,r", "B,r", "t,u"], values, strict=True)
    text = f"From,To,{heading}\n" + "".join(f"{link},{value}\n" for link, value in rows)
    assert gains_db(read(tmp_path, text, **options)) == pytest.approx([-90, -60, -100, -110])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("mean", -85.5245),
        ("mean-db", -97.5),
        ("median", -95),
        ("strongest", -80),
        ("weakest", -120),
    ],
)
def test_repeats(tmp_path, caplog, rule, expected):
    cell = read(tmp_path, LINKS + "B,u,-120\nB,u,-80\nB,u,-100\nB,u,\n", repeats=rule)
    assert gains_db(cell) == pytest.approx([expected, -60, -100, -110], abs=0.05)
    assert f"7 measurements of 4 links are combined by the repeats rule '{rule}'" in caplog.text


def test_letter_case_counts_only_where_it_tells_devices_apart(tmp_path):
    assert gains_db(read(tmp_path, LINKS.upper())) == pytest.approx([-90, -60, -100, -110])
    cell = read(tmp_path, LINKS + "B,U,-70\nt,U,-80\n", DEVICES + "U,user,0,9\n")
    assert 10 * np.log10(cell.gains.user) == pytest.approx([-90, -70])


@pytest.mark.parametrize("gap", ["", "t,u,\n", "t,u,-inf\n", "t,v,-110\n"])
def test_missing_links_are_never_silent(tmp_path, caplog, gap):
    links = LINKS.replace("t,u,-110\n", gap)
    with pytest.raises(InputError, match=r"lacks 1 of the 4 links.*'t' → 'u'"):
        read(tmp_path, links)
    assert gains_db(read(tmp_path, links, missing="-130 dB"))[3] == pytest.approx(-130)
    assert "3 measured, 1 from the floor of -130 dB" in caplog.text
    cell = read(tmp_path, links, missing="model", scenario=Scenario(fading="rayleigh"), seed=2)
    assert gains_db(cell) == pytest.approx(
        [-90, -60, -100, gains_db(simulate(cell.scenario, 2))[3]]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"links": LINKS.replace("-60", "60")},
            "line 3, column 'gain' is '60'.*gains are negative",
        ),
        ({"links": LINKS.replace("-60", "0")}, "line 3, column 'gain' is '0'"),
        ({"links": LINKS.replace("-60", "1e-6")}, "--unit .*gain=linear"),
        ({"links": LINKS.replace("gain", "loss")}, "line 2, column 'loss' is '-90'"),
        ({"links": LINKS.replace("gain", "gain (dBm)")}, "unit 'dBm'; it may have dB, linear"),
        ({"links": LINKS.replace("gain", "gain (linear)")}, "must not be negative.*--unit gain=dB"),
        ({"links": LINKS.replace("gain", "rssi")}, "needs the transmit power"),
        ({"links": LINKS.replace("gain", "S21")}, "no column 'gain', 'loss' or 'rssi'.*'S21'"),
        ({"links": "tx,rx,gain,loss\nB,u,-1,1"}, "Map the one to use"),
        ({"links": "tx,rx,gain\nx,y,-1", "missing": -99}, "none of the 4 links"),
        ({"tx_power_dbm": 0}, "tx_power_dbm is for RSSI"),
        ({"missing": 110}, "missing is 110"),
        ({"missing": "zero"}, "missing is 'zero'"),
        ({"repeats": "medain"}, "Did you mean 'median'"),
        ({"names": {"gian": "x"}}, "Did you mean 'gain'"),
        ({"devices": DEVICES.replace("r,rx", "u,rx")}, "repeats the id 'u'"),
        (
            {"devices": "id,role\nB,bs\nu,ue\nv,ue", "missing": "model"},
            "needs the devices' positions",
        ),
    ],
)
def test_faults(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **options)


def strengths(heading, values):
    rows = zip(["B,u", "t,r", "B,r", "t,u"], values, strict=True)
    return f"tx,rx,{heading}\n" + "".join(f"{link},{value}\n" for link, value in rows)


LINEAR = [1e-9, 1e-6, 1e-10, 1e-11]


@pytest.mark.parametrize(
    ("heading", "values", "units", "options"),
    [
        ("path_loss", LINEAR, {"loss": "linear"}, {}),
        ("PL (dB)", LINEAR, {"gain": "linear"}, {}),
        ("path_loss", [1e9, 1e6, 1e10, 1e11], {"path_loss": "linear"}, {}),
        ("path_loss", [-90, -60, -100, -110], {"gain": "dB"}, {}),
        ("path_gain", LINEAR, {"gain": "linear"}, {}),
        ("path_gain", [90, 60, 100, 110], {"loss": "dB"}, {}),
        ("rss", LINEAR, {"rssi": "W"}, {"tx_power_dbm": 30}),
        ("rssi_dbm", LINEAR, {"rss": "mW"}, {"tx_power_dbm": 0}),
    ],
)
def test_an_absurd_reading_is_refused_and_a_unit_settles_it(
    tmp_path, heading, values, units, options
):
    with pytest.raises(InputError, match="--unit"):
        read(tmp_path, strengths(heading, values), **options)
    cell = read(tmp_path, strengths(heading, values), units=units, **options)
    assert gains_db(cell) == pytest.approx([-90, -60, -100, -110])


def test_one_linear_value_among_decibels_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*no link has"):
        read(tmp_path, strengths("loss", [90, 1e-6, 100, 110]))


def test_a_transmit_power_with_no_unit_gets_a_note(tmp_path, caplog):
    text = strengths("rssi,tx_power", ["-70,0.1", "-40,0.1", "-80,0.1", "-90,0.1"])
    read(tmp_path, text)
    assert "'tx_power' is read as dBm" in caplog.text
    cell = read(tmp_path, text, units={"tx_power": "W"})
    assert gains_db(cell) == pytest.approx([-90, -60, -100, -110])


@pytest.mark.parametrize("word", ["nan", "NaN", "NA", "#N/A", "null", "<NA>", "missing", "-"])
def test_any_word_for_no_value_is_a_link_not_measured(tmp_path, caplog, word):
    cell = read(tmp_path, strengths("gain", [-90, -60, word, -110]), missing=-150)
    assert gains_db(cell) == pytest.approx([-90, -60, -150, -110])
    assert "no value or no signal" in caplog.text
