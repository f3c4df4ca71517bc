"""Children for campaigns and sweeps that are forked from a process which has already imported tunnelbench.

A real child spends most of a second on those imports, and the tests start well over a hundred. A forked one is still
a process of its own, which runs the product's loop, reads the user's files anew, and can crash or be killed.
"""

import multiprocessing
import os
import sys
from unittest import mock

from tunnelbench.execution.processes.child import serve

# Nothing that a run would record among the files it loaded. SciPy is known by its version instead.
PRELOADED = [__name__, "tunnelbench.compare.trial", "tunnelbench.runs.executor", "scipy.stats"]


class ForkedChild:
    """As much of `subprocess.Popen` as `tunnelbench.execution.processes.child` uses."""

    def __init__(self, command, *, env, **_):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
        their_requests, requests = context.Pipe(duplex=False)
        replies, their_replies = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(their_requests, their_replies, command[-1], env))
        # The first start also starts the server, which fixes the hash seed and the number of threads.
        with mock.patch.dict(os.environ, env):
            self._process.start()
        self.pid = self._process.pid
        self.stdin = os.fdopen(os.dup(requests.fileno()), "wb")
        self.stdout = os.fdopen(os.dup(replies.fileno()), "rb")

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self):
        self._process.join()
        return self.poll()


def _serve(requests, replies, argument, environment):
    os.setsid()
    os.dup2(requests.fileno(), 0)
    os.dup2(replies.fileno(), 1)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv.append(argument)
    serve()
