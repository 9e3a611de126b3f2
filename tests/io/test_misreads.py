"""Files that could pass for something else: each is read rightly, noted, or refused with a flag."""

import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from underlay import InputError, Problem, read_problem, write_problem
from underlay.io import read_gains, read_matrices

RATES = [[5.5, 1.5], [4.5, 3.5], [2.5, 0.5]]
ROWS = "5.5,1.5\n4.5,3.5\n2.5,0.5\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="rates.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


def labelled(header, labels, rows=ROWS):
    return header + "".join(f"\n{a},{b}" for a, b in zip(labels, rows.split(), strict=True))


@pytest.mark.parametrize(
    "header",
    ["RB,D2D1,D2D2", "Kanal,Paar 1,Paar 2", "用户,对1,对2", "No.,a,b", "block,north,south"],
)
@pytest.mark.parametrize(("rows", "ids"), [(ROWS, (17, 11, 12)), ("5,1\n4,3\n2,0", (1, 2, 3))])
def test_a_headed_column_of_ids_is_no_pair(saved, header, rows, ids):
    problem = read_matrices(saved(labelled(header, ids, rows)))
    assert (problem.user_ids, problem.pairs) == (ids, 2)


def test_a_headed_row_of_ids_is_no_user(saved):
    problem = read_matrices(saved(labelled("Nutzer,31,35", ["u1", "u2", "u3"])))
    assert (problem.sum_rate.tolist(), problem.pair_ids) == (RATES, (31, 35))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1,2\n" + ROWS, "columns"),
        ("101,205\n" + ROWS, "columns"),
        ("1.000e+00,2.000e+00\n" + ROWS, "columns"),
        (labelled("", [10, 11, 12]), "rows"),
        (labelled("Nutzer,nord,süd", [17, 11, 12]), "both"),
        (labelled("Nutzer,1,2", ["ann", "bob", "cy"]), "both"),
    ],
)
def test_numbers_that_may_be_ids_get_a_note_and_a_flag(saved, caplog, text, labels):
    assert read_matrices(saved(text)).sum_rate.size > 6
    assert "is taken as values" in caplog.text
    assert read_matrices(saved(text), labels=labels).sum_rate.tolist() == RATES


@pytest.mark.parametrize("word", ["All", "Gesamtergebnis", "总计", "Итого"])
@pytest.mark.parametrize("total", [np.sum, np.mean, np.median])
def test_the_margins_of_a_pivot_table_are_left_out(saved, caplog, word, total):
    table = np.column_stack([RATES, total(RATES, axis=1)])
    rows = "\n".join(",".join(f"{x:.3f}" for x in row) for row in [*table, total(table, axis=0)])
    path = saved(labelled(f"user,p1,p2,{word}", ["u1", "u2", "u3", word], rows))
    problem = read_matrices(path, path)
    assert problem.sum_rate.tolist() == problem.interference.tolist() == RATES
    assert "totals" in caplog.text
    assert read_matrices(path, totals="keep").shape == (4, 3)


@pytest.mark.parametrize(
    "text",
    [
        ROWS + "12.5,5.5\n",
        "5.5,1.5,7\n4.5,3.5,8\n2.5,0.5,3\n",
        "5.5,1.5,7\n4.5,3.5,8\n2.5,0.5,3\n12.5,5.5,18\n",
        labelled("user,p1,p2", ["u1", "u2", "u3", "Summe"], ROWS + "12.6,5.5"),
        labelled("user,p1,p2", ["u1", "u2", "u3", "Σ"], ROWS + "12.5,5.5"),
        labelled("user,p1,p2", ["Total", "u1", "u2", "u3"], "12.5,5.5\n" + ROWS),
    ],
)
def test_a_row_or_column_that_adds_up_needs_a_flag(saved, text):
    with pytest.raises(InputError, match=r"sum of the others.*--totals drop"):
        read_matrices(saved(text))
    assert read_matrices(saved(text), totals="drop").sum_rate.tolist() == RATES
    assert read_matrices(saved(text), totals="keep").sum_rate.size > 6


@pytest.mark.parametrize(
    "rates", [[[1, 1], [1, 1], [1, 1]], [[0, 0], [3, 4], [3, 4]], [[1], [2], [3]], np.eye(3)]
)
def test_repeats_and_zeros_are_no_totals(saved, rates):
    rows = "\n".join(",".join(f"{x:g}" for x in row) for row in rates)
    header = "user," + ",".join("xyz"[: len(rates[0])])
    found = read_matrices(saved(labelled(header, ["ann", "bob", "cy"], rows)))
    assert np.array_equal(found.sum_rate, rates)


