"""Frames in which a method sees some variables on another scale, without knowing of it."""

import numpy as np
from scipy.special import wrightomega

from tunnelbench.solver.box import Array, Box, Frame

# Bounds that differ by this factor leave the lowest decade only a hundredth of the even samples.
WIDE_RATIO = 1e3
# The weight of the logarithm in a blend. The rest finds a value of order 1 above a bound that only keeps it from 0.
LOG_SHARE = 0.3
# The rest is this power of x. With x itself, the scale has a knee, over which steps leap to where f ignores x.
POWER = 1 / 5


class LogFrame(Frame):
    """Each chosen variable is its logarithm to base 10."""

    def __init__(self, box: Box, chosen: list[int]) -> None:
        self._callers = box
        self._chosen = chosen
        super().__init__(Box(self._whole_scaled(box.lower), self._whole_scaled(box.upper)))
        self._pinned: list[tuple[Array, Array]] = []
        self.pin(box.lower)
        self.pin(box.upper)

    def _scaled(self, x: Array) -> Array:
        return np.log10(x)

    def _unscaled(self, scaled: Array) -> Array:
        return 10**scaled

    def _stretch(self, x: Array) -> Array:
        """The derivative of x by its scaled value."""
        return np.log(10) * x

    def _whole_scaled(self, x: Array) -> Array:
        scaled = np.array(x, dtype=float)
        scaled[..., self._chosen] = self._scaled(scaled[..., self._chosen])
        return scaled

    def to_caller(self, points: Array) -> Array:
        scaled = self.whole(points)
        x = scaled.copy()
        x[..., self._chosen] = self._unscaled(x[..., self._chosen])
        for pinned, exact in self._pinned:
            x = np.where(scaled == pinned, exact, x)
        return np.clip(x, self._callers.lower, self._callers.upper)

    def from_caller(self, x: Array) -> Array:
        return self._whole_scaled(x)[self.free]

    def pin(self, x: Array) -> Array:
        self._pinned.append((self._whole_scaled(x), x))
        return self.from_caller(x)

    def gradient_from_caller(self, gradient: Array, x: Array) -> Array:
        factors = np.ones(x.size)
        factors[self._chosen] = self._stretch(x[self._chosen])
        return super().gradient_from_caller(gradient, x) * factors[self.free]


class BlendFrame(LogFrame):
    """Each chosen variable is a weighted mean of its position on a log scale and a root of its linear one.

    That runs from about 1 to 2, since the adaptive method would take a coordinate near 0 for a tiny quantity.
    """

    def __init__(self, box: Box, chosen: list[int]) -> None:
        self._bottom, self._top = np.log(box.lower[chosen]), np.log(box.upper[chosen])
        self._weight = LOG_SHARE / (self._top - self._bottom)
        super().__init__(box, chosen)

    def _root(self, x: Array) -> Array:
        return (1 - LOG_SHARE) * np.exp(POWER * (np.log(x) - self._top))

    def _scaled(self, x: Array) -> Array:
        return 1 + self._weight * (np.log(x) - self._bottom) + self._root(x)

    def _unscaled(self, scaled: Array) -> Array:
        # Wright's ω(z) is the w for which w + ln w = z.
        logarithm = (scaled - 1) / self._weight + self._bottom
        z = POWER * (logarithm - self._top) + np.log(POWER * (1 - LOG_SHARE) / self._weight)
        return np.exp(logarithm - wrightomega(z) / POWER)

    def _stretch(self, x: Array) -> Array:
        return x / (self._weight + POWER * self._root(x))


def search_frame(box: Box, *, blends: bool = False) -> Frame:
    """The frame of a search. With `blends`, positive variables that span decades get a blend, unless `log` is given."""
    wide = np.flatnonzero((box.lower > 0) & (box.lower <= box.upper / WIDE_RATIO)).tolist()
    if blends and wide and box.log is None:
        return BlendFrame(box, wide)
    return LogFrame(box, box.log) if box.log else Frame(box)
