"""The highest sum rate for the power consumed, by Dinkelbach's method (1967).

An allocation has an efficiency above λ exactly if ``λ × consumed power − sum rate`` is negative.
That cost is linear. So set λ just above the best efficiency that is known, and minimise the cost.
This either finds a better allocation, or proves that there is none.
"""

import math

from underlay._common.deadline import Cutoff
from underlay.errors import InputError
from underlay.model import metrics
from underlay.model.allocation import NO_SHARING
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.program import Answer, Prices, Program, Solver, working_gap
from underlay.objectives.goal import Maximise
from underlay.objectives.rounds import Rounds


class HighestEfficiency(Maximise):
    objective, title, optimised = "efficiency", "highest energy efficiency", metrics.EFFICIENCY
    needs_power, shown_beside = True, (metrics.SUM_RATE, metrics.TOTAL_POWER)

    def check(self, model: Model) -> None:
        super().check(model)
        if not (isinstance(model, Network) and model.is_continuous):
            return
        must_send = self.target or (self.fair and model.pairs)
        if not must_send and not model.consumed(model.least_total_power()):
            link = model.name_of(int((model.adds_rate & (model.sinr_floor == 0)).argmax()))
            raise InputError(
                f"The efficiency has no optimum: {link} has no floor, and is ever more efficient "
                "as its power goes to 0. Set circuit_power, floors or a target."
            )

    def solve(self, solver: Solver, gap: float) -> Answer:
        model, rounds = solver.model, Rounds(self, solver.model)
        half_gap = min(working_gap(gap), 1.0) / 2 / (1 + min(gap, 1.0))
        least_consumed = model.consumed(model.least_total_power())

        def program_at(level: float) -> Program:
            prices = Prices(rate=1.0, power=level * model.amplifier_loss)
            # Sending nothing may cost just 0, so the ceiling is a little lower than is needed.
            slack = half_gap * least_consumed if least_consumed < math.inf else 0.0
            ceiling = math.inf if rounds.best is None else -level * (model.circuit_power + slack)
            return self.program(prices, gap)._replace(start=rounds.best, ceiling=ceiling)

        rounds.offer(NO_SHARING)
        rounds.offer(self.start and self.start.allocation)
        with Cutoff() as cutoff:
            while rounds.offer(solver.improve(program_at(rounds.value))):
                pass
            while True:
                level = rounds.value * (1 + half_gap)
                rounds.count(found := solver.minimise(program := program_at(level)))
                if found.bound == math.inf and rounds.best is None:
                    return Answer(found.allocation, self.out_of_reach, found.reason)
                is_proven = found.bound >= program.ceiling
                if is_proven or 0 < least_consumed < math.inf:  # No cost is under the bound, so:
                    short = -level * model.circuit_power - found.bound
                    above = 0.0 if is_proven else max(short, 0.0) / least_consumed
                    rounds.bound = min(rounds.bound, level * (1 + half_gap) + above)
                if not rounds.offer(found.allocation) or is_proven or found.stopped:
                    break
        rounds.stopped = rounds.stopped or cutoff.stopped
        return rounds.answer()
