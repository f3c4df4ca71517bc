"""A solver that calls f from threads or from processes of its own."""

import pytest
from helpers import logged, read_csv

SOLVERS = """
import copy, multiprocessing
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from scipy.optimize import differential_evolution

def executor(func, bounds, rng):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(func, rng.uniform(-4, 6, (600, 2))))
def thread_pool(func, bounds, rng):
    with ThreadPool(8) as pool:
        pool.map(copy.deepcopy(func), rng.uniform(-4, 6, (600, 2)))
def pickling(func, bounds):
    differential_evolution(func, bounds, workers=2, updating="deferred")
def inherited(x):
    return FUNC(x)
def forking(func, bounds, x0):
    global FUNC
    FUNC = func
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.map(inherited, [x0])
"""
SLOW = """
import time
def f(x):
    with open(__file__ + ".log", "a") as log:
        log.write("call\\n")
    time.sleep(0.002)
    return 1 + x @ x
"""


@pytest.fixture(autouse=True)
def files(write):
    write("m.py", SOLVERS)
    write("f.py", SLOW)
    write("p.yaml", "function: f.py:f\nbounds: [[-4, 6], [-4, 6]]\nminimum: 0")


@pytest.mark.parametrize("solver", ["executor", "thread_pool"])
def test_the_budget_holds_for_threads(compare, tmp_path, solver):
    assert compare(problems=["p.yaml"], solvers=[f"m.py:{solver}"], budget=50, timeout=60).status == 0
    assert (read_csv("out/runs.csv")[0]["evaluations"], len(logged(tmp_path / "f.py.log"))) == ("50", 50)


@pytest.mark.parametrize("solver", ["pickling", "forking"])
@pytest.mark.real_children
def test_calls_from_another_process_are_refused_with_the_reason(compare, tmp_path, solver):
    finished = compare(problems=["p.yaml"], solvers=[f"m.py:{solver}"], timeout=60)
    assert (finished.status, "could not be counted against the budget" in finished.err) == (1, True)
    assert logged(tmp_path / "f.py.log") == []
