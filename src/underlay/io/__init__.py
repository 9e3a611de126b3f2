"""Users' files in, results out."""

from typing import TYPE_CHECKING

from underlay._common.importing import lazy_names

if TYPE_CHECKING:
    from underlay.io.allocations import read_allocation as read_allocation
    from underlay.io.gains import read_gains as read_gains
    from underlay.io.problems import read_matrices as read_matrices
    from underlay.io.problems import read_problem as read_problem
    from underlay.io.problems import write_problem as write_problem
    from underlay.io.results import read_result as read_result
    from underlay.io.results import write_result as write_result

_HOMES = {
    "read_allocation": "allocations",
    "read_gains": "gains",
    "read_matrices": "problems",
    "read_problem": "problems",
    "read_result": "results",
    "write_problem": "problems",
    "write_result": "results",
}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
