"""SciPy's `curve_fit`, with a search for a better fit where its descent leaves more than noise."""

import dataclasses
import itertools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning

from tunnelbench.fits.alternatives import alternatives
from tunnelbench.fits.cautions import assessment_cautions, descent_cautions, named_values
from tunnelbench.fits.confirmation import is_confirmed
from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.robust import clipped, finish_robust
from tunnelbench.fits.scipy_call import Descent, ScipyCall
from tunnelbench.fits.uncertainty import assess, far_origins
from tunnelbench.solver.box import Array, Rng, Seed, as_generator
from tunnelbench.solver.least_squares.evidence import PATTERN_REMARK, Evidence, Verdict
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.search import Search

# The random points at which the model's precision is looked at.
PRECISION_TRIALS = 3


def curve_fit(
    f: Callable[..., Any],
    xdata: object,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: object = (-np.inf, np.inf),
    method: str | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    rng: Seed = 0,
    **kwargs: object,
) -> tuple[Any, ...]:
    """Fit ``ydata = f(xdata, *params)`` by least squares, with or without a first guess.

    The arguments and results are those of `scipy.optimize.curve_fit`, with these differences.

    Parameters
    ----------
    p0 : array_like, optional
        The result is SciPy's descent from it, unless another fit is better by more than noise
        could make it. Without it, the best fit is searched for.
    rng : int or numpy.random.Generator
        Seeds the search. The same call gives the same result.
    method, jac, **kwargs
        They go to SciPy's descents: that from `p0`, and the last. `maxfev` does not limit the search.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `p0` led to a clearly worse fit, the residuals show a strong pattern, other values fit
        as well, a value lies on a bound, or the covariance cannot be estimated.
    """
    named = {"sigma": sigma, "absolute_sigma": absolute_sigma, "check_finite": check_finite, "nan_policy": nan_policy}
    call = ScipyCall(f, xdata, ydata, p0, bounds, method=method, jac=jac, **named, **kwargs)
    # Most guesses are far from any fit, and the model's overflows there are of no interest.
    with np.errstate(all="ignore"):
        descent, cautions = _fit(call, p0, rng, needs_descent=bool(full_output))
    for caution in cautions:
        warnings.warn(caution, OptimizeWarning, stacklevel=2)
    return tuple(descent) if full_output else (descent.popt, descent.pcov)


def _fit(call: ScipyCall, p0: ArrayLike | None, seed: Seed, *, needs_descent: bool) -> tuple[Descent, list[str]]:
    box = call.box
    if p0 is None:
        call.check(box.at(0.5))
    first = None if p0 is None else call.descend(p0)
    squares = call.squares(first and first.infodict["fvec"].size)
    if first and _is_noise(call, squares, first) and (call.is_robust or _is_confirmed(call, squares, first)):
        return first, descent_cautions(box, first)
    rng = as_generator(seed)
    start = None if p0 is None else first.popt if first else np.ravel(p0)
    # The search minimizes plain squares. A robust loss means that the data have spikes, so hide those from it.
    searched = call.squares(squares.count, despiked=True) if call.is_robust else squares
    searched, search = _search(call, searched, start, rng)
    squares = dataclasses.replace(squares, linear=searched.linear, precision=searched.precision)
    if (result := search.run()).fun == np.inf:
        raise call.failure or ValueError("Residuals are not finite at any point that was tried.")
    if call.is_robust:
        descent, cautions = finish_robust(call, squares, first, result.x, [each.x for each in result.minima])
    else:
        descent, cautions = _finish(call, squares, first, result.x, search.rivals(), needs_descent=needs_descent)
    residuals = squares.at(descent.popt)
    if first and call.beats(squares, descent.popt, first):
        first_cost = call.cost(squares.at(first.popt))
        cautions.append(
            f"p0 led to {named_values(box, first.popt)}, with a sum of squares of {first_cost:.6g}. "
            f"The fit that is returned is clearly better, with {call.cost(residuals):.6g}."
        )
    elif p0 is not None and not first:
        cautions.append("The descent from p0 failed, so the fit that is returned was found by a search.")
    if Evidence(squares).has_strong_pattern(_as_tested(call, residuals)):
        cautions.append(PATTERN_REMARK)
    return descent, cautions


def _residuals_of(descent: Descent, squares: Squares) -> Array:
    """SciPy's own, unless they hold rows of weight 0."""
    residuals = descent.infodict["fvec"]
    return residuals if residuals.size == squares.count else squares.at(descent.popt)


def _as_tested(call: ScipyCall, residuals: Array) -> Array:
    return clipped(residuals) if call.is_robust else residuals


def _is_noise(call: ScipyCall, squares: Squares, descent: Descent) -> bool:
    return Evidence(squares).verdict(_as_tested(call, _residuals_of(descent, squares))) is Verdict.NOISE


def _is_confirmed(call: ScipyCall, squares: Squares, descent: Descent) -> bool:
    residuals = _residuals_of(descent, squares)
    return is_confirmed(squares, call.box, descent.popt, residuals, descent.pcov, bool(call.keywords["absolute_sigma"]))


def _search(call: ScipyCall, squares: Squares, start: Array | None, rng: Rng) -> tuple[Squares, Search]:
    box = call.box
    trials = box.at(rng.random((PRECISION_TRIALS, box.n)))
    squares = call.with_precision(squares, trials if start is None else np.vstack([trials, start]))
    squares = dataclasses.replace(squares, linear=linear_parameters(squares, box, rng))
    return squares, Search(Objective(squares, vectorized=True), box, method="adaptive", x0=start, rng=rng)


def _finish(
    call: ScipyCall, squares: Squares, first: Descent | None, x: Array, rivals: list[Array], *, needs_descent: bool
) -> tuple[Descent, list[str]]:
    """SciPy's values and covariance wherever ours confirm them. Its steps fail in tiny units, or far from 0."""
    box = call.box
    keeps_first = first and not call.beats(squares, x, first)
    descent = first if first and keeps_first and _is_confirmed(call, squares, first) else call.descend(x)
    assessment = assess(squares, box, x, absolute=bool(call.keywords["absolute_sigma"]))
    if not descent and not keeps_first and (needs_descent or not assessment.at_minimum):
        raise call.failure or RuntimeError("Optimal parameters not found: the fit was still improving.")
    descent = descent or first or Descent(x, np.empty(0), {}, "", 0)
    if not (descent.pcov.size and assessment.is_regular and _is_confirmed(call, squares, descent)):
        covariance = np.full((box.n, box.n), np.inf) if assessment.covariance is None else assessment.covariance
        descent = descent._replace(popt=x, pcov=covariance)
    others = [] if keeps_first else alternatives(squares, box, x, assessment, rivals)
    origins = far_origins(squares, itertools.repeat("xdata"), assessment)
    return descent, [*assessment_cautions(box, assessment, others), *origins]
