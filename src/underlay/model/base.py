"""What every model answers. Code above the methods knows a model by this interface alone."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from underlay.arrays import Floats, Ints, frozen
from underlay.errors import InputError

NO_SHARING: Ints = frozen(np.empty((0, 2), np.int64))

Ids = Sequence[str | int]

LEAST_RADIO_RATE = 10_000
"""If no link reaches this rate, the rates are hardly in bit/s."""


class Totals(NamedTuple):
    sum_rate: float
    interference: float


class Model(ABC):
    """The rules of sharing, and what an allocation yields under them. A model is immutable.

    An allocation is a *matching*: k × 2 indices, with a row for each sharing. The second index is
    the pair, and the first is what it shares. In a model that leaves the power to choose, `power`
    has each row's.
    """

    __slots__ = ()

    user_ids: Ids
    pair_ids: Ids

    @property
    def users(self) -> int:
        """The number of cellular users."""
        return len(self.user_ids)

    @property
    def pairs(self) -> int:
        """The number of D2D pairs."""
        return len(self.pair_ids)

    @property
    def shape(self) -> tuple[int, int]:
        """How many values each column of a matching can have."""
        first, pairs = map(len, self.row_ids.values())
        return first, pairs

    @property
    @abstractmethod
    def row_ids(self) -> dict[str, Ids]:
        """The name of each column of a matching, with the ids that its indices stand for."""

    @property
    @abstractmethod
    def is_uniform(self) -> bool:
        """Whether every sharing causes the same interference."""

    @property
    @abstractmethod
    def has_radio_rates(self) -> bool:
        """Whether its rates are large enough to be in bit/s."""

    def row_power(self, matching: Ints, power: Floats | None = None) -> Floats | None:
        """Return each row's power, or None if the model has no powers."""
        return None

    def note_on_missing_power(self, matching: Ints) -> str:
        """Say what is assumed of rows that come with no power, if anything is."""
        return ""

    @abstractmethod
    def violations(self, matching: Ints, power: Floats | None = None) -> list[str]:
        """Say which rules of sharing a matching breaks. An allocation breaks none."""

    @abstractmethod
    def totals(self, matching: Ints, power: Floats | None = None) -> Totals:
        """Add up an allocation's sum rate and interference."""

    @abstractmethod
    def figures(self, matching: Ints, power: Floats | None = None) -> dict[str, Floats]:
        """Return columns with a value for each row of an allocation."""

    @abstractmethod
    def arrays(self) -> dict[str, Any]:
        """Return the numbers that define the model, under the names of its arguments."""

    @abstractmethod
    def interference_of_serving_all(self) -> float:
        """Return an interference that no allocation which serves every pair is below."""

    @abstractmethod
    def least_positive_rate(self) -> float:
        """Return a rate above zero that no allocation's sum rate is below, unless that is zero."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        kind = type(self).__name__
        raise AttributeError(f"A {kind} is immutable: make a new one to change {name}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} is immutable: {name} cannot be deleted.")


class HasModel(ABC):
    """Something that can stand in for its model, as a radio cell does."""

    @property
    @abstractmethod
    def model(self) -> Model: ...

    def arrays(self) -> dict[str, Any]:
        """Return its model's arrays, and any that it adds."""
        return self.model.arrays()


def ids_at(ids: Ids, indices: Ints) -> NDArray[Any]:
    """Return the ids that some indices stand for: as integers, if they all are."""
    are_whole = all(isinstance(each, int) and abs(each) < 2**63 for each in ids)
    return np.array(ids, np.int64 if are_whole else object)[indices]


def as_model(given: Any) -> Model:
    """Return the model that an argument is, or has."""
    if isinstance(given, Model):
        return given
    if isinstance(given, HasModel):
        return given.model
    raise InputError(f"The problem is a {type(given).__name__}; make an underlay.Problem of it.")
