"""An allocation under a name: in the variables of an npz or .mat file, or in JSON."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from underlay._common.arrays import as_floats
from underlay._common.units import split_unit
from underlay.errors import InputError, shown
from underlay.io._arrays.variables import Variables
from underlay.io._files.source import Source
from underlay.io._tables import headings
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.reading import Names
from underlay.io.allocations.forms import (
    MATCHING,
    PAIR_POWER,
    USER_POWER,
    Forms,
    Rows,
    as_powers,
    with_power,
)
from underlay.io.results import read_document
from underlay.model.allocation import NO_SHARING
from underlay.stated.schedules import fits

log = logging.getLogger(__name__)


def from_variables(variables: Variables, forms: Forms, names: Names) -> Rows:
    """Read the sharings, and the users' powers if they have a variable of their own."""
    if not (forms.has_power and (found := variables.locate([USER_POWER], names))):
        return _sharings(variables, forms, names)
    rows = _sharings(variables, forms, names) if forms.model.pairs else NO_SHARING.matching
    sent = variables.array(found["user_power"])
    return forms.with_users(rows, as_powers(sent), sent.name)


def from_json(source: Source, forms: Forms, names: Names, encoding: str | None) -> Rows:
    """Read our own result, a list, or an object that holds one."""
    name, document = source.name, read_document(source, encoding)
    if not isinstance(document, dict):
        return _json_list(name, document, forms, names, forms.index_base)
    keys = list(document)
    found = headings.locate(name, keys, [USER_POWER], names, "key") if forms.has_power else {}
    if not found or document[key := keys[found["user_power"]]] is None:
        return _json_sharings(name, document, forms, names)
    rows = (
        _json_sharings(name, document, forms, names) if forms.model.pairs else NO_SHARING.matching
    )
    sent = replace(_json_array(f"{name}, {key}", document[key]), unit=split_unit(key)[1])
    return forms.with_users(rows, as_powers(sent), sent.name)


def _sharings(variables: Variables, forms: Forms, names: Names) -> Rows:
    """Read our own result, a vector of users and one of pairs, or one array."""
    held, first = variables.names, forms.sides[0].name
    if "sharing_block" in held and first != "block":
        raise InputError(f"{variables.name} is a network's result, and the problem is no network.")
    if forms.index_base is None and "index_base" in held:
        forms = replace(forms, index_base=variables.scalar("index_base"))
    if {f"sharing_{first}", "sharing_pair"} <= set(held) and not names.get("matching"):
        by_id = _vectors(variables, forms, [f"sharing_{first}", "sharing_pair"], are_ids=True)
        by_id = _with_variable(variables, forms, by_id, {"power": "sharing_power"})
        if "matching" in held and "matching" not in names:
            _check_agreement(variables.name, by_id, _array(variables, forms, "matching", names))
        return by_id
    found = headings.candidates(held, (*forms.sides, MATCHING), names)
    if found.keys() == {first, "pair"} or first in names:
        named = variables.locate(forms.sides, names)
        rows = _vectors(variables, forms, [named[first], named["pair"]], are_ids=False)
        return _with_variable(variables, forms, rows, names)
    if forms.has_power and not found and (sent := variables.locate([PAIR_POWER], names)):
        powers = variables.array(sent["power"])
        if fits(forms.model, powers.values.shape):
            return forms.from_powers(powers)
    is_only = len(held) == 1 and not names
    variable = held[0] if is_only else variables.locate([MATCHING], names)["matching"]
    return _array(variables, forms, variable, names)


def _json_sharings(name: str, document: dict[str, Any], forms: Forms, names: Names) -> Rows:
    base = document.get("index_base", 0 if "lower_bound" in document else None)
    base = base if forms.index_base is None else forms.index_base

    def listed(key: str) -> Rows:
        rows = _json_list(f"{name}, {key}", document[key], forms, names, base)
        power = document.get(names.get("power", "power")) if forms.has_power else None
        return rows if power is None else with_power(rows, _json_array(f"{name}, power", power))

    if {"sharings", "matching"} <= document.keys() and not names.get("matching"):
        by_id = _json_list(f"{name}, sharings", document["sharings"], forms, names, None)
        if "matching" not in names:
            _check_agreement(name, by_id, listed("matching"))
        return by_id
    keys, key = list(document), names.get("power", "power")
    if forms.has_power and key in keys and not headings.candidates(keys, [MATCHING], names):
        powers = _json_array(f"{name}, {key}", document[key])
        if fits(forms.model, powers.values.shape):
            return forms.from_powers(powers)
    return listed(keys[headings.locate(name, keys, [MATCHING], names, "key")["matching"]])


