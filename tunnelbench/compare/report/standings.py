"""How the solvers stand at one budget, and that in words."""

from collections import Counter
from functools import cached_property

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.statistics import (
    PairedTest,
    lead_by_success,
    lead_by_value,
    mean_ranks,
    paired_tests,
    tally_by,
    tests_are_over_functions,
)
from tunnelbench.render.numbers import counted, percent


class Standings:
    def __init__(self, budget: str, runs: list[Run]) -> None:
        self.budget, self.runs, self.ranks = budget, runs, mean_ranks(runs)
        tallies = tally_by(runs, lambda run: run.solver)
        # Best first.
        self.solvers = sorted(tallies, key=lambda solver: (-tallies[solver].rate, self.ranks[solver], solver))
        self.tallies = {solver: tallies[solver] for solver in self.solvers}
        self.problems = list(dict.fromkeys(run.problem for run in runs))
        self.unstated = sorted({run.problem for run in runs if not run.minimum_is_stated})
        self.over_functions = tests_are_over_functions(runs)

    @cached_property
    def success_tests(self) -> dict[tuple[str, str], PairedTest]:
        return paired_tests(self.runs, self.solvers, lead_by_success)

    @cached_property
    def value_tests(self) -> dict[tuple[str, str], PairedTest]:
        return paired_tests(self.runs, self.solvers, lead_by_value)

    @property
    def solved(self) -> str:
        """What a success may be called. Without a stated minimum, nobody knows that a problem was solved."""
        if len(self.unstated) == len(self.problems):
            return "matched the best found"
        return "solved or matched the best found" if self.unstated else "solved"

    def verdict(self) -> str:
        leader, *others = self.solvers
        rate, opening = self.tallies[leader].rate, f"With {self.budget} evaluations,"
        share = f"{self.solved}{' in' * bool(self.unstated)} {percent(rate)} of its runs"
        if not others:
            return f"{opening} {leader} {share}. It is the only solver, so there is nothing to compare."
        if not rate:
            second = others[0]
            if self.ranks[leader] == self.ranks[second]:
                return f"{opening} no run reached the minimum, and {leader} and {second} are level by final value."
            ranks = f"its mean rank is {self.ranks[leader]:.2f}, against {self.ranks[second]:.2f} for {second}"
            lead = f"{opening} no run reached the minimum. {leader} ended lowest: {ranks}."
            return f"{lead} {self._significance(self.value_tests, leader, others)}"
        margin = rate - self.tallies[others[0]].rate
        if not margin:
            level = [solver for solver in self.solvers if self.tallies[solver].rate == rate]
            return f"{opening} no solver leads: each of {', '.join(level)} {share}."
        behind = f"{100 * margin:.1f} points ahead of {others[0]} at {percent(self.tallies[others[0]].rate)}"
        return (
            f"{opening} {leader} leads. It {share}, {behind}. {self._significance(self.success_tests, leader, others)}"
        )

    def _significance(self, tests: dict[tuple[str, str], PairedTest], leader: str, others: list[str]) -> str:
        beaten = [each for each in others if (test := tests[leader, each]).significant and test.wins > test.losses]
        runner_up = others[0]
        scope = (
            "" if self.over_functions else " That holds for these problems only, which are too few to speak for others."
        )
        if runner_up not in beaten:
            over = f" The lead is significant over {', '.join(beaten)}.{scope}" * bool(beaten)
            return f"The lead over {runner_up} is not statistically significant.{over}"
        if close := [each for each in others if each not in beaten]:
            return f"The lead is statistically significant, except over {', '.join(close)}.{scope}"
        return f"The lead is statistically significant over every other solver.{scope}"


def all_standings(results: Results) -> list[Standings]:
    return [Standings(budget, runs) for budget, runs in results.by_budget().items()]


def failures(runs: list[Run]) -> list[str]:
    errors = Counter((run.solver, run.error) for run in runs if run.error)
    return [f"{solver} failed in {counted(count, 'run')}: {error}" for (solver, error), count in errors.items()]


def flags(results: Results) -> list[str]:
    """What a reader must know before trusting the figures."""
    runs, lines = results.runs, failures(results.runs)
    if results.unfinished:
        lines.insert(
            0,
            f"The campaign is incomplete: {results.unfinished:,} of {results.unfinished + len(runs):,} runs have not "
            "been made.",
        )
    for problem, tally in tally_by((run for run in runs if run.below_minimum), lambda run: run.problem).items():
        run = min(tally.runs, key=lambda run: run.best)
        lines.append(f"{problem}: {run.solver} found {run.best:.10g}, below the stated minimum {run.minimum:.10g}")
    for problem, tally in tally_by(runs, lambda run: run.problem).items():
        if at_once := sum(run.solved_at == 1 for run in tally.runs):
            lines.append(
                f"{problem}: in {at_once:,} of {len(tally.runs):,} runs the start already met the tolerance, so their "
                "success shows nothing. Give a smaller tolerance, or relative_tolerance."
            )
    if unstated := sorted({run.problem for run in runs if not run.minimum_is_stated}):
        lines.append(
            f"No minimum is stated for {', '.join(unstated)}. Runs are judged by the lowest value that any of them "
            "found, which may be far above the true minimum."
        )
    return lines
