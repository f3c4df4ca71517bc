"""What a reader must know before trusting a campaign's figures."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from tunnelbench.compare.campaign_file import SolverEntry
from tunnelbench.compare.report.standings import MOST_NAMED
from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.solvers.registry import builtin_solver
from tunnelbench.compare.statistics import tally_by
from tunnelbench.render.numbers import counted

# Runs end at the same value if they differ by less than this fraction of their gap to the minimum.
SAME_END = 0.01
_NOT_AS_PUBLISHED = (
    "tunnel-paper is not the paper's method as its authors (Zhang, Fang and Wang) ran it: here its rays are sized to "
    "the budget, and it is restarted when it stops. For one run from each of the paper's starts, see the command "
    "tunnelbench tables --summary."
)
# A stated minimum is taken to have at least this many significant digits, so 3 means 3.00.
LEAST_DIGITS = 3
# The caveat of a built-in solver, under each name that a campaign may give it.
CAVEATS = {
    "tunnel-paper": _NOT_AS_PUBLISHED,
    "paper": _NOT_AS_PUBLISHED,
    "least-squares": (
        "least-squares sees more than the other solvers: it is given each residual, and they only the sum."
    ),
}


def failures(runs: list[Run]) -> list[str]:
    """A line for each solver and cause, since the messages of one cause often differ only in the point."""
    causes = defaultdict(list)
    for run in runs:
        if run.error:
            causes[run.solver, _cause(run.error)].append(run.error)
    several_budgets = len({(run.problem, run.budget) for run in runs}) > len({run.problem for run in runs})
    scope = " over all budgets" if several_budgets else ""
    lines = []
    for (solver, _), errors in causes.items():
        which = f", with {len(set(errors)):,} different messages. The first is" if len(set(errors)) > 1 else ""
        lines.append(f"{solver} failed in {counted(len(errors), 'run')}{scope}{which}: {errors[0]}")
    return lines


def _cause(error: str) -> str:
    """The user's source line that an error ends with, or else the type of exception that it begins with."""
    place = re.search(r"[^(]*, line \d+\)$", error)
    return place[0] if place else error.partition(":")[0]


def caveats(results: Results) -> dict[str, str]:
    """What a reader must know about how a solver was run, by its name in the reports."""
    lines: dict[str, str] = {}
    for entry in results.solver_entries:
        solver = builtin_solver(entry["solver"]) or ""
        if caveat := CAVEATS.get(solver):
            name = entry.get("name") or solver
            renamed = "" if caveat.startswith(f"{name} ") else f" In this report it is called {name}."
            lines |= {entrant.name: caveat + renamed for entrant in SolverEntry.model_construct(**entry).entrants()}
    return lines


def flags(results: Results) -> list[str]:
    """What a reader must know before trusting the figures."""
    runs = results.runs
    lines = failures(runs)
    if missing := results.unfinished:
        lines.insert(0, f"The campaign is incomplete: {missing:,} of {missing + len(runs):,} runs have not been made.")
    for problem, tally in tally_by((run for run in runs if run.below_minimum), "problem").items():
        run = min(tally.runs, key=lambda run: run.best)
        lines.append(f"{problem}: {run.solver} found {run.best:.10g}, below the stated minimum {run.minimum:.10g}")
    for problem, tally in tally_by(runs, "problem").items():
        lines += [f"{problem}: {line}" for find in (_solved_at_once, _rounded_minimum) for line in find(tally.runs)]
    lines += dict.fromkeys(caveats(results).values())
    if unstated := sorted({run.problem for run in runs if not run.minimum_is_stated}):
        is_all = len(unstated) > MOST_NAMED and not any(run.minimum_is_stated for run in runs)
        which = "these problems" if is_all else ", ".join(unstated)
        lines.append(
            f"No minimum is stated for {which}. Runs are judged by the lowest value that any of them "
            "found, at any budget, which may be far above the true minimum."
        )
    return lines


def _solved_at_once(runs: Sequence[Run]) -> Iterator[str]:
    at_once = [run for run in runs if run.solved_at == 1]
    solvers = dict.fromkeys(run.solver for run in at_once)
    seeds = {run.seed for run in at_once}
    # All solvers share their starts. If others needed longer on the same seeds, these chose their own first point.
    if sum(run.seed in seeds for run in runs) > 2 * len(at_once) > 0:
        yield f"the first point that {' and '.join(solvers)} tried was a minimizer, so that success shows nothing."
    elif at_once:
        yield (
            f"in {len(at_once):,} of {len(runs):,} runs the start already met the tolerance, so their success shows "
            "nothing. Give a smaller tolerance, or relative_tolerance."
        )


def _rounded_minimum(runs: Sequence[Run]) -> Iterator[str]:
    lowest = min(runs, key=lambda run: run.gap)
    # Only a user's minimum can be rounded. A run is on a problem file if it has a function but no kind.
    typed = lowest.minimum_is_stated and lowest.function and not (lowest.kind or lowest.error)
    if typed and lowest.tolerance < lowest.gap < _last_place(lowest.minimum):
        solvers = {run.solver for run in runs if run.gap <= lowest.gap * (1 + SAME_END)}
        if len(solvers) > 1:
            yield (
                f"{len(solvers)} solvers end at {lowest.best:.10g}, just above the stated minimum "
                f"{lowest.minimum:.10g}. That may be rounded; give more of its digits, or a larger tolerance."
            )


def _last_place(minimum: float) -> float:
    """One unit in the last digit of a stated minimum. A minimum of 0 is taken to be exact."""
    digits = Decimal(repr(minimum)).normalize()
    unit = 10.0 ** min(int(digits.as_tuple().exponent), digits.adjusted() + 1 - LEAST_DIGITS)
    return unit if minimum > 0 else unit / 2 if minimum < 0 else 0
