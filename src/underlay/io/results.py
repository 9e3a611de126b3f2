"""Results in files: the whole allocation, under the user's own ids."""

import json
import logging
import re
from typing import Any, cast

from underlay._common.arguments import PathLike, model_or_problem
from underlay.errors import InputError
from underlay.io._arrays.variables import Variables, id_array, open_variables, write_variables
from underlay.io._files import limits
from underlay.io._files.atomic import atomic_write, check_writable
from underlay.io._files.source import Source, open_source
from underlay.io._files.text import read_json
from underlay.io._tables import csv_writer
from underlay.io._tables.csv_writer import Columns
from underlay.model.base import HasModel, Model, as_model
from underlay.model.network import Network
from underlay.objectives import DEFAULT_OBJECTIVE
from underlay.result import FIELDS, NUMBERS, OPTIONAL_NUMBERS, Result, result_from, strict_json
from underlay.stated.rows import as_allocation, as_user_power, chooses_user_power

log = logging.getLogger(__name__)

RESULT_SUFFIXES = (*csv_writer.SUFFIXES, ".json", ".npz", ".mat")
_POWERS = ("power", "user_power")
_FIRST_OBJECTIVES = ("interference", "rate")


@model_or_problem
def write_result(
    model: Model | HasModel, result: Result, path: PathLike, links: Columns | None = None
) -> None:
    """Write an allocation to a file. If the write fails, an earlier file stays whole.

    Each sharing is written under the model's ids, in its linear units. For a `Problem` it has
    ``user``, ``pair``, ``sum_rate``, ``interference`` and ``base_rate``. For a `Network` it has
    ``block``, ``pair``, ``power``, ``sinr``, ``rate`` and ``interference``.

    Parameters
    ----------
    model
        The `Problem`, `Network` or `Cell` that was solved.
    result
        What `solve` returned for it.
    path
        The file to write. A table (.csv or .tsv, either with .gz) has a row for each sharing. If
        the users' powers are chosen, it starts with a row for each user. The formats .json, .npz
        and .mat add the fields of the result, and ``index_base``: their ``matching`` counts from 1
        in .mat, and from 0 elsewhere.
    links
        Further columns, each with a value for each sharing, in the order of ``result.matching``.
        `Cell.links` returns such columns.

    Examples
    --------
    >>> from pathlib import Path
    >>> import underlay
    >>> problem = underlay.Problem([[5, 1]], user_ids=["ann"], pair_ids=["north", "south"])
    >>> underlay.write_result(problem, underlay.solve(problem, target=4), "allocation.csv")
    >>> print(Path("allocation.csv").read_text().strip())
    user,pair,sum_rate,interference,base_rate
    ann,north,5.0,1.0,0.0
    """
    if not isinstance(model, Model | HasModel) or not isinstance(result, Result):
        given = f"a {type(model).__name__} and a {type(result).__name__}"
        raise InputError(f"A Problem or Network and then its Result are needed, not {given}.")
    model, suffix = as_model(model), check_writable(path, RESULT_SUFFIXES)
    if suffix in csv_writer.SUFFIXES:
        columns = _sharings(model, result, links)
        if result.has_allocation and not result.meets_target:
            log.warning("The rows of %s are no solution. %s", path, result.reason)
        if chooses_user_power(model):
            columns = _below_users(cast(Network, model), result, columns)
        csv_writer.write_table(path, columns)
    elif suffix == ".json":
        with atomic_write(path) as file:
            file.write(_layout(result_document(model, result, links)).encode())
    else:
        variables = _variables(model, result, links, int(suffix == ".mat"))
        write_variables(path, suffix, variables, version_for(model, result.objective))


def version_for(model: Model, objective: str = DEFAULT_OBJECTIVE) -> int:
    """Return the earliest format that can hold a model's results."""
    if objective not in _FIRST_OBJECTIVES or chooses_user_power(model):
        return limits.LATEST_VERSION
    return limits.FORMAT_VERSION if "user" in model.row_ids else limits.NETWORK_VERSION


def result_document(model: Model, result: Result, links: Columns | None = None) -> dict[str, Any]:
    """Return what a JSON file holds: the result's fields, and the sharings under their ids."""
    columns = _sharings(model, result, links)
    rows = zip(*(map(strict_json, column) for column in columns.values()), strict=True)
    return {
        "format_version": version_for(model, result.objective),
        **result.to_dict(),
        "index_base": 0,
        "sharings": [dict(zip(columns, row, strict=True)) for row in rows],
    }