def test_margins_in_a_sharing_table_are_refused(saved):
    rows = ["a,x,5", "a,y,1", "a,All,6", "b,x,4", "b,y,3", "b,All,7", "All,x,9", "All,y,4"]
    path = saved("\n".join(["user,pair,sum_rate", *rows, "All,All,13"]))
    with pytest.raises(InputError, match=r"row 'All' and column 'All' hold totals.*--totals keep"):
        read_problem(path)
    assert read_problem(path, totals="keep").shape == (3, 3)


@pytest.mark.parametrize("suffix", ["csv", "npz", "mat"])
@pytest.mark.parametrize("ids", [["# 1", "%u", "#UE-2"], ["\x1aa", "y", "z"]])
def test_our_own_files_may_add_up_and_have_any_ids(tmp_path, suffix, ids):
    problem = Problem([[1, 2, 3], [2, 3, 5], [3, 5, 8]], user_ids=ids, pair_ids=ids)
    write_problem(problem, tmp_path / f"cell.{suffix}")
    copy = read_problem(tmp_path / f"cell.{suffix}")
    assert (copy.sum_rate.tolist(), copy.user_ids) == (problem.sum_rate.tolist(), problem.user_ids)


@pytest.mark.parametrize("matrix", [sparse.coo_array(RATES), np.array(RATES)])
def test_matrix_market(tmp_path, matrix):
    mmwrite(tmp_path / "rates.mtx", matrix)
    assert read_matrices(tmp_path / "rates.mtx").sum_rate.tolist() == RATES
    assert read_problem(tmp_path / "rates.mtx").sum_rate.tolist() == RATES


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("2 2 2\n1 1 5\n1 1 4\n", "an entry twice"),
        ("2 2 2\n1 1 5\n", "damaged"),
        ("2 2 1\n3 1 5\n", "damaged"),
        ("2 2 1\n1 1 5\0\n", "NUL"),
        ("2 2 9999999999\n1 1 5\n", "entries"),
        ("90000 90000 1\n1 1 5\n", "over the limit"),
    ],
)
def test_a_bad_matrix_market_file(saved, body, message):
    with pytest.raises(InputError, match=message):
        read_matrices(saved(f"%%MatrixMarket matrix coordinate real general\n{body}"))


@pytest.mark.parametrize(
    "text",
    [
        ",user,pair,sum_rate\n0,0,0,5.5\n1,0,1,1.5\n",
        "user;pair;Sum rate\nann;x;5,5\nann;y;1,5\n",
    ],
)
def test_a_sharing_table_in_place_of_a_matrix_is_read_as_a_table(saved, caplog, text):
    assert read_matrices(saved(text)).sum_rate.tolist() == RATES[:1]
    assert "read as a table" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Nutzer,Paar,Wert\n0,0,5\n0,1,1\n1,0,4\n1,1,3\n",
        "1 1 5.5\n2 2 3.5\n3 1 2.5\n",
        ",user,p1,p2\n0,10,5.5,1.5\n1,11,4.5,3.5\n",
        "user,base_rate,p1\nann,1,5.5\nbob,2,4.5\n",
    ],
)
def test_any_other_list_is_refused(saved, text):
    with pytest.raises(InputError, match=r"no users × pairs matrix.*--labels"):
        read_matrices(saved(text))


@pytest.mark.parametrize("comment", ["# 1,0,9", "% 1,0,9", "%1,0,9", "// 1,0,9", "  # 1,0,9"])
def test_a_row_that_is_commented_out_is_left_out_with_a_note(saved, caplog, comment):
    problem = read_problem(saved(f"user,pair,sum_rate\n0,0,5\n{comment}\n1,1,2\n"))
    assert problem.sum_rate.tolist() == [[5, 0], [0, 2]]
    assert read_matrices(saved(f"{comment}\n7,5,3\n")).sum_rate.tolist() == [[7, 5, 3]]
    assert [note.count("left out as a comment") for note in caplog.messages] == [1, 1]


@pytest.mark.parametrize("label", ["#UE-2", "#2", "#UE 2", "#用户"])
@pytest.mark.parametrize("at", [0, 1])
def test_a_label_may_start_with_a_hash(saved, caplog, label, at):
    labels = ["ann", "bob"]
    labels.insert(at, label)
    assert read_matrices(saved(labelled("user,p1,p2", labels))).user_ids == tuple(labels)
    assert "read as a row" in caplog.text


@pytest.mark.parametrize(
    ("header", "units"),
    [("sum_rate", {"sum_rate": "linear"}), ("sum_rate (linear)", {}), ("sum_rate_bps", {})],
)
def test_a_stated_unit_is_never_overridden(saved, header, units):
    problem = read_problem(saved(f"user,pair,{header},base_rate (Mbps)\n0,0,5e6,1\n"), units=units)
    assert (problem.sum_rate.item(), problem.base_rate.item()) == (5e6, 1e6)


