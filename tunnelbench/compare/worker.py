"""Trials in child processes, so that a solver that crashes takes only its own run with it.

Each thread that asks, whether local or in a Dask worker, has one child of its own. A process pool would
not do: one crash breaks the whole pool, and Dask's workers may not start `multiprocessing` children.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading

from tunnelbench.compare.trial import Outcome, Task, run_trial

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Thread → the campaign that its child serves, and the child.
_children: dict[int, tuple[str, "subprocess.Popen[bytes]"]] = {}


def run_isolated(task: Task, campaign: str) -> Outcome:
    """Run a trial in this thread's child. A new `campaign` gets a new child, which reads the files anew."""
    thread = threading.get_ident()
    if thread in _children and _children[thread][0] != campaign:
        _end(thread)
    if thread not in _children:
        _children[thread] = campaign, _start_child()
    child = _children[thread][1]
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        return Outcome(error=f"the process crashed with exit status {_end(thread)}")


def kill_children() -> None:
    for _, child in list(_children.values()):
        child.kill()


def end_children() -> None:
    for thread in list(_children):
        _end(thread)


def _end(thread: int) -> int:
    _, child = _children.pop(thread)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.communicate(timeout=2)
    child.kill()
    return child.wait()


def _start_child() -> "subprocess.Popen[bytes]":
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "0"}
    # Ctrl-C is for the parent to handle; it is ignored before the slow imports begin.
    program = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    )


def serve() -> None:
    """The child's loop. It ends when the parent closes the pipe, or dies."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    # Solvers that print or read must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            replies.write(pickle.dumps(run_trial(pickle.load(requests))))
