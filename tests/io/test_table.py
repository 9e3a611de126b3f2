import csv
import gzip

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from underlay import InputError
from underlay.io._tables import table as tables
from underlay.io._tables.csv_writer import write_table
from underlay.io._tables.headings import Column
from underlay.io._tables.reading import Reading

COLUMNS = [Column("node", ("id",), numeric=False), Column("gain"), Column("x", required=False)]


def read_table(path, columns, **options):
    return tables.read_table(path, columns, Reading(**options))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS, **options)

    return read


CLEAN = "node,gain\nJosé,1234.5\n007,-2\n"
SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "node   gain\n José  1234.5 \n007 \t-2\n",
    "savetxt header": "# node gain\nJosé 1.2345e+03\n007 -2.0e+00\n",
    "decimal comma": "node;gain\nJosé;1234,5\n007;-2\n",
    "quoted decimal comma": 'node,gain\nJosé,"1234,5"\n007,-2\n',
    "thousands commas": 'node,gain\nJosé,"1,234.5"\n007,-2\n',
    "thousands points": "node;gain\nJosé;1.234,5\n007;-2\n",
    "thousands spaces": "node;gain\nJosé;1\u00a0234,500\n007;\u22122\n",
    "wide digits": "node,gain\nJosé,\uff11\uff12\uff13\uff14.5\n007,-2\n",
    "case and alias": " ID , Gain \nJosé , 1234.5\n007, -2\n",
    "quoted": '"node","gain"\n"José","1234.5"\n"007","-2"\n',
    "title": "Run 5; node and gain, raw\n\n" + CLEAN,
    "json above": '{"site": "roof", "channels": [11, 12]}\n' + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n,\nnode,gain\n\nJosé,1234.5\n  \n , \n007,-2\n,\n\n",
    "comment": "node,gain\nJosé,1234.5\n# second day\n007,-2\n",
    "index column": ",node,gain\n0,José,1234.5\n1,007,-2\n",
    "r row names": '"node" "gain"\n"1" "José" 1234.5\n"2" "007" -2\n',
    "trailing delimiter": "node,gain\nJosé,1234.5,\n007,-2,\n",
    "other columns": "gain,note,node\n1234.5,a;b;c,José\n-2,,007\n",
    "total": CLEAN + "Total,1232.5\n",
    "markdown": "```\n| node | gain |\n|---|--:|\n| José | 1234.5 |\n| 007 | -2 |\n```\n",
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    table = read(SAME[form])
    assert table.texts("node") == ["José", "007"]
    assert table.numbers("gain").values.tolist() == [1234.5, -2]
    assert "x" not in table


