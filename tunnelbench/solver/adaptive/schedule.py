"""Shares the evaluations among the moves, by weighted fair queueing. Weights follow the landscape and recent gains."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

# A move that has just lowered the best value is likely to do so again. So its weight is multiplied by 1 + REWARD.
REWARD = 3
FADE = 0.8  # The part of that reward which is left after each further turn.
# Its weight is divided by 1 + PENALTY for each turn in a row that found nothing new.
PENALTY = 2
# What a turn costs at least, so that a move with nothing to do still gives way. A turn that wins costs no more.
LEAST_COST = 10
# The wait of each move at first, so that those with small weights start late.
FIRST_WAIT = 30
FIRST_WAIT_PER_VARIABLE = 20  # At least, since a turn costs more in more variables.
# Once a move has spent this many evaluations per variable without a gain, it may hold at most half of all.
IDLE_EVALUATIONS = 1000


class Move(Protocol):
    def weight(self) -> float:
        """The move's claim on the evaluations: about 1, or 0 to pass, or infinity to go next."""

    def take_turn(self) -> bool:
        """Spend some evaluations, and say whether they showed anything new."""


@dataclass
class Account:
    move: Move
    # The cost of its last turn, adjusted by its reward or penalty, that has yet to be waited out.
    wait: float = FIRST_WAIT
    wins: float = 0.0
    barren_turns: int = 0
    spent: int = 0
    spent_since_gain: int = 0

    def charge(self, evaluations: int, *, learned: bool, won: bool) -> None:
        self.wins = FADE * self.wins + won
        self.barren_turns = 0 if learned or won else self.barren_turns + 1
        self.spent += evaluations
        self.spent_since_gain = 0 if won else self.spent_since_gain + evaluations
        cost = LEAST_COST if won else max(evaluations, LEAST_COST)
        self.wait += cost * (1 + PENALTY * self.barren_turns) / (1 + REWARD * self.wins)


class Schedule:
    """Each move's wait runs down at the rate of its weight, and the first to reach 0 goes next."""

    def __init__(self, moves: Iterable[Move], n: int) -> None:
        self._accounts = [Account(move, max(FIRST_WAIT, FIRST_WAIT_PER_VARIABLE * n)) for move in moves]
        self._idle = IDLE_EVALUATIONS * n

    def next(self) -> Account:
        most = max(self._idle, sum(account.spent for account in self._accounts) / 2)
        wanting = [(account, weight) for account in self._accounts if (weight := account.move.weight()) > 0]
        active = [pair for pair in wanting if pair[0].spent_since_gain <= most] or wanting
        first, rate = min(active, key=lambda pair: pair[0].wait / pair[1])
        if waited := first.wait / rate:
            for account, weight in active:
                account.wait = max(0, account.wait - waited * weight)
        return first
