"""The mean, standard deviation, median and best of the final values, for each problem and solver."""

import itertools
import math
import statistics
from typing import Any

from tunnelbench.compare.report.standings import Standings
from tunnelbench.render.numbers import significant
from tunnelbench.render.sheet import Cell, Number, Sheet

# Each with its function, and the fewest values that it needs.
FIGURES: dict[str, tuple[Any, int]] = {
    "mean": (statistics.mean, 1),
    "standard_deviation": (statistics.stdev, 2),
    "median": (statistics.median, 1),
    "best": (min, 1),
}
# Values get more digits where they differ little beside their size, as with a minimum of 300. Past the most, they
# would show only rounding.
LEAST_DIGITS = 6
MOST_DIGITS = 12
DEVIATION_DIGITS = 3


def final_value_lines(standings: Standings) -> list[dict[str, Any]]:
    """A run that failed or saw no finite value has none to count. What does not exist is None."""
    lines = []
    for problem, solver in itertools.product(standings.problems, standings.solvers):
        if tally := standings.by_problem.get((problem, solver)):
            values = [run.best for run in tally.runs if math.isfinite(run.best)]
            line = {"problem": problem, "solver": solver, "budget": tally.runs[0].budget, "runs": len(tally.runs)}
            figures = {name: of(values) if len(values) >= least else None for name, (of, least) in FIGURES.items()}
            lines.append(line | {"finite_runs": len(values)} | figures)
    return lines


def final_values_sheet(standings: Standings) -> Sheet:
    lines = final_value_lines(standings)
    rows = list[list[Cell]]()
    for problem in standings.problems:
        own = [line for line in lines if line["problem"] == problem]
        digits = _digits({line[key] for line in own for key in ("mean", "median", "best")} - {None})
        for line in own:
            runs = line["runs"] if line["runs"] == line["finite_runs"] else "{finite_runs} of {runs}".format(**line)
            shown = zip((line[key] for key in FIGURES), (digits, DEVIATION_DIGITS, digits, digits), strict=True)
            cells = [Number("none") if value is None else significant(value, most) for value, most in shown]
            rows.append([problem, line["solver"], Number(runs), *cells])
    note = (
        "These are values of f, not distances from the minimum. The standard deviation is that of the sample, with one "
        "less than the runs as its divisor. A run stops once it is within the tolerance of a stated minimum, so "
        "smaller differences there mean nothing. Runs that failed or saw no finite value are left out, as the column "
        "of runs shows."
    )
    heads = ["problem", "solver", "runs", *(key.replace("_", " ") for key in FIGURES)]
    return Sheet(f"Final values, with {standings.budget} evaluations", heads, rows, note, keys=2)


def _digits(values: set[float]) -> int:
    if len(values) < 2:
        return LEAST_DIGITS
    hidden = math.log10(max(map(abs, values))) - math.log10(max(values) / 2 - min(values) / 2 or 1)
    return min(max(LEAST_DIGITS, DEVIATION_DIGITS + math.ceil(hidden)), MOST_DIGITS)
