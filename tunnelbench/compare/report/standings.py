"""How the solvers stand at one budget, and that in words."""

import itertools
import math
from functools import cached_property

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.significance import LEAST_FUNCTIONS, PairedTest, paired_test
from tunnelbench.compare.statistics import count_if_known, mean_ranks, tally_by
from tunnelbench.render.numbers import counted, percent
from tunnelbench.stats.paired_tests import SIGNIFICANCE, holm

# A sentence names at most this many solvers or problems, and counts any more.
MOST_NAMED = 3


class PairedEvidence:
    """The paired tests of the solvers, for one scope."""

    def __init__(self, standings: "Standings", *, over_functions: bool) -> None:
        self._standings = standings
        self.over_functions = over_functions
        self.scope = "problems like them" if over_functions else "these problems"

    def test(self, first: str, second: str, measure: str | None = None) -> PairedTest:
        """The test of two solvers, by default on the measure that they are judged by."""
        measure = measure or self._standings.measure(first, second)
        tallies = self._standings.tallies
        return paired_test(tallies[first].runs, tallies[second].runs, measure, over_functions=self.over_functions)

    @cached_property
    def adjusted_p(self) -> dict[tuple[str, str], float]:
        """The p of each pair of solvers, with Holm's correction over all pairs."""
        pairs = list(itertools.combinations(self._standings.solvers, 2))
        return dict(zip(pairs, holm([self.test(*pair).p for pair in pairs]), strict=True))

    @property
    def beats_all(self) -> bool:
        """This is one claim, which needs every test to succeed. So the tests need no correction."""
        leader, *others = self._standings.solvers
        tests = (self.test(leader, other) for other in others)
        return all(test.first_is_ahead and test.p < SIGNIFICANCE for test in tests)

    def sentence(self) -> str:
        leader, *others = self._standings.solvers
        if self.beats_all:
            return f"On {self.scope}, it is significantly better than every other solver."
        # The leader is picked from the same data, so a correction over its own pairs alone would claim too much.
        significant = [each for each in others if self.adjusted_p[leader, each] < SIGNIFICANCE]
        beaten = [each for each in significant if self.test(leader, each).first_is_ahead]
        unbeaten = [each for each in others if each not in beaten]
        opening = f"On {self.scope}, the lead is not statistically significant over"
        if not beaten:
            return f"{opening} {'any other solver' if others[1:] else others[0]}."
        rest = _listed(beaten, "and") if len(beaten) <= MOST_NAMED else f"the other {len(beaten)}"
        return f"{opening} {_listed(unbeaten, 'or')}. It is significant over {rest}."


def _listed(names: list[str], conjunction: str) -> str:
    *earlier, last = names
    return f"{', '.join(earlier)} {conjunction} {last}" if earlier else last