def read_result(path: PathLike) -> Result:
    """Read back a result that `write_result` wrote.

    Parameters
    ----------
    path
        A .json, .npz or .mat file. A table lacks the result's fields: use `read_allocation`.

    Returns
    -------
    Result
        With its numbers exactly as they were written. Its ``matching`` counts from 0.

    Raises
    ------
    InputError
        If the file is no result of Underlay's, or has a later format version.

    Examples
    --------
    >>> import underlay
    >>> from underlay.io import read_result
    >>> problem = underlay.Problem([[5, 1]])
    >>> underlay.write_result(problem, underlay.solve(problem, target=4), "result.json")
    >>> read_result("result.json").matching.tolist()
    [[0, 0]]
    """
    with open_source(path) as source:
        if source.has_variables:
            saved = _saved_fields(open_variables(source))
        else:
            saved = read_document(source)
    try:
        return result_from(saved)
    except KeyError as error:
        raise InputError(f"{source.name} is no result of Underlay's: it has no {error}.") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source.name} is no result of Underlay's: {error}.") from None


def read_document(source: Source, encoding: str | None = None) -> Any:
    """Parse a result's JSON, and refuse a later format version."""
    document = read_json(source, encoding)
    if isinstance(document, dict):
        limits.check_version(source.name, document.get("format_version", 1), limits.LATEST_VERSION)
    return document


def _sharings(model: Model, result: Result, links: Columns | None) -> dict[str, Any]:
    allocation = as_allocation(model, result.matching, result.power, "result.matching")
    matching = allocation.matching
    columns: dict[str, Any] = {
        name: [ids[index] for index in indices]
        for (name, ids), indices in zip(model.row_ids.items(), matching.T, strict=True)
    }
    if result.user_power is not None:
        user_power = as_user_power(model, result.user_power, "result.user_power")
        allocation = allocation._replace(user_power=user_power)
    columns |= model.figures(allocation)
    for name, column in (links or {}).items():
        if len(column) != len(matching):
            raise InputError(
                f"links[{name!r}] has {len(column)} values, for {len(matching)} sharings."
            )
        if name != "user":  # A network's block names it.
            columns.setdefault(name, column)
    return columns


def _below_users(network: Network, result: Result, sharings: Columns) -> dict[str, list[Any]]:
    """Start a table with a row for each user, which has the user's id and no pair."""
    on_air, users, rows = network.on_air(result.allocation), network.users, len(result.matching)
    first = {name: getattr(on_air, name)[:users] for name in ("power", "sinr", "rate")}
    first["block"] = [network.block_ids[block] for block in network.user_blocks]
    return {
        **{name: [*first.get(name, [None] * users), *each] for name, each in sharings.items()},
        "user": [*network.user_ids, *[None] * rows],
        "format_version": [limits.LATEST_VERSION] * (users + rows),
    }


def _layout(document: dict[str, Any]) -> str:
    """Write JSON with a line for each field and for each sharing."""

    def text(key: str, value: Any) -> str:
        if key != "sharings" or not value:
            return json.dumps(value, default=str)
        return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"

    lines = (f'  "{key}": {text(key, value)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _variables(
    model: Model, result: Result, links: Columns | None, index_base: int
) -> dict[str, Any]:
    columns = _sharings(model, result, links)
    columns |= {name: id_array(columns[name]) for name in model.row_ids}
    saved = result.to_dict() | {"value": result.value}
    for name in (*_POWERS, *OPTIONAL_NUMBERS):
        if getattr(result, name) is None:
            del saved[name]
    return {
        **saved,
        **{name: getattr(result, name) for name in NUMBERS},
        "matching": result.matching + index_base,
        "index_base": index_base,
        "stopped": saved["stopped"] or "",
        "details": json.dumps(saved["details"], default=str),
        **{
            "sharing_" + re.sub(r"\W", "_", name, flags=re.ASCII): column
            for name, column in columns.items()
        },
    }


def _saved_fields(variables: Variables) -> dict[str, Any]:
    names = {"index_base", *(each.name for each in FIELDS)}.intersection(variables.names)
    arrays = {name: variables[name] for name in names & {"matching", *_POWERS}}
    return arrays | {name: variables.scalar(name) for name in names - arrays.keys()}
