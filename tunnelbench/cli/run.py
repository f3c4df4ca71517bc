"""`list` and `run`."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from tunnelbench.cli.console import say, say_notices, show, show_output, show_sheets
from tunnelbench.cli.spare_journal import spare_journal
from tunnelbench.errors import InputError, describe, refusing
from tunnelbench.fits.plot import fit_figure
from tunnelbench.inputs.methods.lookup import find_method
from tunnelbench.inputs.methods.method import ADAPTIVE, PAPER
from tunnelbench.inputs.problems.file import OPTION_KEYS
from tunnelbench.inputs.problems.listing import problem_sheets
from tunnelbench.inputs.problems.lookup import any_dimension
from tunnelbench.inputs.problems.problem import Problem, minimum_tolerance
from tunnelbench.render.canvas import Figure, check_plot_path, save_figure
from tunnelbench.render.data import to_json
from tunnelbench.render.numbers import significant
from tunnelbench.runs.escape_plot import escape_figure
from tunnelbench.runs.executor import execute_here
from tunnelbench.runs.fit import fit_output, report_fit
from tunnelbench.runs.outcome import Cause
from tunnelbench.runs.plot import run_figure
from tunnelbench.runs.record import Record
from tunnelbench.runs.run_table import runs_output
from tunnelbench.runs.spec import Case, RunSpec, build_spec
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.outcome import Status
from tunnelbench.solver.search import Search


def list_problems() -> int:
    show_sheets(problem_sheets())
    return 0


def main(
    reference: str, format: str | None, plot: Path | None, plot_escape: Path | None, minima: int | None, **flags: Any
) -> int:
    for path in filter(None, (plot, plot_escape)):
        check_plot_path(path)
    if minima and format == "csv":
        raise click.UsageError("--minima is a second table, which CSV cannot hold; use --format json")
    with refusing():
        spec = _spec(reference, flags)
    if plot_escape and not spec.method.has_auxiliary:
        raise InputError(
            f"--plot-escape draws an auxiliary function, and the method {spec.method.name} has none that we "
            "can see; use --method paper, or a method file"
        )
    is_finished = False
    with contextlib.ExitStack() as resources:
        if spec.problem.files:
            _warn_of_no_limit(spec)
        if spec.problem.files and not spec.handling.journal:
            path = resources.enter_context(spare_journal(click.get_current_context().obj, lambda: is_finished))
            spec = replace(spec, handling=replace(spec.handling, journal=path))
        outcome, search = execute_here(spec, minima or 0, alone=True)
        record = outcome.record
        status = 130 if outcome.cause is Cause.INTERRUPT else int(outcome.fun == math.inf)
        _show(spec.problem, search, record, format)
        say(record.message if status == 1 else f"{record.nfev:,} evaluations. {record.message}")
        is_finished = status == 0 and record.status != Status.TIME_SPENT
    # The other formats say this in a note under the table.
    if record.inferred and format in ("csv", "json"):
        say(
            "Note: this run used settings that were inferred from the paper's printed rows, and that its text does "
            f"not give: {', '.join(record.inferred)}. Add --as-stated to run without them."
        )
    if status == 0:
        _compare_with_known_minimum(record)
    if plot and status == 0:
        _plot(plot, lambda: _run_figure(spec, search, record))
    if plot_escape and status == 0 and (driver := search.driver):
        evaluator = Evaluator(spec.problem.objective, search.evaluator.frame)
        _plot(plot_escape, lambda: escape_figure(record, driver, evaluator))
    return status


def _spec(reference: str, flags: dict[str, Any]) -> RunSpec:
    """The run of this problem with every flag that was given. Raises ValueError for a bad flag."""
    dim = flags["dim"]
    if dim is None and isinstance(flags["x0"], list) and flags["x0"] and any_dimension(reference):
        dim = len(flags["x0"])
    case = Case(reference, flags["as_stated"], dim, dict(flags["param"]))
    problem = case.problem
    unused = [name for name in OPTION_KEYS if flags.get(name) is not None]
    if flags["method"] is None:
        method = problem.method or (PAPER if case.as_stated else ADAPTIVE)
        unused = list(dict.fromkeys([*problem.options, *unused]))
    else:
        method = find_method(flags["method"])
    spec = build_spec(case, method, flags | {"journal": flags["journal"] or problem.handling.journal})
    say_notices([case], alone=True)
    if spec.batch is not None and method.kind != "adaptive":
        say(f"Note: the {method.name} method does not use batch; only the adaptive method does.")
    if unused := [name for name in unused if not method.takes(name)]:
        say(f"Note: the {method.name} method does not use {', '.join(unused)}; add --method paper if you meant it.")
    return spec


def _warn_of_no_limit(spec: RunSpec) -> None:
    if spec.maxfun or spec.handling.maxtime:
        return
    search = spec.plain_search()
    patience = getattr(search.settings, "patience", None)
    calls = f"at least {patience * search.evaluator.frame.n:,}" if patience else "perhaps thousands of"
    say(f"Note: with no maxfun or maxtime, this run will take {calls} calls of the program.")


def _show(problem: Problem, search: Search, record: Record, format: str | None) -> None:
    report = report_fit(record, problem.fit, search) if problem.fit and record.fun is not None else None
    if format == "json":
        show(to_json(record.as_json()))
    elif record.rows:
        show_output(fit_output(record, report) if report else runs_output([record]), format)
    for warning in report.warnings() if report else ():
        say(f"Warning: {warning}")
    if report and search.evaluator.diverged:
        say("Warning: an equally good fit may have been missed. To look for one, run without the journal.")


def _plot(path: Path, draw: Callable[[], Figure]) -> None:
    try:
        figure = draw()
    except Exception as error:
        raise click.ClickException(f"cannot draw {path}: {describe(error)}") from error
    save_figure(figure, path)


def _run_figure(spec: RunSpec, search: Search, record: Record) -> Figure:
    problem = spec.problem
    if problem.fit:
        return fit_figure(problem.name, problem.fit, np.array(record.x))
    # The landscape takes thousands of further evaluations, which a slow or failing objective cannot be asked for.
    is_quick = spec.handling.is_plain and not problem.files
    evaluator = search.evaluator
    penalties = evaluator.penalties.confirmed(evaluator.best_value) if evaluator.penalties else []
    history = [(count, value) for count, value in evaluator.history if value not in penalties]
    return run_figure(record, history, problem.evaluator() if is_quick else None)


def _compare_with_known_minimum(record: Record) -> None:
    known = record.known_minimum
    settings = record.settings
    if known is None or not record.answer:
        return
    gap = record.answer.fun - known
    # Enough to show four decimals of a large minimum too.
    shown = significant(known, max(6, len(f"{abs(known):.0f}") + 4))
    tolerance = minimum_tolerance(known)
    if gap > tolerance:
        options = settings.options
        is_adaptive = record.method_kind == "adaptive"
        remedy = "a larger --maxfun or another --seed" if is_adaptive else "other settings or another --x0"
        if record.is_papers_method:
            other = "lattice" if options["directions"] == "spherical" else "spherical"
            n = sum(low < high for low, high in settings.bounds)
            ran_out = n == 1 or "K" not in options or (options["directions"] == "lattice" and options["K"] >= 3**n - 1)
            larger = "" if ran_out else " a larger -K,"
            remedy = f"--method adaptive,{larger} --directions {other} or another --x0"
        say(f"The run ended {gap:.4g} above the known minimum, {shown}. Try {remedy}.")
    elif gap < -tolerance:
        say(f"The run ended {-gap:.4g} below the stated minimum, {shown}, which is therefore wrong or rounded.")
