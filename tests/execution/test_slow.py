"""The time limit, the journal, workers and skipped errors, for both methods."""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, logged, wait_until
from scipy.optimize import rosen, rosen_der

import tunnelbench
from tunnelbench.problems.classic_functions import rastrigin

BOX = [(-4, 5), (-5, 3)]


@pytest.fixture(params=["paper", "adaptive"])
def minimize(request):
    return lambda func, **keywords: tunnelbench.minimize(
        func, **{"bounds": BOX, "method": request.param, "rng": 0, "maxfun": 300} | keywords
    )


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.csv"


def essence(result):
    return result.x.tolist(), result.fun, result.nfev, result.status, [(row.fun, row.nfev) for row in result.rows]


def counted(func, stop_at=None):
    """The function, and an iterator whose next value is the number of calls so far."""
    calls = itertools.count()

    def wrapper(x):
        if next(calls) == wrapper.stop_at:
            raise KeyboardInterrupt
        return func(x)

    wrapper.stop_at = stop_at
    return wrapper, calls


def test_maxtime_ends_the_run_with_its_best_point(minimize, monkeypatch):
    values = []
    monkeypatch.setattr("tunnelbench.execution.slow.time.monotonic", lambda: len(values))
    result = minimize(lambda x: values.append(rastrigin(x)) or values[-1], maxtime=40)
    assert (result.status, result.success, result.nfev, result.fun) == (6, False, 40, min(values))


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize("limit", [4, 40, 200])
def test_maxtime_holds_inside_the_batch_of_a_map(minimize, monkeypatch, limit, copied, vectorized):
    def backwards(func, points):
        return [(pickle.loads(pickle.dumps(func)) if copied else func)(point) for point in points[::-1]][::-1]

    def func(x):
        sys.calls_of_a_test.append(np.atleast_1d(rastrigin(x)))
        return rastrigin(x)

    monkeypatch.setattr(sys, "calls_of_a_test", calls := [], raising=False)
    monkeypatch.setattr(time, "monotonic", lambda: len(calls))
    monkeypatch.setattr(time, "time", lambda: 1e9 + len(calls))
    result = minimize(func, maxtime=limit - 0.5, workers=backwards, vectorized=vectorized, maxfun=None, x0=[3.3, 2.2])
    # A copy is confirmed by two further evaluations, right after the first.
    values = np.concatenate([calls[0], *calls[3:]] if copied else calls)
    assert (len(calls) <= limit, result.nfev, result.fun) == (True, values.size, values.min())
    assert (result.status == 6) == (len(calls) == limit)


@pytest.mark.parametrize(
    ("func", "keywords"),
    [
        (rastrigin, {}),
        (rastrigin, {"vectorized": True}),
        (rosen, {"jac": rosen_der}),
        (lambda x: (rosen(x), rosen_der(x)), {"jac": True}),
    ],
)
def test_a_resumed_run_is_the_unbroken_one_and_pays_for_nothing_twice(minimize, journal, func, keywords):
    with pytest.raises(KeyboardInterrupt) as raised:
        minimize(counted(func, stop_at=9)[0], journal=journal, **keywords)
    journal.write_bytes(journal.read_bytes() + b"999,0.25,0.")
    second, calls = counted(func)
    resumed = minimize(second, journal=journal, **keywords)
    assert essence(resumed) == essence(minimize(func, **keywords))
    assert next(calls) <= 1 + 300 - raised.value.partial_result.nfev
    third, calls = counted(func)
    assert (essence(minimize(third, journal=journal, **keywords)), next(calls)) == (essence(resumed), 1)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_run_in_batches_is_the_same_after_a_break_and_with_workers(journal, vectorized):
    keywords = {"rng": 0, "maxfun": 60, "options": {"batch": 4}, "vectorized": vectorized}
    with pytest.raises(KeyboardInterrupt):
        tunnelbench.minimize(counted(rosen, stop_at=7)[0], BOX, journal=journal, **keywords)
    with ThreadPoolExecutor(4) as pool:
        resumed = tunnelbench.minimize(rosen, BOX, journal=journal, workers=pool.map, **keywords)
    assert (essence(resumed), len(logged(journal))) == (essence(tunnelbench.minimize(rosen, BOX, **keywords)), 62)


def test_a_run_without_a_seed_resumes_too(journal):
    tunnelbench.minimize(rastrigin, BOX, journal=journal, maxfun=200)
    before = logged(journal)
    result = tunnelbench.minimize(rastrigin, BOX, journal=journal, maxfun=260)
    assert (logged(journal)[:202], len(logged(journal)), result.nfev) == (before, 262, 260)
    func, calls = counted(rastrigin)
    assert tunnelbench.minimize(func, BOX, journal=journal, maxfun=260).fun == result.fun
    assert next(calls) == 1


