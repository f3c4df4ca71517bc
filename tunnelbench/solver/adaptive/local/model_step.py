"""The lowest point of a quadratic model within a trust region and the bounds."""

import math

import numpy as np

from tunnelbench.solver.adaptive.local.model import StepModel, principal_axes
from tunnelbench.solver.adaptive.space import TINY
from tunnelbench.solver.box import Array

# A step is on the edge of the region if its length is within this fraction of the radius.
EDGE = 0.05
# Newton's method needs a few iterations for that. This only guards against rounding.
MOST_ITERATIONS = 20
# The shifted curvatures stay above this fraction of the greatest.
LEAST_CURVATURE = 1e-12
# The variables that are still free may move by this fraction of the radius, whatever the others have used of it.
LEAST_RADIUS = 0.1


def model_step(model: StepModel, radius: float, low: Array, high: Array) -> Array:
    """`low` and `high` bound the step. Each variable that would leave the box is held at its bound, in turn."""
    gradient = model.gradient
    step: Array = model.directions @ _step_in_ball(gradient @ model.directions, model.curvatures, radius)
    if ((low <= step) & (step <= high)).all():
        return step
    free = ~(((low >= 0) & (gradient > 0)) | ((high <= 0) & (gradient < 0)))
    step = step if free.all() else _with_free_variables(model, radius, np.zeros_like(step), free)
    while (outside := (step < low) | (step > high)).any():
        inside = np.clip(step, low, high)
        first = int(np.where(outside, inside / step, np.inf).argmin())
        free[first] = False
        step = _with_free_variables(model, radius, inside * ~free, free)
    return step


def _with_free_variables(model: StepModel, radius: float, held: Array, free: np.ndarray) -> Array:
    """The best step in which the other variables move as in `held`."""
    if not free.any():
        return held
    curvatures, directions = principal_axes(model.hessian[free][:, free], model.metric[free][:, free])
    step = held.copy()
    # The centre of the region's slice.
    step[free] = -directions @ ((model.metric @ held)[free] @ directions)
    left = math.sqrt(max(radius**2 - model.length(step) ** 2, (LEAST_RADIUS * radius) ** 2))
    slopes = (model.gradient + model.hessian @ step)[free] @ directions
    step[free] += directions @ _step_in_ball(slopes, curvatures, left)
    return step


def _step_in_ball(slopes: Array, curvatures: Array, radius: float) -> list[float]:
    """zᵢ = −slopeᵢ/(curvatureᵢ + shift), with the least shift ≥ 0 for which ‖z‖ ≤ radius (Moré and Sorensen, 1983)."""
    # Python's own floats are quicker than such short arrays.
    axes = list(zip(slopes.tolist(), curvatures.tolist(), strict=True))
    lowest = axes[0][1]
    shift = max(0.0, *(abs(slope) / radius - curvature for slope, curvature in axes))
    shift = max(shift, LEAST_CURVATURE * max(abs(axes[-1][1]), shift) + TINY - lowest)
    for _ in range(MOST_ITERATIONS):
        step = [-slope / (curvature + shift) for slope, curvature in axes]
        length = math.hypot(*step)
        if not length > (1 + EDGE) * radius:
            break
        rate = sum((z / length) ** 2 / (curvature + shift) for z, (_, curvature) in zip(step, axes, strict=True))
        shift += (length / radius - 1) / rate
    if lowest < 0 and length < (1 - EDGE) * radius:
        # At a saddle there is no slope to follow, but the model falls along its first axis.
        step[0] = math.copysign(math.sqrt(radius**2 - length**2 + step[0] ** 2), step[0])
    return step
