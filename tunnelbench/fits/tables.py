"""A fit as tables: how good it is, each value with its error, and the strong correlations."""

import itertools

import numpy as np

from tunnelbench.fits.uncertainty import ON_BOUND, UNDETERMINED, Assessment
from tunnelbench.inputs.fit import Fit
from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Point, Sheet, Symbol
from tunnelbench.runs.record import Record
from tunnelbench.runs.tables import minima_sheets

CHI_SQUARE, REDUCED = Symbol("χ²", r"$\chi^2$"), Symbol("reduced χ²", r"reduced $\chi^2$")
# From here on, one parameter explains most of the other's variance.
STRONG_CORRELATION = 0.75
# The printed values may raise the sum of squares by this share, which does not show in its six digits.
ROUNDING_LOSS = 1e-6
# Of a fit that is exact, they may miss the data by this share of the data's size.
EXACT_FIT = 1e-7
_EXPLANATIONS = {
    ON_BOUND: "A value on a bound has no error, and the other errors hold it fixed. Consider a wider bound.",
    UNDETERMINED: "A value that is not determined can change, alone or with others, without changing the fit.",
}


def fit_sheets(record: Record, fit: Fit, assessment: Assessment) -> list[Sheet]:
    summary, names = assessment.summary, record.variables or [f"x{index + 1}" for index in range(len(record.x))]
    reduced = "none" if summary.reduced_chi_square is None else numbers.significant(summary.reduced_chi_square)
    quality = [
        Number(f"{summary.points:,}"),
        Number(f"{summary.degrees_of_freedom:,}"),
        numbers.significant(summary.chi_square),
        reduced,
    ]
    values = exact_enough(fit, record.x, record.settings.bounds)
    rows: list[list[Cell]] = [
        [
            name,
            value,
            mark or ("none" if error is None else Number(f"± {numbers.significant(error, 4)}")),
            numbers.interval(*pair),
        ]
        for name, value, error, mark, pair in zip(
            names, values, summary.standard_errors, assessment.marks, record.settings.bounds, strict=True
        )
    ]
    pairs = [
        (correlation, names[first], names[second])
        for first, second in itertools.combinations(range(len(names)), 2)
        if abs(correlation := summary.correlations[first][second] or 0) >= STRONG_CORRELATION
    ]
    strong = [[*pair, Number(f"{each:+.4f}")] for each, *pair in sorted(pairs, key=lambda pair: -abs(pair[0]))]
    return [
        Sheet(f"The fit {record.problem}", ["points", "degrees of freedom", CHI_SQUARE, REDUCED], [quality], keys=0),
        Sheet(
            f"The parameters of {record.problem}",
            ["variable", "value", "standard error", "bounds"],
            rows,
            _note(fit, assessment),
        ),
        *(
            [Sheet(f"Strong correlations in {record.problem}", ["variable", "with", "correlation"], strong, keys=2)]
            if strong
            else []
        ),
        *minima_sheets(record, lambda x: exact_enough(fit, x, record.settings.bounds)),
    ]


def _note(fit: Fit, assessment: Assessment) -> str:
    if not assessment.at_minimum:
        scaling = "There are no errors, because the sum of squares has a slope or a kink here."
    elif fit.sigma is not None:
        scaling = "The errors take sigma as absolute, and are not scaled by the scatter of the residuals."
    elif assessment.summary.degrees_of_freedom > 0:
        scaling = "The key sigma is not given, so the errors are scaled by the scatter of the residuals."
    else:
        scaling = "There are no errors, because that takes more points than parameters, or the key sigma."
    return " ".join([scaling, *(text for mark, text in _EXPLANATIONS.items() if mark in assessment.marks)])


def exact_enough(fit: Fit, x: list[float], bounds: list[list[float]]) -> Point:
    """With the fewest digits, from six up, that give the same fit when they are typed in again."""
    squares = fit.squares
    most = squares(np.array(x)) * (1 + ROUNDING_LOSS) + squares.weight * (EXACT_FIT * squares.size) ** 2
    points = (numbers.significant_point(x, bounds, digits) for digits in range(6, 18))
    return next(point for point in points if not squares(np.array(point, dtype=float)) > most)