@pytest.mark.parametrize(
    ("text", "units", "note"),
    [
        ("user,pair,sum_rate_mbps\n0,0,5\n", {"sum_rate": "kbps"}, "not as its own mbps"),
        ("user,pair,sum_rate\n0,0,5\n", {"interference": "dBm"}, "its unit is not used"),
        ("Rates in Mbps\nuser,pair,sum_rate\n0,0,5\n", {}, "Mbps in the title is not used"),
        ("user,pair,sum_rate,interference,base_rate,on\n0,0,5,1,1,0\n", {}, "Not used: 'on'"),
    ],
)
def test_what_is_passed_over_gets_a_note(saved, caplog, text, units, note):
    read_problem(saved(text), units=units)
    assert note in caplog.text


def test_watts_are_not_taken_for_decibels(saved):
    with pytest.raises(InputError, match=r"cannot be in dBm.*--unit interference=W"):
        read_problem(saved("user,pair,sum_rate,interference (dBm)\n0,0,5,1e-12\n"))
    gains = saved("1e-6,1e-9\n1e-10,1e-5\n")
    with pytest.raises(InputError, match=r"cannot be in dB.*--unit gain=linear"):
        read_gains(gains, units={"gain": "dB"})
    with pytest.raises(InputError, match="noise_dbm is 1e-13; most values are that small"):
        read_gains(gains, noise_dbm=1e-13)


def test_a_square_matrix_beside_a_turned_one_must_say_which_way_it_is(saved):
    turned, bare = saved("pair\\user,u1,u2\np1,1,2\np2,3,4\n"), saved("10,20\n30,40\n", "bare.csv")
    for files in ((turned, bare), (bare, turned)):
        with pytest.raises(InputError, match=r"bare\.csv does not say.*--transpose"):
            read_matrices(*files)
    problem = read_matrices(turned, bare, transpose=True)
    assert (problem.sum_rate * 10 == problem.interference).all()
    upright = saved(",p1,p2\nu1,10,30\nu2,20,40\n", "upright.csv")
    assert np.array_equal(read_matrices(turned, upright).interference, problem.interference)


@pytest.mark.parametrize(
    "twins", [("north", "NORTH"), ("UE-1", "ue_01"), ("José", "Jose"), ("7", "007"), ("d 1", "d1")]
)
def test_one_id_in_two_spellings_gets_a_note(saved, caplog, twins):
    assert read_problem(saved("user,pair,sum_rate\na,{},5\nb,{},4\n".format(*twins))).pairs == 2
    assert read_matrices(saved("user,{},{}\na,5,4\n".format(*twins))).pairs == 2
    assert caplog.text.count("'{}' and '{}' are taken as different ids".format(*twins)) == 2


def test_ids_that_differ_get_no_note(saved, caplog):
    read_matrices(saved("user,p1,p10,p100,v1.1,v11,v1.10\na,5,4,3,2,1,7\n"))
    assert not caplog.text


@pytest.mark.parametrize(
    ("cell", "mark"),
    [("", "blank"), ("NaN", "blank"), ("NA", np.nan), ("-Inf", "-inf"), ("-2000", -2000)],
)
@pytest.mark.parametrize(
    "layout",
    [
        "5,{}\n4,3\n",
        "5;{}\n4;3\n",
        "user,a,b\nu,5,{}\nv,4,3\n",
        "user,pair,sum_rate\nu,a,5\nu,b,{}\nv,a,4\nv,b,3\n",
    ],
)
def test_a_mark_forbids_a_sharing_once_it_is_named(saved, layout, cell, mark):
    path = saved(layout.format(cell))
    with pytest.raises(InputError, match="--forbidden"):
        read_matrices(path)
    problem = read_matrices(path, forbidden=mark)
    assert problem.allowed.tolist() == [[True, False], [True, True]]
    assert problem.sum_rate.tolist() == [[5, 0], [4, 3]]


def test_empty_rows_and_columns_keep_their_places(saved, tmp_path):
    rows = [[None, 5.5, None], [None, None, None], [None, 1.5, 3.5]]
    text = "".join(",".join(str(each or "") for each in row) + "\n" for row in rows)
    allowed = [[each is not None for each in row] for row in rows]
    assert read_matrices(saved(text), forbidden="blank").allowed.tolist() == allowed
    book = openpyxl.Workbook()
    for row in [["user", "a", "b", "c"], *([user, *row] for user, row in zip("uvw", rows))]:  # noqa: B905
        book.active.append(row)
    book.save(tmp_path / "rates.xlsx")
    assert read_matrices(tmp_path / "rates.xlsx", forbidden="blank").allowed.tolist() == allowed


