"""One call of `curve_fit`: its arguments as SciPy reads them, and SciPy's descents under them."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import curve_fit as scipys_curve_fit

from tunnelbench.fits.model import Model
from tunnelbench.fits.robust import Loss
from tunnelbench.fits.uncertainty import Assessment
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.least_squares.evidence import has_stalled, is_clearly_better
from tunnelbench.solver.least_squares.twins import sensitivities
from tunnelbench.solver.objective import Squares

# MINPACK's `ier` for a descent that a limit has ended.
LIMIT_REACHED = 5
NO_DESCENT = "No descent by SciPy ended at this fit."


class ScipyFit(NamedTuple):
    """What SciPy's `curve_fit` returns with `full_output`."""

    popt: Array
    pcov: Array
    infodict: dict[str, Any]
    mesg: str
    ier: int


class _Accepted(BaseException):
    """SciPy has got as far as calling the model."""


def _accept(*arguments: object) -> None:
    raise _Accepted


class ScipyCall:
    def __init__(
        self, f: Callable[..., Any], xdata: Any, ydata: Any, p0: Any, bounds: object, full_output: bool, **keywords: Any
    ) -> None:
        """SciPy refuses what it refuses, in its own words. The model's errors and warnings at p0 reach the caller."""
        if np.iscomplexobj(ydata):
            raise TypeError(
                "`ydata` must be real. To fit complex data, join their real and imaginary parts in one array."
            )
        self.box = _box(f, p0, bounds)
        self.absolute = bool(keywords["absolute_sigma"])
        self.full_output = full_output
        self._keywords = keywords
        self._data = xdata, ydata
        with suppress(_Accepted), np.errstate(all="ignore"):
            self._run(_accept, self.box.at(0.5) if p0 is None else p0)
        self.p0 = None if p0 is None else self.box.checked_point(np.ravel(p0), "p0")
        self.start = self.box.at(0.5) if self.p0 is None else self.p0
        xdata, ydata, sigma = _cleaned(xdata, ydata, keywords["sigma"], keywords["nan_policy"])
        if ydata.size == 1:
            # A single measurement stands for any number.
            ydata = np.full(np.size(f(xdata, *self.start)), ydata.item())
        loss = Loss(**{name: keywords[name] for name in ("loss", "f_scale") if name in keywords})
        self.model = Model(f, xdata, ydata, sigma, loss)
        self.guessed_curve = None if self.p0 is None else self.model.unguarded(self.p0)
        # The descent from the start, and the error of the latest one that failed.
        self.first: ScipyFit | None = None
        self.failure: Exception | None = None

    def _run(self, f: Callable[..., Any], start: object) -> ScipyFit:
        bounds = self.box.lower, self.box.upper
        return ScipyFit(*scipys_curve_fit(f, *self._data, start, bounds=bounds, full_output=True, **self._keywords))

    def descend(self, start: Array) -> ScipyFit | None:
        """SciPy's fit from this start, or None if its descent fails. `failure` then says how."""
        try:
            fit = self._run(lambda _, *point: self.model(np.array(point)), start)
            if not np.isfinite(fit.infodict["fvec"]).all():
                raise ValueError("Residuals are not finite where the descent ended.")
        except (RuntimeError, ArithmeticError, ValueError) as error:
            self.failure = error
            return None
        return fit

    def own_fit(self, squares: Squares, x: Array, assessment: Assessment, nearby: ScipyFit | None = None) -> ScipyFit:
        """Our values and covariance in SciPy's form, with the details of a descent that ended `nearby`."""
        covariance = np.full((x.size, x.size), np.inf) if assessment.covariance is None else assessment.covariance
        details, mesg, ier = nearby[2:] if nearby else ({"nfev": self.model.calls}, NO_DESCENT, LIMIT_REACHED)
        return ScipyFit(x, covariance, details | {"fvec": squares.at(x)}, mesg, ier)

    def beats(self, squares: Squares, x: Array, other: Array) -> bool:
        """Whether x fits clearly better than the other point."""
        cost, before = (self.model.loss.cost(squares.at(each)) for each in (x, other))
        effects = sensitivities(lambda rows: squares.residuals(rows.T).T, other, self.box.free)
        return is_clearly_better(cost, before, squares, self.box.n, stalled=has_stalled(other, effects, squares))


def _cleaned(xdata: Any, ydata: Any, sigma: Any, nan_policy: str | None) -> tuple[object, Array, Array]:
    """xdata, ydata and sigma, as SciPy uses them. An xdata that is no list, tuple or array stays as it is."""
    xdata = np.asarray(xdata, float) if isinstance(xdata, list | tuple | np.ndarray) else xdata
    ydata = np.atleast_1d(np.asarray(ydata, float))
    sigma = np.asarray(1 if sigma is None else sigma, float)
    if ydata.ndim > 1:
        raise ValueError(f"`ydata` must have one dimension, not the shape {ydata.shape}; flatten it with ravel()")
    if nan_policy == "omit" and (np.isnan(ydata).any() or np.isnan(xdata).any()):
        missing = np.isnan(ydata) | np.isnan(np.reshape(np.asarray(xdata), (-1, ydata.size))).any(axis=0)
        if missing.all():
            raise ValueError("The input contains nan values in every row")
        sigma = sigma[np.ix_(*[~missing] * sigma.ndim)] if sigma.size > 1 else sigma
        return xdata[..., ~missing], ydata[~missing], sigma
    return xdata, ydata, sigma


def _box(f: Callable[..., Any], p0: Any, bounds: Any) -> Box:
    """The box, with the names that `f` gives its parameters. Their number comes from `p0`, the bounds, or `f`."""
    try:
        sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        lower, upper = (np.array(side, dtype=float) for side in sides)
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
