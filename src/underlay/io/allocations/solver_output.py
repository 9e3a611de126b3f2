"""A MIP solver's solution file: Gurobi's (.sol, .json), CPLEX's (XML), HiGHS's or SCIP's."""

import logging
import re
from dataclasses import replace

import numpy as np

from underlay.errors import InputError
from underlay.io._files.source import Source
from underlay.io._files.text import read_text
from underlay.io._tables.file_array import FileArray
from underlay.io.allocations.forms import Forms, Rows, as_flags

log = logging.getLogger(__name__)

SIGNATURE = re.compile(
    r'<CPLEXSolution|"SolutionInfo"|^(?:# Objective value =|objective value:|Model status\s)',
    re.MULTILINE,
)

_VARIABLE = re.compile(
    r"\b(?P<name>x(?:_(\d+)_(\d+)|[\[(](\d+), ?(\d+)[\])]))"
    r'(?:"[^<>\n]*\bvalue="|",\s*"X":\s*"?|[ \t]+)(?P<value>[^\s",}]+)',
    re.IGNORECASE,
)
_CUT_SHORT = re.compile(r"(?s)<CPLEXSolution(?!.*</CPLEXSolutions?>\s*$)")


def from_solution(source: Source, forms: Forms, encoding: str | None) -> Rows:
    """Read the variables ``x_3_7``, as `export_ilp` names them, or ``x[3,7]``, that are 1."""
    text = read_text(source, encoding)
    if _CUT_SHORT.search(text):
        raise InputError(f"{source.name} is cut short.")
    first, *others = re.split(r"(?<=</CPLEXSolution>)(?=\s*<CPLEXSolution)|# Dual solution", text)
    if others and "CPLEX" in first:
        log.warning("%s holds %d solutions. The first is read.", source.name, len(others) + 1)
    found = list(_VARIABLE.finditer(first))
    if not found and not re.search(r'"Vars"|^objective value:|\bunused\b', first, re.MULTILINE):
        raise InputError(
            f"{source.name} has no value of a variable such as x_3_7, for user 3 with pair 7. "
            "The solver may have found no solution."
        )

    def place(index: tuple[int, ...]) -> str:
        line = first.count("\n", 0, found[index[0]].start()) + 1
        return f"{source.name}, line {line}, {found[index[0]]['name']}"

    values = np.array([_number(each["value"]) for each in found])
    chosen = np.flatnonzero(as_flags(FileArray(source.name, values, place))).tolist()
    ends = np.array([[float(end) for end in each.groups()[1:5] if end] for each in found])
    if is_ours := forms.index_base is None and all(each[2] for each in found):
        forms = replace(forms, index_base=0)
    array = FileArray(source.name, ends.reshape(-1, 2), place)
    rows = forms.from_indices(array, 0)
    replace(forms, index_base=None if is_ours else 0).note_if_from_1(source.name, rows)
    return rows[chosen]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
