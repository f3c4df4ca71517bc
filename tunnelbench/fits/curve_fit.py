"""SciPy's `curve_fit`, with a search for a better fit where there is no guess, or where the fit from it is in doubt."""

import dataclasses
import math
import time
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from tunnelbench.fits.cautions import named_values
from tunnelbench.fits.confirmation import confirm
from tunnelbench.fits.gentle import search_near
from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.model import TimeUp
from tunnelbench.fits.scipy_call import ScipyCall, ScipyFit
from tunnelbench.fits.uncertainty import assess
from tunnelbench.solver.box import Array, Rng, Seed, as_generator
from tunnelbench.solver.least_squares.evidence import PATTERN_REMARK, Evidence, is_clearly_better
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import Status
from tunnelbench.solver.search import Search

# The random points at which the model's precision is looked at, where no descent has shown it.
PRECISION_TRIALS = 3
# Under a robust loss, SciPy descends from the fit that the search prefers, and from this many of its lowest minima.
MINIMA_TRIED = 3
# A fit that leaves this much of the variance is one to noise, or has missed a peak too narrow to show as a pattern.
POORLY_EXPLAINED = 1 / 3
LOOK_WIDELY = " To look widely for a better fit, pass search=True."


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
        The result is SciPy's descent from it, unless another fit is better by more than noise
        could make it. Without it, the best fit is searched for.
    search : bool, optional
        By default, a fit from `p0` draws a search only if it explains the data badly, and that
        search keeps near `p0`. True always searches, anywhere within the bounds. False never does.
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
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            fit, cautions = _fit(call, True if search is None and p0 is None else search, rng)
        except TimeUp:
            fit = _cut_short(call)
            cautions = [f"Reached the time limit, maxtime = {maxtime:g} s. This is the best fit so far."]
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
    box = call.box
    model = call.model
    loss = model.loss
    if call.p0 is None and search:
        seed = as_generator(seed)
        for point in box.at(seed.random((PRECISION_TRIALS, box.n))):
            model(point)
    else:
        call.first = call.descend(call.start)
    first = call.first
    squares = model.squares(box.n)
    is_gentle = search is None and (not first or _is_doubted(call, squares, first))
    if first and not (search or is_gentle):
        fit, cautions = confirm(call, squares, first.popt, first, [])
    elif search or is_gentle:
        # A p0 at which the model is undefined says little about where it is safe.
        fit, cautions = _search(call, squares, as_generator(seed), gently=is_gentle and model.lowest < math.inf)
    else:
        raise model.failure or call.failure or RuntimeError
    residuals = _residuals(fit, squares)
    if first and fit.popt is not first.popt and call.beats(squares, fit.popt, first.popt):
        cautions.append(
            f"p0 led to {named_values(box, first.popt)}, with a sum of squares of "
            f"{loss.cost(_residuals(first, squares)):.6g}. "
            f"The fit that is returned is clearly better, with {loss.cost(residuals):.6g}."
        )
    elif call.p0 is not None and not first:
        cautions.append("The descent from p0 failed, so the fit that is returned was found by a search.")
    if Evidence(squares).has_strong_pattern(loss.clipped(residuals)):
        cautions.append(PATTERN_REMARK + ("" if search else LOOK_WIDELY))
    elif is_gentle and loss.cost(residuals) > POORLY_EXPLAINED * squares.spread**2:
        cautions.append(f"Even after a search near p0, over a third of the variance is unexplained.{LOOK_WIDELY}")
    return fit, cautions


def _residuals(fit: ScipyFit, squares: Squares) -> Array:
    """SciPy's own, unless they hold rows of weight 0."""
    residuals = fit.infodict["fvec"]
    return residuals if residuals.size == squares.count else squares.at(fit.popt)


def _is_doubted(call: ScipyCall, squares: Squares, fit: ScipyFit) -> bool:
    loss = call.model.loss
    residuals = _residuals(fit, squares)
    return Evidence(loss.without_outliers(squares, residuals)).doubts(loss.clipped(residuals))


def _search(call: ScipyCall, squares: Squares, rng: Rng, *, gently: bool) -> tuple[ScipyFit, list[str]]:
    """The fit from p0, unless the search finds one that is clearly better."""
    box = call.box
    model = call.model
    first = call.first
    # The search minimizes plain squares. A robust loss means that the data have spikes, so hide those from it.
    searched = model.squares(box.n, despiked=True) if model.loss.is_robust else squares
    if gently:
        x, minima, rivals = search_near(model, searched, box, call.start, rng), [], []
    else:
        searched = dataclasses.replace(searched, linear=linear_parameters(searched, box, rng))
        squares = squares if model.loss.is_robust else searched
        x0 = first.popt if first else call.p0
        search = Search(Objective(searched, vectorized=True), box, method="adaptive", x0=x0, rng=rng)
        result = search.run()
        x, minima, rivals = result.x, [each.x for each in result.minima[:MINIMA_TRIED]], search.rivals()
    if model.lowest == math.inf:
        raise model.failure or ValueError("Residuals are not finite at any point that was tried.")
    fit = None
    if model.loss.is_robust and (fits := [each for each in map(call.descend, [x, *minima]) if each]):
        lowest = min(fits, key=lambda each: model.loss.cost(_residuals(each, squares)))
        fit = lowest if call.beats(squares, lowest.popt, fits[0].popt) else fits[0]
        x = fit.popt
    if first and not call.beats(squares, x, first.popt):
        return confirm(call, squares, first.popt, first, [])
    return confirm(call, squares, x, fit, rivals)


def _best_so_far(call: ScipyCall) -> tuple[Array, float]:
    """A point and its cost, without a call of the model. The fit from p0 stands unless it is clearly beaten."""
    model = call.model
    if call.first:
        cost = model.loss.cost(call.first.infodict["fvec"])
        if not is_clearly_better(model.lowest, cost, model.squares(call.box.n), call.box.n):
            return call.first.popt, cost
    return model.best if model.lowest < math.inf else call.start, model.lowest


def _cut_short(call: ScipyCall) -> ScipyFit:
    """Its covariance is infinite unless it has reached a minimum."""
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
