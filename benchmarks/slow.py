"""What workers gain on a slow objective, and what reading a long data file takes."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from measure import command, least_seconds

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


def long_file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        t = np.linspace(0, 9, 1_000_000)
        np.savetxt(Path(folder, "long.csv"), np.column_stack([t, np.exp(-t)]), "%.8f", ",", header="t,y", comments="")
        path = Path(folder, "long.yaml")
        path.write_text("formula: sum((a*exp(-b*t) - y)^2)\nbounds: {a: [0, 5], b: [0, 3]}\ndata: long.csv")
        seconds, megabytes = command("run", str(path), "--maxfun", "100")
    print(f"a million rows, read and evaluated 100 times: {seconds:.1f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    workers()
    long_file()
