"""Data frames as arguments: their labels put the values in order, and become the ids.

pandas, Polars and xarray are recognised by their attributes, and never imported.
"""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ids, as_floats
from underlay._labelled import labels, lookalikes
from underlay._labelled.labels import as_texts
from underlay.errors import InputError

log = logging.getLogger(__name__)

GivenIds = Iterable[str | int] | None


def is_labelled(value: object) -> bool:
    """Whether a value is a data frame, a series or the like."""
    if value is None or type(value) is np.ndarray:
        return False
    return any(hasattr(type(value), name) for name in ("iloc", "columns", "indexes"))


def aligned_matrices(
    given: Sequence[Any], user_ids: GivenIds, pair_ids: GivenIds
) -> tuple[list[Any], GivenIds, GivenIds]:
    """Return the matrices of a `Problem` in one order, and the ids of the users and the pairs."""
    users, pairs = _Axis("user"), _Axis("pair")
    arrays = dict(zip(("sum_rate", "interference", "base_rate", "allowed"), given, strict=True))
    for name, frame in arrays.items():
        if not is_labelled(frame):
            continue
        axes = axes_of(name, frame)
        if name == "base_rate":
            arrays[name] = users.vector(name, frame, axes)
        elif len(axes) == 2:
            arrays[name] = _matrix(name, frame, axes, users, pairs)
        else:
            _refuse_table(name, "it has one value in each row" if len(axes) == 1 else "")
    return list(arrays.values()), users.ids(user_ids), pairs.ids(pair_ids)


def aligned_links(gain: Any, vectors: dict[str, Any]) -> tuple[Any, list[Any], Ids]:
    """Return a network's gains, its values for each link in the same order, and the links' ids."""
    links = _Axis("link")
    if is_labelled(gain):
        *_, rows, columns = (), (), *axes_of("gain", gain)
        _note_if_rows_are("gain", gain, ("tx", "transmitter"), "receivers")
        gain = as_floats("gain", gain)
        if gain.ndim > 1 and gain.shape[-1] == gain.shape[-2]:
            order, ids = labels.by_link("gain", np.arange(gain.shape[-1])[None], rows, columns)
            gain = gain[..., order[0]]
            links.order("gain", ids)
    arrays = [
        links.vector(name, each, axes_of(name, each)) if is_labelled(each) else each
        for name, each in vectors.items()
    ]
    return gain, arrays, () if isinstance(links.labels, range) else links.labels


def link_names(name: str, given: GivenIds, own: Ids) -> GivenIds:
    """Return the caller's ids for some links, or else their labels."""
    axis = _Axis(name.removesuffix("_ids"))
    axis.order("the data frame", own)
    return axis.ids(given)


class _Axis:
    """The users, pairs or links. The first argument that labels them sets their order."""

    def __init__(self, kind: str) -> None:
        self.kind, self.source = kind, ""
        self.labels: Ids = ()

    def order(self, name: str, own: Ids) -> list[int] | slice:
        """Return the indices that bring an argument with the labels `own` into this order."""
        ours, theirs = as_texts(self.labels), as_texts(own)
        if not (ours and theirs):
            if theirs:
                self.labels, self.source = own, name
            return slice(None)
        is_numbered = isinstance(own, range) or isinstance(self.labels, range)
        if ours == theirs or (ours & theirs and not is_numbered):
            return labels.order_of(own, self.labels, f"The {self.kind}s of {name}", self.source)
        log.warning(
            "%s and %s label their %ss differently, so they are matched by position.",
            self.source,
            name,
            self.kind,
        )
        if isinstance(self.labels, range) and len(own) == len(self.labels):
            self.labels, self.source = own, name
        return slice(None)

    def vector(self, name: str, frame: Any, axes: list[Ids]) -> Floats:
        array = as_floats(name, frame)
        if not array.ndim or max(array.shape) < array.size:
            return array
        return array.ravel()[self.order(name, axes[int(np.argmax(array.shape))])]

    def ids(self, given: GivenIds) -> GivenIds:
        """Return the caller's ids, or else the labels. The two must not contradict each other."""
        if given is None:
            labels.note_two_spellings(self.source, self.labels)
            return self.labels or None
        given = list(given) if isinstance(given, Iterable) else given
        is_shuffled = isinstance(given, list) and as_texts(given) == as_texts(self.labels)
        is_own = not isinstance(self.labels, range)
        if is_own and is_shuffled and list(map(str, given)) != list(map(str, self.labels)):
            raise InputError(
                f"{self.kind}_ids has the labels of {self.source} in another order. Leave it out, "
                "or put the data frame in that order."
            )
        return given


def _matrix(name: str, frame: Any, axes: list[Ids], users: _Axis, pairs: _Axis) -> Floats:
    rows, columns = axes
    _refuse_table(name, lookalikes.sign_of_a_table(None, columns))
    if getattr(getattr(frame, "index", None), "nlevels", 1) > 1 and len(columns) == 1:
        _refuse_table(name, "it has one value in each row")
    array = as_floats(name, frame)
    if name == "sum_rate":
        _note_if_rows_are(name, frame, labels.PAIR_HEADINGS, "users")
        _refuse_table(name, lookalikes.sign_of_a_table(array, ()))
        if not rows or isinstance(rows, range):
            lookalikes.note_likely_ids(name, array, (), columns, "If so, use set_index.")
        advice = "Drop them, or give .to_numpy() to keep them."
        lookalikes.check_no_totals(name, array, rows, columns, advice)
    is_turned = (
        as_texts(rows) == as_texts(pairs.labels) != as_texts(users.labels) == as_texts(columns)
    )
    if is_turned:
        log.warning("%s has a row for each pair, and is transposed.", name)
        array, rows, columns = array.T, columns, rows
    return array[users.order(name, rows)][:, pairs.order(name, columns)]


def _note_if_rows_are(name: str, frame: Any, headings: Iterable[str], meant: str) -> None:
    heading = getattr(getattr(frame, "index", None), "name", None)
    if labels.is_among(heading, headings):
        log.warning("%s has the index %r, but its rows are read as %s.", name, heading, meant)


def _refuse_table(name: str, sign: str) -> None:
    if sign:
        raise InputError(
            f"{name} is no users × pairs matrix: {sign}. Give a table with a row for each sharing "
            "to underlay.read_problem. Make a column of ids the index, with set_index. If it is a "
            "matrix all the same, give .to_numpy()."
        )


def axes_of(name: str, frame: Any) -> list[Ids]:
    """Return the labels along each axis: none if it has none, and a range for 0, 1, 2, …."""
    if hasattr(frame, "iloc"):
        axes = frame.axes
    elif hasattr(frame, "indexes"):
        axes = [frame.indexes.get(dimension, ()) for dimension in frame.dims]
    else:
        axes = [(), getattr(frame, "column_names", frame.columns)]
    return [_as_ids(name, list(axis)) for axis in axes]


def _as_ids(name: str, axis: list[Any]) -> Ids:
    ids = [as_id(each) for each in axis]
    if len(as_texts(ids)) < len(ids):
        log.warning("%s repeats a label along one side, so those labels are not used.", name)
        return ()
    return labels.compact(ids) if ids else ()


def as_id(label: Any) -> str | int:
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return int(label) if is_whole or isinstance(label, int | np.integer) else str(label)