@pytest.mark.parametrize(
    "header",
    [
        "node,gain (dB)",
        "node,Gain [dB]",
        "node,gain_dB",
        "node,Gain / dB",
        "node,gain in dB",
        "node,gaindB",
        'node,"gain\n(dB)"',
        "node,gain\n,dB",
        "node,gain\n-,[dB]",
    ],
)
def test_units_come_from_the_header(read, header):
    table = read(f"{header}\na,3\n")
    assert (table.numbers("gain").unit, table.numbers("gain").values.tolist()) == ("dB", [3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("Title\nnode,loss\na,1\n", "line 2 has no column 'gain'. It holds 'node', 'loss'"),
        ("a;b\n1,5;2\n", "It holds 'a', 'b'"),
        ("node,gain,Gain\na,1,2\n", "2 columns that may be gain"),
        ("node,gain\na,1\n\nb,x\n", "line 4, column 'gain' is 'x', which is not a number"),
        ('node,gain\n"a\nb",1\nc,\n', "line 4, column 'gain' is empty"),
        ("node,gain\na,nan\n", "line 2, column 'gain' is 'nan'"),
        ("node,gain\na,inf\n", "line 2, column 'gain' is inf"),
        ("node,gain\na,1e999\n", "is '1e999'"),
        ("node,gain\na,1_0\n", "is '1_0'"),
        ("node,gain\na,10²\n", "is '10²'"),
        ("node,gain\na,(5)\n", r"is '\(5\)'"),
        ("node,gain\na,\x1b[31m\n", r"is '\\x1b\[31m'"),
        ("node,gain\na,1,5\n", "line 2 has 3 cells.*needs quotes"),
        ("node,gain,x\na,1,2\nb,1", "line 3 has 2 cells"),
        ("node,gain\na\nb,1,2\n", "line 2 has 1 cells"),
        ("node,gain\na,1\nb,1,2,3,4\n", "line 3 has 5 cells"),
        ("node,gain,x\n#7,1\n", "line 2 has 2 cells"),
        ('node,gain,note\na,1,"5 inch\nb,2,\n', "line 2 has a stray quotation mark"),
        ('node,gain\na,"1,234"\n', "line 2, column 'gain' is '1,234', which may be 1.234 or 1234"),
        ("node;gain\n1.5;1.234\n", "may be 1.234 or 1234"),
        ("node;gain\na;1,5\nb;2.5\nc;1.234\n", "line 4.*may be"),
        ("node,gain\nJosé,1\n".encode() + b"Jos\xe9,2\n", "line 3.*mixed"),
        (b"node,gain\na\0,1\n", "line 2 has a NUL"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or incomplete gzip"),
        ("node,gain,format_version\na,1,2\n", "format version 2"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).numbers("gain")


@pytest.mark.parametrize(
    ("rows", "options", "number"),
    [
        ("a;1.234;0,5", {}, 1234),
        ("a;1.234;0.5", {}, 1.234),
        ("a;1,234;0.5", {}, 1234),
        ("a;1,234;0,5", {}, 1.234),
        ("a;1.234;1.000.000", {}, 1234),
        ("a;1.234;1", {"decimal": ","}, 1234),
        ("a;1.234;1", {"decimal": "."}, 1.234),
        ("a;2 234,125;1", {}, 2234.125),
    ],
)
def test_other_numbers_or_the_option_settle_the_decimal_mark(read, caplog, rows, options, number):
    assert read(f"node;gain;x\n{rows}\n", **options).numbers("gain").values[0] == number
    assert not caplog.text


def test_each_guess_is_noted(read, caplog):
    name = "Иван Петров"
    table = read(f"node;gain\n{name};1,234\nTotal;1,234\n".encode("cp1251"))
    assert (table.texts("node"), table.numbers("gain").values.tolist()) == ([name], [1.234])
    assert [
        word for note in caplog.messages for word in ("cp1251", "totals", "decimal") if word in note
    ] == ["cp1251", "totals", "decimal"]


def test_the_encoding_can_be_given(read):
    content = "node,gain\n基站,1\n".encode("gbk")
    assert read(content, encoding="gbk").texts("node") == ["基站"]
    with pytest.raises(InputError, match="line 2: this is not utf-8 text"):
        read(content, encoding="utf-8")
    with pytest.raises(InputError, match="'hex', which is unknown"):
        read(content, encoding="hex")


def test_the_users_names_come_before_ours(read):
    table = read("who,gain,G (dB)\na,1,2\n", names={"node": "WHO", "gain": "G"})
    assert (table.numbers("gain").values.tolist(), table.unused) == ([2], ["gain"])
    with pytest.raises(InputError, match="no column 'east'"):
        read(CLEAN, names={"x": "east"})


@pytest.mark.parametrize(
    ("cells", "ids", "rows"),
    [
        (["5", " 3", "5"], [5, 3], [0, 1, 0]),
        (["5.0", "5", "1.200000000000000000e+01"], [5, 12], [0, 0, 1]),
        (["7", "007"], ["7", "007"], [0, 1]),
        (["1.1", "1.10", "1e3"], ["1.1", "1.10", "1e3"], [0, 1, 2]),
        (["NA", "nan", "#1"], ["NA", "nan", "#1"], [0, 1, 2]),
    ],
)
def test_ids_are_integers_only_if_nothing_is_lost(read, cells, ids, rows):
    found, indices = read("node,gain\n" + "".join(f"{cell},1\n" for cell in cells)).ids("node")
    assert (found, indices.tolist()) == (ids, rows)


def test_lines_are_counted_across_quick_and_careful_stretches(read):
    rows = [f"n{row},{row}" for row in range(20_000)]
    rows[12_000:12_000] = ["", '"quoted",-1']
    table = read("\n".join(["node,gain", *rows]))
    assert table.numbers("gain").values.tolist() == [*range(12_000), -1, *range(12_000, 20_000)]
    assert table.lines.tolist() == [*range(2, 12_002), *range(12_003, 20_004)]


def test_a_workbook_with_a_cover_sheet_a_margin_and_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Data")
    for row, cells in enumerate([["Title"], ["Node", "Gain"], [7, 1.234], [None, "2,5"]], 3):
        for column, cell in enumerate(cells, 2):
            sheet.cell(row, column, cell)
    sheet.merge_cells("B5:B6")
    book.save(path := tmp_path / "book.xlsx")
    table = read_table(path, COLUMNS)
    assert (table.texts("node"), table.numbers("gain").values.tolist()) == (
        ["7", "7"],
        [1.234, 2.5],
    )
    assert table.place(1, "gain").endswith("sheet 'Data', row 6, column 'Gain'")
    with pytest.raises(InputError, match=r"no sheet 'Other'. It holds 'Sheet', 'Data'"):
        read_table(path, COLUMNS, sheet="Other")


def test_of_two_fitting_sheets_the_first_is_read_with_a_note(tmp_path, caplog):
    book = openpyxl.Workbook()
    for gain, sheet in enumerate([book.active, book.create_sheet("Later")]):
        sheet.append(["node", "gain"])
        sheet.append(["a", gain])
    book.save(path := tmp_path / "book.xlsx")
    assert read_table(path, COLUMNS).numbers("gain").values.tolist() == [0]
    assert "To read 'Later'" in caplog.text
    assert read_table(path, COLUMNS, sheet="2").numbers("gain").values.tolist() == [1]


def test_a_written_table_is_plain_csv_with_no_formulas(tmp_path):
    nodes = ["=A1", "+1", "-x", "@a", "\t=1", "a,b", 7]
    write_table(
        path := tmp_path / "out.csv", {"node": nodes, "gain": [-0.1, None, np.nan, *range(4)]}
    )
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["node"] for row in rows] == ["'=A1", "'+1", "'-x", "'@a", "'\t=1", "a,b", "7"]
    assert [row["gain"] for row in rows] == ["-0.1", "", "", "0", "1", "2", "3"]


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"))
TEXT |= st.text("'\"=-#,;| \t\r\n1.0e") | st.sampled_from(["Total", "'=A1", "dB", "node"])


@given(
    st.lists(st.tuples(TEXT, st.floats(allow_nan=False))),
    st.sampled_from(["t.csv", "t.tsv", "t.csv.gz"]),
)
def test_any_text_and_any_number_come_back_unchanged(tmp_path, rows, name):
    nodes, gains = [node for node, _ in rows], np.array([gain for _, gain in rows])
    write_table(tmp_path / name, {"node": nodes, "gain": gains})
    table = read_table(tmp_path / name, COLUMNS)
    assert table.texts("node") == nodes
    assert table.numbers("gain", infinite=True).values.tobytes() == gains.tobytes()
