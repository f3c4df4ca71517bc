"""`list` and `run`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tunnelbench.cli.console import plain_warnings, progress, say, show, show_output, show_sheets
from tunnelbench.cli.flags import (
    DROP,
    NUMBER,
    PATH,
    POINT,
    WHOLE,
    Choice,
    dim_option,
    format_option,
    param_option,
    plot_option,
    problem_with_flags,
)
from tunnelbench.cli.signals import ending_as_interrupt
from tunnelbench.errors import InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from tunnelbench.inputs.problems.problem import Problem
    from tunnelbench.runs.record import Record
    from tunnelbench.solver.search import Search


@click.command("list")
def list_problems() -> None:
    """List the problems that `run` knows by name."""
    from tunnelbench.inputs.problems.listing import problem_sheets

    show_sheets(problem_sheets())


@click.command()
@click.argument("reference", metavar="PROBLEM")
@click.option(
    "--x0", type=POINT, metavar="X1,X2,...", help="The initial point. Variables may be given by name: rate=1,offset=0."
)
@click.option(
    "--method",
    type=Choice("paper", "adaptive"),
    help="By default paper for the paper's problems, else adaptive.",
)
@dim_option
@param_option
@click.option("--maxfun", "--budget", type=WHOLE, metavar="N", help="The budget of evaluations.")
@click.option("--maxtime", type=NUMBER, metavar="SECONDS", help="End the run after this long, with its best point.")
@click.option(
    "--journal",
    type=PATH,
    metavar="FILE",
    help="Record each evaluation here, and resume from it.",
)
@click.option("--workers", type=WHOLE, metavar="N", help="Evaluate the objective in this many processes.")
@click.option(
    "--on-error",
    type=Choice("stop", "skip"),
    help="Where the objective raises: stop (the default), or skip the point.",
)
@click.option("--minima", type=click.IntRange(1), metavar="N", help="Also list the N lowest local minimizers found.")
@click.option("--seed", type=WHOLE, metavar="N", help="Seeds the adaptive method; 0 by default.")
@click.option("-K", "-k", "--K", "--k", "K", type=WHOLE, metavar="N", help="Paper method: the number of directions.")
@click.option("-r", "--r", type=NUMBER, metavar="R", help="Paper method: how far below f(x*) T has its zeros.")
@click.option("-q", "--q", type=NUMBER, metavar="Q", help="Paper method: the steepness of T.")
@click.option(
    "--directions", type=Choice("spherical", "lattice", "circle", "grid"), help="Paper method: the direction set."
)
@click.option("--ray-step", type=NUMBER, metavar="H", help="Paper method: steps are multiples of H times a direction.")
@click.option("--drop", type=DROP, metavar="D", help="Paper method: how far below f(x*) a step ends, as 0.09 or 10%.")
@click.option("--local", metavar="NAME", help="Paper method: sqp (the default), L-BFGS-B, SLSQP or TNC.")
@click.option("--as-stated", is_flag=True, help="Run the paper's method with only what its text gives.")
@format_option
@plot_option
def run(reference: str, format: str | None, plot: Path | None, minima: int | None, **flags: Any) -> int:
    """Minimize one problem and print its rows.

    PROBLEM is a YAML file, the paper's number (4.7) or a name from `tunnelbench list`.
    Flags override the file.
    """
    from tunnelbench.render.canvas import check_plot_path
    from tunnelbench.runs.record import open_search, to_record

    if plot:
        check_plot_path(plot)
    if minima and format == "csv":
        raise click.UsageError("--minima is a second table, which CSV cannot hold; use --format json")
    # What a user's code prints must not end up in the results.
    with (
        contextlib.redirect_stdout(sys.stderr),
        ending_as_interrupt(),
        plain_warnings(),
        contextlib.ExitStack() as resources,
    ):
        try:
            problem = problem_with_flags(reference, flags)
            search = resources.enter_context(open_search(problem, other_minima=bool(minima)))
        except ValueError as error:
            raise InputError(str(error)) from error
        result, status = _solve(search, problem.maxfun)
    record = to_record(problem, search, result, minima or 0)
    _show(problem, search, record, format)
    say(result.message if status == 1 else f"{result.nfev:,} evaluations. {result.message}")
    if record.inferred:
        say(
            "Note: this run used settings that were inferred from the paper's printed rows, and that its text does "
            f"not give: {', '.join(record.inferred)}. Add --as-stated to run without them."
        )
    if status == 0:
        _compare_with_known_minimum(record)
    if plot and status == 0:
        _plot(plot, problem, search, record)
    return status


def _show(problem: "Problem", search: "Search", record: "Record", format: str | None) -> None:
    from tunnelbench.render.data import to_json
    from tunnelbench.runs.fit import fit_output, report_fit
    from tunnelbench.runs.tables import runs_output

    report = report_fit(record, problem.fit, search) if problem.fit and record.fun is not None else None
    if format == "json":
        show(to_json(record.as_json()))
    elif record.rows:
        show_output(fit_output(record, report) if report else runs_output([record]), format)
    for warning in report.warnings() if report else ():
        say(f"Warning: {warning}")
    if report and search.gate.diverged:
        say("Warning: an equally good fit may have been missed. To look for one, run without the journal.")


def _solve(search: "Search", maxfun: int | None) -> tuple["OptimizeResult", int]:
    """The result, however the run ends, and the exit status."""
    from tunnelbench.errors import describe
    from tunnelbench.evaluation.journal import JournalError
    from tunnelbench.solver.outcome import Status

    try:
        with progress(lambda: (search.gate.nfev, search.gate.best_value), maxfun):
            result = search.run()
        return result, int(result.status == Status.NO_FINITE_VALUE)
    except KeyboardInterrupt:
        return search.result(Status.INTERRUPTED), 130
    except JournalError as error:
        return search.result(Status.INTERRUPTED, f"Error: {error}."), 1
    except (Exception, SystemExit) as error:
        notes = getattr(error, "__notes__", [])
        remedy = ["To treat such points as undefined, add --on-error skip."] * bool(notes)
        message = " ".join([f"Error: the objective failed: {describe(error)}.", *notes, *remedy])
        return search.result(Status.INTERRUPTED, message), 1


def _plot(path: Path, problem: "Problem", search: "Search", record: "Record") -> None:
    import numpy as np

    from tunnelbench.errors import describe
    from tunnelbench.fits.plot import fit_figure
    from tunnelbench.render.canvas import save_figure
    from tunnelbench.runs.plot import run_figure

    # The landscape takes thousands of further evaluations, which a slow or failing objective cannot be asked for.
    gate = problem.gate() if problem.handling.is_plain else None
    try:
        with contextlib.redirect_stdout(sys.stderr):
            if problem.fit:
                figure = fit_figure(problem.name, problem.fit, np.array(record.x))
            else:
                figure = run_figure(record, search.gate.history, gate)
    except Exception as error:
        raise click.ClickException(f"cannot draw {path}: {describe(error)}") from error
    save_figure(figure, path)


def _compare_with_known_minimum(record: "Record") -> None:
    from tunnelbench.inputs.problems.problem import minimum_tolerance

    known = record.known_minimum
    settings = record.settings
    if known is None or record.fun is None:
        return
    gap = record.fun - known
    tolerance = minimum_tolerance(known)
    if gap > tolerance:
        remedy = "a larger --maxfun or another --seed"
        if settings.method == "paper":
            other = "lattice" if settings.directions == "spherical" else "spherical"
            n = sum(low < high for low, high in settings.bounds)
            ran_out = n == 1 or (settings.directions == "lattice" and (settings.K or 0) >= 3**n - 1)
            larger = "" if ran_out else " a larger -K,"
            remedy = f"--method adaptive,{larger} --directions {other} or another --x0"
        say(f"The run ended {gap:.4g} above the known minimum, {known:.6g}. Try {remedy}.")
    elif gap < -tolerance:
        say(f"The run ended {-gap:.4g} below the stated minimum, {known:.6g}, which is therefore wrong.")
