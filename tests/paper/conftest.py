import copy
import functools
from collections.abc import Iterator

import pytest

from tunnelbench.audit import rows
from tunnelbench.inputs.tables import paper
from tunnelbench.paper import runs, sweeps
from tunnelbench.paper.check import verdict

COMPUTED = {}


@pytest.fixture
def computed_once(monkeypatch):
    """For tests that change stored results, but no code, config or problem, so that all fresh results are the same.

    Whatever reads, writes or compares a folder still runs each time.
    """

    def once(module, name, key_of):
        compute = getattr(module, name)

        def recall(*arguments):
            key = name, repr(key_of(*arguments))
            if key not in COMPUTED:
                result = compute(*arguments)
                COMPUTED[key] = list(result) if isinstance(result, Iterator) else result
            return copy.deepcopy(COMPUTED[key])

        monkeypatch.setattr(module, name, recall)

    once(runs, "outcomes_of", lambda specs: specs)
    once(rows, "audit_table", lambda table, nearby_starts: (table.number, table.is_as_stated, nearby_starts))
    once(sweeps, "run_sweeps", lambda plans, workers: plans)
    once(verdict, "tunnel_failures", lambda: None)
    once(verdict, "problem_file_failures", lambda paths: [path.name for path in paths])
    # A table knows its own path, so it is kept only for this test.
    monkeypatch.setattr(paper, "_load", functools.cache(paper._load))
