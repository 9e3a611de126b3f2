"""An allocation in a data frame, whose headings and labels say what it holds."""

import logging
from typing import Any

import numpy as np

from underlay._common.arrays import Ids, as_floats
from underlay._labelled import labels
from underlay._labelled.frames import as_id, axes_of
from underlay._labelled.labels import as_texts
from underlay.errors import InputError, all_shown, shown
from underlay.model.base import Model

log = logging.getLogger(__name__)

_HEADINGS = {
    "user": labels.USER_HEADINGS,
    "block": labels.BLOCK_HEADINGS,
    "pair": labels.PAIR_HEADINGS,
    "power": labels.POWER_HEADINGS,
    "chosen": labels.CHOSEN_HEADINGS,
}


def allocation_rows(model: Model, frame: Any, name: str) -> Any:
    """Take an allocation's columns by their headings, if it has ours. Text stands for ids."""
    headings = list(getattr(frame, "columns", ()))
    found = {
        kind: np.asarray(frame[heading])
        for kind, names in _HEADINGS.items()
        for heading in headings
        if labels.is_among(heading, names)
    }
    if "pair" in found and "block" in model.row_ids and model.shape[0] == 1:
        found.setdefault("block", np.zeros(len(found["pair"])))
    if not found.keys() >= model.row_ids.keys():
        return _unheaded_rows(model, frame, name)
    columns = [_indices(name, kind, found[kind], ids) for kind, ids in model.row_ids.items()]
    are_indices = all(isinstance(ids, range) for ids in model.row_ids.values())
    if are_indices and len(columns[0]) and min(map(min, columns)) > 0:
        log.warning("%s is read as counted from 0, but has no 0.", name)
    if "block" in model.row_ids and "power" in found:
        columns.append(found["power"])
    chosen = as_floats(f"{name}, column of choices", found.get("chosen", np.ones(len(columns[0]))))
    if not np.isin(chosen, (0, 1)).all():
        raise InputError(f"{name} has a column of choices, which must hold only 0 and 1.")
    return np.column_stack(columns)[chosen == 1]


def in_model_order(model: Model, frame: Any, name: str) -> Any:
    """Put a series or one column in the order of the pairs, if its labels are their ids."""
    rows, *others = axes_of(name, frame)
    if not rows or isinstance(rows, range) or any(len(each) != 1 for each in others):
        return frame
    order = labels.order_of(rows, model.pair_ids, f"The pairs of {name}", "the model")
    return as_floats(name, frame).ravel()[order]


def _unheaded_rows(model: Model, frame: Any, name: str) -> Any:
    """Read a matrix of 0 and 1 by its labels. In any other frame, the columns go by position."""
    axes = axes_of(name, frame)
    rows, columns = [(), (), *axes][-2:]
    is_vector = len(axes) == 1 or (len(columns) == 1 and model.pairs > 1)
    if not columns or isinstance(columns, range) or is_vector:
        return frame
    (first, first_ids), _ = model.row_ids.items()
    if not as_texts(columns) <= as_texts(model.pair_ids):
        log.warning("%s: the columns %s are read as %s, pair.", name, all_shown(columns), first)
        return frame
    flags = as_floats(name, frame)
    if not np.isin(flags, (0, 1)).all():
        raise InputError(f"{name} has a column for each pair, so it must hold only 0 and 1.")
    down, across = flags.nonzero()
    sides = (first, rows or first_ids, down, first_ids), ("pair", columns, across, model.pair_ids)
    return np.column_stack(
        [_indices(name, kind, np.array(own, object)[at], ids) for kind, own, at, ids in sides]
    )


def _indices(name: str, kind: str, column: Any, ids: Ids) -> Any:
    if column.dtype.kind in "iuf":
        if not isinstance(ids, range) and as_texts(map(as_id, column)) <= as_texts(ids):
            log.warning("%s: the numbers of the %ss are read as indices, not as ids.", name, kind)
        return column
    index_of = {str(each): at for at, each in enumerate(ids)}
    for each in column:
        if str(each) not in index_of:
            raise InputError(f"{name} has the {kind} {shown(each)}, of {all_shown(ids)}.")
    return np.array([index_of[str(each)] for each in column], np.int64)
