"""Step 3 as written: along a ray, stop at the first lower point or the first minimizer of the auxiliary function."""

import math
from collections.abc import Iterator

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.auxiliary.escape import AuxiliaryEscape, Undefined
from tunnelbench.solver.tunnel.escape import Start


class LineEscape(AuxiliaryEscape):
    def _search(self, direction: Array) -> Start | None:
        start = self._along(direction)
        self._test("no_trap", start.x if start else self._x_star, fails=bool(start and not start.is_lower))
        return start

    def _along(self, direction: Array) -> Start | None:
        """A ray along which the function falls all the way to the boundary gives no start, as Step 3 says."""
        count = self._settings.ray_points
        length = self._evaluator.frame.room(self._x_star, direction)
        points = self._x_star + np.outer(length * np.arange(1, count + 1) / count, direction)
        previous = np.nan
        has_fallen = False
        for index, (value, height) in enumerate(self._samples(direction, points)):
            if value < self._f_star:
                return Start(points[index], is_lower=True)
            if not index:
                self._test_first_point(points[0], height)
            if value == math.inf:
                # f is undefined here, and the ray goes on beyond the gap.
                has_fallen = False
            elif not math.isfinite(height):
                raise Undefined
            elif has_fallen and height > previous:
                return Start(points[index - 1])
            elif height < previous:
                has_fallen = True
            previous = height
        return None

    def _samples(self, direction: Array, points: Array) -> Iterator[tuple[float, float]]:
        """f and the auxiliary function at each point. A batch would show f at points that the search never reaches."""
        known = self._known.setdefault(direction.tobytes(), [])
        yield from zip(known, self._auxiliary_here(points[: len(known)], np.array(known)).tolist(), strict=True)
        # This loop is most of the method's time, so what `auxiliary` does for each call is done once.
        whole_points = self._evaluator.frame.whole(points)[:, None]
        x_star = self._evaluator.frame.whole(self._x_star)
        for index in range(len(known), len(points)):
            values = self._evaluator.values(points[index : index + 1])
            known.append(value := values.item())
            if self._f_star <= value < math.inf:
                yield value, self._observed(whole_points[index], x_star, values, self._f_star, self.parameters).item()
            else:
                yield value, math.nan
