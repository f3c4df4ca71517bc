"""The run of a fit, as a record and as tables."""

import math
from collections.abc import Iterable

import numpy as np

from tunnelbench.fits.alternatives import alternatives
from tunnelbench.fits.fit import Fit
from tunnelbench.fits.report import Report
from tunnelbench.fits.uncertainty import assess
from tunnelbench.render.output import Output
from tunnelbench.runs.record import FitSummary, Minimizer, Record
from tunnelbench.runs.run_table import minima_sheets, runs_csv
from tunnelbench.solver.search import Search


def report_fit(record: Record, fit: Fit, search: Search) -> Report:
    """The report on a fit, which is also added to the record under the key `fit`."""
    x = np.array(record.x)
    assessment = assess(fit.squares, search.box, x, absolute=fit.sigma is not None)
    others = alternatives(fit.squares, search.box, x, assessment, search.rivals())
    record.fit = FitSummary(
        points=assessment.points,
        degrees_of_freedom=assessment.degrees_of_freedom,
        chi_square=assessment.chi_square,
        reduced_chi_square=assessment.reduced_chi_square,
        standard_errors=_with_nulls(assessment.standard_errors),
        correlations=list(map(_with_nulls, assessment.correlations)),
        alternatives=[Minimizer(x=other.tolist(), fun=fit.squares(other)) for other in others],
    )
    return Report(record.problem, fit, search.box, x, assessment, others)


def fit_output(record: Record, report: Report) -> Output:
    return Output([*report.sheets(), *minima_sheets(record, report.point)], csv=lambda: runs_csv([record]))


def _with_nulls(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]
