"""The adaptive method with one part removed or replaced, as solvers for `tunnelbench compare`."""

from collections.abc import Callable

import numpy as np

from tunnelbench.compare.peers import Bounds, Function, Rng
from tunnelbench.solver.adaptive.algorithm import FIRST_STEP, AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.adaptive.candidates import Survey
from tunnelbench.solver.adaptive.rays import Dip
from tunnelbench.solver.adaptive.schedule import Move
from tunnelbench.solver.box import Array, Box, Frame
from tunnelbench.solver.gate import Gate, Objective
from tunnelbench.solver.recorder import Recorder

Solver = Callable[[Function, Bounds, Array, int, Rng], None]


def _as_solver(method: type[AdaptiveMethod]) -> Solver:
    def solve(func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng) -> None:
        gate = Gate(Objective(func), Frame(Box.from_bounds(bounds), unit_cube=True, x0=x0), budget)
        with np.errstate(all="ignore"):
            method(gate, Recorder(gate), AdaptiveSettings(), rng).run(gate.frame.from_caller(x0))

    return solve


def _without(*names: str) -> Solver:
    class Reduced(AdaptiveMethod):
        def moves(self) -> list[Move]:
            return [move for move in super().moves() if move.take_turn not in [getattr(self, name) for name in names]]

    return _as_solver(Reduced)


class _RandomStarts(AdaptiveMethod):
    def moves(self) -> list[Move]:
        return [Move(self._restart)]

    def _restart(self) -> bool:
        start = self._rng.random(self._n)
        return self._descend(Dip(start, self._gate.value(start), 2 * FIRST_STEP))


class _PlainSurvey(Survey):
    def heights(self) -> Array:
        return self._values


class _RankedByF(AdaptiveMethod):
    def run(self, x0: Array) -> str:
        self._survey.__class__ = _PlainSurvey
        return super().run(x0)

    def rank(self, values: Array, distances: Array) -> Array:
        return values


class _ForgetfulMove(Move):
    def account(self, evaluations: int, *, learned: bool, won: bool) -> None:
        super().account(evaluations, learned=True, won=False)


class _FixedShares(AdaptiveMethod):
    def moves(self) -> list[Move]:
        return [_ForgetfulMove(move.take_turn) for move in super().moves()]


random_starts = _as_solver(_RandomStarts)
f_ranking = _as_solver(_RankedByF)
fixed_shares = _as_solver(_FixedShares)
without_rays = _without("_sweep_rays", "_descend_from_dip")
without_dips = _without("_descend_from_dip")
without_survey = _without("_explore")
without_trend = _without("_follow_trend")
without_cloud = _without("_advance_cloud")
