"""How many processes can run at once."""

import os


def usable_cores() -> int:
    """On a cluster or in a container, a process may be confined to a few of the machine's cores."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
