"""What every layout gives. The layouts themselves are in `layouts`, one in each file."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.radio.settings import SharedSettings


class Layout(NamedTuple):
    """Positions as (x, y) in metres."""

    base_station: Floats
    """One band has none, and this is the centre of its square."""
    users: Floats
    """Users × 2."""
    transmitters: Floats
    """Pairs × 2."""
    receivers: Floats
    """Pairs × 2."""


class Geometry(ABC):
    """One layout, with a scenario's settings. As it stands here, it has one base station."""

    settings: ClassVar[tuple[str, ...]]
    """The settings that it takes, among those that some layout refuses."""
    summary: ClassVar[str]
    """A sentence that follows the refusal of a setting."""
    defaults: ClassVar[dict[str, Any]] = {}
    """Where its defaults differ from the default cell's."""
    has_base_station: ClassVar[bool] = True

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
    def blocks(self) -> int:
        return self.scenario.users

    @property
    def user_blocks(self) -> Ints:
        """The block that each user is on."""
        return np.arange(self.scenario.users)

    @property
    def has_block_for_each_user(self) -> bool:
        """Whether block u is user u's alone, as the one-to-one problem has it."""
        return self.has_base_station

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
