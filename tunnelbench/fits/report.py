"""A fit as tables: how good it is, each value with its error, the strong correlations, and any alternatives."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tunnelbench.fits.fit import Fit
from tunnelbench.fits.outliers import outliers
from tunnelbench.fits.uncertainty import AT_EDGE, ON_BOUND, UNDETERMINED, Assessment, far_origins
from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Point, Sheet, Symbol
from tunnelbench.solver.box import Array, Box

CHI_SQUARE = Symbol("χ²", r"$\chi^2$")
REDUCED = Symbol("reduced χ²", r"reduced $\chi^2$")
# Above this correlation, one parameter explains most of the other's variance.
STRONG_CORRELATION = 0.75
# The printed values may raise the sum of squares by this fraction, which does not show in its six digits.
ROUNDING_LOSS = 1e-6
# Of a fit that is exact, they may miss the data by this fraction of the data's spread.
EXACT_MISS = 1e-7
# The report names at most this many outliers.
MOST_NAMED = 10
_EXPLANATIONS = {
    AT_EDGE: "A value between two rows is where the model jumps, and may lie anywhere in that gap.",
    ON_BOUND: "A value on a bound has no error, and the other errors hold it fixed.",
    UNDETERMINED: "A value that is not determined can change, alone or with others, with no clear effect on the fit.",
}


@dataclass(frozen=True)
class Report:
    name: str
    fit: Fit
    box: Box
    x: Array
    assessment: Assessment
    alternatives: list[Array]

    def sheets(self) -> list[Sheet]:
        """The tables of the fit. Their notes may go into a paper, so advice on keys is left to `warnings`."""
        sheets = [self._quality(), self._parameters(), self._correlations(), self._alternatives()]
        return [sheet for sheet in sheets if sheet.rows]

    def warnings(self) -> Iterator[str]:
        assessment = self.assessment
        for name, mark in zip(self.box.labels(), assessment.marks, strict=True):
            if mark in _EXPLANATIONS:
                advice = " Consider a wider bound." if mark == ON_BOUND else ""
                yield f"{name} is {mark}, and has no standard error.{advice}"
        if not assessment.at_minimum:
            yield "the sum of squares has a slope or a kink at these values, so they have no standard errors."
        yield from far_origins(self.fit.squares, self.fit.predictor_labels, assessment)
        if assessment.sigma_disagrees:
            yield (
                f"reduced χ² is {numbers.significant(assessment.reduced_chi_square or 0, 3)}, so the model or sigma "
                "disagrees with the data. If sigma gives only relative weights, add absolute_sigma: false."
            )
        if self._far_off:
            yield f"{self._far_off} If such a value is a code for a missing one, list it as `missing` under `data`."
        if self.alternatives:
            yield "other values fit the data equally well. To choose among these alternatives, narrow the bounds."

    @functools.cached_property
    def _far_off(self) -> str:
        """A sentence that names the outliers, or nothing."""
        fit = self.fit
        if fit.lines is None or not (rows := outliers(fit.squares, fit.squares.at(self.x))).size:
            return ""
        named = [
            f"line {fit.lines[row]}" + ("" if fit.measured is None else f" ({fit.label} = {fit.measured[row]:.10g})")
            for row in sorted(rows[:MOST_NAMED])
        ]
        listed = ", ".join(named + (["..."] if rows.size > MOST_NAMED else []))
        return f"{numbers.counted(rows.size, 'row')} {'lie' if rows.size > 1 else 'lies'} far off the fit: {listed}."

    def point(self, x: Array | list[float]) -> Point:
        """The point with the fewest digits, from six up, that give the same fit when they are typed in again."""
        squares = self.fit.squares
        most = squares(np.array(x)) * (1 + ROUNDING_LOSS) + squares.weight * (EXACT_MISS * squares.spread) ** 2
        points = [numbers.significant_point(list(x), self.box.pairs(), digits) for digits in range(6, 18)]
        return next((point for point in points if not squares(np.array(point, dtype=float)) > most), points[-1])

    def _quality(self) -> Sheet:
        assessment = self.assessment
        reduced = self.assessment.reduced_chi_square
        row = [
            Number(f"{assessment.points:,}"),
            Number(f"{assessment.degrees_of_freedom:,}"),
            numbers.significant(assessment.chi_square),
            "none" if reduced is None else numbers.significant(reduced),
        ]
        weight = self.fit.squares.weight
        note = "" if weight == 1 else f"The function that was minimized is {numbers.significant(weight)} times χ²."
        if assessment.sigma_disagrees:
            factor = numbers.significant((reduced or 0) ** 0.5, 2)
            note = (
                "Reduced χ² is far from 1, so the model or the stated standard deviations disagree with the data. The "
                f"scatter of the residuals implies errors {factor} times those given."
            )
        note = f"{note} {self._far_off}".strip()
        return Sheet(f"The fit {self.name}", ["points", "degrees of freedom", CHI_SQUARE, REDUCED], [row], note, keys=0)

    def _parameters(self) -> Sheet:
        assessment = self.assessment
        errors = [
            mark or ("none" if np.isnan(error) else Number(f"± {numbers.significant(error, 4)}"))
            for mark, error in zip(assessment.marks, assessment.standard_errors, strict=True)
        ]
        ranges = [numbers.interval(*pair) for pair in self.box.pairs()]
        rows = list(zip(self.box.labels(), self.point(self.x), errors, ranges, strict=True))
        notes = [self._scaling(), *(text for mark, text in _EXPLANATIONS.items() if mark in assessment.marks)]
        heads = ["variable", "value", "standard error", "bounds"]
        return Sheet(f"The parameters of {self.name}", heads, rows, " ".join(notes))

    def _scaling(self) -> str:
        if not self.assessment.at_minimum:
            return "There are no errors, because the sum of squares has a slope or a kink here."
        if self.assessment.absolute:
            return "The errors take the stated standard deviations as absolute, and are not scaled by the scatter."
        if self.assessment.degrees_of_freedom > 0:
            return "The errors are scaled by the scatter of the residuals."
        return "There are no errors, because estimating the scatter takes more points than parameters."

    def _correlations(self) -> Sheet:
        names = self.box.labels()
        matrix = self.assessment.correlations
        pairs = itertools.combinations(range(len(names)), 2)
        strong = [pair for pair in pairs if abs(matrix[pair]) >= STRONG_CORRELATION]
        rows = [
            [names[first], names[second], Number(f"{matrix[first, second]:+.4f}")]
            for first, second in sorted(strong, key=lambda pair: -abs(matrix[pair]))
        ]
        return Sheet(f"Strong correlations in {self.name}", ["variable", "with", "correlation"], rows, keys=2)

    def _alternatives(self) -> Sheet:
        squares = self.fit.squares
        rows: list[list[Cell]] = [
            [Number(place), *self.point(x), numbers.significant(squares(x) / squares.weight)]
            for place, x in enumerate(self.alternatives, 1)
        ]
        note = "The data cannot choose between these and the fit above, whose errors do not allow for them."
        heads = ["alternative", *self.box.labels(), CHI_SQUARE]
        return Sheet(f"Equally good alternatives to {self.name}", heads, rows, note)