def test_marks_in_either_matrix_but_no_interference_is_a_value(tmp_path):
    rates, costs = np.float32([[0, 5, 4, -999.9]]), [[np.nan, 0, 1e6, 2]]
    savemat(tmp_path / "cell.mat", {"sum_rate": rates, "interference": costs})
    problem = read_problem(tmp_path / "cell.mat", forbidden=[0, "1e6", -999.9])
    assert problem.allowed.tolist() == [[False, True, False, False]]
    with pytest.raises(InputError, match="it must be blank, nan"):
        read_problem(tmp_path / "cell.mat", forbidden="lots")


def test_a_sharing_that_is_not_allowed_needs_no_value(saved):
    problem = read_problem(saved("user,pair,sum_rate,allowed\nu,a,5,1\nu,b,NaN,0\n"))
    assert problem.allowed.tolist() == [[True, False]]


@pytest.mark.parametrize("start", [b"Octave-1-L\0\x08\0", b"# Created by Octave\n", b"a\0\0\1"])
def test_other_formats_are_refused_with_a_way_out(tmp_path, start):
    (tmp_path / "cell.dat").write_bytes(start)
    with pytest.raises(InputError, match="-v7"):
        read_problem(tmp_path / "cell.dat")


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("RB,p1,p2\n10,5,\n11,4,\n", [[True, False], [True, False]]),
    ],
)
def test_an_empty_row_or_column_under_a_header_is_not_lost(saved, text, allowed):
    with pytest.raises(InputError, match=r"is empty.*--forbidden blank"):
        read_matrices(saved(text))
    assert read_matrices(saved(text), forbidden="blank").allowed.tolist() == allowed


def test_a_column_of_ids_that_is_not_the_first(saved, caplog):
    with pytest.raises(InputError, match="its column 'RB' is no pair"):
        read_matrices(saved("p1,p2,RB\n5.5,1.5,10\n4.5,3.5,11\n"))
    read_matrices(saved("p1,p2,Kanal\n5.5,1.5,10\n4.5,3.5,11\n"))
    assert "'Kanal' is taken as values" in caplog.text


def test_a_label_with_no_values_is_a_row_only_where_blanks_are_marks(saved, caplog):
    path = saved("user,p1,p2\nann,,\nbob,4,3\n")
    assert read_matrices(path, forbidden="blank").user_ids == ("ann", "bob")
    assert read_matrices(path).user_ids == ("bob",)
    assert "line 2 is taken as part of the title" in caplog.text


@pytest.mark.parametrize("forbidden", [None, "blank"])
@pytest.mark.parametrize("above", ["", ",sum_rate,sum_rate\n"])
def test_a_pivot_with_its_index_name_on_a_line_of_its_own(saved, above, forbidden):
    path = saved(f"{above}pair,north,south\nuser,,\na,5,1\nb,4,3\n")
    problem = read_matrices(path, forbidden=forbidden)
    assert (problem.user_ids, problem.pair_ids) == (("a", "b"), ("north", "south"))


@pytest.mark.parametrize(
    ("text", "shape", "note"),
    [
        ("macro,5,1\nUE1,4,3\nUE2,2,7\n", (3, 2), ""),
        ("Link A,5,1\nLink B,4,3\n", (2, 2), ""),
        (",p1,p2\nann,4,3\nbob,3,5\ncy,5,1\n", (3, 2), ""),
        ("# name: run7\n5.5,1.5\n", (1, 2), ""),
        ("pair\\user,dan,pia,pete\nx,5,1,2\ny,4,3,9\n", (3, 2), "transposed"),
        ("IMSI,north,south\n101,5.5,1\n205,4,3\n", (2, 3), "first column is taken as values"),
        ("17,5,1\n23,4,3\n42,2,2\n", (3, 3), "first column is taken as values"),
        ("Nutzer,10,20\nAnna,5,1\nBo,4,3\n", (3, 2), "first row is taken as values"),
        ("Nutzer,Paar,Rate\n1,1,5\n1,2,1\n2,1,4\n", (3, 3), "first two columns"),
        (",p1,p2\nu1,5,0\nu2,0,3\nSumme,5,3\n", (3, 2), "'Summe' is kept"),
        (",p1,p2\n# u1,5,NA\nu2,4,3\n", (1, 2), "left out as a comment"),
    ],
)
def test_a_doubt_gets_a_note_and_changes_nothing(saved, caplog, text, shape, note):
    assert read_matrices(saved(text)).shape == shape
    assert note in caplog.text if note else not caplog.text


def test_totals_come_off_every_matrix(saved):
    rates = saved(",p1,p2,Sum,Mean\nu1,5,1,6,3\nu2,4,3,7,3.5\nSumme,9,4,13,6.5\n")
    costs, base = saved("1,2,0,0\n3,4,0,0\n7,7,0,0\n", "i.csv"), saved("1,2,5\n", "b.csv")
    problem = read_matrices(rates, costs, base, totals="drop")
    assert (problem.interference.tolist(), problem.base_rate.tolist()) == ([[1, 2], [3, 4]], [1, 2])
