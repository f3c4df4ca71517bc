"""Whether one solver is better than another by more than chance explains."""

import functools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from tunnelbench.compare.results import Run
from tunnelbench.compare.statistics import instances, lead_by_success, lead_by_value

SIGNIFICANCE = 0.05
# With fewer functions, even winning on all of them has a two-sided p above 0.05.
LEAST_FUNCTIONS = 6
# Enough for a p that survives Holm's correction over 240 pairs of solvers.
RESAMPLES = 9999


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


class Pairing:
    """The runs at one budget, matched by problem and seed."""

    def __init__(self, runs: Sequence[Run], *, over_functions: bool) -> None:
        """A test over functions speaks of problems like these. One over runs speaks of these, with other seeds."""
        self._instances = [{run.solver: run for run in each} for each in instances(runs)]
        self.over_functions = over_functions

    def test(self, first: str, second: str, measure: str) -> PairedTest:
        """Over functions, each has one vote however many runs it has."""
        leads: dict[Hashable, list[float]] = defaultdict(list)
        for index, instance in enumerate(self._instances):
            if first in instance and second in instance:
                lead = MEASURES[measure](instance[first], instance[second])
                leads[instance[first].unit if self.over_functions else index].append(lead)
        return PairedTest(measure, tuple(math.fsum(each) / len(each) for each in leads.values()))


def sign_flip_p(differences: Sequence[float], alternative: str = "two-sided") -> float:
    """The chance of a sum this extreme if each difference were as likely to have the other sign."""
    # Sorted, so that the random resamples do not make p depend on the order of the problems.
    return _sign_flip_p(tuple(sorted(each for each in differences if each)), alternative)


@functools.lru_cache(4096)
def _sign_flip_p(differences: tuple[float, ...], alternative: str) -> float:
    if len(differences) < 2:
        return 1.0
    if len(set(map(abs, differences))) == 1:
        # Only their signs differ, so the chance is known exactly.
        return stats.binomtest(sum(each > 0 for each in differences), len(differences), alternative=alternative).pvalue
    test = stats.permutation_test(
        (np.array(differences),),
        np.sum,
        permutation_type="samples",
        vectorized=True,
        n_resamples=RESAMPLES,
        batch=max(1, 1_000_000 // len(differences)),
        alternative=alternative,
        random_state=np.random.default_rng(0),
    )
    return float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false claim among them all is at most the level."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()
