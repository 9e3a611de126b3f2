"""A file's array of link gains: which axis is which, and which drop to take."""

import logging
import re
from dataclasses import replace

from underlay._common.arguments import whole_number
from underlay._labelled.lookalikes import labelled_as_totals
from underlay.errors import InputError, shown
from underlay.io._tables.file_array import FileArray
from underlay.model.network_inputs import MOST_LINKS

log = logging.getLogger(__name__)

_ORDER = ("drop", "block", "rx", "tx")
_SPELLINGS = {"drops": "drop", "blocks": "block", "receiver": "rx", "transmitter": "tx"}
_SENDS = re.compile(r"tx|transmit|sender|from\b", re.IGNORECASE)


def check_links(what: str, shape: tuple[int, ...]) -> None:
    """Refuse an array that has too many links, whichever of its axes they are."""
    if sum(side > MOST_LINKS for side in shape) > 1:
        raise InputError(f"{what} has more than {MOST_LINKS:,} links, which is the limit.")


def stated_axes(array: FileArray, axes: str) -> list[str]:
    """Read the names of an array's axes, as ``"rx,tx,block"``."""
    names = [_SPELLINGS.get(word, word) for word in re.findall(r"\w+", str(axes).lower())]
    if not {"rx", "tx"} <= set(names) <= set(_ORDER) or len(set(names)) < len(names):
        raise InputError(
            f"axes is {axes!r}; it must list rx, tx and, if they are there, block and drop, in the "
            "array's order, as in rx,tx,block."
        )
    shape = array.values.shape
    if len(names) != len(shape) or shape[names.index("rx")] != shape[names.index("tx")]:
        raise InputError(
            f"{array.name} is {size_of(shape)}, which does not fit the axes {','.join(names)}. "
            "Each axis needs a name, and rx and tx are of one length."
        )
    return names


def usual_axes(
    array: FileArray, transpose: bool, has_drops: bool, has_blocks: bool, prefers_first: bool
) -> list[str]:
    """Name the axes: two neighbours of one length are the links, and the flags tell the rest.

    If both the first two and the last two are of one length, `prefers_first` decides.
    """
    shape = array.values.shape
    is_first = len(shape) in (2, 3, 4) and shape[0] == shape[1]
    is_last = len(shape) in (2, 3, 4) and shape[-1] == shape[-2]
    if not (is_first or is_last):
        raise InputError(
            f"{array.name} is {size_of(shape)}, but gains are links × links, or a stack of such "
            "matrices. If each row or column is a flattened drop, give --links-per-drop; if one is "
            "labels, --labels; if the link axes are apart, --axes. A table with a row for each "
            "path is read with --links."
        )
    stack = ["drop", "block"][: len(shape) - 2]
    links_lead = is_first and (prefers_first or not is_last)
    if len(shape) == 3 and not has_drops:
        layers, stack = shape[-1] if links_lead else shape[0], ["block"]
        if layers > 1 and not has_blocks:
            raise InputError(
                f"{array.name} holds {layers:,} matrices, which may be blocks or drops. With "
                f"--gains, give --blocks {layers} if they are blocks, or --drop N to take one drop."
            )
    heads = [array.corner] if array.corner else list(map(str, array.row_ids or [""]))
    links = ["tx", "rx"] if transpose or all(map(_SENDS.match, heads)) else ["rx", "tx"]
    return links + stack[::-1] if links_lead else stack + links


def one_drop(array: FileArray, axes: list[str], drop: int | None) -> FileArray:
    """Return [receiver, transmitter] or [block, receiver, transmitter], of one drop."""
    order = [name for name in _ORDER if name in axes]
    values, start = array.values.transpose([axes.index(name) for name in order]), ()
    if "drop" in axes:
        if drop is None or whole_number("drop", drop) >= len(values):
            raise InputError(
                f"{array.name} holds {len(values):,} drops: give --drop N, counted from 0."
            )
        values, start = values[drop], (drop,)  # type: ignore[assignment]
    elif drop is not None:
        raise InputError(f"{array.name} holds no stack of drops, so --drop cannot be used.")

    def place(index: tuple[int, ...]) -> str:
        return array.place(tuple((*start, *index)[order.index(name)] for name in axes))

    rows, columns = (array.row_ids, array.column_ids)[
        :: 1 if axes.index("rx") < axes.index("tx") else -1
    ]
    if totals := labelled_as_totals(rows):
        log.warning("%s: %s is read as a link, not as totals.", array.name, shown(rows[totals[0]]))
    return replace(array, values=values, place=place, row_ids=rows, column_ids=columns)


def size_of(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{side:,}" for side in shape) or "one number"
