"""Tests whether a point is a local minimizer. A descent can also come to rest at a saddle, or on a gentle slope."""

from typing import NamedTuple

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.paper.sqp import sqp
from tunnelbench.solver.recorder import ROUNDING

# As a share of the box: well above the precision of a tight descent, and well below the size of a basin.
NUDGE = 1e-4
GOLDEN_RATIO = (1 + 5**0.5) / 2


class Descent(NamedTuple):
    start: Array
    end: Array
    value: float


def way_down(gate: Gate, x: Array, f: float) -> Descent | None:
    """A descent from just beside `x` that ends clearly lower. None if there is none on either side."""
    frame = gate.frame
    # Irrational shares, so that the nudge lies in no plane of symmetry of f.
    nudge = NUDGE * (frame.upper - frame.lower) * (2 * (GOLDEN_RATIO * np.arange(1, x.size + 1) % 1) - 1)
    starts = frame.clip(np.array([x + nudge, x - nudge]))
    # What curvature alone adds over the nudge. A smaller gain is only a more exact end of the same descent.
    rise = abs(np.nan_to_num(gate.values(starts).mean() - f, posinf=0))
    for start in starts:
        end, value = sqp(gate, start, tight=True)
        if value < f - max(rise, ROUNDING * abs(f)):
            return Descent(start, end, value)
    return None
