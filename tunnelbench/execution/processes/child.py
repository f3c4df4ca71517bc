"""Jobs in child processes, so that one that crashes or hangs takes only itself with it.

Each thread that asks, whether local or in a Dask worker, has children of its own. A process pool would
not do: one crash breaks the whole pool, and Dask's workers may not start `multiprocessing` children.
"""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, Protocol, TypeVar, cast

import psutil

from tunnelbench.errors import describe

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Whatever a child prints before this line, as a sitecustomize.py may, is not a reply.
_READY = b"tunnelbench child ready\n"
# If this process is itself such a child: the user's own values of the variables that were set for it, or None.
users_values: dict[str, str | None] = {}

Result = TypeVar("Result", covariant=True)


class Job(Protocol[Result]):
    def prepare(self) -> Callable[[], Result]:
        """Load what the job needs, and return the work itself. A time limit covers only the work."""


@dataclass(frozen=True)
class Failure:
    reason: str
    timed_out: bool = False


class _Child:
    def __init__(self) -> None:
        # Imports ignore entries of sys.path that are not text, such as a pathlib.Path.
        path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))
        ours = _ONE_THREAD | {"PYTHONPATH": path, "PYTHONHASHSEED": "0"}
        users = json.dumps({name: users_environment().get(name) for name in ours})
        # In a session of its own, or on Windows a process group, it does not see the parent's Ctrl-C.
        # A session can also be killed with all that it started.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", users],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ours,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._greeted = self._timed_out = False

    @property
    def usable(self) -> bool:
        return not self._timed_out and self._process.poll() is None

    def run(self, job: Job[Result], timeout: float | None) -> Result | Failure:
        """Run the job in this child. After the timeout, a job that has the method `more_time` may ask for more."""
        finished = threading.Event()
        try:
            self._greeted = self._greeted or any(line.endswith(_READY) for line in self._replies)
            pickle.dump(job, self._requests)
            self._requests.flush()
            if failure := pickle.load(self._replies):
                return failure
            if timeout:
                threading.Thread(target=self._watch, args=(job, timeout, finished), daemon=True).start()
            return pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            status = self.end()
            if self._timed_out:
                return Failure(f"it was ended at the timeout of {timeout:g} s", timed_out=True)
            return Failure(f"the process crashed with exit status {status}")
        finally:
            finished.set()

    def _watch(self, job: Job[Result], seconds: float, finished: threading.Event) -> None:
        while seconds > 0:
            if finished.wait(seconds):
                return
            seconds = job.more_time() if hasattr(job, "more_time") else 0
        self._timed_out = True
        self.kill()

    def kill(self) -> None:
        if self._process.returncode is None:
            kill_tree(self._process.pid)

    def end(self) -> int:
        self.kill()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()
        return self._process.wait()


# Each child takes about 100 MB.
CHILDREN_PER_THREAD = 6
# The children by batch, thread and group, with the last one used at the end. A new batch of jobs gets new children,
# which read the users' files anew.
_children: dict[tuple[str, int, str], _Child] = {}
_ended_batches: set[str] = set()
_lock = threading.Lock()


def run_isolated(job: Job[Result], batch: str, timeout: float | None) -> Result | Failure:
    """A job may name a `group`, and then shares its process only with others of that group."""
    key = batch, threading.get_ident(), getattr(job, "group", "")
    with _lock:
        if batch in _ended_batches:
            return Failure("it was cancelled")
        child = _children.pop(key, None)
        others = [other for other in _children if other[1] == key[1]]
        for place, other in enumerate(reversed(others), 1):
            # A child of another batch belongs to a client that has gone away.
            if other[0] != batch or place >= CHILDREN_PER_THREAD:
                _children.pop(other).end()
        if child and not child.usable:
            child.end()
            child = None
        child = _children[key] = child or _Child()
    return child.run(job, timeout)


def end_batch(batch: str) -> None:
    """Kill the batch's children, with any job that they are running."""
    with _lock:
        _ended_batches.add(batch)
        for key in [key for key in _children if key[0] == batch]:
            _children.pop(key).end()


def kill_tree(leader: int) -> None:
    """Kill a process that leads a session, and all in the sessions that it or a descendant leads, orphans too."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        return
    groups = set()
    with contextlib.suppress(psutil.Error):
        tree = {leader, *(each.pid for each in psutil.Process(leader).children(recursive=True))}
        for pid in psutil.pids():
            with contextlib.suppress(OSError):
                if os.getsid(pid) in tree:
                    groups.add(os.getpgid(pid))
    # The leader goes first, so that it starts nothing new, unless it is this very process.
    others = groups - {leader}
    for group in [*others, leader] if leader == os.getpid() else [leader, *others]:
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)


def users_environment() -> dict[str, str]:
    """The environment as it would be if this process were no child of ours."""
    return {name: value for name, value in {**os.environ, **users_values}.items() if value is not None}


def serve() -> None:
    """The child's loop."""
    users_values.update(json.loads(sys.argv.pop()))
    # Python has read PYTHONPATH by now, and it would break any other Python that a job starts.
    del os.environ["PYTHONPATH"]
    if path := users_values["PYTHONPATH"]:
        os.environ["PYTHONPATH"] = path
    sys.stdout.flush()
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    # Jobs that print or read must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: queue.SimpleQueue[Job[Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            # The parent is gone, so nobody else would end a job that hangs.
            kill_tree(os.getpid())

    def reply(message: bytes) -> None:
        sys.stdout.flush()
        replies.write(message)
        replies.flush()

    reply(_READY)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            work = jobs.get().prepare()
            reply(pickle.dumps(None))
            reply(pickle.dumps(work()))
        except Exception as error:
            reply(pickle.dumps(Failure(describe(error))))
