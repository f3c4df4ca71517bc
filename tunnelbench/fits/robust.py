"""`curve_fit` under a robust loss. The search minimizes squares, so its minima are only starts for SciPy's descents."""

import dataclasses

import numpy as np

from tunnelbench.fits.cautions import assessment_cautions, descent_cautions
from tunnelbench.fits.scipy_call import Descent, ScipyCall
from tunnelbench.fits.uncertainty import assess
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Squares

# Residuals are cut off at this many times their median size before they are tested for a pattern.
CLIP = 4
# SciPy descends from the fit that the search prefers, and from this many of its lowest minima.
MINIMA_TRIED = 3


def clipped(residuals: Array) -> Array:
    most = CLIP * np.median(np.abs(residuals))
    return np.clip(residuals, -most, most)


def finish_robust(
    call: ScipyCall, squares: Squares, first: Descent | None, preferred: Array, minima: list[Array]
) -> tuple[Descent, list[str]]:
    """The descent from p0, or else from the preferred fit, unless another is clearly better. And its cautions."""
    descents = [each for each in [first, *map(call.descend, [preferred, *minima[:MINIMA_TRIED]])] if each]
    if not descents:
        raise call.failure or RuntimeError("Optimal parameters not found.")
    lowest = min(descents, key=lambda each: call.cost(squares.at(each.popt)))
    descent = lowest if call.beats(squares, lowest.popt, descents[0]) else descents[0]
    assessment = assess(squares, call.box, descent.popt, absolute=True)
    if np.isfinite(assessment.resolution).all():
        return descent, descent_cautions(call.box, descent)
    # SciPy gives an error near 0 to a parameter that the data do not determine.
    cautions = assessment_cautions(call.box, dataclasses.replace(assessment, covariance=None), [])
    return descent._replace(pcov=np.full_like(descent.pcov, np.inf)), list(cautions)
