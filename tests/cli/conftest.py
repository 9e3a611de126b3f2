"""Running the command in-process, in an empty folder."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import pytest

from underlay.cli import main

SHARINGS = """\
user,pair,sum_rate (Mbps),interference (mW),base_rate (Mbps)
ann,x,5,2,1
ann,y,2,1,1
bob,x,4,1,1
bob,y,4,3,1
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    def fact(self, label):
        """Return the rest of the output's line that starts with `label`, unwrapped."""
        lines = re.sub(r"\n +", " ", self.out).splitlines()
        (line,) = (line for line in lines if line.startswith(f"{label}  "))
        return line.removeprefix(label).strip()


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """Run a command line. Its folder holds table.csv, whose best rates are 2, 5, 6 and 9 Mbit/s."""
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text(SHARINGS)

    def run(line, *more):
        capfd.readouterr()
        status = main([*line.split(), *more])
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def refusal(run):
    """Run a command line that must fail as bad input, and return its one message."""

    def refusal(line, *more):
        status, out, err = run(line, *more)
        (message,) = (line for line in err.splitlines() if line.startswith("Error: "))
        assert (status, out) == (2, "")
        return message

    return refusal
