"""The trade-off between sum rate and interference."""

from collections.abc import Callable, Iterable

import numpy as np

from underlay import methods
from underlay._common.arguments import model_or_problem, switch, whole_number
from underlay._common.arrays import frozen
from underlay._common.deadline import Cutoff, Deadline, Stop
from underlay.errors import InputError
from underlay.model.base import HasModel, Model, as_model
from underlay.model.outline import Point
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, StopRule, stop_rule
from underlay.model.tolerance import least_rate
from underlay.objectives import LeastInterference
from underlay.result import Status
from underlay.solver import run_method
from underlay.tradeoff.curve import Frontier
from underlay.tradeoff.walk import Walk

__all__ = ["Frontier", "Point", "frontier", "trace"]

_TARGETS = 11
_MOST_TARGETS = 1_000_000
_MAX_POINTS = 1000


@model_or_problem
def frontier(
    model: Model | HasModel,
    points: int | None = None,
    *,
    complete: bool = False,
    max_points: int | None = None,
    fair: bool = False,
    gap: float | str = 0,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    on_point: Callable[[Point], object] | None = None,
) -> Frontier:
    """Find the trade-off curve: the least interference as a function of the sum rate.

    The curve is::

        I(r) = the least interference of any allocation with sum rate ≥ r

    Read the other way round, it is the highest sum rate for a budget.

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a `Cell`.
    points
        Answer this many targets, evenly spaced from the rate of the allocation with the least
        interference to the highest rate. Targets with one answer give one point. If left out: the
        complete curve if all sharings have the same interference, and otherwise 11 targets.
    complete
        Find every outcome that no allocation beats in both rate and interference. With continuous
        power there is no end to them, so this is refused.
    max_points
        Stop the complete curve after this many points from its low end; it implies `complete`.
        If left out: 1,000, or no limit if all sharings have the same interference.
    fair
        Give every pair a block. This does not even out the rates, as ``objective="max-min"`` does.
    gap
        As in `solve`, for each search. A complete curve needs 0. With continuous power, 0 stands
        for the default of `solve`.
    time_limit
        Seconds for each search, or None for no limit. A point that runs out of time is marked
        unproven, and ends a complete curve.
    on_point
        A function that is called with each point as it is found.

    Returns
    -------
    Frontier
        The points in the model's units, and a convex bound below them. On Ctrl-C it holds the
        points found so far.

    Raises
    ------
    InputError
        If an argument is bad, or both `points` and the complete curve are asked for.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[4, 0], [0, 2]], interference=[[1, 9], [9, 3]])
    >>> curve = underlay.frontier(problem, complete=True)
    >>> curve.sum_rate.tolist(), curve.interference.tolist()
    ([0.0, 4.0, 6.0], [0.0, 1.0, 4.0])
    """
    checked = as_model(model), switch("fair", fair), stop_rule(gap, time_limit)
    return trace(*checked, points, complete, max_points, on_point)


def trace(
    model: Model,
    fair: bool,
    stop: StopRule,
    points: int | None,
    complete: bool,
    max_points: int | None,
    on_point: Callable[[Point], object] | None,
) -> Frontier:
    """Do the work of `frontier`, with the arguments that it shares with `solve` checked."""
    complete = complete or max_points is not None
    _check_extent(points, complete, max_points)
    if complete and stop.gap:
        raise InputError(f"gap is {stop.gap:g}, but a complete curve is exact: leave gap out.")
    if model.finest_gap:
        if complete:
            raise InputError("With continuous power the curve has no end of points. Give points.")
        stop = stop._replace(gap=stop.gap or DEFAULT_GAP)
    if fair:
        model.check_fair()
    start = run_method(model, LeastInterference(0.0, fair), methods.find("exact"), stop)
    if start.status is Status.INFEASIBLE or start.stopped is Stop.INTERRUPT:
        nowhere = frozen(np.empty((0, 2)))
        return Frontier((), nowhere, not start.stopped, fair, 0.0, start.stopped, start.reason)

    clock, outline = Deadline(), methods.outline(model, fair, stop)
    complete = complete or (points is None and model.is_uniform)
    whole = outline.whole_curve(Deadline(stop.time_limit)) if complete else None
    if whole is not None:
        found, stopped = _collect(whole, max_points, on_point)
        corners = np.array([point[:2] for point in found])
        bound = outline.bound(Deadline(stop.time_limit)) if stopped else corners
    else:
        bound = outline.bound(Deadline(stop.time_limit))
        walk = Walk(model, fair, stop, bound, outline.highest)
        if complete:
            assert outline.lowest
            steps, most = walk.every_point(outline.lowest), max_points or _MAX_POINTS
        else:
            steps, most = walk.at_targets(points or _TARGETS), None
        found, stopped = _collect(steps, most, on_point)
        stopped = stopped or walk.stopped
    complete = complete and not stopped
    return Frontier(
        _undominated(found), frozen(bound), complete, fair, clock.elapsed, stopped, gap=stop.gap
    )


def _check_extent(points: int | None, complete: bool, max_points: int | None) -> None:
    for name, count, fewest in (("points", points, 2), ("max_points", max_points, 1)):
        if count is not None:
            whole_number(name, count, fewest)
    if points is not None and complete:
        raise InputError(
            f"Ask for {points} points or for the complete curve, not both. "
            "To cut the complete curve short, give max_points."
        )
    if points is not None and points > _MOST_TARGETS:
        raise InputError(f"points is {points:,}; the limit is {_MOST_TARGETS:,}.")


def _collect(
    points: Iterable[Point], most: int | None, on_point: Callable[[Point], object] | None
) -> tuple[list[Point], str | None]:
    """Take up to `most` points, and say what left any behind."""
    found: list[Point] = []
    with Cutoff() as cutoff:
        for point in points:
            if len(found) == most:
                return found, "max_points"
            found.append(point)
            if on_point:
                on_point(point)
    return found, cutoff.stopped


def _undominated(points: list[Point]) -> tuple[Point, ...]:
    """Drop what another point beats, as one may after a search that is not exact."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda each: (each.interference, -each.sum_rate)):
        if not kept or kept[-1].sum_rate < least_rate(point.sum_rate):
            kept.append(point)
    return tuple(kept)
