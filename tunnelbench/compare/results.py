"""A campaign's runs, judged. They are read from its folder alone, so nothing here needs a solver or a problem."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.compare.store import STORE_FILE, Planned, open_store
from tunnelbench.compare.suites.cases import SUITES
from tunnelbench.compare.trial import DEFAULT_TOLERANCE, Outcome
from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.json_file import JsonModel, read_json
from tunnelbench.render.escape import from_csv_text
from tunnelbench.solver.box import Array

RUNS_FILE, SETTINGS_FILE = "runs.csv", "settings.json"
# A value this far under a stated minimum, relative to its size, is not rounding error.
BELOW_MINIMUM = 1e-9
CURVE_POINTS = 24


class CampaignSettings(JsonModel):
    format_version: int
    name: str = ""
    campaign: dict[str, Any]
    versions: dict[str, str]
    platform: str


@dataclass(frozen=True, slots=True)
class Run:
    problem: str
    kind: str
    function: str
    n: int
    solver: str
    seed: int
    budget: int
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

    @property
    def below_minimum(self) -> bool:
        return self.best < self.minimum - BELOW_MINIMUM * max(1, abs(self.minimum))

    @property
    def gap(self) -> float:
        """How far above the minimum it ended."""
        return math.inf if self.best == math.inf else self.best - self.minimum

    @property
    def unit(self) -> tuple[str, int | None]:
        """Runs that share this were made on the same function, and so are not independent evidence."""
        return (self.function, None) if self.function else (self.problem, self.seed)


@dataclass(frozen=True)
class Results:
    settings: CampaignSettings
    runs: list[Run]
    # Planned, but neither finished nor failed.
    unfinished: int = 0

    @property
    def name(self) -> str:
        return self.settings.name or self.settings.campaign.get("name", "campaign")

    def by_budget(self) -> dict[str, list[Run]]:
        """From the smallest budget to the largest, each under a label such as 2,000 or 1,000·n."""
        per_dimension = "budget_per_dimension" in self.settings.campaign
        groups = defaultdict(list)
        for run in self.runs:
            groups[run.budget // run.n if per_dimension else run.budget].append(run)
        return {f"{size:,}{'·n' * per_dimension}": groups[size] for size in sorted(groups)}


def curve_grid(budget: int) -> Array:
    return np.geomspace(1, budget, CURVE_POINTS).round()


def read_results(folder: Path) -> Results:
    stored: dict[tuple[str, str, int, int], list[Outcome]] = defaultdict(list)
    if (folder / STORE_FILE).is_file():
        with open_store(folder, writing=False) as store:
            if settings := store.settings():
                plan = store.plan()
                return _judge_all(CampaignSettings(**settings), plan, lambda each: store.get(each.key) or _failed(each))
            for place, outcome in store.everything():
                stored[place].append(outcome)
    if not (folder / RUNS_FILE).is_file():
        raise InputError(f"{folder} holds no finished campaign; it should be a folder from `tunnelbench compare --out`")
    known = read_json(folder / SETTINGS_FILE, CampaignSettings)
    known.name = known.name or known.campaign.get("name") or known.campaign.get("suite") or folder.resolve().name
    return Results(known, list(_runs_from_csv(folder / RUNS_FILE, known, stored)))


def _failed(planned: Planned) -> Outcome | None:
    return Outcome(error=planned.error) if planned.error else None


def _judge_all(settings: CampaignSettings, plan: list[Planned], fetch: Callable[[Planned], Outcome | None]) -> Results:
    """The store is read twice, so that only one trace is in memory at a time."""
    lowest: dict[str, float] = defaultdict(lambda: math.inf)
    unstated = set()
    for planned in plan:
        if (outcome := fetch(planned)) and not outcome.error:
            lowest[planned.problem] = min(lowest[planned.problem], outcome.best)
            unstated |= {planned.problem} if outcome.minimum is None else set()
    relative = settings.campaign.get("relative_tolerance", 0)
    runs = [
        _judge(planned, outcome, lowest[planned.problem], planned.problem not in unstated, relative)
        for planned in plan
        if (outcome := fetch(planned))
    ]
    return Results(settings, runs, len(plan) - len(runs))


def _judge(planned: Planned, outcome: Outcome, lowest: float, stated: bool, relative: float) -> Run:
    minimum, tolerance = lowest if outcome.minimum is None else outcome.minimum, outcome.tolerance
    if tolerance is None:
        tolerance = 0 if outcome.start_value is None else relative * max(0, outcome.start_value - minimum)
    solved_at = None
    for count, value in reversed(outcome.trace):
        if value > minimum + tolerance:
            break
        solved_at = count
    return Run(
        *planned[:7],
        outcome.evaluations,
        outcome.best,
        minimum,
        stated,
        tolerance,
        solved_at,
        outcome.restarts,
        outcome.seconds,
        outcome.objective_seconds,
        outcome.error,
        _curve(outcome.trace, minimum, planned.budget),
    )


def _curve(trace: Iterable[tuple[int, float]], minimum: float, budget: int) -> Array:
    counts, gaps = np.array([(0, math.inf), *((count, value - minimum) for count, value in trace)]).T
    return gaps[counts.searchsorted(curve_grid(budget), side="right") - 1]


def _runs_from_csv(
    path: Path, settings: CampaignSettings, stored: dict[tuple[str, str, int, int], list[Outcome]]
) -> Iterator[Run]:
    """For a folder whose store is missing, or is of version 1 and so does not say which runs are the campaign's."""
    lines = csv.DictReader(read_bytes(path).decode("utf-8-sig", errors="replace").splitlines(keepends=True))
    suite = settings.campaign.get("suite")
    cases = {case.name: case for case in SUITES[suite]()} if suite in SUITES else {}
    for line in lines:
        try:
            problem, solver, error = (from_csv_text(line[key]) for key in ("problem", "solver", "error"))
            n, seed, budget, evaluations = (int(line[key]) for key in ("n", "seed", "budget", "evaluations"))
            best, minimum, case = float(line["best"]), float(line["minimum"] or "inf"), cases.get(problem)
            same = [
                each
                for each in stored[problem, solver, seed, budget]
                if (each.evaluations, each.best) == (evaluations, best)
            ]
            outcome = same[-1] if same else None
            # Version 1 ended a run at a stated minimum, so one that went on after it was solved had none.
            stated = outcome.minimum is not None if outcome else line["solved_at"] in ("", line["evaluations"])
            yield Run(
                problem,
                line.get("kind", case.kind if case else ""),
                from_csv_text(line.get("function", case.function if case else problem)),
                n,
                solver,
                seed,
                budget,
                evaluations,
                math.inf if error else best,
                minimum,
                bool(int(line.get("minimum_is_stated", stated))),
                float(line.get("tolerance", settings.campaign.get("tolerance", DEFAULT_TOLERANCE))),
                int(line["solved_at"]) if line["solved_at"] else None,
                int(line["restarts"]),
                float(line["seconds"]),
                outcome.objective_seconds if outcome else None,
                error,
                _curve(outcome.trace, minimum, budget) if outcome and outcome.trace else None,
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"{path}, line {lines.line_num}: not what `tunnelbench compare` writes ({error})"
            ) from error
