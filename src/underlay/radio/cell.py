"""One drop of a scenario: its layout, its link gains and the model that they pose."""

import logging
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arguments import whole_number
from underlay._common.arrays import Floats, Ids, Ints, as_floats
from underlay._common.units import linear_to_db, watts_to_dbm
from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.model.base import HasModel, Model, ids_at
from underlay.model.checks import checked_ids
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.radio_problem import RadioProblem
from underlay.radio import channel, sharing_rules
from underlay.radio.budget import LinkBudget, Outcome
from underlay.radio.channel import LinkGains, RelayGains
from underlay.radio.gain_checks import checked_gains, checked_pair_cross, checked_relay
from underlay.radio.idle_settings import note_idle_settings
from underlay.radio.keywords import ScenarioChanges
from underlay.radio.layout import Layout
from underlay.radio.network import gain_array, network_of, outcomes
from underlay.radio.notes import note_once
from underlay.radio.one_to_one import OneToOne
from underlay.radio.scenario import Scenario
from underlay.radio.shared_paths import SharedPaths
from underlay.result import Result
from underlay.stated.rows import as_allocation, as_matching, as_user_power

log = logging.getLogger(__name__)

_NEEDS_PAIR_CROSS = (
    "but the gains from each pair's transmitter to the other pairs' receivers are not known. "
    "Give them as Cell's pair_cross; with a link table, list them or set the missing option."
)
_NO_RELAY_GAINS = (
    "The gains of the hops through the base station are not known, so a pair on a free block "
    "sends directly. Give them as Cell's relay."
)
_NO_RELAY_IN_A_NETWORK = (
    "In a network, a pair on a free block sends directly, and is never relayed."
)

_POSITIONS = (
    "base_station_position_m",
    "user_positions_m",
    "transmitter_positions_m",
    "receiver_positions_m",
)

_Names = Iterable[str | int] | None
PairCross = Callable[[], Floats | None]
"""Gives the gains between pairs when they are first needed, or None if they are not known."""


