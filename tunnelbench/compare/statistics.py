"""Judged runs, added up and compared."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import stats

from tunnelbench.compare.results import Run
from tunnelbench.intervals import wilson_interval

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Tally:
    runs: Sequence[Run]

    @property
    def solved(self) -> int:
        return sum(run.solved_at is not None for run in self.runs)

    @property
    def rate(self) -> float:
        return self.solved / len(self.runs)

    def rate_within(self, tolerances: float) -> float:
        """The share of runs that ended within this multiple of their tolerance."""
        return sum(run.solved_at is not None or run.gap <= tolerances * run.tolerance for run in self.runs) / len(
            self.runs
        )

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% interval for the share solved on other functions like these; with one function, on other seeds.

        It is Wilson's, for the number of independent runs that would give the spread seen between the functions
        (the effective sample size of Korn and Graubard).
        """
        functions, rate, total = list(tally_by(self.runs, lambda run: run.unit).values()), self.rate, len(self.runs)
        count = len(functions)
        if count in (1, total):
            return wilson_interval(self.solved, total)
        size = float(count)
        if 0 < rate < 1:
            spread = (
                sum((each.solved - rate * len(each.runs)) ** 2 for each in functions) / total**2 * count / (count - 1)
            )
            size = min(total, rate * (1 - rate) / spread) if spread else total
            size = max(1, size * (stats.norm.ppf(0.975) / stats.t.ppf(0.975, count - 1)) ** 2)
        return wilson_interval(rate * size, size)

    @property
    def expected_evaluations(self) -> float:
        """Evaluations spent for each success, an unsolved run costing its whole budget."""
        spent = sum(run.solved_at or run.budget for run in self.runs)
        return spent / self.solved if self.solved else math.inf

    @property
    def seconds_per_run(self) -> float:
        return sum(run.seconds for run in self.runs) / len(self.runs)

    @property
    def own_microseconds(self) -> float | None:
        """Time per evaluation spent outside the objective, if the folder kept it."""
        timed = [(run.seconds - run.objective_seconds, run.evaluations) for run in self.runs if run.objective_seconds]
        return 1e6 * sum(own for own, _ in timed) / sum(count for _, count in timed) if timed else None

    @property
    def errors(self) -> int:
        return sum(bool(run.error) for run in self.runs)


K = TypeVar("K", bound=Hashable)


def tally_by(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, Tally]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return {name: Tally(members) for name, members in groups.items()}


def _instances(runs: Iterable[Run]) -> list[Sequence[Run]]:
    """The runs of all solvers on each problem and seed."""
    return [tally.runs for tally in tally_by(runs, lambda run: (run.problem, run.seed, run.budget)).values()]


def lead_by_value(first: Run, second: Run) -> int:
    """1, 0 or −1 as the first run ended lower, level or higher. Values within the tolerance of each other are level."""
    if first.solved_at or second.solved_at:
        return lead_by_success(first, second)
    if first.best == second.best or abs(first.best - second.best) <= max(first.tolerance, second.tolerance):
        return 0
    return 1 if first.best < second.best else -1


def lead_by_success(first: Run, second: Run) -> int:
    return bool(first.solved_at) - bool(second.solved_at)


def mean_ranks(runs: Iterable[Run]) -> dict[str, float]:
    """Each solver's place by final value, averaged over problems and seeds. Level runs share their places."""
    places = defaultdict(list)
    for instance in _instances(runs):
        for run in instance:
            places[run.solver].append((1 + len(instance) - sum(lead_by_value(run, other) for other in instance)) / 2)
    return {solver: float(np.mean(each)) for solver, each in places.items()}


@dataclass(frozen=True)
class PairedTest:
    """A two-sided sign test, seen from the first solver."""

    wins: int
    ties: int
    losses: int
    # After Holm's correction for all the pairs of solvers.
    p: float

    @property
    def significant(self) -> bool:
        return self.p < SIGNIFICANCE


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def tests_are_over_functions(runs: Sequence[Run]) -> bool:
    """False where the functions are so few that even winning on all of them would not be significant."""
    pairs = math.comb(len({run.solver for run in runs}), 2)
    return max(1, pairs) * 0.5 ** (len({run.unit for run in runs}) - 1) < SIGNIFICANCE


def paired_tests(
    runs: Sequence[Run], solvers: Sequence[str], lead: Callable[[Run, Run], int]
) -> dict[tuple[str, str], PairedTest]:
    """For each pair, in the order of `solvers`. A function is one win or loss however many runs it has."""
    over_functions, instances = (
        tests_are_over_functions(runs),
        [{run.solver: run for run in each} for each in _instances(runs)],
    )
    tests = {}
    for first, second in itertools.combinations(solvers, 2):
        leads: dict[Hashable, int] = defaultdict(int)
        for index, instance in enumerate(instances):
            if first in instance and second in instance:
                leads[instance[first].unit if over_functions else index] += lead(instance[first], instance[second])
        wins, losses = sum(each > 0 for each in leads.values()), sum(each < 0 for each in leads.values())
        p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
        tests[first, second] = PairedTest(wins, len(leads) - wins - losses, losses, p)
    adjusted = holm([test.p for test in tests.values()]) if tests else []
    return {pair: replace(test, p=p) for (pair, test), p in zip(tests.items(), adjusted, strict=True)}


def data_profile(runs: Iterable[Run]) -> dict[str, list[float]]:
    """Each solver's costs in units of n + 1 evaluations, infinite where unsolved (Moré and Wild)."""
    return {
        solver: [(run.solved_at or math.inf) / (run.n + 1) for run in tally.runs]
        for solver, tally in tally_by(runs, lambda run: run.solver).items()
    }


def performance_profile(runs: Iterable[Run]) -> dict[str, list[float]]:
    """Each solver's costs over the best solver's on the same problem and seed (Dolan and Moré)."""
    ratios = defaultdict(list)
    for instance in _instances(runs):
        fewest = min(run.solved_at or run.budget for run in instance)
        for run in instance:
            ratios[run.solver].append((run.solved_at or math.inf) / fewest)
    return dict(ratios)
