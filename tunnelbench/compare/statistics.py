"""Judged runs, added up."""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from tunnelbench.compare.results import Run
from tunnelbench.stats.intervals import wilson_interval


@dataclass(frozen=True)
class Tally:
    runs: Sequence[Run]

    @property
    def solved(self) -> int:
        return sum(run.solved_at is not None for run in self.runs)

    @property
    def solved_at_first_call(self) -> int | None:
        return count_if_known(run.solved_at_first_call for run in self.runs)

    @property
    def restarts_per_run(self) -> float | None:
        """The mean number of restarts in the runs that did not fail, since nothing is kept of the others."""
        restarts = [run.restarts for run in self.runs if not run.error]
        return sum(restarts) / len(restarts) if restarts else None

    @property
    def most_restarts(self) -> int | None:
        return max((run.restarts for run in self.runs if not run.error), default=None)

    @property
    def rate(self) -> float:
        return self.solved / len(self.runs)

    def rate_within(self, tolerances: float) -> float:
        """The share of runs that ended within this multiple of their tolerance."""
        within = sum(run.solved_at is not None or run.gap <= tolerances * run.tolerance for run in self.runs)
        return within / len(self.runs)

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% interval for the share solved on other functions like these; with one function, on other seeds.

        It is Wilson's, for the number of independent runs that would give the spread seen between the functions
        (the effective sample size of Korn and Graubard).
        """
        functions = list(tally_by(self.runs, "unit").values())
        rate = self.rate
        total = len(self.runs)
        count = len(functions)
        if count in (1, total):
            return wilson_interval(self.solved, total)
        size = float(count)
        if 0 < rate < 1:
            squares = sum((each.solved - rate * len(each.runs)) ** 2 for each in functions)
            spread = squares / total**2 * count / (count - 1)
            size = min(total, rate * (1 - rate) / spread) if spread else total
            size = max(1, size * (stats.norm.ppf(0.975) / stats.t.ppf(0.975, count - 1)) ** 2)
        low, high = wilson_interval(rate * size, size)
        # Even if all functions behave alike, the interval can be no tighter than for 100% or 0% on this few functions.
        return min(low, wilson_interval(count, count)[0]), max(high, wilson_interval(0, count)[1])

    @property
    def expected_evaluations(self) -> float:
        """Evaluations spent for each success, an unsolved run costing its whole budget."""
        spent = sum(run.spent for run in self.runs)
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


def count_if_known(facts: Iterable[bool | None]) -> int | None:
    """How many are true, or None if any is unknown."""
    counts = Counter(facts)
    return None if counts[None] else counts[True]


def tally_by(runs: Iterable[Run], *fields: str) -> dict[Any, Tally]:
    """The runs, grouped by the value of one field or by the tuple of several."""
    key = operator.attrgetter(*fields)
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return {name: Tally(members) for name, members in groups.items()}


def instances(runs: Iterable[Run]) -> list[Sequence[Run]]:
    """The runs of all solvers on each problem and seed."""
    return [tally.runs for tally in tally_by(runs, "problem", "seed", "budget").values()]


def lead_by_value(first: Run, second: Run) -> int:
    """1, 0 or −1 as the first run ended lower, tied or higher. Values within the tolerance of each other are tied."""
    if first.solved_at or second.solved_at:
        return lead_by_success(first, second)
    if first.best == second.best or abs(first.best - second.best) <= max(first.tolerance, second.tolerance):
        return 0
    return 1 if first.best < second.best else -1


def lead_by_success(first: Run, second: Run) -> int:
    return bool(first.solved_at) - bool(second.solved_at)


def mean_ranks(runs: Iterable[Run]) -> dict[str, float]:
    """Each solver's place by final value, averaged over problems and seeds. Tied runs share their places."""
    places = defaultdict(list)
    for instance in instances(runs):
        for run in instance:
            places[run.solver].append((1 + len(instance) - sum(lead_by_value(run, other) for other in instance)) / 2)
    return {solver: float(np.mean(each)) for solver, each in places.items()}


def data_profile(runs: Iterable[Run]) -> dict[str, list[float]]:
    """Each solver's costs in units of n + 1 evaluations, infinite where unsolved (Moré and Wild)."""
    costs = defaultdict(list)
    for run in runs:
        costs[run.solver].append((run.solved_at or math.inf) / (run.n + 1))
    return costs


def performance_profile(runs: Iterable[Run]) -> dict[str, list[float]]:
    """Each solver's costs over the best solver's on the same problem and seed (Dolan and Moré)."""
    ratios = defaultdict(list)
    for instance in instances(runs):
        fewest = min(run.spent for run in instance)
        for run in instance:
            ratios[run.solver].append((run.solved_at or math.inf) / fewest)
    return dict(ratios)
