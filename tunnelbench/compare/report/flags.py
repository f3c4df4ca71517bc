"""What a reader must know before trusting a campaign's figures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.solvers.registry import builtin_solver
from tunnelbench.compare.statistics import tally_by
from tunnelbench.render.numbers import counted

# Nobody rounds a minimum to fewer digits, so 3 stands for at least 3.00.
LEAST_DIGITS = 3
# Runs end at the same value if they differ by less than this share of their gap to the minimum.
SAME_END = 0.01


def failures(runs: list[Run]) -> list[str]:
    errors = Counter((run.solver, run.error) for run in runs if run.error)
    return [f"{solver} failed in {counted(count, 'run')}: {error}" for (solver, error), count in errors.items()]


def flags(results: Results) -> list[str]:
    """What a reader must know before trusting the figures."""
    runs = results.runs
    lines = failures(results.runs)
    if results.unfinished:
        lines.insert(
            0,
            f"The campaign is incomplete: {results.unfinished:,} of {results.unfinished + len(runs):,} runs have not "
            "been made.",
        )
    for problem, tally in tally_by((run for run in runs if run.below_minimum), "problem").items():
        run = min(tally.runs, key=lambda run: run.best)
        lines.append(f"{problem}: {run.solver} found {run.best:.10g}, below the stated minimum {run.minimum:.10g}")
    for problem, tally in tally_by(runs, "problem").items():
        lines += [f"{problem}: {line}" for find in (_solved_at_once, _rounded_minimum) for line in find(tally.runs)]
    if any(builtin_solver(entry["solver"]) == "least-squares" for entry in results.solver_entries):
        lines.append(
            "least-squares sees more than the other solvers: it is given each residual, and they only the sum."
        )
    if unstated := sorted({run.problem for run in runs if not run.minimum_is_stated}):
        which = (
            "these problems"
            if len(unstated) > 3 and not any(run.minimum_is_stated for run in runs)
            else ", ".join(unstated)
        )
        lines.append(
            f"No minimum is stated for {which}. Runs are judged by the lowest value that any of them "
            "found, which may be far above the true minimum."
        )
    return lines


def _solved_at_once(runs: Sequence[Run]) -> Iterator[str]:
    at_once = [run for run in runs if run.solved_at == 1]
    solvers = dict.fromkeys(run.solver for run in at_once)
    seeds = {run.seed for run in at_once}
    # All solvers share their starts, so if others needed longer from the same seeds, the point was these solvers' own.
    if sum(run.seed in seeds for run in runs) > 2 * len(at_once) > 0:
        yield f"the first point that {' and '.join(solvers)} tried was a minimizer, so that success shows nothing."
    elif at_once:
        yield (
            f"in {len(at_once):,} of {len(runs):,} runs the start already met the tolerance, so their success shows "
            "nothing. Give a smaller tolerance, or relative_tolerance."
        )


def _rounded_minimum(runs: Sequence[Run]) -> Iterator[str]:
    lowest = min(runs, key=lambda run: run.gap)
    # The suites know their minima exactly. Only the case of a problem file is its own function and has no kind.
    typed = lowest.minimum_is_stated and lowest.function and not (lowest.kind or lowest.error)
    if typed and lowest.tolerance < lowest.gap < _last_place(lowest.minimum):
        solvers = {run.solver for run in runs if run.gap <= lowest.gap * (1 + SAME_END)}
        if len(solvers) > 1:
            yield (
                f"{len(solvers)} solvers end at {lowest.best:.10g}, just above the stated minimum "
                f"{lowest.minimum:.10g}. That may be rounded; give more of its digits, or a larger tolerance."
            )


def _last_place(minimum: float) -> float:
    """The most that rounding it, or cutting its digits off, can have taken from it. Nothing rounds to 0."""
    digits = Decimal(repr(minimum)).normalize()
    unit = 10.0 ** min(int(digits.as_tuple().exponent), digits.adjusted() + 1 - LEAST_DIGITS)
    return unit if minimum > 0 else unit / 2 if minimum < 0 else 0
