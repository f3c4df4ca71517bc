"""Shares the evaluations among the moves: by how well each suits the landscape, and how well it has been doing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

# A move that just lowered the best value has its share multiplied by 1 + REWARD; that fades with each turn.
REWARD, FADE = 3, 0.8
# Its share is divided by 1 + PENALTY for each turn in a row that found nothing new.
PENALTY = 2
# What a turn costs at least, so that a move with nothing to do still gives way.
LEAST_COST = 10
# What each move owes at first, so that those with small shares start late.
FIRST_DEBT = 30


class Move(Protocol):
    def share(self) -> float:
        """Its claim on the evaluations, given what is known about f: about 1, or 0 when it has nothing to do."""

    def take_turn(self) -> bool:
        """Spend some evaluations, and say whether they showed anything new."""


@dataclass
class Account:
    move: Move
    # Evaluations spent, each divided by its reward or penalty at the time, and not yet worked off.
    debt: float = FIRST_DEBT
    wins: float = 0.0
    barren_turns: int = 0

    def charge(self, evaluations: int, *, learned: bool, won: bool) -> None:
        self.wins = FADE * self.wins + won
        self.barren_turns = 0 if learned or won else self.barren_turns + 1
        self.debt += max(evaluations, LEAST_COST) * (1 + PENALTY * self.barren_turns) / (1 + REWARD * self.wins)


class Schedule:
    """Each move works off its debt at the rate of its share, and the first to be clear goes next."""

    def __init__(self, moves: Iterable[Move]) -> None:
        self._accounts = [Account(move) for move in moves]

    def next(self) -> Account:
        active = [(account, share) for account in self._accounts if (share := account.move.share()) > 0]
        first, rate = min(active, key=lambda pair: pair[0].debt / pair[1])
        waited = first.debt / rate
        for account, share in active:
            account.debt = max(0, account.debt - waited * share)
        return first
