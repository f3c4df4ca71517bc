"""How many processes can run at once."""

import os

from tunnelbench.solver.validation import whole_number

MAX_WORKERS = 1024


def usable_cores() -> int:
    """On a cluster or in a container, a process may be confined to a few of the machine's cores."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count(given: int) -> int:
    """The number of workers that is meant. As in SciPy, −1 stands for every core."""
    return usable_cores() if given == -1 else whole_number("workers", given, 1, MAX_WORKERS)
