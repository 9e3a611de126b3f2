"""A study's data set: an HDF5 file for each point, in which the first axis is the drop."""

import json
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from underlay import __version__
from underlay.errors import InputError
from underlay.io._files.limits import FORMAT_VERSION, LATEST_VERSION
from underlay.io.gains import needs_latest_version
from underlay.io.gains.dataset import WHERE_UNSET
from underlay.study import samples
from underlay.study.files import DATASET, dataset_name, make_folder
from underlay.study.hdf5 import writing_hdf5
from underlay.study.plan import Plan, as_text
from underlay.study.samples import Arrays
from underlay.study.store import Store

log = logging.getLogger(__name__)

_BYTES_AT_A_TIME = 4 << 20
_CHUNK_BYTES = 1 << 16


def write_dataset(folder: Path, plan: Plan, store: Store) -> None:
    make_folder(folder / DATASET)
    for point in range(plan.points):
        path, start = folder / dataset_name(point), 0
        with writing_hdf5(path) as call:
            is_padded, unproven, version = False, 0, FORMAT_VERSION
            for block in _blocks(store.samples(point)):
                if start and _kinds(block) != call(_kinds):
                    raise InputError(
                        f"Cannot write {path}: drop {start} is of another kind than those before."
                    )
                for name, values in block.items():
                    is_padded |= call(_append, name, values, start, plan.drops)
                if needs_latest_version({name: each[0] for name, each in block.items()}):
                    version = LATEST_VERSION
                start += len(block["seed"])
                unproven += int(np.count_nonzero(block["status"] != b"optimal"))
            call(_describe, plan, point, version)
        if unproven:
            log.warning(
                "%s of the %s drops in %s have no proven optimum. Filter them by their status.",
                *(f"{unproven:,}", f"{plan.drops:,}", path),
            )
        if is_padded:
            log.warning("The drops in %s differ in size. The smaller are padded with zeros.", path)


def _describe(file: Any, plan: Plan, point: int, version: int) -> None:
    settings = plan.settings() | plan.limit_at(point)
    settings["cell"] = plan.source.plain_values(plan.point(point).settings)
    del settings["vary"], settings["methods"]
    file.attrs.update(
        format_version=version,
        underlay_version=__version__,
        settings=json.dumps(settings, default=as_text),
    )


def _blocks(packed: Iterable[bytes]) -> Iterator[Arrays]:
    """Stack drops that follow each other and are of one shape, a few megabytes at a time."""
    held: list[Arrays] = []
    for each in packed:
        arrays = samples.completed(samples.unpack(each))
        if held and (
            len(held) * len(each) > _BYTES_AT_A_TIME or _shapes(arrays) != _shapes(held[0])
        ):
            yield _stacked(held)
            held = []
        held.append(arrays)
    yield _stacked(held)


def _stacked(held: list[Arrays]) -> Arrays:
    return {name: np.stack([arrays[name] for arrays in held]) for name in held[0]}


def _shapes(arrays: Arrays) -> dict[str, tuple[int, ...]]:
    return {name: each.shape for name, each in arrays.items()}


def _kinds(arrays: Any) -> dict[str, int]:
    return {name: each.ndim for name, each in arrays.items() if name not in WHERE_UNSET}


def _append(file: Any, name: str, values: Any, start: int, drops: int) -> bool:
    """Write some drops of one array. Return whether they differ in size from earlier ones."""
    sides = values.shape[1:]
    if name not in file:
        chunk = min(drops, max(1, _CHUNK_BYTES // max(1, values[0].nbytes)))
        chunks = (chunk, *(max(1, side) for side in sides))
        file.create_dataset(
            name,
            (drops, *sides),
            values.dtype,
            chunks=chunks,
            maxshape=(None,) * values.ndim,
            fillvalue=WHERE_UNSET.get(name),
        )
    stored = file[name]
    if differs := stored.shape[1:] != sides:
        stored.resize((drops, *np.maximum(stored.shape[1:], sides)))
    if values.size:
        stored[(slice(start, start + len(values)), *map(slice, sides))] = values
    return bool(differs)
