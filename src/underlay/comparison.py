"""`compare`: several methods on one model, each measured against the optimum."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from underlay import methods as method_table
from underlay._common.arguments import model_or_problem
from underlay._common.deadline import Stop
from underlay._common.display import Displayed, View, data_frame
from underlay.errors import InputError
from underlay.methods import Choice, Method
from underlay.model import metrics
from underlay.model.base import HasModel, Model, as_model
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, StopRule, stop_rule
from underlay.objectives import DEFAULT_OBJECTIVE, Goal
from underlay.result import Result, Status, limit_facts, scale_of, score_texts, strict_json
from underlay.scales import Scale
from underlay.solver import run_method
from underlay.stated.goal import state_goal
from underlay.targets import resolve_goal

NOT_APPLICABLE = "n/a"
"""The status of a method that does not take the model or the goal, or that raised an error."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """What each method found for one model and one objective. `compare` returns one.

    Attributes
    ----------
    goal
        What was asked. It has the ``objective``, ``target``, ``budget`` and ``fair`` of a `Result`.
    methods : tuple of str
        The methods' names in the order that they ran, ``"exact"`` first.
    results : dict
        The `Result` of each method, by its name.
    refusals : dict
        Why each of the other methods has no result, by its name.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[5, 4], [4, 0]])
    >>> found = underlay.compare(problem, objective="rate", methods=["greedy"])
    >>> found.optimum.value, found.results["greedy"].value
    (8.0, 5.0)
    """

    goal: Goal
    methods: tuple[str, ...]
    results: dict[str, Result]
    refusals: dict[str, str]

    @property
    def optimum(self) -> Result | None:
        """The `Result` of the method ``"exact"``."""
        return self.results.get("exact")

    @property
    def best(self) -> float:
        """The best total of any method. Within a wide gap, it may be better than `optimum`."""
        values = (self.goal.value(each) for each in self.results.values() if each.meets_target)
        return min(values, key=lambda value: self.goal.sign * value, default=math.nan)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The table, as a dictionary for each method, with None for what is not known.

        A row has ``method``, ``status``, ``reason``, the totals of a `Result`, and a score against
        a proven optimum. Where less is better, that is ``above_optimum``: value / optimum − 1.
        Where more is better, it is ``of_optimum``: value / optimum.
        """
        leading = [metric.name for metric in self.goal.leading_metrics()]
        last = [name for name in leading[1:] if name in metrics.added_later()]
        names = [
            "method",
            "status",
            *(name for name in leading if name not in last),
            "reason",
            *last,
        ]
        return [{name: row.get(name) for name in names} for row in map(self._row, self.methods)]

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as plain values.

        Returns
        -------
        dict
            Strict JSON: what was asked, and under ``results`` each method's row and whole result.

        Examples
        --------
        >>> import underlay
        >>> found = underlay.compare(underlay.Problem([[5, 1]]), target=4, methods=["greedy"])
        >>> [each["method"] for each in found.to_dict()["results"]]
        ['exact', 'greedy']
        """
        whole = {name: result.to_dict() for name, result in self.results.items()}
        rows = [strict_json(self._row(name)) | whole.get(name, {}) for name in self.methods]
        return {**strict_json(self.goal.fields()), "results": rows}

    def to_pandas(self) -> Any:
        """Return `rows` as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each method, with NaN for a number that is not known. A method that missed the
            target or the budget has NaN for its totals too, so that no mean takes them in.

        Examples
        --------
        >>> import underlay
        >>> problem = underlay.Problem([[5, 4], [4, 0]])
        >>> found = underlay.compare(problem, objective="rate", methods=["greedy"])
        >>> found.to_pandas()[["method", "sum_rate", "of_optimum"]]
           method  sum_rate  of_optimum
        0   exact       8.0       1.000
        1  greedy       5.0       0.625
        """
        numbers = {metric.name: float for metric in self.goal.leading_metrics()}
        return data_frame(self.rows_without_misses()).astype(numbers)

    def rows_without_misses(self) -> list[dict[str, Any]]:
        """Return `rows`, with None for the totals of a method that missed the goal."""
        totals = (each.name for each in metrics.measured() if each.covers is metrics.Covers.MET)
        blanks = dict.fromkeys(totals)
        return [row | blanks if row["status"] == Status.UNKNOWN else row for row in self.rows]

    def _row(self, name: str) -> dict[str, Any]:
        if name in self.refusals:
            return {"method": name, "status": NOT_APPLICABLE, "reason": self.refusals[name]}
        goal, result, optimum, score = self.goal, self.results[name], self.optimum, None
        if result.meets_target and optimum and optimum.status is Status.OPTIMAL:
            score = float(goal.scores(goal.value(result), self.best))
        outcome = {"method": name, "status": result.status.value, "reason": result.reason}
        return outcome | metrics.measure(result) | {goal.score.name: score}

    def _view(self) -> View:
        goal, scale = self.goal, scale_of(self.optimum)
        return View(
            f"Comparison for the {goal.title}", limit_facts(goal, scale), table_of(self, scale)
        )


def table_of(found: Comparison, scale: Scale) -> dict[str, list[str]]:
    """Return a comparison's columns as text, under their headings."""
    columns = {"method": list(found.methods), "status": [row["status"] for row in found.rows]}
    for metric in found.goal.shown_metrics():
        texts = _measured(found, metric, scale) if metric.measure else _scores(found, scale)
        heading = scale.label(metric.unit, metric.heading)
        columns[heading] = [texts.get(name, "-") for name in found.methods]
    return columns


