"""The signals that interrupt a run, and how to put them off for a moment."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Requests to end the process, which the command line treats as Ctrl-C.
ENDINGS = ("SIGTERM", "SIGHUP")


def signals_handled_here(*names: str) -> list[int]:
    """The named signals that this system has. Only the main thread runs handlers, so any other thread gets none."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put off the handlers of interrupts until the end. A program would inherit signals that were blocked instead."""
    numbers = signals_handled_here("SIGINT", *ENDINGS)
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    arrived: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: arrived.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in arrived:
            signal.raise_signal(number)
