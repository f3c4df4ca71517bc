"""The signals that interrupt a run: how they become Ctrl-C, and how to put them off for a moment."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Requests to end the process, which the command line treats as Ctrl-C.
ENDINGS = ("SIGTERM", "SIGHUP")


def _handled_here(*names: str) -> list[int]:
    """The named signals that this system has. Only the main thread runs handlers, so any other thread gets none."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put off the handlers of interrupts until the end. A program would inherit signals that were blocked instead."""
    numbers = _handled_here("SIGINT", *ENDINGS)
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


@contextmanager
def ending_as_interrupt() -> Iterator[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, unless they are ignored already, as under nohup."""
    numbers = [number for number in _handled_here(*ENDINGS) if signal.getsignal(number) == signal.SIG_DFL]
    interrupted = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal interrupted
        # `timeout` signals the process and then its group. The second signal must not cut the report short.
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in [] if interrupted else numbers:
            signal.signal(number, signal.SIG_DFL)