def _measured(found: Comparison, metric: metrics.Metric, scale: Scale) -> dict[str, str]:
    rows = found.rows_without_misses()
    known = {row["method"]: row[metric.name] for row in rows if row[metric.name] is not None}
    return dict(zip(known, scale.column(metric.unit, list(known.values())), strict=True))


def _scores(found: Comparison, scale: Scale) -> dict[str, str]:
    if not (found.optimum and found.optimum.meets_target):
        return {}
    met = {
        name: found.goal.value(each) for name, each in found.results.items() if each.meets_target
    }
    texts = score_texts(list(met.values()), found.optimum, scale, found.best)
    return dict(zip(met, texts, strict=True))


@model_or_problem
def compare(
    model: Model | HasModel,
    target: float | str | None = None,
    *,
    methods: Choice | Iterable[Choice] | None = None,
    fair: bool = False,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    objective: str = DEFAULT_OBJECTIVE,
    budget: float | str | None = None,
    target_gain: float | str | None = None,
) -> Comparison:
    """Run several methods on one model, and measure each against the optimum.

    Each method gets one score::

        above_optimum = value / optimum − 1    where less is better
        of_optimum    = value / optimum        where more is better

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a `Cell`.
    target, target_gain, budget
        The sum rate to reach, or the most interference, as in `solve`. Numbers are in the model's
        units: for a cell, bit/s and watts.
    methods
        Names and your own functions, or ``"all"``. If left out, all that suit the model, but for
        the slow integer programs. ``"exact"`` always runs.
    objective, fair, gap
        As in `solve`.
    time_limit
        Seconds for each method, or None for no limit.

    Returns
    -------
    Comparison
        The result and the score of each method. On Ctrl-C, it leaves out the methods that have not
        started.

    Raises
    ------
    InputError
        If an argument is bad. A method that does not take the model or the objective, or a function
        of yours that raises, gets the status ``"n/a"`` and the reason instead.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[5, 4], [4, 0]])
    >>> found = underlay.compare(problem, objective="rate", methods=["greedy"])
    >>> [(row["method"], row["of_optimum"]) for row in found.rows]
    [('exact', 1.0), ('greedy', 0.625)]
    """
    posed, stated = as_model(model), state_goal(objective, target, target_gain, budget, fair)
    stop, chosen = stop_rule(gap, time_limit), choose_methods(methods, posed)
    return run_methods(model, resolve_goal(posed, stated, stop), chosen, stop)


def choose_methods(choices: Choice | Iterable[Choice] | None, model: Model) -> list[Method]:
    """Return ``exact``, and then each chosen method once."""
    suitable = [each for each in method_table.METHODS.values() if each.suits(model)]
    chosen = [method_table.find("exact")]
    if choices is None:
        chosen += [each for each in suitable if not each.is_slow]
    for choice in method_table.as_list(() if choices is None else choices):
        is_all = isinstance(choice, str) and choice.strip().lower() == "all"
        chosen += suitable if is_all else [method_table.find(choice)]
    return method_table.with_own_names(dict.fromkeys(chosen))


def run_methods(
    subject: Model | HasModel,
    goal: Goal,
    methods: Iterable[Method],
    stop: StopRule,
    on_start: Callable[[str], object] = lambda name: None,
) -> Comparison:
    """Do the work of `compare`, on arguments that have been checked."""
    names, results, refusals = [], {}, {}
    for method in methods:
        on_start(method.name)
        names.append(method.name)
        try:
            results[method.name] = result = run_method(subject, goal, method.guarded(), stop)
        except InputError as refusal:
            refusals[method.name] = str(refusal)
            continue
        if result.stopped is Stop.INTERRUPT:
            break
    return Comparison(goal, tuple(names), results, refusals)
