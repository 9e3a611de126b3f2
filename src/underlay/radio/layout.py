"""What every layout gives. The layouts themselves are in `layouts`, one in each file."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.radio.settings import SharedSettings


class Layout(NamedTuple):
    """Where the devices stand, as (x, y) in metres. It is a named tuple.

    Parameters
    ----------
    base_station
        One point, or cells × 2 in the hexagonal layout. On one band, the centre of its square.
    users
        Users × 2.
    transmitters, receivers
        Pairs × 2: the two ends of each pair.

    Examples
    --------
    >>> import underlay
    >>> layout = underlay.simulate(users=3, pairs=2).layout
    >>> layout.base_station.tolist(), layout.users.shape, layout.receivers.shape
    ([0.0, 0.0], (3, 2), (2, 2))
    """

    base_station: Floats
    users: Floats
    transmitters: Floats
    receivers: Floats


class Corners(NamedTuple):
    """The paths that buildings block, and the two legs on which each goes round them."""

    is_blocked: Bools
    east_m: Floats
    """For each blocked path."""
    north_m: Floats


class Geometry(ABC):
    """One layout, with a scenario's settings. As it stands here, it has one base station."""

    settings: ClassVar[tuple[str, ...]]
    """The settings that it takes, among those that some layout refuses."""
    summary: ClassVar[str]
    """A sentence that follows the refusal of a setting."""
    defaults: ClassVar[dict[str, Any]] = {}
    """Where its defaults differ from the default cell's."""
    has_base_station: ClassVar[bool] = True
    has_positions: ClassVar[bool] = True
    """If not, every mean gain is 1."""
    shares_paths: ClassVar[bool] = False
    """Whether a path may be part of several links, since a device or a site has several roles."""
    map_stretch: ClassVar[float] = 1
    """How many times longer a map draws a metre of y than one of x."""

    def __init__(self, scenario: SharedSettings) -> None:
        self.scenario = scenario

    @property
    def title(self) -> str:
        """What a heading calls a drop."""
        return self.scenario.direction

    @property
    def name(self) -> str:
        """What a sentence calls a drop."""
        return f"{self.title} cell"

    @property
    def centre(self) -> Floats:
        return np.array(self.scenario.base_station_position_m, np.float64)

    @property
    def cells(self) -> int:
        return 1

    @property
    def users(self) -> int:
        """In all cells together."""
        return self.cells * self.scenario.users

    @property
    def blocks(self) -> int:
        """The users' blocks come first, and then the free ones."""
        return self.scenario.users + self.scenario.free_blocks

    @property
    def user_cells(self) -> Ints:
        """The base station that serves each user. Users are counted cell by cell."""
        return np.repeat(np.arange(self.cells), self.scenario.users)

    @property
    def user_blocks(self) -> Ints:
        """The block that each user is on."""
        return np.tile(np.arange(self.scenario.users), self.cells)

    @property
    def has_block_for_each_user(self) -> bool:
        """Whether block u is user u's alone, as the one-to-one problem has it."""
        return self.has_base_station and self.cells == 1

    @abstractmethod
    def check(self) -> None:
        """Refuse settings with which no drop can be drawn."""

    @abstractmethod
    def place(self, seed: int) -> Layout:
        """Draw the positions that the scenario does not give."""

    @abstractmethod
    def outline(self) -> list[Floats]:
        """Return the lines that a map draws behind the devices, each as points × 2 in metres."""

    def distance(self, here: Floats, there: Floats) -> Floats:
        """Return the ground distance of the paths between positions that broadcast together."""
        east, north = here[..., 0] - there[..., 0], here[..., 1] - there[..., 1]
        return np.sqrt(east * east + north * north)

    def corners(self, here: Floats, there: Floats) -> Corners | None:
        """Return which of the same paths turn a corner, if the layout has streets."""
        return None

    def device_numbers(self, positions: Floats) -> Ints:
        """Given the position of each role, number the devices that have them from 0."""
        return np.arange(len(positions))

    def own_loss_db(self) -> float:
        """Return the loss from a device's transmitter into its own receiver."""
        return 0.0


def as_points(positions: tuple[tuple[float, float], ...] | None) -> Floats | None:
    """Return a setting's positions as points × 2, or None if it is unset."""
    return None if positions is None else np.array(positions, np.float64).reshape(-1, 2)
