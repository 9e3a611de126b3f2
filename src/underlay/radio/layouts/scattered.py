"""Devices at random in an area, evenly or in hot spots. Several layouts build on this."""

from abc import abstractmethod

import numpy as np

from underlay._common.arrays import Floats, frozen
from underlay.radio.layout import Geometry, Layout, as_points
from underlay.radio.settings import PROPAGATION
from underlay.radio.streams import Purpose, stream

PLACEMENT = (
    *("placement", "clusters", "cluster_radius_m", "min_pair_distance_m", "max_pair_distance_m"),
    *PROPAGATION,
)


class Scattered(Geometry):
    """Each device takes its own few numbers in turn, so a larger drop holds the smaller one."""

    @abstractmethod
    def in_area(self, draws: Floats, margin_m: float = 0) -> Floats:
        """Map rows of uniform numbers to offsets from the centre, at least a margin inside."""

    def check(self) -> None:
        self.scenario.check_order("min_pair_distance_m", "max_pair_distance_m")

    def place(self, seed: int) -> Layout:
        scenario = self.scenario
        if (users := as_points(scenario.user_positions_m)) is None:
            users = self.place_users(seed)
        if (transmitters := as_points(scenario.transmitter_positions_m)) is None:
            clustered = ("clustered", "clustered-pairs")
            transmitters = self._scatter(seed, Purpose.TRANSMITTERS, scenario.pairs, clustered)
        if (receivers := as_points(scenario.receiver_positions_m)) is None:
            receivers = transmitters + self.receiver_offsets(seed, transmitters)
        return Layout(*map(frozen, (self.centre, users, transmitters, receivers)))

    def place_users(self, seed: int) -> Floats:
        return self._scatter(seed, Purpose.USERS, self.scenario.users, ("clustered",))

    def receiver_offsets(self, seed: int, transmitters: Floats) -> Floats:
        """Draw each receiver uniformly by area, in the ring round its transmitter."""
        draws = stream(seed, Purpose.RECEIVERS).random(transmitters.shape)
        return in_ring(draws, self.scenario.max_pair_distance_m, self.scenario.min_pair_distance_m)

    def _scatter(self, seed: int, role: Purpose, count: int, clustered: tuple[str, ...]) -> Floats:
        scenario, draws = self.scenario, stream(seed, role).random((count, 3))
        if scenario.placement not in clustered:
            return self.centre + self.in_area(draws)
        spots = stream(seed, Purpose.CLUSTERS).random((scenario.clusters, 2))
        centres = self.centre + self.in_area(spots, margin_m=scenario.cluster_radius_m)
        chosen = (draws[:, 2] * scenario.clusters).astype(np.int64)
        return centres[chosen] + in_ring(draws, scenario.cluster_radius_m)


def in_ring(draws: Floats, outer_m: float, inner_m: float = 0) -> Floats:
    """Map the first two uniform numbers of each row to a point, uniform by area."""
    return polar(np.sqrt(inner_m**2 + draws[:, 0] * (outer_m**2 - inner_m**2)), draws[:, 1])


def polar(radius: Floats | float, turns: Floats) -> Floats:
    """Return the points at some distances, and at angles that are fractions of a full turn."""
    angle = 2 * np.pi * turns
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
