"""One call of `curve_fit`: SciPy's descents under the caller's arguments, and the same fit as a sum of squares."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import curve_fit as scipys_curve_fit

from tunnelbench.fits.fit import weighted_squares
from tunnelbench.fits.outliers import without_spikes
from tunnelbench.solver.box import EPS, Array, ArrayFunction, Box
from tunnelbench.solver.least_squares.evidence import has_stalled, is_clearly_better
from tunnelbench.solver.least_squares.twins import sensitivities
from tunnelbench.solver.objective import Squares

SINGLE_PRECISION = float(np.finfo(np.float32).eps)
# With fewer distinct values, a model in double precision may well give only numbers that single precision holds.
LEAST_VALUES = 4


class Descent(NamedTuple):
    """What SciPy's `curve_fit` returns with `full_output`."""

    popt: Array
    pcov: Array
    infodict: dict[str, Any]
    mesg: str
    ier: int


class _Accepted(BaseException):
    """SciPy has got as far as calling the model."""


class ScipyCall:
    def __init__(
        self, f: Callable[..., Any], xdata: Any, ydata: Any, p0: object, bounds: object, **keywords: object
    ) -> None:
        if np.iscomplexobj(ydata):
            raise TypeError(
                "`ydata` must be real. To fit complex data, join their real and imaginary parts in one array."
            )
        self.f = f
        self.box = _box(f, p0, bounds)
        self.keywords = keywords
        self._data = xdata, ydata
        # The first error that was taken to mean "undefined here".
        self.failure: Exception | None = None

    def _run(self, f: Callable[..., Any], start: object) -> Descent:
        bounds = self.box.lower, self.box.upper
        return Descent(*scipys_curve_fit(f, *self._data, start, bounds=bounds, full_output=True, **self.keywords))

    def check(self, start: object) -> None:
        """Let SciPy refuse what it refuses, in its own words."""

        def accepted(*arguments: object) -> None:
            raise _Accepted

        try:
            self._run(accepted, start)
        except _Accepted:
            return

    def descend(self, start: object) -> Descent | None:
        """None if it fails, or meets a point at which the model is undefined. `failure` then says how."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", scipy.optimize.OptimizeWarning)
                descent = self._run(self.f, start)
        except (RuntimeError, ArithmeticError, ValueError) as error:
            self.check(start)
            self.failure = error
            return None
        return descent if np.isfinite(descent.infodict["fvec"]).all() else None

    @property
    def is_robust(self) -> bool:
        return self.keywords.get("loss", "linear") != "linear"

    def cost(self, residuals: Array) -> float:
        """The sum of squares, or twice SciPy's cost under a robust loss."""
        keywords = {name: self.keywords[name] for name in ("loss", "f_scale") if name in self.keywords}
        if not self.is_robust:
            return float(residuals @ residuals)
        return 2 * scipy.optimize.least_squares(lambda _: residuals, [0], max_nfev=1, **keywords).cost

    def beats(self, squares: Squares, x: Array, descent: Descent) -> bool:
        """Whether x fits clearly better than the end of that descent."""
        cost, before = (self.cost(squares.at(each)) for each in (x, descent.popt))
        effects = sensitivities(lambda rows: squares.residuals(rows.T).T, descent.popt, self.box.free)
        return is_clearly_better(cost, before, squares, self.box.n, stalled=has_stalled(descent.popt, effects, squares))

    def squares(self, rows: int | None = None, *, despiked: bool = False) -> Squares:
        """`rows` is the number of residuals, if it is known. A single measurement stands for any number."""
        xdata, ydata, sigma = self._cleaned
        if ydata.size == 1:
            ydata = np.full(rows or np.size(self.f(xdata, *self.box.at(0.5))), ydata.item())
        sigma = np.full(ydata.size, sigma.item()) if sigma.size == 1 else sigma
        if not np.isfinite(ydata).all():
            raise ValueError("Residuals are not finite: `ydata` holds inf or nan.")
        weigh = _weighting(sigma)
        predictors = _predictors(xdata, ydata.size)
        if despiked:
            ydata = without_spikes(ydata, predictors[0] if len(predictors) == 1 else np.arange(float(ydata.size)))

        def residuals(points: Array) -> Array:
            found = np.empty((points.shape[1], ydata.size))
            for row, point in zip(found, points.T, strict=True):
                row[:] = self._model(point, ydata.shape) - ydata
            return weigh(found).T

        kept = np.isfinite(sigma) if sigma.ndim == 1 else np.ones(ydata.size, dtype=bool)
        linear = np.zeros(self.box.n, dtype=bool)
        return weighted_squares(residuals, ydata, weigh, kept, linear, predictors)

    def with_precision(self, squares: Squares, points: Array) -> Squares:
        """That of single precision, if the model's values at these points all have it."""
        values = np.concatenate([self._model(point).ravel() for point in points])
        values = values[np.isfinite(values)]
        is_single = (values.astype(np.float32) == values).all() and np.unique(values).size >= LEAST_VALUES
        return dataclasses.replace(squares, precision=SINGLE_PRECISION if is_single else EPS)

    def _model(self, point: Array, shape: tuple[int, ...] | None = None) -> Array:
        try:
            fitted = np.asarray(self.f(self._cleaned[0], *point))
        except (ArithmeticError, ValueError) as error:
            # So the functions of `math` say what NumPy says with inf and nan.
            self.failure = self.failure or error
            return np.array(np.nan)
        if fitted.dtype.kind == "c" or (shape and fitted.shape not in ((), (1,), shape)):
            raise ValueError(f"f must return real numbers, one for each row, not {fitted.dtype} of {fitted.shape}")
        return fitted.astype(float, copy=False)

    @functools.cached_property
    def _cleaned(self) -> tuple[object, Array, Array]:
        """xdata, ydata and sigma, as SciPy uses them. An xdata that is no list, tuple or array stays as it is."""
        xdata, ydata = self._data
        xdata = np.asarray(xdata, float) if isinstance(xdata, list | tuple | np.ndarray) else xdata
        ydata = np.atleast_1d(np.asarray(ydata, float))
        sigma = np.asarray(1 if self.keywords["sigma"] is None else self.keywords["sigma"], float)
        if ydata.ndim > 1:
            raise ValueError(f"`ydata` must have one dimension, not the shape {ydata.shape}; flatten it with ravel()")
        if self.keywords["nan_policy"] == "omit" and (np.isnan(ydata).any() or np.isnan(xdata).any()):
            missing = np.isnan(ydata) | np.isnan(np.reshape(np.asarray(xdata), (-1, ydata.size))).any(axis=0)
            if missing.all():
                raise ValueError("The input contains nan values in every row")
            return (
                xdata[..., ~missing],
                ydata[~missing],
                sigma[np.ix_(*[~missing] * sigma.ndim)] if sigma.size > 1 else sigma,
            )
        return xdata, ydata, sigma


