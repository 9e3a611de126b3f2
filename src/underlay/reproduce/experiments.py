"""One row of each kind of table, measured."""

from dataclasses import dataclass
from typing import Any

from underlay._common.deadline import Stop
from underlay.model.problem import Problem
from underlay.radio import random_problem, simulate
from underlay.reproduce.printed import IMPROVEMENT_DELTA, Line
from underlay.result import Result
from underlay.solver import solve

Row = dict[str, Any]


@dataclass(frozen=True)
class Experiment:
    target: str
    seed: int
    time_limit: float | None

    def algorithm_row(self, delta: float | None, line: Line) -> Row:
        """Tables 5.1 to 5.4 and A.1 to A.6: Algorithm 1 beside the integer program."""
        ilp, ours, best = self._solve(delta, line.vertices, "ilp", "two-phase", "exact")
        return {
            **_graph(line.vertices),
            "ilp_size": _size(ilp),
            "ilp_seconds": ilp.seconds,
            "phase_1_size": ours.details.get("size_after_phase_1"),
            "phase_2_size": _size(ours),
            "phase_1_seconds": ours.details.get("seconds_phase_1"),
            "searching_seconds": ours.details.get("seconds_searching"),
            "updating_seconds": ours.details.get("seconds_updating"),
            "two_phase_seconds": ours.seconds,
            "triples_tried": ours.details.get("triples_tried"),
            **_references(best, line),
            "stopped": _stopped(ilp, ours, best),
        }

    def phase_2_row(self, delta: float | None, line: Line) -> Row:
        """Table 6.1: phase 2 as an integer program."""
        ours, best = self._solve(delta, line.vertices, "phase2-ilp", "exact")
        return {
            **_graph(line.vertices),
            "phase_1_size": ours.details.get("size_after_phase_1"),
            "phase_1_seconds": ours.details.get("seconds_phase_1"),
            "improvement": _improvement(ours),
            "phase_2_size": _size(ours),
            "phase_2_seconds": ours.details.get("seconds_phase_2"),
            "total_seconds": ours.seconds,
            **_references(best, line),
            "stopped": _stopped(ours, best),
        }

    def improvement_row(self, vertices: int) -> Row:
        """Figure 5.2: the sharings that phase 2 saves, and that the optimum saves."""
        row: Row = {"vertices": vertices}
        results = []
        for data, delta in (("network", None), ("random", IMPROVEMENT_DELTA)):
            ours, best = self._solve(delta, vertices, "two-phase", "exact")
            row[f"{data}_two_phase"] = _improvement(ours)
            row[f"{data}_exact"] = _improvement(ours, best)
            results += [ours, best]
        return row | {"stopped": _stopped(*results)}

    def _solve(self, delta: float | None, vertices: int, *methods: str) -> list[Result]:
        side = vertices // 2
        if delta is None:  # As in (4.1), the sum rates alone: no base rates, uniform interference.
            problem = Problem(simulate(seed=self.seed, users=side, pairs=side).problem.sum_rate)
        else:
            problem = random_problem(side, side, delta, self.seed)
        results = []
        for method in methods:
            results.append(solve(problem, self.target, method, time_limit=self.time_limit))
            if results[-1].stopped is Stop.INTERRUPT:
                raise KeyboardInterrupt
        return results


def _graph(vertices: int) -> Row:
    return {"vertices": vertices, "edges": (vertices // 2) ** 2}


def _references(best: Result, line: Line) -> Row:
    return {
        "exact_size": _size(best),
        "exact_seconds": best.seconds,
        "thesis_phase_1_size": line.phase_1,
        "thesis_phase_2_size": line.phase_2,
    }


def _size(result: Result) -> int | None:
    return len(result.matching) if result.meets_target else None


def _improvement(phased: Result, final: Result | None = None) -> int | None:
    before, after = phased.details.get("size_after_phase_1"), _size(final or phased)
    return None if before is None or after is None else before - after


def _stopped(*results: Result) -> str:
    """Name the methods that the time limit cut short."""
    return " ".join(dict.fromkeys(result.method for result in results if result.stopped))
