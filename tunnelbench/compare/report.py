"""A campaign's reports, drawn from its stored runs."""

import math
import platform
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from tunnelbench import __version__
from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.profile_plot import profile_figure
from tunnelbench.compare.statistics import Run, Tally, data_profile, performance_profile, tally_by
from tunnelbench.files import write_atomically
from tunnelbench.inputs.json_file import FORMAT_VERSION
from tunnelbench.render.canvas import save_figure
from tunnelbench.render.data import to_csv, to_json
from tunnelbench.render.latex import latex
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Cell, Number, Sheet


def summary_sheets(campaign: Campaign, runs: list[Run]) -> list[Sheet]:
    by_solver = sorted(tally_by(runs, lambda run: run.solver).items(), key=lambda pair: (-pair[1].rate, pair[0]))
    note = (
        f"Solved means f − f* ≤ {campaign.file.tolerance:g}. The interval is Wilson's, at 95%. ERT is the evaluations "
        "spent per success. Own time is per evaluation, outside the objective."
    )
    if unstated := sorted({run.case.name for run in runs if not run.minimum_is_stated and not run.error}):
        note += f" No minimum is stated for {', '.join(unstated)}, so f* is the lowest value that any run found."
    heads = ["solver", "solved", "success", "interval", "ERT", "ms per run", "own µs", "errors"]
    sheets = [Sheet(_title(campaign), heads, [[solver, *_cells(tally)] for solver, tally in by_solver], note)]
    solvers = [solver for solver, _ in by_solver]
    sheets += _breakdown("kind of problem", lambda run: run.case.group or "other", solvers, runs)
    sheets += _breakdown("dimension", lambda run: run.case.n, solvers, runs)
    if flagged := flagged_runs(runs):
        sheets.append(Sheet("Flagged runs", ["what happened"], [[line] for line in flagged]))
    return sheets


def _breakdown(what: str, label: Callable[[Run], Any], solvers: list[str], runs: list[Run]) -> list[Sheet]:
    """Success rates by `label`; no sheet if all runs share one."""
    tallies = tally_by(runs, lambda run: (label(run), run.solver))
    labels = sorted({each for each, _ in tallies})
    rows = [[solver, *(_percent(tallies[each, solver].rate) for each in labels)] for solver in solvers]
    return [Sheet(f"Success by {what}", ["solver", *map(str, labels)], rows)] if len(labels) > 1 else []


def flagged_runs(runs: list[Run]) -> list[str]:
    errors = Counter((run.solver, run.error) for run in runs if run.error)
    lines = [f"{solver} failed in {_count(count, 'run')}: {error}" for (solver, error), count in errors.items()]
    for name, tally in tally_by((run for run in runs if run.below_minimum), lambda run: run.case.name).items():
        run = min(tally.runs, key=lambda run: run.best)
        lines.append(f"{name}: {run.solver} found {run.best:.10g}, below the stated minimum {run.minimum:.10g}")
    return lines


def write_tables(campaign: Campaign, runs: list[Run], sheets: list[Sheet], folder: Path) -> None:
    by_solver = tally_by(runs, lambda run: run.solver)
    by_problem = tally_by(runs, lambda run: (run.case.name, run.solver))
    files = {
        "summary.md": markdown(sheets),
        "summary.tex": latex(sheets),
        "summary.csv": to_csv({"solver": solver, **_fields(tally)} for solver, tally in by_solver.items()),
        "problems.csv": to_csv(
            {"problem": name, "solver": solver, **_fields(tally)} for (name, solver), tally in by_problem.items()
        ),
        "runs.csv": to_csv(map(_run_fields, runs)),
        "settings.json": to_json(_settings(campaign)),
    }
    for name, text in files.items():
        write_atomically(folder / name, text)


def write_profiles(campaign: Campaign, runs: list[Run], folder: Path) -> None:
    longest = max(run.budget / (run.case.n + 1) for run in runs)
    data = profile_figure(_title(campaign), data_profile(runs), "evaluations / (n + 1)", longest)
    save_figure(data, folder / "data-profile.png")
    label = "evaluations / those of the best solver on the same problem and seed"
    save_figure(profile_figure(_title(campaign), performance_profile(runs), label), folder / "performance-profile.png")


def _title(campaign: Campaign) -> str:
    file = campaign.file
    budget = f"{file.budget:,}" if file.budget else f"{file.budget_per_dimension:,}n"
    size = f"{_count(len(campaign.cases), 'problem')} × {_count(file.seeds, 'seed')}"
    return f"{campaign.name}: {size}, {budget} evaluations"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _percent(share: float) -> Number:
    return Number(f"{share:.1%}")


def _cells(tally: Tally) -> list[Cell]:
    low, high = tally.interval
    return [
        Number(f"{tally.solved}/{len(tally.runs)}"),
        _percent(tally.rate),
        Number(f"{100 * low:.1f}–{100 * high:.1f}"),
        Number(f"{tally.expected_evaluations:,.0f}"),
        Number(f"{1000 * tally.seconds_per_run:.1f}"),
        Number(f"{tally.own_microseconds:.0f}"),
        Number(tally.errors),
    ]


def _fields(tally: Tally) -> dict[str, Any]:
    low, high = tally.interval
    return {
        "runs": len(tally.runs),
        "solved": tally.solved,
        "success_rate": round(tally.rate, 4),
        "success_low": round(low, 4),
        "success_high": round(high, 4),
        "expected_evaluations": round(tally.expected_evaluations, 1),
        "errors": tally.errors,
        "seconds_per_run": round(tally.seconds_per_run, 5),
    }


def _run_fields(run: Run) -> dict[str, Any]:
    return {
        "problem": run.case.name,
        "solver": run.solver,
        "seed": run.seed,
        "n": run.case.n,
        "budget": run.budget,
        "evaluations": run.evaluations,
        "success": int(run.solved_at is not None),
        "solved_at": run.solved_at,
        "best": run.best,
        "minimum": run.minimum if math.isfinite(run.minimum) and not run.error else None,
        "below_minimum": int(run.below_minimum),
        "restarts": run.restarts,
        "error": run.error,
        "seconds": round(run.seconds, 4),
    }


def _settings(campaign: Campaign) -> dict[str, Any]:
    versions = {"tunnelbench": __version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "cma", "lmfit", "coco-experiment"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "format_version": FORMAT_VERSION,
        "campaign": campaign.file.model_dump(exclude_none=True, exclude={"format_version"}),
        "versions": versions,
        "platform": f"{platform.system()} {platform.machine()}",
    }
