"""The geometry of the box."""

import numpy as np

from tunnelbench.solver.box import EPS, Array, Frame

TINY = 1e-300
# An axis spans decades if its largest magnitude is this many times its least.
DECADES = 100
# The neighbourhood of x along an axis is NEIGHBOURHOOD · max(|x|, 1) wide, or the box if that is narrower.
NEIGHBOURHOOD = 100
OWN_SPAN = 10  # The own span of x along an axis is OWN_SPAN · |x|, however small that is.
# The width of a box is kept within what floating point holds.
MOST_HALF_WIDTH = 8e307
LEAST_WIDTH = 5e-324


class Space(Frame):
    def __init__(self, frame: Frame) -> None:
        super().__init__(frame.box)
        # Halved first, since the width of ±1e308 is not a finite number.
        self.width: Array = np.maximum(2 * np.minimum(self.upper / 2 - self.lower / 2, MOST_HALF_WIDTH), LEAST_WIDTH)
        self.top: Array = np.maximum(-self.lower, self.upper)
        # The axes along which the box holds numbers of very different sizes.
        self.spans_decades = np.maximum(self.lower, -self.upper) < self.top / DECADES

    def mirror(self, points: Array) -> Array:
        """Points outside the box, reflected into it. Clipping would pile them up on its faces."""
        inside = self.clip(points)
        return self.clip(inside + (inside - points))

    def from_unit_cube(self, fractions: Array) -> Array:
        return self.clip(self.lower * (1 - fractions) + self.upper * fractions)

    def on_bound(self, x: Array) -> np.ndarray:
        return (x <= self.lower) | (x >= self.upper)

    def span_at(self, x: Array) -> Array:
        """The size of the neighbourhood of `x`: the box, unless that is so wide that it only means "unbounded"."""
        return np.minimum(self.width, NEIGHBOURHOOD * np.maximum(np.abs(x), 1))

    def own_span(self, x: Array) -> Array:
        """As `span_at`, but along each axis in proportion to the size of that coordinate, however small."""
        return np.where(x == 0, self.span_at(x), np.minimum(self.width, OWN_SPAN * np.abs(x)))


def least_step(x: Array, directions: Array) -> Array:
    """How many times each direction must be added to `x` to change it at all."""
    return EPS / (np.abs(directions) / (np.abs(x) + TINY)).max(axis=-1)
