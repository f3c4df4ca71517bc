"""SciPy's `curve_fit`, with a search for a better fit where there is no guess, or where the fit from it is in doubt."""

import dataclasses
import math
import time
import warnings
from collections.abc import Callable
from contextlib import closing
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from tunnelbench.fits.confirmation import confirm, named_values
from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.model import TimeUp
from tunnelbench.fits.scipy_call import ScipyCall, ScipyFit
from tunnelbench.fits.stages import search_by_stages, search_stage
from tunnelbench.fits.standing import has_moved, likeness_to_p0, residuals_of, stands, twins_of
from tunnelbench.fits.uncertainty import assess
from tunnelbench.solver.box import Array, Rng, Seed, as_generator
from tunnelbench.solver.least_squares.evidence import PATTERN_REMARK, Evidence, is_clearly_better
from tunnelbench.solver.least_squares.minima import SAME_TOTAL
from tunnelbench.solver.objective import Squares
from tunnelbench.solver.outcome import Status

# Under a robust loss, SciPy descends from the fit that the search prefers, and from this many of its lowest minima.
MINIMA_TRIED = 3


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
    search: bool | None = None,
    maxtime: float | None = None,
    rng: Seed = 0,
    **kwargs: object,
) -> tuple[Any, ...]:
    """Fit ``ydata = f(xdata, *params)`` by least squares, with or without a first guess.

    The arguments and results are those of `scipy.optimize.curve_fit`, with these differences.

    Parameters
    ----------
    p0 : array_like, optional
        The result is SciPy's descent from it, unless another fit of the same feature is better by
        more than noise could make it. Without it, SciPy's default start is tried first.
    search : bool, optional
        By default, a search follows only if the data do not confirm that fit, and it widens by
        stages. True always searches, anywhere within the bounds. False never does.
    maxtime : float, optional
        After this many seconds, the best fit so far is returned with a warning. Ctrl-C leaves
        it in the exception's `partial_result`.
    rng : int or numpy.random.Generator
        Seeds the search. The same call gives the same result.
    method, jac, **kwargs
        They go to SciPy's descents, such as that from `p0`. `maxfev` does not limit the search.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `p0` led to a clearly worse fit, the residuals show a strong pattern, other values fit
        as well, a value lies on a bound, the covariance cannot be estimated, or the time is up.
    """
    if not (search is None or isinstance(search, bool | np.bool_)):
        raise ValueError(f"search must be None, True or False, not {search!r}")
    if maxtime is not None and not (isinstance(maxtime, Real) and float(maxtime) > 0):
        raise ValueError(f"maxtime must be a number of seconds above 0, not {maxtime!r}")
    deadline = time.monotonic() + (maxtime or math.inf)
    named = {"sigma": sigma, "absolute_sigma": absolute_sigma, "check_finite": check_finite, "nan_policy": nan_policy}
    call = ScipyCall(f, xdata, ydata, p0, bounds, full_output, method=method, jac=jac, **named, **kwargs)
    call.model.deadline = deadline
    # The caller has seen the model's warnings at p0. Those at points of our choosing are of no interest.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"), closing(call.model.watchdog):
        try:
            fit, cautions = _fit(call, search, rng)
        except TimeUp:
            call.model.deadline = math.inf
            fit = _cut_short(call)
            errors = "" if np.isfinite(fit.pcov).all() else ", and its covariance could not be estimated"
            cautions = [f"Reached the time limit, maxtime = {maxtime:g} s. This is the best fit so far{errors}."]
        except KeyboardInterrupt as interrupt:
            interrupt.partial_result = _partial_result(call)  # type: ignore[attr-defined]
            raise
    if p0 is not None and fit is call.first and time.monotonic() < deadline:
        # With SciPy, the caller would have seen the model's warnings about these values too.
        call.model.deadline = math.inf
        call.model(fit.popt)
    for caution in cautions:
        warnings.warn(caution, OptimizeWarning, stacklevel=2)
    return tuple(fit) if full_output else (fit.popt, fit.pcov)


