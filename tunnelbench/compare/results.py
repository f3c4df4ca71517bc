"""A campaign's runs, judged."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from tunnelbench.inputs.problems.problem import minimum_rounding
from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.solver.box import Array

# A value this far under a stated minimum, relative to its size, is not rounding error.
BELOW_MINIMUM = 1e-9
CURVE_POINTS = 24


class ProblemRecord(JsonModel):
    """The identity of a problem: a digest of its definition, and one of each file that it loaded."""

    definition: str
    files: dict[str, str | None]

    def edited_files(self, other: "ProblemRecord") -> list[str]:
        """The files whose digests differ. One that only one record lists may have been imported by the solver."""
        return [path for path, digest in self.files.items() if other.files.get(path, digest) != digest]

    def differs_from(self, other: "ProblemRecord") -> bool:
        return self.definition != other.definition or bool(self.edited_files(other))


class CampaignSettings(JsonModel):
    format_version: int
    name: str = ""
    campaign: dict[str, Any]
    versions: dict[str, str]
    platform: str
    # Both are absent from older files.
    package_digest: str = ""
    problems: dict[str, ProblemRecord] = {}


@dataclass(frozen=True, slots=True)
class RunPlace:
    """The place of a run in its campaign."""

    problem: str
    kind: str
    function: str
    n: int
    solver: str
    seed: int
    budget: int


@dataclass(frozen=True, slots=True)
class Run(RunPlace):
    evaluations: int
    best: float
    # The stated minimum; without one, the lowest value that any run of the campaign found.
    minimum: float
    minimum_is_stated: bool
    tolerance: float
    # The evaluation from which the run was within the tolerance, if it ended so.
    solved_at: int | None
    restarts: int = 0
    seconds: float = 0.0
    objective_seconds: float | None = None
    error: str = ""
    # f − minimum after each of `curve_grid(budget)` evaluations; None if the folder kept no trace.
    curve: Array | None = None
    # The evaluation from which the run was within the tolerance of its own final value; None without a trace.
    settled_at: int | None = None
    # The evaluations that the solver's first call made. None if there was no second call, or the folder does not say.
    restarted_after: int | None = None
    tolerance_is_relative: bool = False

    @property
    def solved_at_first_call(self) -> bool | None:
        """Whether the run was solved before any restart. None if the folder does not say."""
        return self.solved_at is not None and self.in_first_call(self.solved_at)

    def in_first_call(self, evaluation: int | None) -> bool | None:
        """Whether the solver made this evaluation before any restart. None if the folder does not say."""
        if not self.restarts:
            return True
        if evaluation and self.restarted_after:
            return evaluation <= self.restarted_after
        # The evaluation that reaches a stated minimum ends the run, and so belongs to its last call.
        return False if self.minimum_is_stated and evaluation == self.solved_at == self.evaluations else None

    @property
    def below_minimum(self) -> bool:
        """A stated minimum may be rounded, which does no harm so long as that is within the tolerance."""
        beyond = self.minimum - BELOW_MINIMUM * max(1, abs(self.minimum)) - self.best
        return beyond > 0 and beyond > min(self.tolerance, minimum_rounding(self.minimum, 0))

    @property
    def gap(self) -> float:
        """How far above the minimum the run ended."""
        return math.inf if self.best == math.inf else self.best - self.minimum

    @property
    def spent(self) -> int:
        """The run's cost in evaluations. An unsolved run costs its whole budget."""
        return self.solved_at or self.budget

    @property
    def unit(self) -> str:
        """The run's function or family. Runs that share one are not independent evidence."""
        return self.function or self.problem


@dataclass(frozen=True)
class Results:
    settings: CampaignSettings
    runs: list[Run]
    # The runs that were planned, and neither finished nor failed.
    unfinished: int = 0

    @property
    def name(self) -> str:
        return self.settings.name or self.settings.campaign.get("name", "campaign")

    @property
    def solver_entries(self) -> list[dict[str, Any]]:
        """The campaign file's entries under `solvers`, each as a mapping."""
        entries = self.settings.campaign.get("solvers", ())
        return [{"solver": each} if isinstance(each, str) else each for each in entries]

    def by_budget(self) -> dict[str, list[Run]]:
        """The runs of each budget, from the smallest to the largest, under a label such as 2,000 or 1,000·n."""
        per_dimension = "budget_per_dimension" in self.settings.campaign
        groups = defaultdict(list)
        for run in self.runs:
            groups[run.budget // run.n if per_dimension else run.budget].append(run)
        unit = "·n" if per_dimension else ""
        return {f"{size:,}{unit}": groups[size] for size in sorted(groups)}


def curve_grid(budget: int) -> Array:
    return np.geomspace(1, budget, CURVE_POINTS).round()
