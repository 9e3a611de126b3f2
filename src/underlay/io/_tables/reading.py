"""A user's say in how a file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from underlay.errors import InputError

Names = Mapping[str, str]
"""Our names, mapped to the user's. An empty name says that the file has no such column."""

Units = Mapping[str, str]
"""Our names, mapped to a unit as it is spelt."""

_CHOICES = {
    "decimal": (".", ","),
    "labels": ("none", "rows", "columns", "both"),
    "totals": ("drop", "keep"),
}


@dataclass(frozen=True)
class Reading:
    """The options that readers share. Whatever is None is detected."""

    names: Names = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    labels: str | None = None
    totals: str | None = None
    has_gaps: bool = False
    """Whether a matrix may have empty cells, which become NaN."""
    takes_complex: bool = False
    """Whether a matrix may have complex numbers, which become their magnitudes."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                listed = " or ".join(map(repr, choices))
                raise InputError(f"{name} is {value!r}; it must be {listed}.")