@pytest.mark.parametrize(
    ("shift", "keywords", "words"),
    [(2, {}, "another function"), (1, {"bounds": [(-4, 5)] * 3}, "2 variables, not 3")],
)
def test_the_journal_of_another_problem_is_left_untouched(minimize, journal, shift, keywords, words):
    def shifted(by):
        return lambda x: rastrigin(x - by)

    minimize(shifted(1), journal=journal, maxfun=20)
    journal.write_bytes(content := journal.read_bytes() + b"21,0.")
    with pytest.raises(ValueError, match=words):
        minimize(shifted(shift), journal=journal, **keywords)
    assert journal.read_bytes() == content


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: "my notes", "is not a journal"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer tunnelbench"),
        (lambda text: text.replace('"bounds"', '"box"'), "line 1: the description of the run is damaged"),
        (lambda text: text.replace("\n3,", "\n3,x"), "line 5: this line is damaged"),
    ],
)
def test_a_file_that_is_no_usable_journal_is_left_untouched(journal, spoil, words):
    tunnelbench.minimize(rastrigin, BOX, journal=journal, maxfun=9)
    journal.write_text(content := spoil(journal.read_text()))
    with pytest.raises(ValueError, match=words):
        tunnelbench.minimize(rastrigin, BOX, journal=journal)
    assert journal.read_text() == content


def test_a_journal_in_use_is_refused(journal):
    with pytest.raises(ValueError, match="in use"):
        tunnelbench.minimize(lambda x: tunnelbench.minimize(rastrigin, BOX, journal=journal), BOX, journal=journal)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_forked_pool_does_not_keep_the_journal(journal):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
        for maxfun in (9, 20):
            assert tunnelbench.minimize(rastrigin, BOX, maxfun=maxfun, workers=pool, journal=journal).nfev == maxfun
        assert not pool.submit(is_open, journal).result()


def is_open(path):
    for descriptor in range(256):
        with contextlib.suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return True
    return False


def test_the_result_does_not_depend_on_the_workers(minimize):
    def closure(x):
        return rastrigin(x - 0.5)

    with ThreadPoolExecutor(3) as threads, multiprocessing.get_context("spawn").Pool(1) as pool:
        results = [minimize(closure, workers=workers, f_target=2) for workers in (1, 2, threads, pool.map)]
    assert all(essence(result) == essence(results[0]) for result in results)


def test_an_objective_that_cannot_be_sent_gets_a_reason():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent to other processes"):
        tunnelbench.minimize(lambda x: lock.locked(), BOX, workers=2)


def test_an_exception_in_a_worker_reaches_the_caller_as_itself():
    with pytest.raises(ZeroDivisionError) as raised:
        tunnelbench.minimize(lambda x: 1 / int(x[0] < 2) + x[1], BOX, workers=2, rng=0)
    assert raised.value.partial_result.nfev > 0
    assert "failed at x = [" in raised.value.__notes__[-1]


@pytest.mark.parametrize("vectorized", [False, True])
def test_skipped_points_are_counted_and_journaled(minimize, journal, vectorized):
    def fragile(x):
        if np.any(x[1] > 2):
            raise OSError('the "simulator" died,\nagain')
        return rastrigin(x)

    result = minimize(fragile, on_error="skip", journal=journal, vectorized=vectorized)
    assert result.nerrors == sum("simulator" in line for line in logged(journal)) > 0
    assert result.nerrors == sum(float(line.split(",")[2]) > 2 for line in logged(journal)[2:])
    assert minimize(fragile, on_error="skip", journal=journal, vectorized=vectorized).nerrors == result.nerrors


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_run_stops_if_its_first_twenty_calls_all_fail(minimize, journal, vectorized):
    for _ in range(2):
        result = minimize(lambda x: 1 / 0, on_error="skip", vectorized=vectorized, journal=journal)
        assert (result.nfev, result.status, "Every call failed" in result.message) == (20, 4, True)
    # Errors are no values, so the mended function needs no leave to use the journal.
    assert minimize(lambda x: rastrigin(x), on_error="skip", vectorized=vectorized, journal=journal).nerrors == 0


def test_one_early_value_keeps_a_failing_run_going():
    calls = itertools.count(1)
    assert tunnelbench.minimize(lambda x: 1 / (next(calls) == 20), BOX, on_error="skip", maxfun=50).nerrors == 49


def test_twenty_failures_do_not_stop_a_run_whose_journal_holds_a_value(journal):
    keywords = {
        "func": lambda x: 1 / all(x.tolist()[i] == 1 for i in (0, 1)),
        "bounds": BOX,
        "on_error": "skip",
        "rng": 0,
    }
    tunnelbench.minimize(**keywords, journal=journal)
    journal.write_text(journal.read_text() + "21,1.0,1.0,1.0,\n")
    result = tunnelbench.minimize(**keywords, journal=journal, maxfun=40)
    assert (result.nfev, result.fun) == (40, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_a_terminated_command_prints_its_rows_and_resumes(cli, write, journal):
    write(
        "own.py",
        "import os, time\ndef f(x):\n    time.sleep(float(os.environ.get('PAUSE', 0)))\n    return x @ x + x[0]",
    )
    write("own.yaml", "function: own.py:f\nbounds: [[-3, 4], [-3, 4]]\nmaxfun: 400")
    command = ["env", "PAUSE=0.05", *COMMAND, "run", "own.yaml", "--journal", journal, "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        wait_until(lambda: len(logged(journal)) > 20, process)
        process.terminate()
        assert (b"f(x*)" in process.stdout.read(), process.wait()) == (True, 130)
    assert cli("run", "own.yaml", "--journal", journal).out == cli("run", "own.yaml").out
    assert len(logged(journal)) == 402
