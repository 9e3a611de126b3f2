"""Running drops. This is the work that a worker process does."""

import logging
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from underlay import methods
from underlay._common.arrays import Floats
from underlay._common.deadline import Stop
from underlay._common.units import linear_to_db
from underlay.errors import InputError
from underlay.methods.method import solver_of
from underlay.methods.own import described
from underlay.model import metrics
from underlay.model.base import Model, as_model
from underlay.radio import Cell
from underlay.result import Result
from underlay.solver import run_method
from underlay.stated.rows import is_continuous
from underlay.study import digests, own_code, samples
from underlay.study.plan import Plan
from underlay.study.records import DETAILED_DROPS, ERROR, Digest, Record, Run, Sample, Task
from underlay.study.sources import Drop, seed_globals
from underlay.targets import resolve_goal

log = logging.getLogger(__name__)

_EXACT = methods.find("exact")


class Runner:
    """Runs the tasks of one plan. A task's runs depend on the plan and the task alone."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._point = lru_cache(maxsize=1024)(plan.point)
        self._draw = lru_cache(maxsize=1024)(lambda at: plan.source.at(self._point(at).settings))
        self._methods = [methods.find(choice) for choice in plan.methods.values()]
        self._checked_points: set[int] = set()
        own_code.check_files(plan.code)
        self._load_kernels()

    def run(self, tasks: Iterable[Task]) -> list[Record]:
        return [record for task in tasks for record in self._records(task)]

    def _load_kernels(self) -> None:
        """Load what the drops need now, so that the first worker compiles it for all the others.

        Whatever this misses, `run_method` loads before its clock starts.
        """
        plan, firsts = self._plan, {0: 0}
        if "power_control" in plan.vary:
            firsts = {plan.places(at)["power_control"]: at for at in reversed(range(plan.points))}
        for point in sorted(firsts.values()):
            scenario = self._point(point).scenario
            if scenario and not scenario.power_control.startswith("continuous"):
                solver_of(scenario.model_kind).load(None)
                continue
            model = self._checked(Task(point, 0), self._drop(Task(point, 0)))
            solver_of(type(model)).load(model if is_continuous(model) else None)

    def _checked(self, task: Task, drop: Drop) -> Model:
        """Return a drop's model, if it can have the study's goal."""
        try:
            self._plan.kind(0.0, self._plan.fair).check(model := as_model(drop))
        except InputError as error:
            raise InputError(f"{self._plan.drop_name(*task[:2])}: {error}") from None
        return model

    def _records(self, task: Task) -> Iterator[Record]:
        plan, drop, optimum = self._plan, self._drop(task), None
        if plan.has_own_drops:
            yield self._digest(task, drop)
        goal = resolve_goal(
            self._checked(task, drop), self._point(task.point).goal, plan.stop, with_notes=False
        )
        if not goal.is_proven:
            log.warning(
                "On some drops the target rests on the highest sum rate that was found in time, "
                "unproven. Their runs are marked as stopped."
            )
        stopped = None if goal.is_proven else Stop.TIME_LIMIT.value
        for part in task.parts or range(plan.parts):
            if part == len(self._methods):
                optimum = optimum or _uninterrupted(run_method(drop, goal, _EXACT, plan.stop))
                yield Sample(*task[:2], samples.pack(drop, plan.drop_seed(task.drop), optimum))
                continue
            failed = Run(task.point, task.drop, part, ERROR, limit=goal.limit, stopped=stopped)
            self._seed_globals(task, stream=1)
            try:
                result = run_method(drop, goal, self._methods[part], plan.stop)
            except BaseException as error:  # SystemExit too: no method may end the study.
                yield failed._replace(reason=described(error))
                continue
            optimum = result if self._methods[part] is _EXACT else optimum
            yield _filled(failed, drop, _uninterrupted(result))

    def _drop(self, task: Task) -> Drop:
        seed = self._plan.drop_seed(task.drop)
        self._seed_globals(task)
        try:
            return self._draw(task.point)(task.drop, seed)
        except InputError as error:
            raise InputError(f"{self._plan.drop_name(*task[:2])}: {error}") from error

    def _digest(self, task: Task, drop: Drop) -> Digest:
        """Digest a drop. This worker's first drop at each point is made twice, and must repeat."""
        digest = digests.digest_of(drop, task)
        if task.point not in self._checked_points:
            if not digests.is_same_drop(digest, digests.digest_of(self._drop(task), task)):
                raise InputError(
                    f"{self._plan.drop_name(*task[:2])}: the same seed gave two different drops. "
                    f"{digests.ADVICE}"
                )
            self._checked_points.add(task.point)
        return digest

    def _seed_globals(self, task: Task, stream: int = 0) -> None:
        if self._plan.code.digests:
            seed_globals(self._plan.drop_seed(task.drop), stream)


def _uninterrupted(result: Result) -> Result:
    if result.stopped == Stop.INTERRUPT:
        raise KeyboardInterrupt  # The answer depends on when it came, so it is not kept.
    return result


def _filled(run: Run, drop: Drop, result: Result) -> Run:
    run = run._replace(
        status=result.status.value,
        measured=metrics.measure(result),
        stopped=result.stopped.value if result.stopped else run.stopped,
        reason=result.reason,
    )
    if not result.meets_target or run.drop >= DETAILED_DROPS:
        return run
    sinr_db = _sinr_db(drop, result).astype("<f4").tobytes()
    return run._replace(matching=result.matching.astype("<i4").tobytes(), sinr_db=sinr_db)


def _sinr_db(drop: Drop, result: Result) -> Floats:
    sinr_db = np.full(result.matching.shape, np.nan)
    if not isinstance(drop, Cell):
        figures = as_model(drop).figures(result.allocation)
        sinr_db[:, 1] = linear_to_db(figures.get("sinr", np.nan))
        return sinr_db
    links = drop.links(result)
    sinr_db[:, 1] = links["pair_sinr_db"]
    if drop.scenario.geometry.cells > 1:  # Every user shares its block, with those of other cells.
        users = linear_to_db(drop.network.links(result)["sinr"][: drop.network.users])
        return np.vstack([sinr_db, np.column_stack([users, np.full(len(users), np.nan)])])
    if "user_sinr_db" in links:
        _, first_rows = np.unique(result.matching[:, 0], return_index=True)
        sinr_db[first_rows, 0] = links["user_sinr_db"][first_rows]
    return sinr_db