class Standings:
    def __init__(self, budget: str, runs: list[Run]) -> None:
        self.budget = budget
        self.runs = runs
        self.ranks = mean_ranks(runs)
        self.problems = list(tally_by(runs, "problem"))
        self.unstated = sorted({run.problem for run in runs if not run.minimum_is_stated})
        # Where few minima are stated, a success mostly says who was lowest, and ranks say that better.
        self._by_value = 2 * len(self.unstated) > len(self.problems)
        self.evidence = [PairedEvidence(self, over_functions=False)]
        self.functions = len({run.unit for run in runs})
        self.by_problem = tally_by(runs, "problem", "solver")
        if self.functions >= LEAST_FUNCTIONS:
            self.evidence.append(PairedEvidence(self, over_functions=True))
        tallies = tally_by(runs, "solver")

        def place(solver: str) -> tuple[float, float, float, float, str]:
            tally = tallies[solver]
            rank = self.ranks[solver]
            return rank if self._by_value else 0, -tally.rate, tally.expected_evaluations, rank, solver

        # Best first.
        self.solvers = sorted(tallies, key=place)
        self.tallies = {solver: tallies[solver] for solver in self.solvers}

    def measure(self, first: str, second: str) -> str:
        """What two solvers are judged by: success, or cost where that is tied, or final value if neither succeeds."""
        rate = self.tallies[first].rate
        other = self.tallies[second].rate
        if self._by_value:
            is_tied = rate == other and self.ranks[first] == self.ranks[second]
            return "evaluations" if rate and is_tied else "final value"
        return "success" if rate != other else "evaluations" if rate else "final value"

    @property
    def solved(self) -> str:
        """What a success may be called. Without a stated minimum, nobody knows that a problem was solved."""
        if len(self.unstated) == len(self.problems):
            return "matched the best found"
        return "solved or matched the best found" if self.unstated else "solved"

    def verdict(self) -> str:
        opening = f"With {self.budget} evaluations,"
        failed = sum(bool(run.error) for run in self.runs)
        if failed == len(self.runs):
            return f"{opening} every run failed, so there is nothing to compare."
        if all(run.best == math.inf for run in self.runs):
            return f"{opening} no run found a finite value of f, so there is nothing to compare."
        sentences = [opening, *self._comparison()]
        if failed:
            sentences.append(f"Of the {len(self.runs):,} runs, {failed:,} failed and so counted as the worst.")
        return " ".join(sentences)

    def _comparison(self) -> list[str]:
        leader, *others = self.solvers
        first = self.tallies[leader]
        share = f"{self.solved}{' in' if self.unstated else ''} {percent(first.rate)} of its runs"
        if not others:
            alone = "It is the only solver, so there is nothing to compare."
            return [f"{leader} {share}.", *self._restarts(leader, "success"), alone]
        runner_up = others[0]
        second = self.tallies[runner_up]
        match measure := self.measure(leader, runner_up):
            case "success":
                lead = f"{leader} leads. It {share}, against {percent(second.rate)} for {runner_up}."
            case "evaluations" if first.expected_evaluations == second.expected_evaluations:
                return self._tie(measure, "no solver leads: each of", f"{share}, at the same cost.")
            case "evaluations":
                own = first.expected_evaluations
                other = second.expected_evaluations
                places = int(round(own) == round(other))
                costs = f"{own:,.{places}f} evaluations per success, against {other:,.{places}f}"
                lead = f"{leader} leads on cost. Like {runner_up} it {share}, but it needed {costs}."
            case _:
                most = " for most problems" if len(self.unstated) < len(self.problems) else ""
                reason = f"no minimum is stated{most}" if self._by_value else "no run reached the minimum"
                if self.ranks[leader] == self.ranks[runner_up]:
                    return self._tie(measure, f"{reason}, and", "are tied by final value.")
                ranks = (
                    f"its mean rank is {self.ranks[leader]:.2f}, against {self.ranks[runner_up]:.2f} for {runner_up}"
                )
                lead = f"{leader} ended lowest: {ranks}. Final values decide, because {reason}."
        sentences = [lead, *self._restarts(leader, measure), *(each.sentence() for each in self.evidence)]
        if len(self.evidence) == 1:
            sentences.append("That speaks of these problems only, which are too few to speak for others.")
        return sentences

    def _tie(self, measure: str, opening: str, ending: str) -> list[str]:
        def score(solver: str) -> object:
            tally = self.tallies[solver]
            return self.ranks[solver] if measure == "final value" else (tally.rate, tally.expected_evaluations)

        tied = [solver for solver in self.solvers if score(solver) == score(self.solvers[0])]
        behind = [solver for solver in self.solvers if solver not in tied]
        rest = [f"They are ahead of {_listed(behind, 'and')}."] if behind else []
        restarts = (sentence for solver in tied for sentence in self._restarts(solver, measure))
        return [f"{opening} {_listed(tied, 'and')} {ending}", *rest, *restarts]

    def _restarts(self, solver: str, measure: str) -> list[str]:
        """A sentence, unless the solver would have done as well without restarts."""
        tally = self.tallies[solver]
        if measure == "final value":
            ended = [run for run in tally.runs if run.best < math.inf]
            unaided = count_if_known(run.in_first_call(run.settled_at) for run in ended)
            aided = len(ended)
            achieved = "reached its final value in"
        else:
            unaided = tally.solved_at_first_call
            aided = tally.solved
            achieved = f"{self.solved} in" if self.unstated else self.solved
        if unaided == aided:
            return []
        restarted = f"from a new point when it stopped, up to {counted(tally.most_restarts or 0, 'time')} in a run"
        if unaided is None:
            return [f"{solver} was restarted {restarted}. Whether it needed that is not recorded."]
        return [
            f"{solver} needed restarts: at its first call it {achieved} {unaided:,} of its "
            f"{counted(len(tally.runs), 'run')}. It was started again {restarted}."
        ]


def all_standings(results: Results) -> list[Standings]:
    return [Standings(budget, runs) for budget, runs in results.by_budget().items()]
