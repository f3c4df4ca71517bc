"""The arguments of SciPy's `curve_fit`, read and refused as SciPy does."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from tunnelbench.solver.box import Array, ArrayFunction, Box


def read_box(f: Callable[..., Any], p0: Any, bounds: Any) -> Box:
    """With the names that `f` gives its parameters. Their number is that of `p0`, of the bounds, or of those names."""
    try:
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        lower = np.array(lower, dtype=float)
        upper = np.array(upper, dtype=float)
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
        raise ValueError("Unable to determine number of fit parameters. Give `bounds` for each of them.")
    if sizes - {n}:
        raise ValueError(f"Inconsistent shapes between bounds and parameters: there are {n} parameters.")
    if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
        raise ValueError(
            "tunnelbench.curve_fit searches the whole box, so it needs finite bounds=(lower, upper) for every "
            "parameter. Where you know of no limit, give a wide one such as 1e9."
        )
    if (lower >= upper).any():
        raise ValueError("Each lower bound must be strictly less than each upper bound.")
    names = names[:n] + [f"p[{index}]" for index in range(len(names), n)]
    return Box(np.broadcast_to(lower, n), np.broadcast_to(upper, n), names)


def read_data(xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None) -> tuple[Any, ...]:
    """xdata, ydata and sigma. An xdata that is no list, tuple or array may be any object, and stays as it is."""
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError("nan_policy must be one of {None, 'raise', 'omit'}")
    as_array: Any = (
        np.asarray_chkfinite if (nan_policy is None if check_finite is None else check_finite) else np.asarray
    )
    if np.iscomplexobj(ydata):
        raise TypeError("`ydata` must be real. To fit complex data, join their real and imaginary parts in one array.")
    ydata = as_array(ydata, float)
    if isinstance(xdata, list | tuple | np.ndarray):
        xdata = as_array(xdata, float)
    if ydata.size == 0:
        raise ValueError("`ydata` must not be empty!")
    if ydata.ndim > 1:
        raise ValueError(f"`ydata` must have one dimension, not the shape {ydata.shape}; flatten it with ravel()")
    ydata = np.atleast_1d(ydata)
    sigma = np.asarray(1.0 if sigma is None else sigma, dtype=float)
    sigma = np.full(ydata.size, sigma.item()) if sigma.size == 1 else sigma
    if sigma.shape not in ((ydata.size,), (ydata.size, ydata.size)):
        raise ValueError("`sigma` has incorrect shape.")
    if (
        nan_policy
        and (missing := np.isnan(ydata) | np.isnan(np.reshape(np.asarray(xdata), (-1, ydata.size))).any(axis=0)).any()
    ):
        if nan_policy == "raise" or missing.all():
            raise ValueError("The input contains nan values")
        xdata = np.asarray(xdata)[..., ~missing]
        ydata = ydata[~missing]
        sigma = sigma[np.ix_(*[~missing] * sigma.ndim)]
    return xdata, ydata, sigma


def weighting(sigma: Array) -> ArrayFunction:
    """What turns differences into residuals of variance 1, for standard deviations or a covariance matrix."""
    if np.isnan(sigma).any() or not (sigma if sigma.ndim == 1 else sigma.diagonal()).all() or np.isinf(sigma).all():
        raise ValueError("Residuals are not finite: `sigma` must not hold 0 or nan, nor be infinite throughout.")
    if sigma.ndim == 1:
        return lambda differences: differences / sigma
    try:
        factor = cholesky(sigma, lower=True)
    except np.linalg.LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error
    return lambda differences: solve_triangular(factor, differences, lower=True, check_finite=False)
