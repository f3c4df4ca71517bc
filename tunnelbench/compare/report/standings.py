"""How the solvers stand at one budget, and that in words."""

import itertools
from functools import cached_property

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.significance import SIGNIFICANCE, PairedTest, Pairing, holm
from tunnelbench.compare.statistics import mean_ranks, tally_by
from tunnelbench.render.numbers import percent


class Standings:
    def __init__(self, budget: str, runs: list[Run]) -> None:
        self.budget, self.runs, self.ranks, self.pairing = budget, runs, mean_ranks(runs), Pairing(runs)
        self.problems = list(dict.fromkeys(run.problem for run in runs))
        self.unstated = sorted({run.problem for run in runs if not run.minimum_is_stated})
        # Without any stated minimum, a success only says who was lowest, and ranks say that better.
        self._by_value = len(self.unstated) == len(self.problems)
        tallies = tally_by(runs, lambda run: run.solver)

        def place(solver: str) -> tuple[float, float, float, float, str]:
            tally, rank = tallies[solver], self.ranks[solver]
            return rank if self._by_value else 0, -tally.rate, tally.expected_evaluations, rank, solver

        # Best first.
        self.solvers = sorted(tallies, key=place)
        self.tallies = {solver: tallies[solver] for solver in self.solvers}

    def test(self, first: str, second: str) -> PairedTest:
        """By success; by evaluations where that is level; by final value where neither solved anything."""
        rate, other = self.tallies[first].rate, self.tallies[second].rate
        if self._by_value:
            level = rate and rate == other and self.ranks[first] == self.ranks[second]
            return self.pairing.test(first, second, "evaluations" if level else "final value")
        return self.pairing.test(
            first, second, "success" if rate != other else "evaluations" if rate else "final value"
        )

    @cached_property
    def adjusted_p(self) -> dict[tuple[str, str], float]:
        """For each pair, with Holm's correction over all pairs."""
        pairs = list(itertools.combinations(self.solvers, 2))
        return dict(zip(pairs, holm([self.test(*pair).p for pair in pairs]), strict=True))

    @property
    def leader_beats_all(self) -> bool:
        """One claim that needs every test to succeed, so the tests need no correction."""
        tests = (self.test(self.solvers[0], other) for other in self.solvers[1:])
        return all(test.first_is_ahead and test.p < SIGNIFICANCE for test in tests)

    @property
    def solved(self) -> str:
        """What a success may be called. Without a stated minimum, nobody knows that a problem was solved."""
        if self._by_value:
            return "matched the best found"
        return "solved or matched the best found" if self.unstated else "solved"

    def verdict(self) -> str:
        leader, *others = self.solvers
        first, opening = self.tallies[leader], f"With {self.budget} evaluations,"
        share = f"{self.solved}{' in' * bool(self.unstated)} {percent(first.rate)} of its runs"
        if not others:
            return f"{opening} {leader} {share}. It is the only solver, so there is nothing to compare."
        runner_up, second = others[0], self.tallies[others[0]]
        match self.test(leader, runner_up).measure:
            case "success":
                lead = f"{leader} leads. It {share}, against {percent(second.rate)} for {runner_up}."
            case "evaluations" if first.expected_evaluations == second.expected_evaluations:
                return f"{opening} no solver leads: each of {leader} and {runner_up} {share}, at the same cost."
            case "evaluations":
                own, other = first.expected_evaluations, second.expected_evaluations
                costs = f"{own:,.0f} evaluations per success, against {other:,.0f}"
                lead = f"{leader} leads on cost. Like {runner_up} it {share}, but it needed {costs}."
            case _:
                reason = "no minimum is stated" if self._by_value else "no run reached the minimum"
                if self.ranks[leader] == self.ranks[runner_up]:
                    return f"{opening} {reason}, and {leader} and {runner_up} are level by final value."
                ranks = (
                    f"its mean rank is {self.ranks[leader]:.2f}, against {self.ranks[runner_up]:.2f} for {runner_up}"
                )
                lead = f"{leader} ended lowest: {ranks}. Final values decide, because {reason}."
        return f"{opening} {lead} {self._significance(leader, others)}"

    def _significance(self, leader: str, others: list[str]) -> str:
        scope = (
            ""
            if self.pairing.over_functions
            else " That holds for these problems only, which are too few to speak for others."
        )
        if self.leader_beats_all:
            return f"It is significantly better than every other solver.{scope}"
        # The leader is picked from the same data, so a correction over its own pairs alone would claim too much.
        beaten = [
            each
            for each in others
            if self.adjusted_p[leader, each] < SIGNIFICANCE and self.test(leader, each).first_is_ahead
        ]
        close = next(
            each for each in others if not ((test := self.test(leader, each)).first_is_ahead and test.p < SIGNIFICANCE)
        )
        over = f" The lead is significant over {', '.join(beaten)}.{scope}" if beaten else ""
        return f"The lead over {close} is not statistically significant.{over}"


def all_standings(results: Results) -> list[Standings]:
    return [Standings(budget, runs) for budget, runs in results.by_budget().items()]
