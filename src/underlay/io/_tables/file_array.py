"""Numbers from a file, which remember where each of them stands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from underlay._common.arrays import Bools, Floats, Ids
from underlay.errors import InputError


@dataclass(frozen=True)
class FileArray:
    """A matrix, a column or a variable, with whatever unit and labels the file gives it."""

    name: str
    values: Floats
    place: Callable[[tuple[int, ...]], str]
    """Names an entry for a message, given its index."""
    unit: str = ""
    row_ids: Ids = ()
    column_ids: Ids = ()
    corner: str = ""
    """The cell above the row labels."""
    has_decimal_commas: bool = False
    was_complex: bool = False
    """Whether the values are the magnitudes of complex numbers."""

    def refuse(self, faulty: Bools, cause: str) -> None:
        """Name the first faulty entry, if there is one."""
        if faulty.any():
            index = tuple(map(int, np.unravel_index(faulty.argmax(), faulty.shape)))
            raise InputError(f"{self.place(index)} is {self.values[index]:g}; {cause}")

    def transposed(self) -> Self:
        return replace(
            self,
            values=self.values.T,
            place=lambda index: self.place(index[::-1]),
            row_ids=self.column_ids,
            column_ids=self.row_ids,
        )

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Self:
        """Return some rows and columns of a matrix, in that order."""
        return replace(
            self,
            values=self.values[np.ix_(rows, columns)],
            place=lambda index: self.place((rows[index[0]], columns[index[1]])),
            row_ids=self.row_ids and [self.row_ids[each] for each in rows],
            column_ids=self.column_ids and [self.column_ids[each] for each in columns],
        )

    def as_column(self) -> Self:
        """Return a vector, which may be a row or have one axis, as a matrix of one column."""
        axes = self.values.ndim
        if axes == 2:
            return self.transposed() if self.values.shape[1] > 1 else self
        column = self.values.reshape(-1, 1)
        return replace(self, values=column, place=lambda index: self.place(index[:axes]))
