"""SciPy's `curve_fit`, with a search of the whole box in place of a first guess."""

import dataclasses
import itertools
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning, least_squares

from tunnelbench.fits.alternatives import alternatives
from tunnelbench.fits.fit import weighted_squares
from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.scipy_arguments import read_box, read_data, weighting
from tunnelbench.fits.uncertainty import ON_BOUND, UNDETERMINED, Assessment, assess, far_origins
from tunnelbench.solver.box import Array, Box, as_generator
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.search import Search

# SciPy's further arguments, with the values at which they ask for nothing else than is done here.
_HARMLESS = {"method": (None, "trf"), "jac": (None,), "full_output": (False,), "loss": ("linear",)}


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: Literal["trf"] | None = None,
    jac: None = None,
    *,
    nan_policy: Literal["raise", "omit"] | None = None,
    rng: Any = 0,
    **others: Any,
) -> tuple[Array, Array]:
    """Fit ``ydata = f(xdata, *params)`` by least squares, searching the whole box of `bounds`.

    The arguments mean what they do in `scipy.optimize.curve_fit`, except for these.

    Parameters
    ----------
    bounds : (lower, upper) or `scipy.optimize.Bounds`
        Required, and finite.
    p0 : array_like, optional
        Not needed. If given, the result is never worse than SciPy's descent from it.
    rng : int or numpy.random.Generator
        Seeds the search. The same call gives the same result.

    Returns
    -------
    popt, pcov : numpy.ndarray
        The best values and their covariance, as from SciPy.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If the covariance cannot be estimated, a value lies on a bound, or other values fit as well.
    """
    for name, value in ({"method": method, "jac": jac} | others).items():
        if not any(value is harmless or value == harmless for harmless in _HARMLESS.get(name, ())):
            raise TypeError(
                f"tunnelbench.curve_fit does not take {name}={value!r:.40}: it chooses its own descents, and returns "
                "only (popt, pcov). Leave it out, or give popt as p0 to SciPy's curve_fit."
            )
    box = read_box(f, p0, bounds)
    rng = as_generator(rng)
    start = None if p0 is None else box.checked_point(np.ravel(p0), "p0")
    model = _Model(f, *read_data(xdata, ydata, sigma, check_finite, nan_policy))
    # Most of a box is far from any fit, and the model's overflows there are of no interest.
    with np.errstate(all="ignore"):
        squares = model.squares(box, rng)
        if start is not None:
            with suppress(ValueError):
                start = least_squares(squares.at, start, bounds=(box.lower, box.upper)).x
        search = Search(Objective(squares, vectorized=True), box, method="adaptive", x0=start, rng=rng)
        result = search.run()
    if result.fun == np.inf:
        raise model.failure or ValueError("Residuals are not finite at any point that was tried inside the bounds.")
    assessment = assess(squares, box, result.x, absolute=bool(absolute_sigma))
    if not (result.success or assessment.at_minimum):
        raise RuntimeError(
            f"Optimal parameters not found: the fit was still improving after {result.nfev:,} evaluations."
        )
    cautions = _cautions(box, assessment, alternatives(squares, result.x, assessment, search.rivals()))
    for caution in [*cautions, *far_origins(squares, itertools.repeat("xdata"), assessment)]:
        warnings.warn(caution, OptimizeWarning, stacklevel=2)
    return result.x, np.full((box.n, box.n), np.inf) if assessment.covariance is None else assessment.covariance


class _Model:
    """A user's function with its data."""

    def __init__(self, f: Callable[..., Any], xdata: Any, ydata: Array, sigma: Array) -> None:
        if not np.isfinite(ydata).all():
            raise ValueError("Residuals are not finite: `ydata` holds inf or nan.")
        self._f = f
        self._xdata = xdata
        self._ydata = ydata
        self._weigh = weighting(sigma)
        # The first error that was taken to mean "undefined here". It is raised if f is defined nowhere.
        self.failure: Exception | None = None

    def squares(self, box: Box, rng: np.random.Generator) -> Squares:
        measured = self._weigh(self._ydata)
        weights = self._weigh(np.ones(self._ydata.size))
        unsolved = weighted_squares(self._residuals, measured, weights, np.zeros(box.n, dtype=bool), self._predictors())
        linear = linear_parameters(unsolved, box, rng)
        return dataclasses.replace(unsolved, linear=linear)

    def _predictors(self) -> list[Array]:
        try:
            table = np.atleast_2d(np.asarray(self._xdata, dtype=float))
        except (TypeError, ValueError):
            return []
        rows = table if table.shape[-1] == self._ydata.size else table.T
        return [row for row in rows if row.shape == self._ydata.shape and np.isfinite(row).all()]

    def _residuals(self, points: Array) -> Array:
        found = np.full((points.shape[1], self._ydata.size), np.nan)
        for row, point in zip(found, points.T, strict=True):
            try:
                fitted = np.asarray(self._f(self._xdata, *point))
            except (ArithmeticError, ValueError) as error:
                # So the functions of `math` say what NumPy says with inf and nan.
                self.failure = self.failure or error
                continue
            if fitted.dtype.kind == "c" or fitted.shape not in ((), (1,), row.shape):
                raise ValueError(
                    f"f must return real numbers of the shape {row.shape}, not {fitted.dtype} of {fitted.shape}"
                )
            row[:] = self._weigh(fitted - self._ydata)
        return found.T


def _cautions(box: Box, assessment: Assessment, others: list[Array]) -> list[str]:
    def marked(mark: str) -> str:
        return ", ".join(name for name, each in zip(box.labels(), assessment.marks, strict=True) if each == mark)

    cautions = []
    if assessment.covariance is None:
        reason = f": the data do not determine {names}" if (names := marked(UNDETERMINED)) else ""
        cautions.append(f"Covariance of the parameters could not be estimated{reason}")
    elif names := marked(ON_BOUND):
        cautions.append(f"The fit has {names} on a bound. As in SciPy, pcov takes no account of bounds.")
    if others:
        listed = "; ".join(
            ", ".join(f"{name} = {value:.10g}" for name, value in zip(box.labels(), x, strict=True)) for x in others
        )
        cautions.append(f"An alternative fits equally well: {listed}. To choose among them, narrow the bounds.")
    return cautions
