"""Networks in files: anyone's array of gains, and the whole network as we write it."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from underlay._common.arguments import PathLike, whole_number
from underlay._common.arrays import check_shape
from underlay._labelled.labels import by_link, compact
from underlay.errors import InputError, all_shown
from underlay.io._arrays.variables import Variables, id_array, open_variables, write_variables
from underlay.io._files import limits
from underlay.io._files.source import Readable, open_source
from underlay.io._tables import headings
from underlay.io._tables.conversion import with_unit
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.marks import Forbidden, stated_marks
from underlay.io._tables.matrix import read_matrix
from underlay.io._tables.reading import Names, Reading, Units
from underlay.io.gains import flat, stack
from underlay.io.gains.dataset import DataSet, is_dataset
from underlay.io.gains.settings import (
    SETTINGS,
    from_file,
    from_keywords,
    network_keywords,
    note_bare_powers,
    note_variables,
)
from underlay.io.gains.values import linear_gains
from underlay.model.network import LATER_DEFAULTS, Network
from underlay.radio import bare_gains

log = logging.getLogger(__name__)

_GAIN = Column("gain", ("gains", "g", "channel_gain", "channel_gains", "gain_matrix"), False)
_LOSS = Column("loss", ("losses", "path_loss", "path_losses", "pl"), False)
_IDS = [Column(f"{kind}_ids", required=False) for kind in ("user", "pair", "block")]
_VARIABLES = [_GAIN, _LOSS, *SETTINGS, *_IDS]
_MOST_LEVELS_IN_VERSION_2 = 16


def read_gains(
    path: Readable,
    *,
    drop: int | None = None,
    axes: str | None = None,
    transpose: bool = False,
    names: Names | None = None,
    units: Units | None = None,
    labels: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    links_per_drop: int | None = None,
    forbidden: Forbidden = None,
    **settings: Any,
) -> Network:
    """Read a network from a links × links matrix of gains, or from a stack of such matrices.

    A row is a receiver and a column a transmitter, and the users' links come first. Values are
    linear power gains unless a unit says otherwise. Complex coefficients h are read as ``|h|²``.
    All that is assumed gets a note.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx, npy, npz, .mat or HDF5 file, such as a study's data set. The array is the
        file's only one, or the variable ``gain``, ``G``, ``loss``, ``path_loss`` or ``PL``.
    drop
        Which of a stack of drops to take, counted from 0. For a stack of blocks, give ``blocks``.
    axes
        The array's axes in their order, as ``"tx,rx,block"`` or ``"block,drop,rx,tx"``.
    transpose
        Whether a row is a transmitter.
    names
        Our names for variables, mapped to the file's, as ``{"gain": "H"}``.
    units
        As ``{"gain": "dB"}``, ``{"gain": "amplitude"}`` or ``{"loss": "dB"}``; and for other
        variables, ``{"noise": "dBm"}``.
    labels, encoding, decimal, sheet
        As in `read_problem`.
    links_per_drop
        K, if each row or each column is a K × K matrix that was flattened: column by column in
        .mat, and row by row elsewhere.
    forbidden
        The values that mark no path, such as ``0`` among losses in dB, or ``"blank"``.
    **settings
        These take the place of the file's variables of the same names. A name may end in its unit,
        as in ``noise_dbm``, ``sinr_cap_db`` or ``bandwidth_khz``. Otherwise values are linear, and
        powers are in watts.

        - ``users`` or ``pairs``: how many links are users, with user u on block u, or how many are
          pairs. If left out, there are no users.
        - ``power``, or ``user_power`` and ``pair_power``: one number, or one for each link of that
          kind. If left out, 20 dBm. ``base_station_power`` means ``user_power``.
        - ``pair_power_levels``: the powers that a pair may choose.
        - ``noise`` or ``noise_dbm_per_hz``: the noise in one block, which may differ by link, or
          its density. If left out, −174 dBm/Hz.
        - ``bandwidth``: of one block. If left out, 180 kHz; or 1 if ``noise`` is given, so that
          rates are in bit/s/Hz.
        - ``user_sinr_floor``, ``pair_sinr_floor``, ``user_weight`` and ``pair_weight``: as for the
          powers.
        - The other keywords of `Network`, such as ``blocks`` or ``power_control``, but for its ids.

    Returns
    -------
    Network
        With linear gains, and powers in watts.

    Raises
    ------
    InputError
        If the file cannot be read or is ambiguous, or a setting is bad.

    Examples
    --------
    >>> import numpy as np
    >>> from underlay.io import read_gains
    >>> np.save("loss.npy", [[60, 110, 95], [100, 65, 120], [105, 115, 70]])
    >>> read_gains("loss.npy", units={"loss": "dB"}, users=1, noise_dbm=-114)
    <Network: 1 users, 2 pairs, 1 blocks>
    """
    stated = from_keywords(settings)  # A bad setting is refused before a large file is read.
    reading = labels, encoding, decimal, sheet
    file = GainsFile(path, axes, transpose, names, units, *reading, links_per_drop, forbidden)
    return file.network(drop, stated, says_where=True)


class GainsFile:
    """A file of gains, read once, from which any drop can be taken. See `read_gains`."""

    def __init__(
        self,
        path: Readable,
        axes: str | None = None,
        transpose: bool = False,
        names: Names | None = None,
        units: Units | None = None,
        labels: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        links_per_drop: int | None = None,
        forbidden: Forbidden = None,
    ) -> None:
        names, units = names or {}, units or {}
        reading, self._marks = (
            Reading(names, encoding, decimal, sheet, labels),
            stated_marks(forbidden),
        )
        if links_per_drop is not None:
            links_per_drop = whole_number("links_per_drop", links_per_drop, 1)
        headings.check_names("names", names, [each.name for each in _VARIABLES])
        headings.check_names("units", units, [each.name for each in (_GAIN, _LOSS, *SETTINGS)])
        if axes is not None and transpose:
            raise InputError("Give --axes or --transpose, not both.")
        if {"gain", "loss"} <= units.keys():
            raise InputError(
                "Give a unit for gain or for loss, not both: the file holds one of them."
            )
        self._axes, self._transpose = axes, transpose
        self._is_matlab = self._links_lead = self._is_ours = False
        self._given: bare_gains.Given = {}
        self._ids: dict[str, Any] = {}
        self._dataset: DataSet | None = None
        with open_source(path) as source:
            self._name = source.name
            if not source.has_variables:
                kind = "loss" if names.get("loss") else "gain"
                has_gaps = any(map(math.isnan, self._marks))
                reading = replace(reading, has_gaps=has_gaps, takes_complex=True)
                check = check_shape if links_per_drop else stack.check_links
                array = read_matrix(source, _LOSS if kind == "loss" else _GAIN, reading, check)
            elif reading == Reading(names):
                kind, array = self._read_variables(open_variables(source), names, units)
            else:
                raise InputError(
                    f"{source.name} holds arrays, so --labels, --encoding, --decimal and "
                    "--sheet cannot be used."
                )
        if idle := units.keys() - ({"gain", "loss", *self._given} - {"power_control", "exclusive"}):
            raise InputError(f"{source.name} has no {all_shown(sorted(idle))} to take a unit.")
        self._array = array = self._as_matrices(array, links_per_drop, not source.has_variables)
        stack.check_links(array.name, array.values.shape)
        self._kind = next((each for each in ("gain", "loss") if each in units), kind)
        self._unit = units.get(self._kind, "linear" if self._is_ours and not array.unit else None)

    @property
    def drops(self) -> int:
        """How many drops the file holds, or 0 if it is no stack of them."""
        order = self._order(has_drops=True, has_blocks=True)
        return self._array.values.shape[order.index("drop")] if "drop" in order else 0

    def network(
        self, drop: int | None, stated: bare_gains.Given, says_where: bool = False
    ) -> Network:
        order = self._order(drop is not None, "blocks" in {*self._given, *stated})
        array, in_file = stack.one_drop(self._array, order, drop), self._given
        if self._dataset and drop is not None:
            array, in_file = self._dataset.drop(array, drop)
        given = bare_gains.merged(in_file, stated)
        if says_where and drop is not None and array.values.size:
            first = array.place((0,) * array.values.ndim)
            log.warning("Drop %d, counted from 0, is the one that starts at %s.", drop, first)
        array = with_unit(array, self._unit)
        gain = linear_gains(array, self._kind, self._marks)
        gain, link_ids = by_link(array.name, gain, array.row_ids, array.column_ids)
        if self._axes is None and not self._is_ours:
            log.warning(
                "%s is read as %sgains[%s]; if not, give --transpose or --axes.",
                array.name,
                "" if array.unit or array.was_complex else "linear ",
                ", ".join(order),
            )
        if not self._is_ours:
            note_bare_powers(given)
        arguments, ids = network_keywords(self._name, given, gain.shape[-1]), self._ids
        if link_ids:
            users = len(arguments["user_blocks"])
            ids = {"user_ids": link_ids[:users], "pair_ids": link_ids[users:]}
        try:
            return Network(gain, **arguments, **ids)
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None

    def _read_variables(
        self, variables: Variables, names: Names, units: Units
    ) -> tuple[str, FileArray]:
        """Keep the settings and ids. Return the array, and whether it is a gain or a loss."""
        self._is_matlab = self._links_lead = variables.is_matlab
        self._is_ours = "format_version" in variables.names
        if not is_dataset(variables):
            kind, array, self._given, self._ids = _from_variables(variables, names, units)
            if not self._is_ours:
                note_variables(variables.name, self._given)
            return kind, array
        if names or self._axes or self._transpose:
            raise InputError(
                f"{variables.name} is a study's data set, so --name, --axes and --transpose "
                "cannot be used."
            )
        self._dataset, array = DataSet(variables), variables.array("gain")
        self._axes = "drop,block,rx,tx" if array.values.ndim == 4 else "drop,rx,tx"
        return "gain", array

    def _as_matrices(self, array: FileArray, links: int | None, is_text: bool) -> FileArray:
        """Give the receivers and the transmitters an axis each, if they have none of their own."""
        array, in_header = flat.by_header(array)
        links = links or in_header
        if self._axes is not None:
            self._links_lead = str(self._axes).strip().lower().startswith(("r", "t"))
        if links and (axis := flat.flat_axis(array, links, self._links_lead)) is not None:
            self._links_lead = axis == 0
            return flat.unflattened(array, links, axis, self._is_matlab)
        if not (links or self._is_ours):
            flat.note_if_flattened(array)
        array = flat.unstacked(array) if is_text else array
        if links:
            flat.check_links_per_drop(array, links)
        return array

    def _order(self, has_drops: bool, has_blocks: bool) -> list[str]:
        if self._axes is not None:
            return stack.stated_axes(self._array, self._axes)
        has_drops &= not self._is_ours
        return stack.usual_axes(
            self._array, self._transpose, has_drops, has_blocks, self._links_lead
        )


def holds_network(variables: Variables, names: Names) -> bool:
    """Whether a file has gains, and not the sum rates of a problem."""
    held = [name.rpartition(".")[2] for name in variables.names]
    found = headings.candidates(held, [_GAIN, _LOSS, Column("sum_rate", ("sum_rates",))], names)
    return bool(found) and "sum_rate" not in {*found, *names}


def needs_latest_version(arrays: Mapping[str, Any]) -> bool:
    """Whether a model's `arrays` have a setting that version 2 of a network's file lacks."""
    return (
        any(name in arrays for name in LATER_DEFAULTS)
        or np.ndim(arrays.get("sinr_cap", 1)) > 0
        or np.size(arrays.get("power_levels", 1)) > _MOST_LEVELS_IN_VERSION_2
    )


def write_network(network: Network, path: PathLike, suffix: str) -> None:
    """Write the arguments of `Network`. In .mat, the block axis is last and counts from 1."""
    saved = network.arrays()
    version = limits.LATEST_VERSION if needs_latest_version(saved) else limits.NETWORK_VERSION
    for name in ("pairs_per_block", "blocks_per_pair"):
        saved[name] = getattr(network, name) or math.inf
    ids = {each.name: getattr(network, each.name) for each in _IDS}
    if not all(isinstance(each, range) for each in ids.values()):
        saved |= {name: id_array(each) for name, each in ids.items()}
    if suffix == ".mat":
        saved |= {"user_blocks": network.user_blocks + 1, "index_base": 1}
        if network.gain.ndim == 3:
            saved["gain"] = np.moveaxis(network.gain, 0, -1)
    write_variables(path, suffix, saved, version)


def _from_variables(
    variables: Variables, names: Names, units: Units
) -> tuple[str, FileArray, bare_gains.Given, dict[str, Any]]:
    """Return whether the array is a gain or a loss, the array, the settings and the ids."""
    found = variables.locate(_VARIABLES, names)
    if len(variables.names) == 1 and not found.keys() & {"gain", "loss"}:
        found = {"gain": variables.names[0]}
    kind = "loss" if names.get("loss") or ("loss" in found and "gain" not in found) else "gain"
    if kind not in found:
        variables.locate([_GAIN._replace(required=True)], {})  # This says what the file holds.
        raise InputError(f"{variables.name} has no variable left for the gains.")
    found.pop("gain" if kind == "loss" else "loss", None)
    if unused := variables.others(found.values()):
        log.warning(
            "%s: not used: %s. To use one, map it, as in --name noise=NAME.",
            variables.name,
            all_shown(unused),
        )
    ids = {
        each.name: compact(variables.ids(found[each.name])) for each in _IDS if each.name in found
    }
    return (
        kind,
        variables.array(found[kind], takes_complex=True),
        from_file(variables, found, units),
        ids,
    )