def _box(f: Callable[..., Any], p0: Any, bounds: Any) -> Box:
    """With the names that `f` gives its parameters. Their number is that of `p0`, of the bounds, or of those names."""
    try:
        lower, upper = (
            np.array(side, dtype=float) for side in ((bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds)
        )
    except (TypeError, ValueError):
        lower = upper = np.empty((0, 0))
    if max(lower.ndim, upper.ndim) > 1:
        raise ValueError("`bounds` must be (lower, upper), each a number or a sequence with one for each parameter")
    try:
        _, *arguments = inspect.signature(f).parameters.values()
    except (TypeError, ValueError):
        arguments = []
    names = [each.name for each in arguments if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    sizes = {side.size for side in (lower, upper) if side.size != 1}
    n = np.size(p0) if p0 is not None else max(sizes, default=len(names) or (max(lower.ndim, upper.ndim) and 1))
    if not n:
        raise ValueError("Unable to determine number of fit parameters. Give `p0`, or `bounds` for each of them.")
    if sizes - {n}:
        raise ValueError(f"Inconsistent shapes between bounds and parameters: there are {n} parameters.")
    if not (lower < upper).all():
        raise ValueError("Each lower bound must be strictly less than each upper bound.")
    names = names[:n] + [f"p[{index}]" for index in range(len(names), n)]
    return Box(np.broadcast_to(lower, n), np.broadcast_to(upper, n), names, open_ended=True)


def _predictors(xdata: object, rows: int) -> list[Array]:
    """The columns of xdata that have a number for each row. The grid of an image has them once it is flattened."""
    try:
        table = np.atleast_2d(np.asarray(xdata, dtype=float))
    except (TypeError, ValueError):
        return []
    if table[0].size != rows:
        table = table.T if len(table) == rows and table.ndim == 2 else table[:0]
    return [column.ravel() for column in table if np.isfinite(column).all()]


def _weighting(sigma: Array) -> ArrayFunction:
    """What turns differences, along the last axis, into residuals of variance 1."""
    if np.isnan(sigma).any() or not (sigma if sigma.ndim == 1 else sigma.diagonal()).all() or np.isinf(sigma).all():
        raise ValueError("Residuals are not finite: `sigma` must not hold 0 or nan, nor be infinite throughout.")
    if sigma.ndim == 1:
        return lambda differences: differences / sigma
    factor = cholesky(sigma, lower=True)
    return lambda differences: solve_triangular(factor, differences.T, lower=True, check_finite=False).T
