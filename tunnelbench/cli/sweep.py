"""`sweep`."""

import contextlib
import sys
from pathlib import Path

import click

from tunnelbench.cli.console import interrupted, say, show_output
from tunnelbench.cli.flags import (
    COUNT,
    NUMBERS,
    SEED,
    WHOLES,
    WORDS,
    WORKERS,
    cases_argument,
    control_option,
    dim_option,
    format_option,
    maxfun_option,
    maxtime_option,
    methods_option,
    param_option,
    plot_option,
    refusing,
    say_notices,
)

EXAMPLE = "tunnelbench sweep shekel --starts 20 --directions spherical,lattice"


@click.command(epilog=f"For example: {EXAMPLE}")
@cases_argument("(N | PROBLEM | harder)...")
@methods_option
@control_option
@click.option("--against", metavar="METHOD", multiple=True, help="Test each method against this one, at equal cost.")
@click.option("--starts", type=COUNT, default="30", metavar="N", help="How many random starts; 30 by default.")
@click.option("-K", "--K", "K", type=WHOLES, metavar="N,...", help="The numbers of directions to try.")
@click.option("-r", "--r", "r", type=NUMBERS, metavar="R,...", help="The values of r to try.")
@click.option("-q", "--q", "q", type=NUMBERS, metavar="Q,...", help="The values of q to try.")
@click.option("--directions", type=WORDS, metavar="SET,...", help="The sets of directions to try.")
@click.option("--rotate", is_flag=True, help="Turn the function about its minimizer, differently for each start.")
@dim_option
@param_option
@maxfun_option
@maxtime_option
@click.option("--seed", type=SEED, default="0", metavar="N", help="Seeds the starts; 0 by default.")
@click.option("--workers", type=WORKERS, default="1", metavar="N", help="Local processes; 1 by default.")
@format_option
@plot_option
def sweep(
    references: tuple[int | str, ...],
    methods: tuple[str, ...],
    control: bool,
    against: tuple[str, ...],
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

    N is the number of one of the paper's tables, and `harder` stands for ten problems that tell methods apart.
    The method is the paper's, unless --method names others. Every combination of the listed settings is run from
    the same starts. A setting that is not listed keeps the problem's own value.
    """
    from tunnelbench.inputs.methods.lookup import find_methods
    from tunnelbench.render.canvas import check_plot_path, save_figure
    from tunnelbench.sweep.judging import judge, judge_together
    from tunnelbench.sweep.plan import HARDER_NAME, Plan, Trials, sweep_cases
    from tunnelbench.sweep.plot import sweep_figure
    from tunnelbench.sweep.report import sweep_output, verdicts, warnings
    from tunnelbench.sweep.result import SWEPT, Sweeps

    if not references:
        raise click.UsageError(f"name a problem, as in: {EXAMPLE}")
    if plot:
        check_plot_path(plot)
    with contextlib.redirect_stdout(sys.stderr), refusing():
        baselines = find_methods(against)
        found = [method for method in find_methods(methods or ["paper"]) if method not in baselines]
        if not found or {method.name for method in found} & {method.name for method in baselines}:
            raise ValueError(f"--against {against[0]} needs another method to test, of another name; give --method")
        swept = {name: values[name] for name in SWEPT if values[name]}
        for name in swept:
            if not any(method.takes(name) for method in [*found, *baselines]):
                raise ValueError(f"none of these methods has the setting {name}, so it cannot be swept")
        cases = sweep_cases(references, dim, dict(param))
        limits = {"maxfun": maxfun, "maxtime": maxtime}
        plans = [
            Plan(case, starts, swept, seed, rotate, found, control, baselines, limits, cases[case]) for case in cases
        ]
        trials = Trials(plans)
    say_notices(cases, found if control else ())
    with contextlib.suppress(KeyboardInterrupt):
        trials.run(workers)
    if not trials.finished:
        return interrupted(trials.finished, trials.size)
    is_one = len(references) == 1 and references != (HARDER_NAME,)
    result = judge(plans[0], trials.endings[plans[0]]) if is_one else judge_together(trials)
    show_output(sweep_output(result), format)
    for sentence in [*(warnings(result) if format in ("csv", "json") else ()), *verdicts(result)]:
        say(sentence)
    if trials.finished < trials.size:
        if plot:
            say(f"{plot} was not drawn, since runs are missing.")
        return interrupted(trials.finished, trials.size)
    if plot:
        save_figure(sweep_figure(result, plans[0]), plot)
    sweeps = result.problems if isinstance(result, Sweeps) else [result]
    return int(any(row.failed for row in result.rows) or any(sweep.minimum is None for sweep in sweeps))
