"""Stored runs, judged and added up."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from scipy.stats import binomtest

from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.store import Store
from tunnelbench.compare.suites import Case
from tunnelbench.compare.trial import Outcome, Task

# A value this far under a stated minimum, relative to its size, is not rounding error.
BELOW_MINIMUM = 1e-9


@dataclass(frozen=True, slots=True)
class Run:
    case: Case
    solver: str
    seed: int
    budget: int
    # The evaluation that reached the target, if one did.
    solved_at: int | None
    evaluations: int
    best: float
    # The stated minimum; without one, the lowest value that any run of the campaign found.
    minimum: float
    minimum_is_stated: bool
    restarts: int
    seconds: float
    objective_seconds: float
    error: str

    @property
    def below_minimum(self) -> bool:
        return self.best < self.minimum - BELOW_MINIMUM * max(1, abs(self.minimum))


@dataclass(frozen=True)
class Tally:
    runs: Sequence[Run]

    @property
    def solved(self) -> int:
        return sum(run.solved_at is not None for run in self.runs)

    @property
    def rate(self) -> float:
        return self.solved / len(self.runs)

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the success rate."""
        low, high = binomtest(self.solved, len(self.runs)).proportion_ci(method="wilson")
        return float(low), float(high)

    @property
    def expected_evaluations(self) -> float:
        """Evaluations spent for each success, an unsolved run costing its whole budget."""
        spent = sum(run.solved_at or run.budget for run in self.runs)
        return spent / self.solved if self.solved else math.inf

    @property
    def seconds_per_run(self) -> float:
        return sum(run.seconds for run in self.runs) / len(self.runs)

    @property
    def own_microseconds(self) -> float:
        """Time per evaluation spent outside the objective."""
        own = sum(run.seconds - run.objective_seconds for run in self.runs)
        return 1e6 * own / max(1, sum(run.evaluations for run in self.runs))

    @property
    def errors(self) -> int:
        return sum(bool(run.error) for run in self.runs)


K = TypeVar("K", bound=Hashable)


def tally_by(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, Tally]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return {name: Tally(members) for name, members in groups.items()}


def judged_runs(campaign: Campaign, store: Store, failed: dict[str, Outcome]) -> list[Run]:
    """Every run of the campaign, in its order. The store is read twice rather than held in memory."""

    def outcomes() -> Iterable[tuple[Task, Outcome]]:
        return ((task, store.get(task.key) or failed[task.key]) for task in campaign.tasks())

    lowest: dict[Case, float] = defaultdict(lambda: math.inf)
    for task, outcome in outcomes():
        lowest[task.case] = min(lowest[task.case], outcome.best)
    return [_judge(task, outcome, lowest[task.case]) for task, outcome in outcomes()]


def _judge(task: Task, outcome: Outcome, lowest: float) -> Run:
    minimum = lowest if outcome.minimum is None else outcome.minimum
    # A run with a stated minimum ends at the evaluation that reaches the target.
    trace = outcome.trace if outcome.minimum is None else [(outcome.evaluations, outcome.best)]
    solved_at = next((count for count, value in trace if value <= minimum + task.tolerance), None)
    return Run(
        task.case,
        task.solver,
        task.seed,
        task.budget,
        None if outcome.error else solved_at,
        outcome.evaluations,
        outcome.best,
        minimum,
        outcome.minimum is not None,
        outcome.restarts,
        outcome.seconds,
        outcome.objective_seconds,
        outcome.error,
    )


def data_profile(runs: Iterable[Run]) -> dict[str, list[float]]:
    """Each solver's costs in units of n + 1 evaluations, infinite where unsolved (Moré and Wild)."""
    return {
        solver: [(run.solved_at or math.inf) / (run.case.n + 1) for run in tally.runs]
        for solver, tally in tally_by(runs, lambda run: run.solver).items()
    }


def performance_profile(runs: Sequence[Run]) -> dict[str, list[float]]:
    """Each solver's costs over the best solver's on the same problem and seed (Dolan and Moré)."""
    fewest = {
        instance: min(run.solved_at or run.budget for run in tally.runs)
        for instance, tally in tally_by(runs, lambda run: (run.case, run.seed)).items()
    }
    return {
        solver: [(run.solved_at or math.inf) / fewest[run.case, run.seed] for run in tally.runs]
        for solver, tally in tally_by(runs, lambda run: run.solver).items()
    }
