"""One drop of a scenario: its layout, its link gains and the model that they pose."""

import logging
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arguments import whole_number
from underlay._common.arrays import Floats, Ints, as_floats
from underlay._common.units import linear_to_db, watts_to_dbm
from underlay.errors import InputError
from underlay.model.base import HasModel, Model, ids_at
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.radio_problem import RadioProblem
from underlay.radio import sharing_rules
from underlay.radio.budget import LinkBudget, Outcome
from underlay.radio.channel import LinkGains, model_gains, model_pair_cross
from underlay.radio.gain_checks import checked_gains, checked_pair_cross
from underlay.radio.idle_settings import note_idle_settings
from underlay.radio.layout import Layout
from underlay.radio.network import gain_array, network_of, outcomes
from underlay.radio.radios import CellRadios
from underlay.radio.scenario import Scenario
from underlay.radio.sizes import row_chunks
from underlay.result import Result
from underlay.stated.rows import as_allocation, as_matching

log = logging.getLogger(__name__)

_NEEDS_PAIR_CROSS = (
    "but the gains from each pair's transmitter to the other pairs' receivers are not known. "
    "Give them as Cell's pair_cross; with a link table, list them or set the missing option."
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
    """A cell whose link gains are known, from `simulate` or from measurements.

    Parameters
    ----------
    gains
        The linear gains. Their sizes set the numbers of users and pairs.
    scenario
        The direction, powers, noise, floors and rules of sharing. If left out, the default cell's.
    pair_cross
        The linear gains between pairs, which several pairs on a block need: [receiver, transmitter]
        or [block, receiver, transmitter]. The diagonal is not used, since `gains.pair` has it.
    layout, seed
        Where the devices stand, and the seed of whatever was drawn.
    user_ids, pair_ids
        Names for the users and the pairs.
    """

    _pair_cross: Floats | PairCross | None = None
    _knows_pair_cross = False
    """Whether `network`, once it is built, has the gains between pairs."""

    def __init__(
        self,
        gains: LinkGains,
        scenario: Scenario | str | None = None,
        *,
        pair_cross: ArrayLike | PairCross | None = None,
        layout: Layout | None = None,
        seed: int = 0,
        user_ids: Iterable[str | int] | None = None,
        pair_ids: Iterable[str | int] | None = None,
    ) -> None:
        self.gains = checked_gains(gains)
        users, pairs = self.gains.device_cross.shape
        self.scenario = as_scenario(scenario)
        if (users, pairs) != (self.scenario.users, self.scenario.pairs):
            self.scenario = self.scenario.replace(users=users, pairs=pairs)
        note_idle_settings(self.scenario)
        self.layout = layout
        self.seed = seed
        if pair_cross is None or callable(pair_cross):
            self._pair_cross = pair_cross
        else:
            self._pair_cross = checked_pair_cross(pair_cross, users, pairs)
        if self.scenario.model_kind is Problem:
            self.problem = self._problem(user_ids, pair_ids)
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
        return RadioProblem(self.problem, CellRadios(LinkBudget(self.scenario, self.gains)))

    @cached_property
    def problem(self) -> Problem:
        """The one-to-one problem, with rates in bit/s and interference in watts."""
        if not self.scenario.geometry.has_block_for_each_user:
            raise InputError(
                f"layout {self.scenario.layout!r} has no one-to-one problem, which needs a user "
                "on each block. Use cell.network."
            )
        log.warning(
            "cell.problem is one to one at full power, so it leaves out %s. cell.network has it.",
            sharing_rules.network_setting(self.scenario),
        )
        return self._problem(self.network.user_ids, self.network.pair_ids)

    @cached_property
    def network(self) -> Network:
        """The network, in bit/s and watts. Block u is user u's."""
        sharing_rules.check_network(self.scenario, "cell.network")
        return self._network(self.problem.user_ids, self.problem.pair_ids)

    def links(self, matching: Result | ArrayLike, power: ArrayLike | None = None) -> dict[str, Any]:
        """Return how both links fare in each sharing of a result, or in each (user, pair) row.

        The columns are the ids ``user`` and ``pair``; ``user_sinr_db``, ``user_rate_bps``,
        ``user_power_dbm`` and ``user_interference_dbm``; and the same four for the pair. One band
        has only the pair's.
        Power is what the link's transmitter sends, and interference what its receiver picks up
        from all the other links on its block.

        `power` is what each row's pair sends, in watts, as in `Result.power`.
        """
        user_power = None
        if isinstance(matching, Result):
            user_power, power = matching.user_power, matching.power if power is None else power
            matching = matching.matching
        rows = as_floats("matching", matching)
        if self.scenario.model_kind is Problem and power is None and rows.shape[1:] != (3,):
            users, pairs = (sharings := as_matching(self.problem, rows)).T
            if not _has_repeats(users):
                budget = LinkBudget(self.scenario, self.gains)
                alone = budget.sharings(users, pairs, self.gains.device_cross[users, pairs])
                return _columns(self.problem, sharings, {"user": alone.user, "pair": alone.pair})
            sharing_rules.check_network(self.scenario, "several pairs on a block")
        allocation = as_allocation(self.network, rows, power)._replace(user_power=user_power)
        if _has_repeats(allocation.matching[:, 0]) and not self._knows_pair_cross:
            raise InputError(f"matching has several pairs on a block, {_NEEDS_PAIR_CROSS}")
        return _columns(self.network, allocation.matching, outcomes(self.network, allocation))

    def arrays(self) -> dict[str, Any]:
        arrays = self.model.arrays()
        if self.scenario.model_kind is Problem:
            arrays |= {f"{name}_gain": gain for name, gain in self.gains._asdict().items()}
        if self.layout:
            arrays |= dict(zip(_POSITIONS, self.layout, strict=True))
        return arrays

    def __repr__(self) -> str:
        users = f"{self.model.users} users × " if self.model.users else ""
        title = self.scenario.geometry.title
        return f"<Cell: {users}{self.model.pairs} pairs, {title}, seed {self.seed}>"

    def _problem(self, user_ids: _Names, pair_ids: _Names) -> Problem:
        budget, (users, pairs) = (
            LinkBudget(self.scenario, self.gains),
            self.gains.device_cross.shape,
        )
        sum_rate, interference = np.empty((users, pairs)), np.empty((users, pairs))
        allowed = np.empty((users, pairs), np.bool_)
        each_user, each_pair = np.arange(users)[:, None], np.arange(pairs)
        for rows in row_chunks(users, pairs):
            chunk = budget.sharings(each_user[rows], each_pair, self.gains.device_cross[rows])
            np.add(chunk.user.rate, chunk.pair.rate, out=sum_rate[rows])
            np.add(chunk.user.interference, chunk.pair.interference, out=interference[rows])
            allowed[rows] = chunk.allowed
        base_rate = budget.base_rate()
        return Problem(
            sum_rate, interference, base_rate, allowed, user_ids=user_ids, pair_ids=pair_ids
        )

    def _network(self, user_ids: _Names, pair_ids: _Names) -> Network:
        scenario, budget = self.scenario, LinkBudget(self.scenario, self.gains)
        pair_cross = self._pair_cross() if callable(self._pair_cross) else self._pair_cross
        self._knows_pair_cross = pair_cross is not None
        if pair_cross is None and scenario.has_groups:
            raise InputError(f"The scenario allows several pairs on a block, {_NEEDS_PAIR_CROSS}")
        gain = gain_array(self.gains, pair_cross, budget.downlink)
        del pair_cross  # It may be nearly as large as `gain`, which the network is about to copy.
        return network_of(budget, gain, user_ids, pair_ids)


def simulate(scenario: Scenario | str | None = None, seed: int = 0, **settings: Any) -> Cell:
    """Draw one drop: place the devices, draw the link gains, and pose the model.

    Parameters
    ----------
    scenario
        A `Scenario`, or a preset's name: ``"urban-uplink"``, ``"dense-reuse"``, ``"one-band"`` or
        ``"thesis"``. If left out, the last, which is the default cell.
    seed
        Any whole number from zero up. The same scenario and seed give the same cell.
    **settings
        Changes to the scenario, such as ``pairs=50`` or ``fading="rayleigh"``.
    """
    scenario = as_scenario(scenario)
    if settings:
        scenario = scenario.replace(**settings)
    seed = whole_number("seed", seed)
    layout = scenario.geometry.place(seed)
    gains = model_gains(scenario, layout, seed)
    pair_cross = partial(model_pair_cross, scenario, layout, seed)
    return Cell(gains, scenario, pair_cross=pair_cross, layout=layout, seed=seed)


def as_scenario(scenario: Scenario | str | None) -> Scenario:
    """Return the scenario that an optional argument stands for."""
    if isinstance(scenario, str):
        return Scenario(scenario)
    if not isinstance(scenario, Scenario | None):
        raise InputError(
            f"scenario is {scenario!r}, not a Scenario. Give settings by name, as in users=250."
        )
    return Scenario() if scenario is None else scenario


def _has_repeats(blocks: Ints) -> bool:
    return bool(np.bincount(blocks).max(initial=0) > 1)


def _columns(model: Model, matching: Ints, sides: dict[str, Outcome]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for side, ids, at in zip(
        ("user", "pair"), (model.user_ids, model.pair_ids), matching.T, strict=True
    ):
        if side in sides:
            columns[side] = ids_at(ids, at)
    for side, link in sides.items():
        columns[f"{side}_sinr_db"] = linear_to_db(link.sinr)
        columns[f"{side}_rate_bps"] = link.rate
        columns[f"{side}_power_dbm"] = np.full(len(link.sinr), watts_to_dbm(link.power))
        columns[f"{side}_interference_dbm"] = watts_to_dbm(link.interference)
    return columns