def _array(variables: Variables, forms: Forms, variable: str, names: Names) -> Rows:
    array = variables.array(variable)
    rows = forms.from_array(array, int(variables.is_matlab))
    if array.values.shape == rows.shape:
        return _with_variable(variables, forms, rows, names)
    if forms.has_power and (found := variables.locate([PAIR_POWER], names)):
        where = variables.place(found["power"])
        log.warning("%s is not used: powers go with rows of (block, pair).", where)
    return rows


def _vectors(variables: Variables, forms: Forms, both: list[str], *, are_ids: bool) -> Rows:
    """Read a vector of users and one of pairs. Numbers are indices unless `are_ids`."""
    users, pairs = map(variables.ids, both)
    if len(users) != len(pairs):
        kind = forms.sides[0].name
        raise InputError(f"{variables.name} lists {len(users)} {kind}s but {len(pairs)} pairs.")
    if are_ids or _has_text(users + pairs):
        return replace(forms, index_base=None).from_ids(
            list(zip(users, pairs, strict=True)),
            lambda row, kind: variables.place(both[kind == "pair"], (row,)),
        )[0]
    values = np.array([users, pairs], np.float64).T
    array = FileArray(variables.name, values, lambda at: variables.place(both[at[1]], at[:1]))
    return forms.from_indices(array, int(variables.is_matlab))


def _with_variable(variables: Variables, forms: Forms, rows: Rows, names: Names) -> Rows:
    found = variables.locate([PAIR_POWER], names) if forms.has_power else {}
    return with_power(rows, variables.array(found["power"])) if found else rows


def _json_list(where: str, rows: Any, forms: Forms, names: Names, base: Any) -> Rows:
    """Read objects or lists that hold ids, or else numbers as an array, counted from `base`."""
    if not isinstance(rows, list):
        raise InputError(f"{where} is not a list of sharings.")
    if not any(isinstance(row, dict) or (isinstance(row, list) and _has_text(row)) for row in rows):
        return replace(forms, index_base=base).from_array(_json_array(where, rows), 0)
    sharings = [_json_sharing(f"{where}[{at}]", row, forms, names) for at, row in enumerate(rows)]
    matching, is_sharing = forms.from_ids(sharings, lambda at, kind: f"{where}[{at}]: the {kind}")
    if "interference" not in rows[0]:  # Our own files have the figures of each sharing.
        forms.note_if_from_1(where, matching)
    if not any(sharing[2:] for sharing in sharings):
        return matching
    power = [each[2] if each[2:] else None for each in compress(sharings, is_sharing)]
    return with_power(matching, _json_array(f"{where}, power", power))


def _json_sharing(where: str, row: Any, forms: Forms, names: Names) -> Sequence[Any]:
    if isinstance(row, dict):
        found = headings.locate(where, list(row), forms.sides, names, "key")
        ids = [list(row.values())[found[each.name]] for each in forms.sides]
        key = names.get("power", "power")
        return [*ids, row[key]] if forms.has_power and key in row else ids
    if not isinstance(row, list) or len(row) not in (2, 2 + forms.has_power):
        first = forms.sides[0].name
        raise InputError(f"{where} is not a {first} and a pair, but {shown(str(row))}.")
    return row


def _json_array(where: str, values: Any) -> FileArray:
    return FileArray(where, as_floats(where, values), lambda index: f"{where}{list(index)}")


def _has_text(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _check_agreement(name: str, by_id: Rows, by_index: Rows) -> None:
    width = min(by_id.shape[1], by_index.shape[1])
    if sorted(by_id[:, :width].tolist()) != sorted(by_index[:, :width].tolist()):
        raise InputError(
            f"{name} holds two different allocations: its matching, by index, and its sharings, by "
            "id. It was edited, or the problem's order has changed. Map matching=matching to use "
            "the indices, or matching='' to use the ids."
        )
