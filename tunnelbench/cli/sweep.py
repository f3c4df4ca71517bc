"""`sweep`."""

import contextlib
from pathlib import Path

from tunnelbench.cli.console import interrupted, say, say_notices, show_output
from tunnelbench.errors import refusing
from tunnelbench.inputs.methods.lookup import find_methods
from tunnelbench.render.canvas import check_plot_path, save_figure
from tunnelbench.sweep.judging import judge, judge_together
from tunnelbench.sweep.plan import HARDER_NAME, Plan, Trials, sweep_cases
from tunnelbench.sweep.plot import sweep_figure
from tunnelbench.sweep.report import sweep_output, verdicts, warnings
from tunnelbench.sweep.result import SWEPT, Sweeps


def main(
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
    if plot:
        check_plot_path(plot)
    with refusing():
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
