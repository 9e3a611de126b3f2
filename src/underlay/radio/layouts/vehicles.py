"""Vehicles on lanes, and which of them are users, transmitters and receivers.

The two rules are those of Liang, Li and Xu (2017), and of Liang, Xie, Li, Ding and Yu (2018).
"""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from underlay._common.arrays import Floats, Ints, frozen
from underlay.errors import InputError, listing
from underlay.radio.layout import Geometry, Layout, as_points
from underlay.radio.settings import CELLULAR, PROPAGATION, SharedSettings, setting
from underlay.radio.streams import Purpose, stream

VEHICULAR = ("pair_transmitters", "self_interference_loss_db", *PROPAGATION, *CELLULAR)

_POSITIONS = {
    "user_positions_m": "users",
    "transmitter_positions_m": "pairs",
    "receiver_positions_m": "pairs",
}


class VehicleSettings(SharedSettings):
    pair_transmitters: Literal["others", "users"] = setting(
        "others", "The vehicles that send to their neighbours: the users, or others.", since=4
    )
    self_interference_loss_db: float = setting(
        50.0, "Path loss from a vehicle's transmitter to its own receiver.", ge=0, le=300, since=4
    )


class Vehicles(Geometry):
    """Roles that have the same position are those of one vehicle."""

    scenario: VehicleSettings
    defaults: ClassVar[dict[str, Any]] = {
        "direction": "uplink",
        "carrier_ghz": 2.0,
        "base_station_path_loss": "tr36885-v2i",
        "device_path_loss": "tr36885-v2v",
    }
    shares_paths = True

    @abstractmethod
    def traffic(self, generator: np.random.Generator) -> Floats:
        """Draw `vehicles_needed` or more in a random order, as offsets from the centre."""

    @property
    def vehicles_needed(self) -> int:
        users, pairs = self.scenario.users, self.scenario.pairs
        if self.scenario.pair_transmitters == "others":
            return users + 2 * pairs
        return max(users, 1 + int(self._pairs_of_each_user().max(initial=0)))

    def check(self) -> None:
        scenario = self.scenario
        needed = [key for key, count in _POSITIONS.items() if getattr(scenario, count)]
        lacking = [key for key in needed if getattr(scenario, key) is None]
        if 0 < len(lacking) < len(needed):
            raise InputError(
                f"layout {scenario.layout!r} draws all its vehicles or none, since they are paired "
                f"by distance. Set {listing(lacking)} too."
            )
        if lacking and scenario.pair_transmitters == "users" and not scenario.users:
            raise InputError("pair_transmitters is 'users', but there are no users.")

    def place(self, seed: int) -> Layout:
        if not self.scenario.draws_positions:
            roles = [as_points(getattr(self.scenario, key) or ()) for key in _POSITIONS]
            return Layout(frozen(self.centre), *(frozen(np.asarray(each)) for each in roles))
        vehicles = self.centre + self.traffic(stream(seed, Purpose.VEHICLES))
        cast = self._users_send if self.scenario.pair_transmitters == "users" else self._others_send
        return Layout(frozen(self.centre), *(frozen(vehicles[role]) for role in cast(vehicles)))

    def device_numbers(self, positions: Floats) -> Ints:
        numbers: dict[tuple[float, float], int] = {}
        found = [numbers.setdefault((x, y), len(numbers)) for x, y in positions.tolist()]
        return np.array(found, np.int64)

    def own_loss_db(self) -> float:
        return self.scenario.self_interference_loss_db

    def _others_send(self, vehicles: Floats) -> tuple[Ints, Ints, Ints]:
        """Each transmitter in turn takes the nearest unused vehicle. Users come from the rest."""
        transmitters = np.arange(self.scenario.pairs)
        receivers, unused = np.empty_like(transmitters), np.arange(len(vehicles))
        is_used = unused < len(transmitters)
        for pair in transmitters:
            distance = self.distance(vehicles[pair], vehicles)
            receivers[pair] = np.where(is_used, np.inf, distance).argmin()
            is_used[receivers[pair]] = True
        return unused[~is_used][: self.scenario.users], transmitters, receivers

    def _users_send(self, vehicles: Floats) -> tuple[Ints, Ints, Ints]:
        """Each user sends to its nearest vehicles, whatever roles those have."""
        users, counts = np.arange(self.scenario.users), self._pairs_of_each_user()
        receivers = [
            self.distance(vehicles[user], vehicles).argsort()[1 : 1 + counts[user]]
            for user in users
        ]
        return users, np.repeat(users, counts), np.concatenate(receivers)

    def _pairs_of_each_user(self) -> Ints:
        """Share the pairs out evenly. The first users take what is left over."""
        each, rest = divmod(self.scenario.pairs, max(1, self.scenario.users))
        return each + (np.arange(self.scenario.users) < rest)
