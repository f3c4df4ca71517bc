"""Requests to end the process, treated as Ctrl-C so that what was found is still reported."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from tunnelbench.execution.processes.signals import ENDINGS, signals_handled_here


@contextmanager
def ending_as_interrupt() -> Iterator[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, unless they are ignored already, as under nohup."""
    numbers = [number for number in signals_handled_here(*ENDINGS) if signal.getsignal(number) == signal.SIG_DFL]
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
