"""Whether one solver is better than another by more than chance explains."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from tunnelbench.compare.results import Run
from tunnelbench.compare.statistics import lead_by_success, lead_by_value
from tunnelbench.stats.paired_tests import sign_flip_p

# With fewer functions, even winning on all of them has a two-sided p above 0.05.
LEAST_FUNCTIONS = 6


def lead_by_cost(first: Run, second: Run) -> float:
    """The logarithm of how many times as many evaluations the second needed. An unsolved run costs its budget."""
    return math.log(second.spent / first.spent)


# By how much the first of two runs is better. Ranks are within the pair, so that no third solver changes them.
MEASURES = {
    "success": lead_by_success,
    "evaluations": lead_by_cost,
    "final value": lead_by_value,
}


@dataclass(frozen=True)
class PairedTest:
    measure: str
    # The first solver's mean lead on each function, or its lead on each run.
    leads: tuple[float, ...]

    @property
    def p(self) -> float:
        return sign_flip_p(self.leads)

    @property
    def first_is_ahead(self) -> bool:
        return sum(self.leads) > 0

    @property
    def score(self) -> tuple[int, int, int]:
        """Wins, ties and losses."""
        return sum(each > 0 for each in self.leads), self.leads.count(0), sum(each < 0 for each in self.leads)


def paired_test(first: Sequence[Run], second: Sequence[Run], measure: str, *, over_functions: bool) -> PairedTest:
    """The test of two solvers' runs at one budget, matched by problem and seed.

    Over functions, each function has one vote however many runs it has, and the test speaks of problems like these.
    Over runs, it speaks of these problems, with other seeds.
    """
    partners = {(run.problem, run.seed): run for run in second}
    leads: dict[Hashable, list[float]] = defaultdict(list)
    for index, run in enumerate(first):
        if partner := partners.get((run.problem, run.seed)):
            leads[run.unit if over_functions else index].append(MEASURES[measure](run, partner))
    return PairedTest(measure, tuple(math.fsum(each) / len(each) for each in leads.values()))
