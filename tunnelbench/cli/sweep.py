"""`sweep`."""

import contextlib
import sys
from pathlib import Path
from typing import Any

import click

from tunnelbench.cli.console import count_runs, say, show_output
from tunnelbench.cli.flags import (
    NUMBERS,
    WHOLE,
    WHOLES,
    WORDS,
    WORKERS,
    dim_option,
    format_option,
    param_option,
    plot_option,
)
from tunnelbench.errors import InputError

EXAMPLE = "tunnelbench sweep shekel --starts 20 --directions spherical,lattice"


@click.command(epilog=f"For example: {EXAMPLE}")
@click.argument("reference", metavar="PROBLEM", required=False)
@click.option("--starts", type=WHOLE, default="30", metavar="N", help="How many random starts; 30 by default.")
@click.option("-K", "-k", "--K", "--k", "K", type=WHOLES, metavar="N,...", help="The numbers of directions to try.")
@click.option("-r", "--r", "r", type=NUMBERS, metavar="R,...", help="The values of r to try.")
@click.option("-q", "--q", "q", type=NUMBERS, metavar="Q,...", help="The values of q to try.")
@click.option("--directions", type=WORDS, metavar="SET,...", help="Any of spherical, lattice, circle and grid.")
@click.option("--rotate", is_flag=True, help="Turn the function about its minimizer, differently for each start.")
@dim_option
@param_option
@click.option("--seed", type=WHOLE, default="0", metavar="N", help="Seeds the starts; 0 by default.")
@click.option("--workers", type=WORKERS, default=1, metavar="N", help="Local processes; 1 by default.")
@format_option
@plot_option
def sweep(
    reference: str | None,
    starts: int,
    rotate: bool,
    dim: int | None,
    param: list[tuple[str, Any]],
    seed: int,
    workers: int,
    format: str | None,
    plot: Path | None,
    **values: list[Any],
) -> None:
    """Run the paper's method from random starts, and count how often it reaches the minimum.

    Every combination of the listed settings is run from the same starts. A setting that is not
    listed keeps the problem's own value.
    """
    from tunnelbench.render.canvas import check_plot_path, save_figure
    from tunnelbench.solver.box import MAX_DIMENSION
    from tunnelbench.solver.validation import whole_number
    from tunnelbench.sweep.plot import sweep_figure
    from tunnelbench.sweep.tables import sweep_output, warnings
    from tunnelbench.sweep.trials import SWEPT, Plan, run_sweeps

    if reference is None:
        raise click.UsageError(f"name a problem, as in: {EXAMPLE}")
    if plot:
        check_plot_path(plot)
    with contextlib.redirect_stdout(sys.stderr):
        try:
            whole_number("--starts", starts, 1)
            whole_number("--seed", seed, 0)
            whole_number("the dimension", 1 if dim is None else dim, 1, MAX_DIMENSION)
            plan = Plan(reference, dim, dict(param), {name: values[name] for name in SWEPT}, starts, seed, rotate)
            size = plan.size
        except ValueError as error:
            raise InputError(str(error)) from error
        for notice in plan.problem.notices:
            say(notice)
        with count_runs(size) as on_run:
            (result,) = run_sweeps([plan], workers, on_run)
    show_output(sweep_output(result), format)
    for warning in warnings(result) if format in ("csv", "json") else ():
        say(warning)
    if plot:
        save_figure(sweep_figure(result, plan), plot)
