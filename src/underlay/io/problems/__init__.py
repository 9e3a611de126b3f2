"""A problem in files: whole in one of them, or as separate matrices."""

import logging
import re
from contextlib import suppress
from itertools import chain

from underlay._common.arguments import PathLike
from underlay.errors import InputError
from underlay.io._arrays.variables import id_array, open_variables, write_variables
from underlay.io._files.atomic import check_writable
from underlay.io._files.source import Kind, Readable, open_source
from underlay.io._tables import csv_writer
from underlay.io._tables.headings import MissingColumn, check_names
from underlay.io._tables.marks import Forbidden
from underlay.io._tables.reading import Names, Reading, Units
from underlay.io._tables.table import read_table
from underlay.io.gains import holds_network, read_gains, write_network
from underlay.io.problems import matrices, named_parts, sharings
from underlay.io.problems.names import MATRICES, QUANTITIES, SUM_RATE, TABLE, VARIABLES
from underlay.io.problems.values import stated_meaning
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.problem import Problem

log = logging.getLogger(__name__)

PROBLEM_SUFFIXES = (*csv_writer.SUFFIXES, ".npz", ".mat")

_UNWRITABLE = re.compile(r"[\0\ud800-\udfff]")
_NAMES = list(dict.fromkeys(each.name for each in (*TABLE, *VARIABLES)))


