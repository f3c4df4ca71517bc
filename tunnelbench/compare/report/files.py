"""Writes a campaign's reports into its folder."""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path

from tunnelbench.compare.folder import RUNS_FILE, SETTINGS_FILE
from tunnelbench.compare.report.final_values import final_value_lines, final_values_sheet
from tunnelbench.compare.report.flags import caveats
from tunnelbench.compare.report.solver_tables import detail_sheets, main_sheets, matrix_sheet
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import CampaignSettings, Results, Run
from tunnelbench.compare.statistics import Tally, tally_by
from tunnelbench.compare.store import STORE_FILE
from tunnelbench.errors import InputError
from tunnelbench.files import refuse_to_overwrite, write_atomically
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.render.data import to_csv, to_json
from tunnelbench.render.escape import markdown_paragraph
from tunnelbench.render.latex import latex, latex_paragraph
from tunnelbench.render.markdown import markdown

_REPORT_NAME = re.compile(
    r"runs\.csv|settings\.json|report\.html|problems\.(tex|csv)|(summary|final-values)\.(md|tex|csv)"
    r"|(data|performance)-profile(-\d+n?)?\.(pdf|png)|convergence(-\d+n?)?\.pdf"
)


def claim_folder(folder: Path) -> None:
    """Refuse a folder that holds no campaign, if a report would overwrite one of its files."""
    with contextlib.suppress(InputError):
        read_json(folder / SETTINGS_FILE, CampaignSettings)
        return
    if not (folder / STORE_FILE).exists():
        refuse_to_overwrite(sorted(path for path in folder.glob("*") if _REPORT_NAME.fullmatch(path.name)))


def write_tables(results: Results, standings: list[Standings], folder: Path) -> None:
    sheets = main_sheets(results, standings)
    sheets += [sheet for each in standings for sheet in detail_sheets(results, each, all_pairs=False)]
    verdicts = "".join(f"{markdown_paragraph(each.verdict())}\n\n" for each in standings)
    final_values = list(map(final_values_sheet, standings))
    files = {
        RUNS_FILE: to_csv(map(_run_fields, results.runs)),
        SETTINGS_FILE: to_json(results.settings.as_json()),
        "summary.md": verdicts + markdown(sheets),
        "summary.tex": "".join(f"{latex_paragraph(each.verdict())}\n\n" for each in standings) + latex(sheets),
        "problems.tex": latex(map(matrix_sheet, standings)),
        "summary.csv": to_csv(line for each in standings for line in _solver_lines(results, each)),
        "problems.csv": to_csv(line for each in standings for line in _problem_lines(each)),
        "final-values.md": markdown(final_values),
        "final-values.tex": latex(final_values),
        "final-values.csv": to_csv(line for each in standings for line in final_value_lines(each)),
    }
    for name, text in files.items():
        write_atomically(folder / name, text)


def _solver_lines(results: Results, standings: Standings) -> Iterator[dict[str, object]]:
    notes = caveats(results)
    for solver, tally in tally_by(standings.runs, "solver").items():
        budget = standings.budget.replace(",", "").replace("·", "")
        line = {"solver": solver, **_fields(tally), "budget": budget, "mean_rank": round(standings.ranks[solver], 3)}
        yield line | _restart_fields(tally) | {"note": notes.get(solver)}


def _problem_lines(standings: Standings) -> Iterator[dict[str, object]]:
    for (problem, solver), tally in standings.by_problem.items():
        line = {"problem": problem, "solver": solver, **_fields(tally), "budget": tally.runs[0].budget}
        yield line | _restart_fields(tally)


def _fields(tally: Tally) -> dict[str, object]:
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


def _restart_fields(tally: Tally) -> dict[str, float | None]:
    return {
        "solved_at_first_call": tally.solved_at_first_call,
        "restarts_per_run": tally.restarts_per_run and round(tally.restarts_per_run, 5),
        "most_restarts": tally.most_restarts,
    }


def _run_fields(run: Run) -> dict[str, object]:
    return {
        **{key: getattr(run, key) for key in ("problem", "solver", "seed", "n", "budget", "evaluations")},
        "success": int(run.solved_at is not None),
        "solved_at": run.solved_at,
        "best": run.best,
        "minimum": run.minimum if math.isfinite(run.minimum) and not run.error else None,
        "below_minimum": int(run.below_minimum),
        "restarts": run.restarts,
        "error": run.error,
        "seconds": round(run.seconds, 4),
        "minimum_is_stated": int(run.minimum_is_stated),
        **{key: getattr(run, key) for key in ("tolerance", "kind", "function", "settled_at", "restarted_after")},
        "solved_at_first_call": None if run.solved_at_first_call is None else int(run.solved_at_first_call),
    }
