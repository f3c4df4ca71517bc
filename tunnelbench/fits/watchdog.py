"""Stops a call of the model that runs too long, on any platform and in any thread.

It raises an exception in the calling thread, so it takes effect wherever Python code runs, as it does in each step of
an integration. Compiled code that never returns to Python cannot be stopped.
"""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from typing import Any

# The seconds between two looks at the clock.
PERIOD = 0.02


class Overdue(BaseException):
    """A call has run too long. This is no `Exception`, so that the model's own handlers let it pass."""


class Watchdog:
    def __init__(self) -> None:
        self._caller = ctypes.c_ulong(threading.get_ident())
        self._due = math.inf
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def call(self, function: Callable[[Any], Any], argument: object, due: float) -> Any:
        """Raises Overdue if the function has not returned by this time on the clock `time.monotonic`."""
        if due == math.inf:
            return function(argument)
        if self._thread.ident is None:
            self._thread.start()
        try:
            self._due = due
            return function(argument)
        finally:
            with self._lock:
                self._due = math.inf

    def _watch(self) -> None:
        while not self._closed.wait(PERIOD):
            with self._lock:
                if time.monotonic() > self._due:
                    self._due = math.inf
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(self._caller, ctypes.py_object(Overdue))

    def close(self) -> None:
        self._closed.set()