class Cell(HasModel):
    """One drop: devices whose link gains are known, and the model that they pose.

    `simulate` and the readers of positions and link tables return one. You can also make one from
    your own gains. `solve` and the other functions take a cell in place of its `model`.

    Parameters
    ----------
    gains
        The linear gains, as `LinkGains`. Their sizes set the numbers of users and pairs.
    scenario
        A `Scenario` or a preset's name, for the direction, powers, noise, floors and rules of
        sharing. If left out, the default cell's.
    pair_cross
        The linear gains between pairs, which several pairs on a block need: [receiver, transmitter]
        or [block, receiver, transmitter]. The diagonal is not used, since ``gains.pair`` has it.
    relay
        For free blocks, the linear gains of each pair's two hops, as `RelayGains` or (up, down).
        Without them, pairs send directly, with a note.
    layout, seed
        Where the devices stand, as a `Layout` in metres, and the seed of whatever was drawn.
    user_ids, pair_ids
        Names for the users and the pairs.
    network_gain
        The gains between all links, as `Network` takes them. `simulate` gives them for layouts in
        which `gains` and `pair_cross` are only a part.

    Attributes
    ----------
    gains : LinkGains
        The linear link gains.
    layout : Layout or None
        The positions in metres. None for the Gaussian channel, and if none were given.
    scenario : Scenario
        The settings, with this cell's numbers of users and pairs.
    seed : int
        The seed of the drop.

    Examples
    --------
    >>> from underlay.radio import Cell, LinkGains, Scenario
    >>> cell = Cell(LinkGains([1e-9], [1e-6], [1e-12], [[1e-12]]), Scenario(direction="uplink"))
    >>> cell.model
    <Problem: 1 users × 1 pairs>
    """

    relay: RelayGains | None = None
    _pair_cross: Floats | PairCross | None = None
    _network_gain: Floats | None = None
    _knows_pair_cross = False
    """Whether `network`, once it is built, has the gains between pairs."""

    def __init__(
        self,
        gains: LinkGains,
        scenario: Scenario | str | None = None,
        *,
        pair_cross: ArrayLike | PairCross | None = None,
        relay: tuple[ArrayLike, ArrayLike] | None = None,
        layout: Layout | None = None,
        seed: int = 0,
        user_ids: Iterable[str | int] | None = None,
        pair_ids: Iterable[str | int] | None = None,
        network_gain: Floats | None = None,
    ) -> None:
        scenario = as_scenario(scenario)
        if network_gain is None:
            sharing_rules.check_one_cell(scenario)
        self.gains = checked_gains(gains, scenario.free_blocks, scenario.geometry.cells)
        users, pairs = self.gains.device_cross.shape
        if (users, pairs) != (scenario.geometry.users, scenario.pairs):
            scenario = scenario.replace(users=users, pairs=pairs)
        note_idle_settings(scenario)
        self.scenario, self.layout, self.seed = scenario, layout, seed
        self._network_gain = network_gain
        if pair_cross is None or callable(pair_cross):
            self._pair_cross = pair_cross
        else:
            blocks = users + scenario.free_blocks
            self._pair_cross = checked_pair_cross(pair_cross, users, pairs, blocks)
        if relay is not None:
            self.relay = checked_relay(relay, users, pairs, scenario.free_blocks)
        if scenario.has_relays == (relay is None):
            note_once(_NO_RELAY_GAINS if relay is None else _NO_RELAY_IN_A_NETWORK)
        if scenario.free_blocks:
            user_ids = checked_ids("user_ids", user_ids, users, "gains.user")
        if scenario.model_kind is Problem:
            self.problem = self._one_to_one.problem(self._block_ids(user_ids), pair_ids)
        else:
            self.network = self._network(user_ids, pair_ids)

    @property
    def model(self) -> Model:
        """What `solve` takes the cell for: `problem` or `network`, as the scenario says."""
        return self.problem if self.scenario.model_kind is Problem else self.network

    @cached_property
    def posed(self) -> Model:
        if self.scenario.model_kind is not Problem:
            return self.network
        return RadioProblem(self.problem, self._one_to_one)

    @property
    def user_ids(self) -> Ids:
        """The users' names. In `problem`, those of any free blocks follow them."""
        return self.model.user_ids[: len(self.gains.user)]

    @cached_property
    def problem(self) -> Problem:
        """The one-to-one `Problem`, with rates in bit/s and interference in watts.

        If the scenario poses a network, this is the same drop at full power, with a note.
        """
        if not self.scenario.geometry.has_block_for_each_user:
            raise InputError(
                f"layout {self.scenario.layout!r} has no one-to-one problem, which needs one user "
                "on each block. Use cell.network."
            )
        log.warning(
            "cell.problem is one to one at full power, so it leaves out %s. cell.network has it.",
            sharing_rules.network_setting(self.scenario),
        )
        return self._one_to_one.problem(self._block_ids(self.user_ids), self.network.pair_ids)

    @cached_property
    def network(self) -> Network:
        """The `Network`, in bit/s and watts. In one cell, block u is user u's.

        If the scenario poses a one-to-one problem, this is built on first use.
        """
        sharing_rules.check_network(self.scenario, "cell.network")
        if self.relay:
            note_once(_NO_RELAY_IN_A_NETWORK)
        return self._network(self.user_ids, self.problem.pair_ids)

    def links(
        self, matching: Result | Allocation | ArrayLike, power: ArrayLike | None = None
    ) -> dict[str, Any]:
        """Return how the user and the pair fare in each sharing.

        Parameters
        ----------
        matching
            A `Result`, an `Allocation`, or your own rows of (user, pair). They need not keep the
            limits or floors.
        power
            What each row's pair sends, in watts, as in `Result.power`.

        Returns
        -------
        dict
            Columns with a row for each sharing: the ids ``user`` and ``pair``; ``user_sinr_db``,
            ``user_rate_bps``, ``user_power_dbm`` and ``user_interference_dbm``; and the same four
            for the pair. Power is what the link's transmitter sends, and interference what its
            receiver hears from all other links on its block. Rates have no weight. A user with
            several pairs is in several rows, with the same figures in each.

            With free blocks, ``mode`` is ``"reuse"``, ``"direct"`` or ``"relayed"``. One band has
            only the pair's columns. So have several cells: `Network.links` has their users.

        Examples
        --------
        >>> from underlay.radio import Cell, LinkGains, Scenario
        >>> cell = Cell(LinkGains([1e-9], [1e-6], [1e-12], [[1e-12]]), Scenario(direction="uplink"))
        >>> cell.links([(0, 0)])["user_sinr_db"].round().tolist()
        [30.0]
        """
        user_power = None
        if isinstance(matching, Result | Allocation):
            user_power, power = matching.user_power, matching.power if power is None else power
            matching = matching.matching
        rows = as_floats("matching", matching)
        if self.scenario.model_kind is Problem and power is None and rows.shape[1:] != (3,):
            sharings = as_matching(self.problem, rows)
            if not _has_repeats(sharings[:, 0]):
                columns = _columns(self.problem, sharings, self._one_to_one.outcomes(*sharings.T))
                return columns | self._modes(sharings, self._one_to_one.is_relayed)
            sharing_rules.check_network(self.scenario, "several pairs on a block")
        if user_power is not None:
            user_power = as_user_power(self.network, user_power)
        allocation = as_allocation(self.network, rows, power)._replace(user_power=user_power)
        if _has_repeats(allocation.matching[:, 0]) and not self._knows_pair_cross:
            raise InputError(f"matching has several pairs on a block, {_NEEDS_PAIR_CROSS}")
        sides = outcomes(self.network, self._link_budget, allocation)
        columns = _columns(self.network, allocation.matching, sides)
        return columns | self._modes(allocation.matching, lambda blocks, pairs: False)

    def arrays(self) -> dict[str, Any]:
        arrays = self.model.arrays()
        if self.scenario.model_kind is Problem:
            arrays |= {f"{name}_gain": gain for name, gain in self.gains._asdict().items()}
            if self.relay:
                arrays |= {"relay_up_gain": self.relay.up, "relay_down_gain": self.relay.down}
        if self.layout:
            arrays |= dict(zip(_POSITIONS, self.layout, strict=True))
        return arrays

    def __repr__(self) -> str:
        users = f"{len(self.user_ids)} users × " if self.user_ids else ""
        title = self.scenario.geometry.title
        return f"<Cell: {users}{self.model.pairs} pairs, {title}, seed {self.seed}>"

    @cached_property
    def _link_budget(self) -> LinkBudget:
        return LinkBudget(self.scenario, self.gains)

    @cached_property
    def _one_to_one(self) -> OneToOne:
        return OneToOne(self._link_budget, self.relay)

    def _network(self, user_ids: _Names, pair_ids: _Names) -> Network:
        gain, self._network_gain = self._network_gain, None  # The network keeps its own copy.
        self._knows_pair_cross = True
        if gain is None:
            pair_cross = self._pair_cross() if callable(self._pair_cross) else self._pair_cross
            self._knows_pair_cross = pair_cross is not None
            if pair_cross is None and self.scenario.has_groups:
                raise InputError(
                    f"The scenario allows several pairs on a block, {_NEEDS_PAIR_CROSS}"
                )
            gain = gain_array(self._link_budget, pair_cross)
            del pair_cross  # It may be nearly as large as `gain`, which is about to be copied.
        block_ids = self._block_ids(user_ids) if self.scenario.free_blocks else None
        return network_of(self._link_budget, gain, user_ids, pair_ids, block_ids)

    def _block_ids(self, user_ids: _Names) -> _Names:
        """In one cell, a user's block has its name."""
        if not self.scenario.free_blocks:
            return user_ids
        taken = (
            user_ids
            if user_ids and self.scenario.geometry.cells == 1
            else range(self.scenario.users)
        )
        return [*taken, *(f"free-{each}" for each in range(self.scenario.free_blocks))]

    def _modes(self, matching: Ints, is_relayed: Callable[[Ints, Ints], Any]) -> dict[str, Any]:
        if not self.scenario.free_blocks:
            return {}
        on_free_block = np.where(is_relayed(*matching.T), "relayed", "direct")
        return {"mode": np.where(matching[:, 0] < self.scenario.users, "reuse", on_free_block)}


