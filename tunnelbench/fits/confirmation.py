"""What `curve_fit` returns for a point: SciPy's values and covariance wherever ours confirm them, and else our own.

SciPy's differences are relative to each value, and some of its tolerances are absolute. So it can stop at its start
when the data are tiny, and give a wrong covariance for a position far from 0.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from tunnelbench.fits.alternatives import alternatives
from tunnelbench.fits.scipy_call import ScipyCall, ScipyFit
from tunnelbench.fits.uncertainty import AT_EDGE, ON_BOUND, UNDETERMINED, Assessment, assess, far_origins
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.least_squares.evidence import EXACT
from tunnelbench.solver.objective import Squares

# The distance to the minimum, in standard errors, within which SciPy's fit stands.
MOST_OFFSET = 0.015
OWN_OFFSET = 1e-4  # For a fit of ours. It gives the digits that SciPy's descents usually have.
# The relative difference between two estimates of a variance.
SAME_VARIANCE = 0.005
# The most Gauss–Newton steps by forward differences, and then by exact derivatives, which cost ten times as much.
QUICK_STEPS = 12
EXACT_STEPS = 2
# The parts of a step that are tried in turn. If none leads down, the derivatives say nothing that can be used.
STEP_FRACTIONS = (1, 0.3, 0.1, 0.01)


def confirm(
    call: ScipyCall, squares: Squares, x: Array, fit: ScipyFit | None, rivals: list[Array]
) -> tuple[ScipyFit, list[str]]:
    """`fit` is SciPy's, if it ended at x. Returns the warnings too."""
    end, assessment = _refine(call, squares, x, quickly=True, is_scipys=bool(fit))
    if not (fit and end is x and _agrees(assessment, fit.pcov)):
        end, assessment = _refine(call, squares, end, quickly=False, is_scipys=bool(fit))
        if fit and fit is call.first and call.p0 is not None and end is x and _cannot_improve(assessment, fit.pcov):
            # Some of SciPy's errors may well be of use, as beside a parameter that narrow bounds fix.
            return fit, list(assessment_cautions(call.box, assessment, [], is_scipys=True))
        if not (fit or call.first or assessment.at_minimum):
            raise call.failure or RuntimeError("Optimal parameters not found: the fit was still improving.")
        fit = call.own_fit(squares, end, assessment, fit or (call.descend(end) if call.full_output else None))
    others = alternatives(call.model.loss.softened(squares), call.box, end, assessment, rivals) if rivals else []
    origins = far_origins(squares, itertools.repeat("xdata"), assessment)
    return fit, [*assessment_cautions(call.box, assessment, others), *origins]


def _cannot_improve(assessment: Assessment, covariance: Array) -> bool:
    """Whether we have no covariance, or one that differs from SciPy's by no more than its own error."""
    if assessment.covariance is None:
        return bool(np.isfinite(covariance).all())
    return _agrees(assessment, covariance, assessment.covariance_error)


def _agrees(assessment: Assessment, covariance: Array, tolerance: float = SAME_VARIANCE) -> bool:
    if (ours := assessment.covariance) is None:
        return False
    errors = np.sqrt(ours.diagonal())
    return bool((np.abs(covariance - ours) <= tolerance * np.outer(errors, errors)).all())


def _refine(
    call: ScipyCall, squares: Squares, start: Array, *, quickly: bool, is_scipys: bool
) -> tuple[Array, Assessment]:
    """Gauss–Newton steps to the minimum. Their end, and its assessment."""
    box = call.box
    loss = call.model.loss
    # The model is trusted only near the caller's guess, and near the fit.
    reach = np.inf if call.p0 is None else np.where(call.p0, np.maximum(np.abs(start), np.abs(call.p0)) / 2, np.inf)
    look = partial(assess, squares, box, absolute=call.absolute, loss=loss, reach=reach, quickly=quickly)

    def has_arrived(found: Assessment) -> bool:
        least = (MOST_OFFSET if is_scipys else OWN_OFFSET) ** 2 * (found.reduced_chi_square or 0)
        return found.gain <= least + (EXACT * squares.spread) ** 2 + squares.rounding(found.chi_square)

    x, found = unmoved = start, look(start)
    exact_steps = 0 if UNDETERMINED in found.marks else EXACT_STEPS
    for _ in range(QUICK_STEPS if quickly else exact_steps):
        # A step ends at the first bound that it meets. SciPy's descents stop just short of one.
        room = np.minimum(reach, np.where(found.step > 0, box.upper - x, x - box.lower))
        step = found.step / np.abs(found.step / room).max(initial=1, where=room > 0)
        tried = (np.clip(x + part * step, box.lower, box.upper) for part in STEP_FRACTIONS if not has_arrived(found))
        if (lower := next((each for each in tried if loss.cost(squares.at(each)) < found.chi_square), None)) is None:
            break
        x, found = lower, look(lower)
    # Steps that only drift along a valley, which the data leave open, must not replace SciPy's fit.
    has_drifted = is_scipys and x is not start and not (found.is_regular and has_arrived(found))
    return unmoved if has_drifted and not call.beats(squares, x, start) else (x, found)


def named_values(box: Box, x: Array) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in zip(box.labels(), x, strict=True))


def assessment_cautions(
    box: Box, assessment: Assessment, others: list[Array], *, is_scipys: bool = False
) -> Iterator[str]:
    """`is_scipys` says that SciPy's covariance is returned, although we found none."""

    def marked(mark: str) -> str:
        return ", ".join(name for name, each in zip(box.labels(), assessment.marks, strict=True) if each == mark)

    if assessment.covariance is None:
        reason = f": the data do not determine {names}" if (names := marked(UNDETERMINED)) else ""
        outcome = "is SciPy's, and could not be confirmed" if is_scipys else "could not be estimated"
        yield f"Covariance of the parameters {outcome}{reason}"
    elif names := marked(ON_BOUND):
        yield f"The fit has {names} on a bound. As in SciPy, pcov takes no account of bounds."
    if names := marked(AT_EDGE):
        yield f"The model has no slope in {names}. Any value between the same two rows fits as well, and pcov has inf."
    if others:
        listed = "; ".join(named_values(box, x) for x in others)
        yield f"An alternative fits equally well: {listed}. To choose among them, give p0 or narrow the bounds."
