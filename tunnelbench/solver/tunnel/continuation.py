"""The short step with which the authors carry on a descent that stopped early, as in Tables 1, 15 and 17."""

import bisect
import functools

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.tunnel.directions import lengths_of

# Past this many, floating point cannot tell neighbouring multiples of `ray_step` apart.
MOST_MULTIPLES = 2**53


def continuation(
    evaluator: Evaluator, x_star: Array, f_star: float, vectors: Array, length: float, r: float
) -> Array | None:
    """Where the rest of a descent starts, if a step of this `length` along one of the `vectors` already goes lower.

    The step that gains most is repeated until f rises again, which is how a search by samples learns that it has
    passed a minimizer, or until the box ends. If f has by then risen to f(x*), the sample before is taken.

    None if no step goes lower. Also None if the ray falls by r or more, as it does from a saddle: T then has a
    zero on it, which is the business of an ordinary tunnel step.
    """
    steps = vectors * (length / lengths_of(vectors))[:, None]
    steps = steps[evaluator.frame.room(x_star, steps) >= 1]
    if not len(steps) or not (values := evaluator.values(x_star + steps)).min() < f_star:
        return None
    step = steps[values.argmin()]
    boundary = min(float(evaluator.frame.room(x_star, step)), MOST_MULTIPLES)

    def point(multiple: int) -> Array:
        return x_star + min(multiple, boundary) * step

    @functools.cache
    def value(multiple: int) -> float:
        return evaluator.value(point(multiple))

    def has_risen(multiple: int) -> bool:
        return multiple >= boundary or value(multiple) >= value(multiple - 1)

    # Doubling and then bisection, so that a very short step does not cost an evaluation for each multiple.
    far = 2
    while not has_risen(far):
        far *= 2
    risen = bisect.bisect(range(far), False, lo=far // 2 + 1, key=has_risen)
    if min(value(risen - 1), value(risen)) <= f_star - r:
        return None
    return next(point(multiple) for multiple in (risen, risen - 1, 1) if multiple == 1 or value(multiple) < f_star)