def simulate(
    scenario: Scenario | str | None = None, seed: int = 0, **settings: Unpack[ScenarioChanges]
) -> Cell:
    """Draw one drop: place the devices, draw the link gains, and pose the model.

    Parameters
    ----------
    scenario
        A `Scenario`, or a preset's name, such as ``"urban-uplink"``, ``"hexagonal"`` or
        ``"freeway"``. If left out, ``"thesis"``, which is the default cell.
    seed
        Any whole number from 0 up. The same scenario and seed give the same cell.
    **settings
        Changes to the scenario, such as ``pairs=50`` or ``fading="rayleigh"``. `Scenario` lists
        them all. Each has its unit in its name.

    Returns
    -------
    Cell
        Its positions in metres, its linear gains, and its model in bit/s and watts.

    Raises
    ------
    InputError
        If a setting is unknown, a value is bad, or two settings disagree.

    Examples
    --------
    >>> import underlay
    >>> underlay.simulate("freeway", seed=3, speed_kmh=100)
    <Cell: 20 users × 20 pairs, freeway, seed 3>
    """
    return modelled_cell(as_scenario(scenario, **settings), whole_number("seed", seed))


def modelled_cell(
    scenario: Scenario, seed: int, user_ids: _Names = None, pair_ids: _Names = None
) -> Cell:
    """Return the cell whose every gain comes from the scenario's models."""
    geometry, network_gain = scenario.geometry, None
    layout = geometry.place(seed)
    if geometry.shares_paths:
        network_gain = SharedPaths(scenario, layout, seed).network_gain()
        gains = channel.link_gains_in(network_gain, scenario)
    else:
        gains = channel.model_gains(scenario, layout, seed)
    return Cell(
        gains,
        scenario,
        pair_cross=partial(channel.model_pair_cross, scenario, layout, seed),
        relay=channel.model_relay_gains(scenario, layout, seed) if scenario.has_relays else None,
        layout=layout if geometry.has_positions else None,
        seed=seed,
        user_ids=user_ids,
        pair_ids=pair_ids,
        network_gain=network_gain,
    )


def as_scenario(scenario: Scenario | str | None, **settings: Any) -> Scenario:
    """Return the scenario that an optional argument stands for, with some settings changed."""
    if scenario is None:
        return Scenario(**settings)  # Jedi follows this call to complete a caller's keywords.
    if isinstance(scenario, str):
        scenario = Scenario(scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario is {scenario!r}, not a Scenario. Give settings by name, as in users=250."
        )
    return scenario.replace(**settings) if settings else scenario


def _has_repeats(blocks: Ints) -> bool:
    return bool(np.bincount(blocks).max(initial=0) > 1)


def _columns(model: Model, matching: Ints, sides: dict[str, Outcome]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for side, ids, at in zip(("user", "pair"), model.row_ids.values(), matching.T, strict=True):
        if side in sides:
            columns[side] = ids_at(ids, at)
    for side, link in sides.items():
        columns[f"{side}_sinr_db"] = linear_to_db(link.sinr)
        columns[f"{side}_rate_bps"] = link.rate
        columns[f"{side}_power_dbm"] = np.full(len(link.sinr), watts_to_dbm(link.power))
        columns[f"{side}_interference_dbm"] = watts_to_dbm(link.interference)
    return columns
