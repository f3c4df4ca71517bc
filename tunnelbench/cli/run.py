"""`list` and `run`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tunnelbench.cli.console import progress, say, show, show_output, show_sheets
from tunnelbench.cli.flags import (
    NUMBER,
    VECTOR,
    WHOLE,
    dim_option,
    format_option,
    param_option,
    plot_option,
    problem_with_flags,
)
from tunnelbench.errors import InputError

if TYPE_CHECKING:
    from tunnelbench.runs.record import Record


@click.command("list")
def list_problems() -> None:
    """List the problems that `run` knows by name."""
    from tunnelbench.inputs.problem_list import problem_sheets

    show_sheets(problem_sheets())


@click.command()
@click.argument("reference", metavar="PROBLEM")
@click.option("--x0", type=VECTOR, metavar="X1,X2,...", help="The initial point.")
@click.option(
    "--method",
    type=click.Choice(["paper", "adaptive"]),
    help="By default paper for the paper's problems, else adaptive.",
)
@dim_option
@param_option
@click.option("--maxfun", type=WHOLE, metavar="N", help="The budget of evaluations.")
@click.option("--seed", type=WHOLE, metavar="N", help="Seeds the adaptive method; 0 by default.")
@click.option("-K", "K", type=WHOLE, metavar="N", help="Paper method: the number of directions.")
@click.option("-r", type=NUMBER, metavar="R", help="Paper method: how far below f(x*) T has its zeros.")
@click.option("-q", type=NUMBER, metavar="Q", help="Paper method: the steepness of T.")
@click.option("--directions", type=click.Choice(["spherical", "lattice"]), help="Paper method: the direction set.")
@click.option("--local", metavar="NAME", help="Paper method: sqp (the default), L-BFGS-B, SLSQP or TNC.")
@format_option
@plot_option
def run(reference: str, format: str | None, plot: Path | None, **flags: Any) -> int:
    """Minimize one problem and print its rows.

    PROBLEM is a YAML file, the paper's number (4.7) or a name from `tunnelbench list`.
    Flags override the file.
    """
    from tunnelbench.inputs.user_code import describe
    from tunnelbench.render.canvas import check_plot_path, save_figure
    from tunnelbench.render.data import to_json
    from tunnelbench.runs.plot import run_figure
    from tunnelbench.runs.record import prepare, to_record
    from tunnelbench.runs.tables import runs_output
    from tunnelbench.solver.outcome import Status

    if plot:
        check_plot_path(plot)
    # What a user's code prints must not end up in the results.
    with contextlib.redirect_stdout(sys.stderr):
        try:
            problem = problem_with_flags(reference, flags)
            search = prepare(problem)
        except ValueError as error:
            raise InputError(str(error)) from error
        try:
            with progress(lambda: (search.gate.nfev, search.gate.best_value), problem.maxfun):
                result = search.run()
            status = int(result.status == Status.NO_FINITE_VALUE)
        except KeyboardInterrupt:
            result, status = search.result(Status.INTERRUPTED), 130
        except Exception as error:
            result, status = (
                search.result(Status.INTERRUPTED, f"Error: the objective failed: {describe(error)}"),
                1,
            )
    record = to_record(problem, search, result)
    if format == "json":
        show(to_json(record.as_json()))
    elif record.rows:
        show_output(runs_output([record]), format)
    say(result.message if status == 1 else f"{result.nfev:,} evaluations. {result.message}")
    if status == 0:
        _compare_with_known_minimum(record)
    if plot and status == 0:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                figure = run_figure(record, search.gate.history, problem.gate())
        except Exception as error:
            raise click.ClickException(f"cannot draw {plot}: {describe(error)}") from error
        save_figure(figure, plot)
    return status


def _compare_with_known_minimum(record: "Record") -> None:
    from tunnelbench.inputs.problem import minimum_tolerance

    known, settings = record.known_minimum, record.settings
    if known is None or record.fun is None:
        return
    gap, tolerance = record.fun - known, minimum_tolerance(known)
    if gap > tolerance:
        remedy = "a larger --maxfun or another --seed"
        if settings.method == "paper":
            other = "lattice" if settings.directions == "spherical" else "spherical"
            remedy = f"--method adaptive, a larger -K, --directions {other} or another --x0"
        say(f"The run ended {gap:.4g} above the known minimum, {known:.6g}. Try {remedy}.")
    elif gap < -tolerance:
        say(f"The run ended {-gap:.4g} below the stated minimum, {known:.6g}, which is therefore wrong.")
