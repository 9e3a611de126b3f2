"""What every model answers. Code above the methods knows a model by this interface alone."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NoReturn

import numpy as np
from numpy.typing import NDArray

from underlay._common.arrays import Floats, Ids, Ints
from underlay.errors import InputError, listing
from underlay.model.allocation import Allocation, Evaluation

LEAST_RADIO_RATE = 10_000
"""If no link reaches this rate, the rates are hardly in bit/s."""


class Model(ABC):
    """The rules of sharing, and what an allocation yields under them. A model is immutable."""

    __slots__ = ()

    user_ids: Ids
    pair_ids: Ids
    has_power: ClassVar[bool] = False
    """Whether it knows what the links send."""
    chooses_power: ClassVar[bool] = False
    """Whether an allocation of it says so."""
    finest_gap: ClassVar[float] = 0.0
    """No proof is closer than this. It is above 0 where there is no end to the choices."""
    amplifier_loss: float
    circuit_power: float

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

    def with_powers(self, allocation: Allocation) -> Allocation:
        """Fill in the powers that an allocation leaves out, if the model has any to choose."""
        return allocation

    def check_fair(self) -> None:  # noqa: B027
        """Raise an `InputError` if serving every pair has no meaning here."""

    def consumed(self, total_power: float) -> float:
        """Return the power that it takes to send so much, if the model `has_power`."""
        return self.amplifier_loss * total_power + self.circuit_power

    def least_total_power(self) -> float:
        """Return a total power that no allocation is below, unless its sum rate is 0."""
        return 0.0

    def note_on_missing_power(self, matching: Ints) -> str:
        """Say what is assumed of rows that come with no power, if anything is."""
        return ""

    @abstractmethod
    def violations(self, allocation: Allocation) -> list[str]:
        """Say which rules of sharing an allocation breaks."""

    @abstractmethod
    def evaluate(self, allocation: Allocation) -> Evaluation:
        """Work out what an allocation yields."""

    @abstractmethod
    def figures(self, allocation: Allocation) -> dict[str, Floats]:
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

    @property
    def posed(self) -> Model:
        """The model to solve. It may know more of the links than `model` does."""
        return self.model

    def arrays(self) -> dict[str, Any]:
        """Return its model's arrays, and any that it adds."""
        return self.model.arrays()


def unserved(model: Model, matching: Ints) -> list[str]:
    """Say which pairs a matching leaves out, as a violation of `fair`."""
    load = np.bincount(matching[:, 1], minlength=model.pairs)
    if np.count_nonzero(load) == len(load):
        return []
    pairs = listing(model.pair_ids[pair] for pair in (load == 0).nonzero()[0])
    return [f"fair asks for every pair to be served, and these are not: {pairs}"]


def ids_at(ids: Ids, indices: Ints) -> NDArray[Any]:
    """Return the ids that some indices stand for: as integers, if they all are."""
    are_whole = all(isinstance(each, int) and abs(each) < 2**63 for each in ids)
    return np.array(ids, np.int64 if are_whole else object)[indices]


def as_model(given: Any) -> Model:
    """Return the model that an argument is, or has."""
    if Model in type(given).__mro__:  # Much quicker than asking an abstract class.
        return given  # type: ignore[no-any-return]
    if isinstance(given, HasModel):
        return given.posed
    raise InputError(f"The problem is a {type(given).__name__}; make an underlay.Problem of it.")
