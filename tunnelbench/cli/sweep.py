"""`sweep`."""

import contextlib
import sys
from pathlib import Path

import click

from tunnelbench.cli.console import count_runs, say, show_output
from tunnelbench.cli.flags import (
    NUMBERS,
    WHOLE,
    WHOLES,
    WORDS,
    WORKERS,
    check_limits,
    control_option,
    dim_option,
    format_option,
    maxfun_option,
    maxtime_option,
    methods_option,
    note_missing_controls,
    param_option,
    plot_option,
)
from tunnelbench.errors import InputError

EXAMPLE = "tunnelbench sweep shekel --starts 20 --directions spherical,lattice"


@click.command(epilog=f"For example: {EXAMPLE}")
@click.argument("reference", metavar="PROBLEM", required=False)
@methods_option
@control_option
@click.option("--starts", type=WHOLE, default="30", metavar="N", help="How many random starts; 30 by default.")
@click.option("-K", "-k", "--K", "--k", "K", type=WHOLES, metavar="N,...", help="The numbers of directions to try.")
@click.option("-r", "--r", "r", type=NUMBERS, metavar="R,...", help="The values of r to try.")
@click.option("-q", "--q", "q", type=NUMBERS, metavar="Q,...", help="The values of q to try.")
@click.option("--directions", type=WORDS, metavar="SET,...", help="The sets of directions to try.")
@click.option("--rotate", is_flag=True, help="Turn the function about its minimizer, differently for each start.")
@dim_option
@param_option
@maxfun_option
@maxtime_option
@click.option("--seed", type=WHOLE, default="0", metavar="N", help="Seeds the starts; 0 by default.")
@click.option("--workers", type=WORKERS, default=1, metavar="N", help="Local processes; 1 by default.")
@format_option
@plot_option
def sweep(
    reference: str | None,
    methods: tuple[str, ...],
    control: bool,
    maxfun: int | None,
    maxtime: float | None,
    starts: int,
    rotate: bool,
    dim: int | None,
    param: list[tuple[str, float | list[float]]],
    seed: int,
    workers: int,
    format: str | None,
    plot: Path | None,
    **values: list[object],
) -> int:
    """Count how often methods succeed from random starts.

    The method is the paper's, unless --method names others. Every combination of the listed settings is run from
    the same starts. A setting that is not listed keeps the problem's own value.
    """
    from tunnelbench.inputs.methods.lookup import find_methods
    from tunnelbench.render.canvas import check_plot_path, save_figure
    from tunnelbench.solver.box import MAX_DIMENSION
    from tunnelbench.solver.validation import whole_number
    from tunnelbench.sweep.judging import run_sweeps
    from tunnelbench.sweep.plot import sweep_figure
    from tunnelbench.sweep.result import SWEPT
    from tunnelbench.sweep.tables import sweep_output, verdicts, warnings
    from tunnelbench.sweep.trials import Plan

    if reference is None:
        raise click.UsageError(f"name a problem, as in: {EXAMPLE}")
    if plot:
        check_plot_path(plot)
    with contextlib.redirect_stdout(sys.stderr):
        try:
            whole_number("--starts", starts, 1)
            whole_number("--seed", seed, 0)
            whole_number("the dimension", 1 if dim is None else dim, 1, MAX_DIMENSION)
            check_limits(maxfun, maxtime)
            found = find_methods(methods or ["paper"])
            swept = {name: values[name] for name in SWEPT if values[name]}
            for name in swept:
                if not any(method.takes(name) for method in found):
                    raise ValueError(f"none of these methods has the setting {name}, so it cannot be swept")
            plan = Plan(reference, dim, dict(param), swept, starts, seed, rotate, found, control, maxfun, maxtime)
            size = plan.size
        except ValueError as error:
            raise InputError(str(error)) from error
        for notice in plan.problem.notices:
            say(notice)
        if control:
            note_missing_controls(found)
        with count_runs(size) as on_run:
            (result,) = run_sweeps([plan], workers, on_run)
    show_output(sweep_output(result), format)
    for warning in warnings(result) if format in ("csv", "json") else ():
        say(warning)
    for verdict in verdicts(result):
        say(verdict)
    if plot:
        save_figure(sweep_figure(result, plan), plot)
    return int(any(row.failed for row in result.rows))
