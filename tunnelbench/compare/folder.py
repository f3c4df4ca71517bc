"""Reads and judges the runs of a campaign from its folder alone, so that nothing needs a solver or a problem."""

import csv
import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.compare.outcome import TrialOutcome
from tunnelbench.compare.results import CampaignSettings, Results, Run, RunPlace, curve_grid
from tunnelbench.compare.store import STORE_FILE, Planned, Store, open_store
from tunnelbench.compare.trial import DEFAULT_TOLERANCE
from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.text.characters import decode
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.problems.suites.cases import SUITES
from tunnelbench.render.escape import from_csv_text
from tunnelbench.solver.box import Array, Trace

RUNS_FILE = "runs.csv"
SETTINGS_FILE = "settings.json"


def read_results(folder: Path, *, as_baseline: bool = False) -> Results:
    """Refuses a folder whose runs.csv has runs that its store never held. In a baseline, both must agree."""
    stored = {}
    if (folder / STORE_FILE).is_file():
        with open_store(folder, writing=False) as store:
            if settings := store.settings():
                results = judge_plan(store, settings, store.plan())
                _check_agreement(folder, results, store, as_baseline)
                return results
            stored = store.everything()
    if not (folder / RUNS_FILE).is_file():
        raise InputError(f"{folder} holds no finished campaign; it should be a folder from `tunnelbench compare --out`")
    known = read_json(folder / SETTINGS_FILE, CampaignSettings)
    known.name = known.name or known.campaign.get("name") or known.campaign.get("suite") or folder.resolve().name
    return Results(known, list(_runs_from_csv(folder / RUNS_FILE, known, stored)))


def _check_agreement(folder: Path, results: Results, store: Store, in_full: bool) -> None:
    """The store is ahead of runs.csv after a kill, and behind it when runs.csv came from version control."""
    if not (folder / RUNS_FILE).is_file():
        return
    listed = [run for run in _runs_from_csv(folder / RUNS_FILE, results.settings, {}) if not run.error]
    outcome = operator.attrgetter("seed", "budget", "evaluations", "best")
    whole = operator.attrgetter("problem", "solver", "seed", "budget", "evaluations", "best")
    if set(map(whole, listed)) == {whole(run) for run in results.runs if not run.error}:
        return
    # Names are not compared, since a stored run serves a solver that has been renamed.
    if in_full or not set(map(outcome, listed)) <= {key[2:] for key in store.everything()}:
        raise InputError(
            f"{folder / RUNS_FILE} and {STORE_FILE} beside it hold different runs. Delete the one that is out of date. "
            f"If {RUNS_FILE} came from version control, that is {STORE_FILE}"
        )


def judge_plan(store: Store, stored_settings: dict[str, Any], plan: list[Planned]) -> Results:
    """The planned runs, judged. The store is read twice, so that only one trace is in memory at a time."""

    def fetch(planned: Planned) -> TrialOutcome | None:
        return TrialOutcome(error=planned.error) if planned.error else store.get(planned.key)

    settings = CampaignSettings(**stored_settings)
    lowest: dict[str, float] = defaultdict(lambda: math.inf)
    unstated = set()
    for planned in plan:
        if (outcome := fetch(planned)) and not outcome.error:
            lowest[planned.problem] = min(lowest[planned.problem], outcome.best)
            if outcome.minimum is None:
                unstated.add(planned.problem)
    relative = settings.campaign.get("relative_tolerance", 0)
    runs = [
        _judge(planned, outcome, lowest[planned.problem], planned.problem not in unstated, relative)
        for planned in plan
        if (outcome := fetch(planned))
    ]
    return Results(settings, runs, len(plan) - len(runs))


def _judge(planned: Planned, outcome: TrialOutcome, lowest: float, stated: bool, relative: float) -> Run:
    minimum = lowest if outcome.minimum is None else outcome.minimum
    tolerance = outcome.tolerance
    if tolerance is None:
        tolerance = 0 if outcome.start_value is None else relative * max(0, outcome.start_value - minimum)
    return Run(
        **{field.name: getattr(planned, field.name) for field in fields(RunPlace)},
        **{
            name: getattr(outcome, name)
            for name in ("evaluations", "best", "restarts", "restarted_after", "seconds", "objective_seconds", "error")
        },
        minimum=minimum,
        minimum_is_stated=stated,
        tolerance=tolerance,
        solved_at=_below_from(outcome.trace, minimum + tolerance),
        curve=_curve(outcome.trace, minimum, planned.budget),
        settled_at=_below_from(outcome.trace, outcome.best + tolerance),
        tolerance_is_relative=bool(relative),
    )


def _below_from(trace: Trace, target: float) -> int | None:
    """The evaluation from which a run stayed at or below this target. With noise, a trace can rise again."""
    since = None
    for count, value in trace:
        since = (since or count) if value <= target else None
    return since


def _curve(trace: Trace, minimum: float, budget: int) -> Array:
    counts, gaps = np.array([(0, math.inf), *((count, value - minimum) for count, value in trace)]).T
    return gaps[counts.searchsorted(curve_grid(budget), side="right") - 1]


def _runs_from_csv(path: Path, settings: CampaignSettings, stored: dict[tuple, TrialOutcome]) -> Iterator[Run]:
    """The runs of runs.csv, for a folder whose store is missing or has no plan."""
    lines = csv.DictReader(decode(read_bytes(path)).splitlines(keepends=True))
    suite = settings.campaign.get("suite")
    cases = {case.name: case for case in SUITES[suite]()} if suite in SUITES else {}
    for line in lines:
        try:
            problem, solver, error = (from_csv_text(line[key]) for key in ("problem", "solver", "error"))
            n, seed, budget, evaluations = (int(line[key]) for key in ("n", "seed", "budget", "evaluations"))
            best = float(line["best"])
            minimum = float(line["minimum"] or "inf")
            case = cases.get(problem)
            outcome = stored.get((problem, solver, seed, budget, evaluations, best))
            # Older files lack minimum_is_stated. A stated minimum ends a run, so one that went on once solved had none.
            stated = outcome.minimum is not None if outcome else line["solved_at"] in ("", line["evaluations"])
            tolerance = float(line.get("tolerance", settings.campaign.get("tolerance", DEFAULT_TOLERANCE)))
            settled_at = line.get("settled_at") or (outcome and _below_from(outcome.trace, best + tolerance))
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
                tolerance,
                int(line["solved_at"]) if line["solved_at"] else None,
                int(line["restarts"]),
                float(line["seconds"]),
                outcome.objective_seconds if outcome else None,
                error,
                _curve(outcome.trace, minimum, budget) if outcome and outcome.trace else None,
                int(settled_at) if settled_at else None,
                int(line["restarted_after"]) if line.get("restarted_after") else None,
                "relative_tolerance" in settings.campaign,
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"{path}, line {lines.line_num}: not what `tunnelbench compare` writes ({error})"
            ) from error
