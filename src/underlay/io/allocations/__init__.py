"""Reading an allocation to check it: one of ours, or anyone's."""

import re

import numpy as np

from underlay.errors import InputError
from underlay.io._arrays.variables import open_variables
from underlay.io._files.source import Kind, Readable, Source, open_source
from underlay.io._files.text import open_text
from underlay.io._tables.headings import check_names
from underlay.io._tables.reading import Names, Reading
from underlay.io.allocations import in_tables, in_variables, solver_output
from underlay.io.allocations.forms import MATCHING, NO_PAIR, USER_POWER, Forms, Rows
from underlay.model.allocation import Allocation
from underlay.model.base import HasModel, Model, as_model
from underlay.stated.rows import as_allocation, chooses_user_power
from underlay.stated.schedules import without_silent_rows

_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{]|-?[\d.]+\s*[,\]]|true|false))')


def read_allocation(
    path: Readable,
    problem: Model | HasModel,
    *,
    names: Names | None = None,
    index_base: int | None = None,
    one_for: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Rows | Allocation:
    """Read an allocation from a file, ours or anyone's, so that `verify` can check it.

    Repeated users and forbidden sharings are passed on, for `verify` to report.

    Parameters
    ----------
    path
        A file that `write_result` wrote, the JSON of `Result.to_dict`, a table of user and pair
        ids, k × 2 indices, a vector of partners, a matrix or vector of 0 and 1 or of powers, or a
        MIP solver's solution. Powers are in watts, unless the file states a unit.
    problem
        The `Problem`, `Network` or `Cell` whose ids the file uses.
    names
        The file's names for the columns ``user`` or ``block``, ``pair``, ``power`` and ``chosen``,
        or for the variables ``matching`` and ``user_power``.
    index_base
        0 or 1: the file holds indices, not ids, counted from this. The default for an array is the
        file's own ``index_base``, or else 1 for .mat and 0 for the rest.
    one_for
        ``"user"``, ``"block"`` or ``"pair"``: the file is a vector with an entry for each of these.
    encoding, sheet
        The text encoding, and a sheet's name or number, if they are not to be detected.

    Returns
    -------
    numpy.ndarray or Allocation
        For a problem, k × 2 indices (user, pair), sorted by user. For a network, k × 3 rows (block,
        pair, power). If the file gives no powers, each is the pair's highest. A pair with a power
        of 0 is off, and has no row. If the network chooses its users' powers, an `Allocation`.

    Raises
    ------
    InputError
        If the file cannot be read, or has an id that the model lacks.

    Examples
    --------
    >>> import pandas as pd
    >>> import underlay
    >>> from underlay.io import read_allocation
    >>> problem = underlay.Problem([[5, 1]], user_ids=["ann"], pair_ids=["north", "south"])
    >>> read_allocation(pd.DataFrame({"user": ["ann"], "pair": ["south"]}), problem).tolist()
    [[0, 1]]
    """
    problem = as_model(problem)
    forms, names = Forms(problem, index_base, one_for), names or {}
    variables = (MATCHING, USER_POWER) if forms.has_power else (MATCHING,)
    check_names("names", names, [each.name for each in (*forms.columns, *variables)])
    if one_for not in (None, *problem.row_ids):
        raise InputError(f"one_for is {one_for!r}; it must be {' or '.join(problem.row_ids)}.")
    with open_source(path) as source:
        start, name = _start_of_text(source, encoding), source.name.lower().removesuffix(".gz")
        if source.has_variables:
            matching = in_variables.from_variables(open_variables(source), forms, names)
        elif solver_output.SIGNATURE.search(start) or (start and name.endswith((".sol", ".mst"))):
            matching = solver_output.from_solution(source, forms, encoding)
        elif _JSON_START.match(start) or (start and name.endswith(".json")):
            matching = in_variables.from_json(source, forms, names, encoding)
        else:
            reading = Reading(names, encoding, sheet=sheet)
            matching = in_tables.from_cells(source, forms, reading)
    matching = matching[np.argsort(matching[:, 0], kind="stable")]
    if not forms.has_power:
        return matching
    is_user = matching[:, 1] == NO_PAIR
    sharings = without_silent_rows(problem, as_allocation(problem, matching[~is_user]))
    rows = forms.with_pair_powers(sharings)
    if not chooses_user_power(problem):
        return rows
    user_power = matching[is_user, 2] if is_user.any() else None
    return Allocation(sharings.matching, rows[:, 2].copy(), user_power)


def _start_of_text(source: Source, encoding: str | None) -> str:
    if source.kind != Kind.TEXT:
        return ""
    with open_text(source, encoding or "latin-1") as text:
        return text.read(4096)
