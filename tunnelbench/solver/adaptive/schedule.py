"""Shares the evaluations among the method's moves, by how well each has been doing."""

from dataclasses import dataclass
from typing import Protocol

# A move that just lowered the best value has its share multiplied by 1 + REWARD; that fades with each turn.
REWARD, FADE = 5, 0.8
# Its share is divided by 1 + PENALTY for each turn in a row that found nothing new.
PENALTY = 2
# What a turn costs at least, so that a move with nothing to do still gives way.
LEAST_COST = 10


class Move(Protocol):
    @property
    def share(self) -> float: ...

    def take_turn(self) -> bool:
        """Spend some evaluations, and say whether they showed anything new."""


@dataclass
class Account:
    move: Move
    # Evaluations spent, each divided by the share at the time. The move with the least goes next.
    debt: float = 0.0
    wins: float = 0.0
    barren_turns: int = 0

    def account(self, evaluations: int, *, learned: bool, won: bool) -> None:
        self.wins = FADE * self.wins + won
        self.barren_turns = 0 if learned or won else self.barren_turns + 1
        share = self.move.share * (1 + REWARD * self.wins) / (1 + PENALTY * self.barren_turns)
        self.debt += max(evaluations, LEAST_COST) / share
