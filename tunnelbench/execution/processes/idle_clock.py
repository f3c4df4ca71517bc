"""A clock by which a parent tells a child that hangs from one that is waiting for a slow f."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class IdleClock:
    """A clock whose file holds the time since which the child has been idle.

    It is a mapped file, and no message, since compiled code may keep every other thread of the child from running.
    """

    path: Path

    def seconds(self) -> float:
        """How long the child has been idle, for the parent. It is infinite if the child has not started the clock."""
        since = np.fromfile(self.path) if self.path.exists() else np.empty(0)
        return max(0.0, time.monotonic() - since[0]) if len(since) else math.inf

    def reset_by(self, work: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap the child's `work`, so that the clock stands at 0 during each call."""
        since = np.asarray(np.memmap(self.path, float, "r+" if self.path.exists() else "w+", shape=1))
        since[0] = time.monotonic()

        def timed(*arguments: object) -> Any:
            before, since[0] = since[0], math.inf
            try:
                result = work(*arguments)
            except BaseException:
                # A method that ignores the end of its budget, and calls f again and again, hangs too.
                since[0] = before
                raise
            since[0] = time.monotonic()
            return result

        return timed
