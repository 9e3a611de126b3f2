"""A good allocation of a `Network`, in a bounded number of steps and with a true bound."""

from underlay.exact.groups.root import without_branching
from underlay.exact.groups.search import optimise
from underlay.methods import approx
from underlay.methods.network import exact
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network
from underlay.model.program import Program


def load(network: Network, fair: bool) -> None:
    exact.load(network, fair)
    if network.most_on_a_block <= 1:
        approx.load_moves()


def run(request: Request[Network]) -> Answer:
    return _QuickSolver(request.model, request, approx.patched, without_branching).answer()


class _QuickSolver(exact.NetworkSolver):
    def _search_groups(self, program: Program) -> Answer:
        if self.model.blocks > 1 or (self.model.is_continuous and program.has_limit):
            return super()._search_groups(program)
        # On one block the local search does better alone, but a limit takes it many more steps.
        steps = 100 if program.has_limit and self.model.pairs <= 100 else 2
        return optimise(self.model, program, self.request.deadline, None, steps)
