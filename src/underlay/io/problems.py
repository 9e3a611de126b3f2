"""A whole problem in one file."""

import re
from itertools import chain

from underlay.arguments import PathLike
from underlay.errors import InputError
from underlay.io import sharings
from underlay.io._arrays.variables import id_array, open_variables, write_variables
from underlay.io._files.atomic import check_writable
from underlay.io._files.source import Kind, open_source
from underlay.io._tables import csv_writer, headings
from underlay.io._tables.conversion import Units
from underlay.io._tables.headings import MissingColumn, Names
from underlay.io._tables.problem_names import MATRICES, TABLE, VARIABLES
from underlay.io._tables.table import read_table
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.problem import Problem

PROBLEM_SUFFIXES = (*csv_writer.SUFFIXES, ".npz", ".mat")

_UNWRITABLE = re.compile(r"[\0\ud800-\udfff]")
_NAMES = list(dict.fromkeys(each.name for each in (*TABLE, *VARIABLES)))


def read_problem(
    path: PathLike,
    *,
    names: Names | None = None,
    units: Units | None = None,
    transpose: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem | Network:
    """Read a problem from a sharing table (CSV, TSV, xlsx), or from the arrays of an npz or .mat.

    Arrays that are named as the arguments of `Network` give a network, as `read_gains` reads it.
    The format is told from the content, and any file may be gzipped. Values with a stated unit are
    converted to bit/s and watts. Each conversion and each guess is logged as a warning.

    Parameters
    ----------
    names
        Our column or variable names, mapped to the file's, as ``{"sum_rate": "R"}``.
    units
        Units that the file does not state, as ``{"interference": "dBm"}``.
    transpose
        The file's matrices have a row for each pair.
    encoding, decimal, sheet
        The text encoding, the decimal mark, and a sheet's name or number, if not to be detected.

    Raises
    ------
    InputError
        If the file cannot be read, or is ambiguous. The message names the place and the cause.
    """
    names = names or {}
    with open_source(path) as source:
        if source.has_variables:
            from underlay.io.bundles import from_variables
            from underlay.io.gains import holds_network, read_gains

            with open_variables(source) as variables:
                if not holds_network(variables, names):
                    headings.check_names("names", names, _NAMES)
                    return from_variables(variables, names, units, transpose)
            return read_gains(source, names=names, units=units, transpose=transpose)
        headings.check_names("names", names, _NAMES)
        ours = {each.name: names[each.name] for each in TABLE if each.name in names}
        try:
            table = read_table(
                source,
                TABLE,
                names=ours,
                encoding=encoding,
                decimal=decimal,
                sheet=sheet,
            )
        except MissingColumn as error:
            from underlay.io.bundles import matrices_in_sheets
            from underlay.io.matrices import problem_from_matrices

            is_whole_book = source.kind == Kind.WORKBOOK and sheet is None
            if is_whole_book and (matrices := matrices_in_sheets(source, names, decimal)):
                return problem_from_matrices(matrices, units, transpose)
            raise InputError(
                f"{error} A plain matrix is read with --sum-rate, or with read_matrices; "
                "gains with --gains, devices with --positions, and measurements with --links."
            ) from None
    if transpose:
        raise InputError(f"{table.name} is a sharing table, and only a matrix can be transposed.")
    return sharings.problem_from(table, names, units)


def write_problem(problem: Model, path: PathLike) -> None:
    """Write a problem atomically, as a sharing table (.csv, .tsv, either with .gz), .npz or .mat.

    `read_problem` gives it back exactly. A sharing table leaves out the forbidden sharings, and
    cannot hold a network.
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
        from underlay.io.gains import write_network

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
