"""What workers gain on a slow objective."""

import time
from functools import partial

from measure import least_seconds

from tunnelbench import minimize
from tunnelbench.catalog.classic_functions import rotated_rastrigin
from tunnelbench.solver.box import Array


def slow(x: Array) -> Array:
    time.sleep(0.02)
    return rotated_rastrigin(x)


def workers() -> None:
    for method in ("adaptive", "paper"):
        run = partial(minimize, slow, [(-4, 6)] * 6, method=method, maxfun=1000, rng=0)
        one, two, four = (least_seconds(partial(run, workers=count), 1) for count in (1, 2, 4))
        print(f"{method}: {one:.1f} s alone, {one / two:.2f} times as fast on two workers, {one / four:.2f} on four")


if __name__ == "__main__":
    workers()
