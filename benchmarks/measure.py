"""Clocks and memory gauges for the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable


def least_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def command(*arguments: str) -> tuple[float, float]:
    """The seconds and peak megabytes of a tunnelbench command. Unix only."""
    # A child inherits its parent's peak, so a small launcher stands between it and this process.
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", launcher, sys.executable, "-m", "tunnelbench", *arguments])
    return time.perf_counter() - started, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
