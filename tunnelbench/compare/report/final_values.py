"""The mean, standard deviation, median and best of the final values, for each problem and solver."""

import itertools
import math
import statistics
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal

from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import Run
from tunnelbench.render.numbers import to_place
from tunnelbench.render.sheet import Cell, Name, Number, Rounded, Sheet

DEVIATION = "standard_deviation"
# Each with its function, and the fewest values that it needs.
FIGURES: dict[str, tuple[Callable[[list[float]], float], int]] = {
    "mean": (statistics.mean, 1),
    DEVIATION: (statistics.stdev, 2),
    "median": (statistics.median, 1),
    "best": (min, 1),
}
# The digits of a value that is far from all others, as elsewhere in our tables.
USUAL_DIGITS = 6
# The digits that show a deviation, or the difference between two values.
DIFFERENCE_DIGITS = 3
# With no stated minimum, runs go on to the last digits. Ends that differ by less than this fraction are of one minimum.
SAME_VALUE = 1e-10
# Below this a value keeps all its whole digits, so that a column does not mix 25000074 with 2.51e7.
WRITTEN_OUT = 1e10
NOTE = (
    "The final values are values of f, unless a problem is marked f − minimum because its minimum changes with the "
    "seed. They have the digits that tell them apart, and none finer than an absolute tolerance. Bold marks the "
    "lowest on each problem, within the tolerance. A run stops when it reaches a stated minimum, and † marks a "
    "solver that always did. The standard deviation is that of the sample, with one less than the runs as its "
    "divisor. Runs that failed or saw no finite value are left out, as the column of runs shows. If the lowest mean "
    "or median lacks some, or if bold would set one † solver above another, none is bold."
)


def final_value_lines(standings: Standings) -> Iterator[dict[str, str | float | None]]:
    """The lines of the CSV file of final values. A figure that does not exist is None."""
    for problem, solver in itertools.product(standings.problems, standings.solvers):
        if tally := standings.by_problem.get((problem, solver)):
            ended = _with_a_value(tally.runs)
            of_values = _figures([run.best for run in ended])
            of_gaps = _figures([run.gap for run in ended])
            yield {
                "problem": problem,
                "solver": solver,
                "budget": tally.runs[0].budget,
                "runs": len(tally.runs),
                "finite_runs": len(ended),
                **{name: of_values.get(name) for name in FIGURES},
                **{f"gap_{name}": of_gaps.get(name) for name in FIGURES},
            }


def final_values_sheet(standings: Standings) -> Sheet:
    rows = [row for problem in standings.problems for row in _rows(standings, problem)]
    heads = ["problem", "solver", "runs", *(name.replace("_", " ") for name in FIGURES)]
    return Sheet(f"Final values, with {standings.budget} evaluations", heads, rows, NOTE, keys=2, grouped=True)


def _with_a_value(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if math.isfinite(run.best)]


def _figures(values: list[float]) -> dict[str, float]:
    """The statistics for which there are enough values."""
    return {name: of(values) for name, (of, least) in FIGURES.items() if len(values) >= least}


def _rows(standings: Standings, problem: str) -> Iterator[list[Cell]]:
    tallies = {solver: standings.by_problem.get((problem, solver)) for solver in standings.solvers}
    runs = {solver: tally.runs for solver, tally in tallies.items() if tally}
    ended = {solver: _with_a_value(own) for solver, own in runs.items()}
    every = [run for own in ended.values() for run in own]
    tolerance = min((run.tolerance for run in every), default=0)
    minima = {run.minimum for run in every}
    # Values of f above different minima would mostly show how the minima differ.
    as_gaps = len(minima) > 1
    minimum = minima.pop() if len(minima) == 1 else 0
    figures = {solver: _figures([run.gap if as_gaps else run.best for run in own]) for solver, own in ended.items()}
    shown = {minimum} | {value for own in figures.values() for name, value in own.items() if name != DEVIATION}

    # A relative tolerance can be larger than the values themselves, so it says nothing about their digits.
    finest = 0 if any(run.tolerance_is_relative for run in every) else tolerance
    is_stated = all(run.minimum_is_stated for run in every)
    places = _places(shown, finest if is_stated else max(finest, SAME_VALUE * abs(minimum)))
    always_solved = [each for each, own in runs.items() if all(run.solved_at and run.minimum_is_stated for run in own)]

    def cell(solver: str, name: str) -> Number:
        if name not in figures[solver]:
            return Number("none")
        value = figures[solver][name]
        if name == DEVIATION:
            return Rounded(_text(value, _place(value, DIFFERENCE_DIGITS), finest), value)
        rivals = [own[name] for own in figures.values() if own]
        is_whole = name == "best" or len(ended[solver]) == len(runs[solver])
        # Solvers that always solved were stopped at their targets, so bold must not rank one above another.
        marks = {_is_lowest(figures[each][name], rivals, minimum, tolerance) for each in always_solved}
        is_best = len(runs) > 1 and is_whole and len(marks) < 2 and _is_lowest(value, rivals, minimum, tolerance)
        return Rounded(_text(value, places[value], finest), value, is_best=is_best)

    label = Name(f"{problem} (f − minimum)" if as_gaps else problem)
    for solver, own in runs.items():
        count = len(own) if len(ended[solver]) == len(own) else f"{len(ended[solver])} of {len(own)}"
        mark = "†" if solver in always_solved else ""
        yield [label, Name(solver), Number(f"{count}{mark}"), *(cell(solver, name) for name in FIGURES)]


def _is_lowest(value: float, rivals: Collection[float], minimum: float, tolerance: float) -> bool:
    """Whether a value is within the tolerance of the lowest. One that misses the target never ties with a success."""
    lowest = min(rivals)
    return value <= (min(lowest, minimum) if lowest <= minimum + tolerance else lowest) + tolerance


def _place(value: float, digits: int) -> int:
    """The power of ten for which the last of this many digits stands."""
    return Decimal(repr(float(value))).adjusted() + 1 - digits


def _telling_place(value: float, others: Collection[float], tolerance: float) -> int:
    """The decimal place needed to tell this value from those that differ by more than the tolerance."""
    differences = [abs(value - other) for other in others]
    nearest = min((each for each in differences if each > tolerance), default=None)
    usual = _place(value, USUAL_DIGITS)
    return usual if nearest is None else min(usual, _place(nearest, DIFFERENCE_DIGITS))


def _places(values: Collection[float], tolerance: float) -> dict[float, int]:
    """Values that agree to the usual digits are rounded at one place, since rounding them apart could swap them."""
    groups: list[list[float]] = []
    for value in sorted(values):
        if groups and value - groups[-1][-1] < 10.0 ** _place(value, USUAL_DIGITS):
            groups[-1].append(value)
        else:
            groups.append([value])
    places: dict[float, int] = {}
    for group in groups:
        places |= dict.fromkeys(group, min(_telling_place(value, values, tolerance) for value in group))
    return places


def _text(value: float, place: int, tolerance: float) -> Number:
    place = min(place, 0) if abs(value) < WRITTEN_OUT else place
    return to_place(value, max(place, _place(tolerance, 1)) if tolerance else place)
