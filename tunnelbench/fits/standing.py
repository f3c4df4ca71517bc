"""Whether SciPy's fit stands, which fits are as good, and whether another is of the feature that p0 chose."""

import numpy as np

from tunnelbench.fits.linearity import BETWEEN
from tunnelbench.fits.scipy_call import ScipyCall, ScipyFit
from tunnelbench.solver.box import Array
from tunnelbench.solver.least_squares import twins
from tunnelbench.solver.least_squares.evidence import Evidence
from tunnelbench.solver.objective import Squares

# The curve at p0 has the shape of the fit if the two correlate by this much, and lies on the same feature by this much.
SAME_SHAPE = 0.95
SAME_FEATURE = 0.5
# Another fit has moved elsewhere if it leaves this share of the first one's feature in its residuals.
ABANDONED = 0.5


def residuals_of(fit: ScipyFit, squares: Squares) -> Array:
    """SciPy's own, unless they hold rows of weight 0."""
    residuals = fit.infodict["fvec"]
    return residuals if residuals.size == squares.count else squares.at(fit.popt)


def stands(call: ScipyCall, squares: Squares, fit: ScipyFit) -> bool:
    """Whether the data confirm SciPy's fit, so that no search is needed."""
    loss = call.model.loss
    residuals = residuals_of(fit, squares)
    evidence = Evidence(loss.without_outliers(squares, residuals))
    residuals = loss.clipped(residuals)
    # A model that returns its own residuals is fitted to zeros, which have no variance to explain.
    if evidence.is_exact(float(residuals @ residuals)) or (call.p0 is not None and not squares.measured.any()):
        return True
    errors = np.sqrt(fit.pcov.diagonal())
    # One value, such as an offset, may well be 0 within an error that is small beside the data.
    unsure = errors[~(errors < np.abs(fit.popt))]
    is_determined = unsure.size <= 1 and (unsure < squares.measured.std()).all()
    if evidence.explains(residuals) and is_determined:
        return True
    return evidence.is_patternless(residuals) and likeness_to_p0(call, squares, fit) > SAME_SHAPE


def likeness_to_p0(call: ScipyCall, squares: Squares, fit: ScipyFit) -> float:
    """The correlation of the fit with the curve at p0. It is 0 unless the fit is a real signal."""
    if call.guessed_curve is None:
        return 0
    curve = call.model(fit.popt)
    # A tall neighbour lifts the mean, so a weak peak is judged against its own baseline too.
    flat = call.model.residuals(float(np.median(curve)))
    is_signal = Evidence(squares).is_signal(residuals_of(fit, squares), float(flat @ flat))
    return correlation(call.guessed_curve, curve) if is_signal else 0


def correlation(first: Array, second: Array) -> float:
    return float(np.nan_to_num(np.corrcoef(np.broadcast_arrays(first, second))[0, 1]))


def has_moved(call: ScipyCall, x: Array, likeness: float) -> bool:
    """Whether p0 chose a feature that this fit leaves out, as the fit of a neighbouring peak does."""
    if likeness <= SAME_FEATURE or not call.first:
        return False
    feature, left = call.model(call.first.popt), call.model.ydata - call.model(x)
    feature, left = feature - np.median(feature), left - np.median(left)
    return bool(left @ feature > ABANDONED * feature @ feature)


def twins_of(call: ScipyCall, x: Array) -> list[Array]:
    """The images of x that give its curve, and the ends of descents from those that give its shape."""
    box, model = call.box, call.model
    own = model(x)
    reflections = twins.reflections(lambda points: np.array(list(map(model, points))), x, box.lower, box.upper)

    def has_shape(curve: Array) -> bool:
        return 1 - abs(correlation(curve, own)) < twins.SAME_CURVE**2

    found = []
    for image in (*np.unique(list(twins.images(x)), axis=0), *reflections):
        if (np.clip(image, box.lower, box.upper) != image).any():
            continue
        curve = model(image)
        if np.abs(curve - own).max() <= twins.SAME_CURVE * np.ptp(own):
            found.append(image)
        # If the shape holds on the way too, the image only scales the curve, and a descent would lead back to x.
        elif has_shape(curve) and not has_shape(model(x + BETWEEN * (image - x))) and (fit := call.descend(image)):
            found.append(fit.popt)
    return found
