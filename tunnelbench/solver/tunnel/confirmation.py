"""Tests whether a point is a local minimizer. A descent can also come to rest at a saddle, or on a gentle slope."""

from typing import NamedTuple

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.recorder import ROUNDING
from tunnelbench.solver.tunnel.sqp import sqp

# As a fraction of the box: well above the precision of a tight descent, and well below the size of a basin.
NUDGE = 1e-4
# The descent takes the curvature of f to be about 1. Far below that, its steps are too short to tell a slope from a
# minimum, so f is scaled up.
SMALL_CURVATURE = 0.1
GOLDEN_RATIO = (1 + 5**0.5) / 2


class WayDown(NamedTuple):
    start: Array
    start_value: float
    end: Array
    value: float


class Confirmation(NamedTuple):
    # The least fall in f that matters at this point, whatever the scale of f.
    least_gain: float
    # A descent from just beside the point that gains more. There is none if the point is a minimizer.
    way_down: WayDown | None


def confirm(evaluator: Evaluator, x: Array, f: float) -> Confirmation:
    frame = evaluator.frame
    # Irrational fractions, so that the nudge lies in no plane of symmetry of f.
    nudge = NUDGE * (frame.upper - frame.lower) * (2 * (GOLDEN_RATIO * np.arange(1, x.size + 1) % 1) - 1)
    starts = frame.clip(np.array([x + nudge, x - nudge]))
    values = evaluator.values(starts)
    # The rise that curvature alone makes over the nudge. A smaller gain only refines the same minimizer.
    least_gain = max(abs(np.nan_to_num(values.mean() - f, posinf=0)), ROUNDING * abs(f))
    curvature = np.abs(np.nan_to_num(values - f, posinf=0)).max() / (nudge @ nudge)
    unit = curvature if 0 < curvature < SMALL_CURVATURE else 1.0
    for start, start_value in zip(starts, values.tolist(), strict=True):
        end, value = sqp(evaluator, start, tight=True, unit=unit)
        if value < f - least_gain:
            return Confirmation(least_gain, WayDown(start, start_value, end, value))
    return Confirmation(least_gain, None)