def _fit(call: ScipyCall, search: bool | None, seed: Seed) -> tuple[ScipyFit, list[str]]:
    model = call.model
    loss = model.loss
    with model.exploring(is_ours=call.p0 is None and search is not False):
        first = call.first = call.descend(call.start)
    squares = model.squares(call.box.n)
    if first and (search is False or (search is None and stands(call, squares, first))):
        with model.exploring():
            rivals = twins_of(call, first.popt) if call.p0 is None and search is None else []
        fit, cautions = confirm(call, squares, first.popt, first, rivals)
    elif search is False:
        raise model.failure or call.failure or RuntimeError
    else:
        with model.exploring():
            x, nearby, rivals = _search(call, squares, as_generator(seed), at_once=bool(search))
        fit, cautions = confirm(call, model.squares(call.box.n), x, nearby, rivals)
    residuals = residuals_of(fit, squares)
    if call.p0 is not None and not first:
        cautions.append("The descent from p0 failed, so the fit that is returned was found by a search.")
    elif call.p0 is not None and first and fit.popt is not first.popt and call.beats(squares, fit.popt, first.popt):
        cautions.append(
            f"p0 led to {named_values(call.box, first.popt)}, with a sum of squares of "
            f"{loss.cost(residuals_of(first, squares)):.6g}. "
            f"The fit that is returned is clearly better, with {loss.cost(residuals):.6g}."
        )
    if Evidence(squares).has_strong_pattern(loss.clipped(residuals)):
        cautions.append(PATTERN_REMARK)
    return fit, cautions


def _search(
    call: ScipyCall, squares: Squares, rng: Rng, *, at_once: bool
) -> tuple[Array, ScipyFit | None, list[Array]]:
    """The best point, SciPy's fit if it ended there, and its rivals. The fit from p0 is kept unless it is beaten."""
    box, model, first = call.box, call.model, call.first
    # The search minimizes plain squares. A robust loss means that the data have spikes, so hide those from it.
    searched = model.squares(box.n, despiked=True) if model.loss.is_robust else squares
    likeness = likeness_to_p0(call, squares, first) if first and not at_once else 0
    # A p0 at which the model is undefined says little about where the fit is.
    guess = call.p0 if model.lowest < math.inf else None
    if at_once:
        searched = dataclasses.replace(searched, linear=linear_parameters(searched, box, rng))
        found = search_stage(model, searched, box, None, math.inf, rng)
        # A search from a guess ends at once if that leaves no pattern, so it cannot take the place of the other.
        if guess is not None:
            near = search_stage(model, searched, box, first.popt if first else guess, math.inf, rng)
            found = found if searched(found.x) < (1 - SAME_TOTAL) * searched(near.x) else near
    else:
        found = search_by_stages(call, searched, guess, rng, likeness)
    if model.lowest == math.inf:
        raise model.failure or ValueError("Residuals are not finite at any point that was tried.")
    x, fit = found.x, None
    starts = [x, *found.minima[:MINIMA_TRIED]] if model.loss.is_robust else []
    if fits := [each for each in map(call.descend, starts) if each]:
        lowest = min(fits, key=lambda each: model.loss.cost(residuals_of(each, squares)))
        fit = lowest if call.beats(squares, lowest.popt, fits[0].popt) else fits[0]
        x = fit.popt
    if call.p0 is None:
        cost = model.loss.cost
        is_lower = first and cost(residuals_of(first, squares)) < (1 - SAME_TOTAL) * cost(squares.at(x))
        return (first.popt, first, found.rivals) if first and is_lower else (x, fit, found.rivals)
    if first and (not call.beats(squares, x, first.popt) or has_moved(call, x, likeness)):
        return first.popt, first, []
    return x, fit, found.rivals if at_once else []


def _best_so_far(call: ScipyCall) -> tuple[Array, float]:
    """A point and its cost, without a call of the model. The fit from p0 stands unless it is clearly beaten."""
    model = call.model
    if call.first and call.p0 is not None:
        cost = model.loss.cost(call.first.infodict["fvec"])
        if not is_clearly_better(model.lowest, cost, model.squares(call.box.n), call.box.n):
            return call.first.popt, cost
    return model.best if model.lowest < math.inf else call.start, model.lowest


def _cut_short(call: ScipyCall) -> ScipyFit:
    """The best fit when the time is up. Its covariance is infinite unless it has reached a minimum."""
    x, cost = _best_so_far(call)
    if cost == math.inf:
        raise RuntimeError("Optimal parameters not found: the model gave no finite values within maxtime.")
    squares = call.model.squares(call.box.n)
    assessment = assess(squares, call.box, x, absolute=call.absolute, loss=call.model.loss, quickly=True)
    return call.own_fit(squares, x, assessment)


def _partial_result(call: ScipyCall) -> OptimizeResult:
    x, cost = _best_so_far(call)
    message = "Interrupted; this is the best fit so far."
    status = int(Status.INTERRUPTED)
    return OptimizeResult(x=x, fun=cost, nfev=call.model.calls, success=False, status=status, message=message)
