"""Every command and snippet in the README and the manual runs as written.

A page's blocks run in order, in a folder that starts with a copy of examples/. A block that follows
a line such as "Save this as `cell.csv`:" is written to that file. A comment after an expression is
its value, unless it is a sentence.
"""

import ast
import gzip
import io
import math
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tokenize
import tomllib
from contextlib import suppress
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import underlay
import underlay.io

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:`(?P<file>[\w.]+)`:\n\n)?^ *```(?P<kind>[\w{}-]*)\n(?P<text>.*?)^ *```", re.M | re.S
)
SET_UP = re.compile(r"^(make|pip install) .*", re.M)  # .ci/run does these.
VARYING = re.compile(r"[\d.,]+ m?s\b")
SENTENCE = re.compile(r"[A-Z].*\.")


def words(text):
    return " ".join(VARYING.sub("TIME", text).split())


def run_shell(script, folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        script = script.replace("8786", str(free.getsockname()[1]))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (folder / "printed").open("w+", encoding="utf-8") as printed:
        shell = subprocess.Popen(
            ["bash", "-e", "-c", SET_UP.sub("", script)],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=printed,
            start_new_session=True,
        )
        try:
            assert shell.wait(600) == 0, script
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        printed.seek(0)
        return printed.read()


def run_console(text, folder):
    """Run the lines that start with $. The others must be printed, times aside."""
    command = re.compile(r"^\$ ((?:.*\\\n)*.*\n)", re.M)
    printed = words(run_shell("".join(command.findall(text)), folder))
    for line in command.sub("", text).splitlines():
        assert line == "..." or words(line) in printed


def agrees(value, shown, comment):
    """Whether a value is what a part of a comment shows. A float is right to its last digit."""
    if isinstance(shown, ast.List | ast.Tuple):
        return len(value) == len(shown.elts) and all(
            agrees(each, part, comment) for each, part in zip(value, shown.elts, strict=True)
        )
    text = ast.get_source_segment(comment, shown)
    if text == "nan":
        return math.isnan(value)
    expected = ast.literal_eval(shown)
    if isinstance(expected, float):
        return abs(value - expected) <= 10.0 ** Decimal(text).as_tuple().exponent / 2
    return value == (pytest.approx(expected, rel=1e-9) if type(expected) is int else expected)


def run_python(text, names):
    """Run each statement, and check the values that comments give."""
    comments = {
        token.start[0]: token.string.lstrip("# ")
        for token in tokenize.generate_tokens(io.StringIO(text).readline)
        if token.type == tokenize.COMMENT
    }
    for statement in ast.parse(text).body:
        comment = comments.get(statement.end_lineno)
        if isinstance(statement, ast.Expr) and comment and not SENTENCE.fullmatch(comment):
            value = eval(compile(ast.Expression(statement.value), "<manual>", "eval"), names)
            comment = comment.partition(": ")[0]
            shown = ast.parse(comment, mode="eval").body
            assert agrees(value, shown, comment), f"{ast.unparse(statement)} is {value!r}"
        else:
            exec(compile(ast.Module([statement], []), "<manual>", "exec"), names)


def runnable_blocks(page):
    """Return (file, kind, text) for each block but Sphinx's directives."""
    blocks = (block.groups() for block in BLOCK.finditer(page.read_text("utf-8")))
    return [block for block in blocks if not block[1].startswith("{")]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def write_stand_ins(folder):
    """Make small files in the formats of the public data that two recipes read."""
    nodes = range(50)
    rows = [f"2018-01-11,{a},{b},11,{-50 - (a * b) % 30}" for a in nodes for b in nodes if a != b]
    trace = "\n".join(['{"location": "stand-in"}', "datetime,src,dst,channel,mean_rssi", *rows])
    (folder / "grenoble.k7.gz").write_bytes(gzip.compress(trace.encode()))
    y, x = np.divmod(np.arange(90_000.0), 300)
    grid = np.column_stack([x, x, y, x, x, 70 + np.hypot(x - 150, y + 20) / 8])
    savemat(folder / "asu_campus1.RX_Loc.mat", {"RX_Loc_array_full": grid})
    savemat(folder / "asu_campus1.TX_Loc.mat", {"TX_Loc_array_full": [[1, 150, -20, 22]]})


@pytest.mark.slow
@pytest.mark.parametrize("page", [each for each in PAGES if runnable_blocks(each)], ids=name_of)
def test_a_page_runs_as_written(page, tmp_path, monkeypatch, request):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if page.name == "measurements.md":
        write_stand_ins(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for file, kind, text in runnable_blocks(page):
        if file and "." in file:
            (tmp_path / file).write_text(text, "utf-8")
            if kind == "python":
                request.addfinalizer(partial(sys.modules.pop, Path(file).stem, None))
        elif kind == "python":
            run_python(text, names)
        elif kind == "console":
            run_console(text, tmp_path)
        else:
            assert kind == "sh", f"This block is neither saved nor run:\n{text}"
            run_shell(text, tmp_path)


@pytest.mark.parametrize(
    "line",
    [
        "2.346  # 2.34",
        "2.4  # 2",
        "3e-12  # 2e-12",
        "[1, 2], 'optimal'  # [1, 2], 'feasible': a remark",
        "[1, 2, 3]  # [1, 2]",
        "0.0  # nan",
    ],
)
def test_a_wrong_value_in_a_comment_is_caught(line):
    with pytest.raises(AssertionError):
        run_python(line, {})


def test_the_reference_has_every_public_name():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").glob("*.md"))
    listed = set(re.findall(r"^\.\. auto\w+:: [\w.]+\.(\w+)", pages, re.M))
    assert {*underlay.__all__, *underlay.io.__all__} <= listed


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == underlay.__version__
    assert f"\nversion: {underlay.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links_lead_somewhere(page):
    links = re.findall(
        r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', BLOCK.sub("", page.read_text("utf-8"))
    )
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            }
