"""What workers gain on a slow objective."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from measure import least_seconds
from scipy.optimize import rosen

from tunnelbench import minimize
from tunnelbench.problems.classic_functions import rotated_rastrigin
from tunnelbench.solver.box import Array


def slow(x: Array) -> Array:
    time.sleep(0.02)
    return rotated_rastrigin(x)


def workers() -> None:
    for method in ("adaptive", "paper"):
        run = partial(minimize, slow, [(-4, 6)] * 6, method=method, maxfun=1000, rng=0)
        one, two, four = (least_seconds(partial(run, workers=count), 1) for count in (1, 2, 4))
        print(f"{method}: {one:.1f} s alone, {one / two:.2f} times as fast on two workers, {one / four:.2f} on four")


def program(x: Array) -> float:
    subprocess.run(["sleep", "0.5"], check=True)
    return float(f"{1 + rosen(x):.6g}")


def batches() -> None:
    """Threads are enough for a program, and take no time to start."""
    run = partial(minimize, program, [(-2, 2)] * 4, f_target=1.0001, rng=0)
    for count, batch in ((1, 1), (4, 1), (4, 4)):
        with ThreadPoolExecutor(count) as pool:
            seconds = least_seconds(partial(run, workers=pool.map, options={"batch": batch}), 1)
        print(f"{count} worker(s), batch {batch}: {seconds:.0f} s")


if __name__ == "__main__":
    workers()
    batches()
