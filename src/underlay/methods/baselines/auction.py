"""The two-phase auction of Islam, Taha, Akl and Choudhury (2016).

Start from the least-interference way to serve the pairs. While the target is not met, each pair
bids for the free user that adds the most rate for each unit of interference added, and the highest
bid wins. A pair never displaces another, so the auction can miss a target that is in reach.
For the highest rate, it runs until no pair bids or the winning bid would pass the budget.
If the start is past the budget already, the pairs bid from no sharing at all.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Cutoff
from underlay.methods.baselines.first_stage import cheapest_full_matching
from underlay.methods.baselines.swaps import NOBODY, sharings, table, usable
from underlay.methods.protocol import Answer, Request
from underlay.model.problem import Problem
from underlay.objectives import HighestRate


def run(request: Request[Problem]) -> Answer:
    matching, rounds = cheapest_full_matching(request), 0
    seeks_rate = isinstance(request.goal, HighestRate)
    if seeks_rate and not (request.goal.fair or request.is_met_by(matching)):
        matching = matching[:0]

    def goes_on() -> bool:
        """Bidding ends once a target is met. It never starts from past a budget."""
        return request.is_met_by(matching) == seeks_rate

    if not goes_on():
        return Answer(matching, details={"rounds": rounds})
    with Cutoff() as cutoff:
        auction = _Auction(request, matching)
        while goes_on() and auction.has_bids():
            request.deadline.check()
            awarded = auction.award()
            if seeks_rate and not request.is_met_by(awarded):
                break
            matching, rounds = awarded, rounds + 1
    return Answer(matching, stopped=cutoff.stopped, details={"rounds": rounds})


class _Auction:
    """Every pair's bid for every user. A round changes only two users' bids and one pair's."""

    def __init__(self, request: Request[Problem], matching: Ints) -> None:
        problem, options = request.model, usable(request)
        self._gains = table(problem.rate_gain, options, -np.inf)
        self._costs = table(problem.interference, options, 0.0)
        self._user_of = np.full(problem.pairs, NOBODY)
        self._user_of[matching[:, 1]] = matching[:, 0]
        self._free = np.full(problem.users, True)
        self._free[matching[:, 0]] = False
        self._users, self._pairs = np.arange(problem.users), np.arange(problem.pairs)
        self._bids = self._bid(self._users[:, None], self._pairs)

    def has_bids(self) -> bool:
        return bool(self._bids.max(initial=-np.inf) > -np.inf)

    def award(self) -> Ints:
        """Give the highest bidder its user, free the user it leaves, and return the matching."""
        user, pair = divmod(int(self._bids.argmax()), len(self._pairs))
        left, self._user_of[pair] = self._user_of[pair], user
        self._free[user], self._bids[user] = False, -np.inf
        self._bids[:, pair] = self._bid(self._users, pair)
        if left != NOBODY:
            self._free[left] = True
            self._bids[left] = self._bid(left, self._pairs)
        return sharings(self._user_of)

    def _bid(self, users: Ints, pairs: Ints | int) -> Floats:
        """Return minus the interference added for each unit of rate, or −∞ for no bid."""
        held = self._user_of[pairs]
        gained = self._gains[users, pairs] - self._gains[held, pairs]
        saved = self._costs[held, pairs] - self._costs[users, pairs]
        bids = np.full(gained.shape, -np.inf)
        with np.errstate(over="ignore"):
            np.divide(saved, gained, out=bids, where=self._free[users] & (gained > 0))
        return bids
