"""Resource allocation for device-to-device pairs, with a proof that nothing is better.

>>> import underlay
>>> problem = underlay.Problem([[5, 1], [4, 3]], interference=[[2, 1], [1, 3]])
>>> underlay.solve(problem, target=5).interference
2.0
"""

from typing import TYPE_CHECKING

from underlay._common.importing import lazy_names
from underlay._moved import forward_old_modules

if TYPE_CHECKING:
    from underlay.comparison import Comparison as Comparison
    from underlay.comparison import compare as compare
    from underlay.errors import InputError as InputError
    from underlay.io.ilp import export_ilp as export_ilp
    from underlay.io.problems import read_problem as read_problem
    from underlay.io.problems import write_problem as write_problem
    from underlay.io.results import write_result as write_result
    from underlay.model.allocation import Allocation as Allocation
    from underlay.model.network import Network as Network
    from underlay.model.problem import Problem as Problem
    from underlay.radio import Scenario as Scenario
    from underlay.radio import random_problem as random_problem
    from underlay.radio import simulate as simulate
    from underlay.report.cell_map import plot_cell as plot_cell
    from underlay.report.frontier_plot import plot_frontier as plot_frontier
    from underlay.result import Result as Result
    from underlay.result import Status as Status
    from underlay.solver import solve as solve
    from underlay.study import StudyResult as StudyResult
    from underlay.study import run_study as run_study
    from underlay.targets import resolve_target as resolve_target
    from underlay.tradeoff import Frontier as Frontier
    from underlay.tradeoff import frontier as frontier
    from underlay.tradeoff.relaxation import lp_bound as lp_bound
    from underlay.verification import Verdict as Verdict
    from underlay.verification import verify as verify

__version__ = "0.3.0"

# Names load on first use, so that `underlay --help` does not wait for the numerical libraries.
_HOMES = {
    "Allocation": "model.allocation",
    "Comparison": "comparison",
    "Frontier": "tradeoff",
    "InputError": "errors",
    "Network": "model.network",
    "Problem": "model.problem",
    "Result": "result",
    "Scenario": "radio",
    "Status": "result",
    "StudyResult": "study",
    "Verdict": "verification",
    "compare": "comparison",
    "export_ilp": "io.ilp",
    "frontier": "tradeoff",
    "lp_bound": "tradeoff.relaxation",
    "plot_cell": "report.cell_map",
    "plot_frontier": "report.frontier_plot",
    "random_problem": "radio",
    "read_problem": "io.problems",
    "resolve_target": "targets",
    "run_study": "study",
    "simulate": "radio",
    "solve": "solver",
    "verify": "verification",
    "write_problem": "io.problems",
    "write_result": "io.results",
}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
forward_old_modules()