def read_problem(
    path: Readable,
    *,
    names: Names | None = None,
    units: Units | None = None,
    forbidden: Forbidden = None,
    transpose: bool = False,
    labels: str | None = None,
    totals: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem | Network:
    """Read a whole problem or network from one file.

    A *sharing table* has a row for each allowed sharing. Its columns are ``user``, ``pair`` and
    ``sum_rate``, and optionally ``interference``, ``base_rate`` and ``allowed``. A file of arrays
    has the names of the arguments of `Problem`, or of `Network`.

    Parameters
    ----------
    path
        A sharing table (CSV, TSV, xlsx, or a pandas or Polars data frame), or an npz or .mat file.
        The format is told from the content, and any file may be gzipped.
    names
        Our names for columns, variables or sheets, mapped to the file's, as ``{"sum_rate": "R"}``.
        An empty name means that the file has none.
    units
        Units that take the place of the file's own, as ``{"interference": "dBm"}``. Rates may be in
        bps, kbps, Mbps, Gbps or bps/Hz. Interference may be in W, mW, µW, nW, pW, fW, dBm, dBW or
        dB. ``"linear"`` takes the values as they are.
    forbidden
        What marks a forbidden sharing: ``"blank"``, NaN, or a value such as -2000; or several.
    transpose
        Whether the file's matrices have a row for each pair.
    labels
        Where matrices have labels: ``"none"``, ``"rows"``, ``"columns"`` or ``"both"``.
    totals
        Whether to ``"drop"`` or to ``"keep"`` a row or a column that looks like totals.
    encoding, decimal
        The text encoding and the decimal mark, if they are not to be detected.
    sheet
        A workbook's sheet, by its name or by its number from 1.

    Returns
    -------
    Problem or Network
        Values with a stated unit are converted to bit/s and watts, and the others are taken as they
        are. Each conversion and each guess gets a note.

    Raises
    ------
    InputError
        If the file cannot be read, or is ambiguous. The message names the place and the cause.

    Examples
    --------
    >>> import pandas as pd
    >>> import underlay
    >>> table = pd.DataFrame({"user": ["ann", "bob"], "pair": "north", "R (Mbps)": [5, 4]})
    >>> underlay.read_problem(table, names={"sum_rate": "R (Mbps)"}).sum_rate.tolist()
    [[5000000.0], [4000000.0]]
    """
    with open_source(path) as source:
        variables = open_variables(source) if source.has_variables else None
        if variables and holds_network(variables, names or {}):
            if forbidden is not None:
                raise InputError(
                    f"{source.name} is a network, which has no sharings to forbid. To mark paths "
                    "that are absent, give it as --gains."
                )
            return read_gains(source, names=names, units=units, transpose=transpose)
        check_names("names", names, _NAMES)
        meaning = stated_meaning(units, forbidden, transpose)
        reading = Reading(names or {}, encoding, decimal, sheet, labels, totals, meaning.has_gaps)
        if variables:
            return named_parts.from_variables(variables, reading, meaning)
        try:
            return sharings.from_table(read_table(source, TABLE, reading), reading, meaning)
        except MissingColumn as error:
            is_whole_book = source.kind == Kind.WORKBOOK and sheet is None
            if is_whole_book and (problem := named_parts.from_sheets(source, reading, meaning)):
                return problem
            raise InputError(
                f"{error} A plain matrix is read with --sum-rate, or with read_matrices; "
                "gains with --gains, devices with --positions, and measurements with --links."
            ) from None


def read_matrices(
    sum_rate: Readable,
    interference: Readable = None,
    base_rate: Readable = None,
    *,
    names: Names | None = None,
    units: Units | None = None,
    forbidden: Forbidden = None,
    transpose: bool = False,
    labels: str | None = None,
    totals: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem:
    """Read a problem from plain matrices, with a row for each user and a column for each pair.

    Each file may be CSV, TSV, xlsx, npy, npz, .mat or Matrix Market. Labels become the ids, and
    matrices that have them are aligned by them.

    Parameters
    ----------
    sum_rate
        The file of the sum rates.
    interference
        The file of the interference. One number stands for all. If left out, each sharing counts 1.
    base_rate
        The file of the base rates: one row, one column or one number. If left out, zeros.
    names
        Which of a file's variables or sheets to take, as ``{"sum_rate": "R"}``.
    units, forbidden, transpose, labels, totals, encoding, decimal, sheet
        As in `read_problem`.

    Returns
    -------
    Problem
        Values with a stated unit are converted to bit/s and watts.

    Raises
    ------
    InputError
        If a file cannot be read or is ambiguous, or the matrices do not fit each other.

    Examples
    --------
    >>> import numpy as np
    >>> from underlay.io import read_matrices
    >>> np.save("rates.npy", [[5, 1], [4, 3]])
    >>> read_matrices("rates.npy", units={"sum_rate": "kbps"}).sum_rate.tolist()
    [[5000.0, 1000.0], [4000.0, 3000.0]]
    """
    check_names("names", names, [each.name for each in QUANTITIES])
    meaning = stated_meaning(units, forbidden, transpose)
    reading = Reading(names or {}, encoding, decimal, sheet, labels, totals, meaning.has_gaps)
    with open_source(sum_rate) as source:
        try:
            found = {"sum_rate": (rates := matrices.read_part(source, SUM_RATE, reading))}
            if is_bare := not source.has_variables or len(open_variables(source).names) == 1:
                matrices.check_is_matrix(rates, reading)
        except InputError:
            if interference is None and base_rate is None and not source.has_variables:
                with suppress(MissingColumn):
                    table = read_table(source, TABLE, reading)
                    log.warning("%s is read as a table with a row for each sharing.", table.name)
                    return sharings.from_table(table, reading, meaning)
            raise
    for part, path in zip(QUANTITIES[1:], (interference, base_rate), strict=True):
        if path is not None:
            with open_source(path) as source:
                found[part.name] = matrices.read_part(source, part, reading, rates)
    found = matrices.without_lookalikes(found, reading) if is_bare else found
    return matrices.from_matrices(found, meaning)


def write_problem(problem: Model, path: PathLike) -> None:
    """Write a problem or a network to a file. If the write fails, an earlier file stays whole.

    Numbers are written in full, in the model's units, and `read_problem` gives them back exactly.

    Parameters
    ----------
    problem
        A `Problem` or a `Network`. For a cell, give ``cell.model``.
    path
        The file to write: .npz, .mat, or a sharing table (.csv or .tsv, either with .gz). A sharing
        table leaves out the forbidden sharings, and cannot hold a network.

    Examples
    --------
    >>> import underlay
    >>> underlay.write_problem(underlay.Problem([[5, 1], [4, 3]]), "problem.npz")
    >>> underlay.read_problem("problem.npz")
    <Problem: 2 users × 2 pairs>
    """
    if not isinstance(problem, Problem | Network):
        raise InputError(
            f"problem is a {type(problem).__name__}, not an underlay.Problem or Network."
        )
    suffix = check_writable(path, PROBLEM_SUFFIXES)
    for each in chain(problem.user_ids, *problem.row_ids.values()):
        if isinstance(each, str) and _UNWRITABLE.search(each):
            raise InputError(f"Cannot write {path}: the id {each!r} is not plain Unicode text.")
    if isinstance(problem, Network):
        if suffix in csv_writer.SUFFIXES:
            raise InputError(
                f"Cannot write {path}: a sharing table has one rate for each user and pair, but a "
                "network's rates depend on all that share a block. Write .npz or .mat."
            )
        write_network(problem, path, suffix)
        return
    if suffix in csv_writer.SUFFIXES:
        sharings.write_sharings(problem, path)
        return
    arrays = {each.name: getattr(problem, each.name) for each in MATRICES}
    for name, ids in (("user_ids", problem.user_ids), ("pair_ids", problem.pair_ids)):
        if not isinstance(ids, range):
            arrays[name] = id_array(ids)
    write_variables(path, suffix, arrays)
