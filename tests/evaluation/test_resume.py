"""A resumed run is never wrong, and never pays twice."""

import contextlib
import os
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from helpers import logged
from hypothesis import given, settings
from hypothesis import strategies as st

from tunnelbench import minimize
from tunnelbench.catalog.classic_functions import rastrigin, rotated_rastrigin

BOX = [(-4, 5), (-5, 3)]
METHODS = ["paper", "adaptive"]
TARGET = 2


class Paid:
    """Lists the points of each call, and is interrupted after `limit` of them."""

    def __init__(self, func=rastrigin, limit=None):
        self.func, self.limit, self.points = func, limit, []

    def __call__(self, x):
        if len(self.points) == self.limit:
            raise KeyboardInterrupt
        self.points.append(tuple(x))
        return self.func(x)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.csv"


def recorded(journal):
    """f by point."""
    lines = (line.split(",") for line in logged(journal)[2:] if line)
    return {tuple(map(float, cells[1:3])): float(cells[3]) for cells in lines}


@settings(max_examples=30)
@given(
    st.sampled_from(METHODS),
    st.lists(st.tuples(st.none() | st.integers(1, 2500), st.none() | st.integers(0, 900)), min_size=2, max_size=5),
)
def test_any_sequence_of_budgets_and_interruptions(method, sessions):
    options = {"K": 4, "ray_points": 30} if method == "paper" else {"patience": 150}
    with tempfile.TemporaryDirectory() as folder:
        journal, paid_before = Path(folder, "journal.csv"), set()
        for maxfun, limit in sessions:
            func, result, held = Paid(rotated_rastrigin, limit), None, recorded(journal)
            try:
                result = minimize(func, BOX, method=method, rng=1, maxfun=maxfun, journal=journal, options=options)
            except KeyboardInterrupt as interrupt:
                result = getattr(interrupt, "partial_result", None)
            # One repeat is the check: of the function on a resume, and otherwise of whether it is noisy.
            new = set(func.points) - paid_before
            assert len(func.points) - len(new) <= 1
            assert maxfun is None or len(new) <= max(0, maxfun - len(paid_before))
            paid_before |= new
            if result is not None and paid_before:
                assert result.fun == rotated_rastrigin(result.x) <= min(held.values(), default=np.inf)
                assert result.nfev <= (maxfun or np.inf)


@pytest.mark.parametrize("method", METHODS)
def test_a_journal_of_the_last_release_is_carried_on_from_its_best_point(second_release, method):
    journal = second_release / f"journals/{method}.csv"
    for maxfun in (500, 700, 900):
        held, func, lines = recorded(journal), Paid(), len(logged(journal))
        result = minimize(func, BOX, method=method, rng=0, maxfun=maxfun, journal=journal)
        assert [point for point in func.points if point in held] == [min(held, key=held.get)]
        assert (result.nfev, len(logged(journal)) - lines) == (maxfun, 200)
        assert len(func.points) > 170
        assert result.fun <= min(held.values())


@pytest.mark.parametrize("method", METHODS)
def test_a_run_that_diverges_descends_from_the_journals_best_point(journal, method):
    def hidden_well(x):
        return min(1 + np.sum((x - 1) ** 2), 1e5 * np.sum((x - [-3.3, 2.2]) ** 2))

    keywords = {"method": method, "rng": 0, "journal": journal}
    minimize(hidden_well, BOX, maxfun=5, **keywords)
    x = np.array([-3.301, 2.201])
    journal.write_text(journal.read_text() + f"6,{x[0]},{x[1]},{hidden_well(x)},\n")
    result = minimize(hidden_well, BOX, **keywords)
    assert (result.success, result.fun < 1e-9, "another path" in result.message) == (True, True, True)


def test_growing_budgets_after_a_finished_run_buy_new_points(journal):
    spent = minimize(rastrigin, BOX, rng=0, journal=journal).nfev
    for maxfun in range(spent + 500, spent + 2000, 500):
        before = len(recorded(journal))
        minimize(rastrigin, BOX, rng=0, maxfun=maxfun, journal=journal)
        assert len(recorded(journal)) - before > 400


def test_a_run_that_plans_by_its_budget_resumes_as_the_unbroken_one(journal):
    with pytest.raises(KeyboardInterrupt):
        minimize(Paid(limit=1500), BOX, rng=0, maxfun=5000, journal=journal)
    resumed, unbroken = (minimize(rastrigin, BOX, rng=0, maxfun=5000, journal=each) for each in (journal, None))
    assert (resumed.x.tolist(), resumed.message) == (unbroken.x.tolist(), unbroken.message)


def test_gaps_that_killed_workers_leave_are_filled_without_diverging(journal):
    minimize(rastrigin, BOX, rng=0, maxfun=3, journal=journal)
    header, columns, first, _, third = logged(journal)
    journal.write_text("\n".join([header, columns, first, third, ""]))
    resumed, unbroken = (minimize(rastrigin, BOX, rng=0, maxfun=99, journal=each) for each in (journal, None))
    assert (resumed.fun, resumed.message) == (unbroken.fun, unbroken.message)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_an_edit_that_no_fingerprint_would_see_is_refused(journal, monkeypatch, noise):
    rng = np.random.default_rng(0)

    def func(x):
        return sum((value - TARGET) ** 2 for value in x) + noise * rng.normal()

    minimize(func, BOX, rng=0, maxfun=400, journal=journal)
    content = journal.read_bytes()
    monkeypatch.setitem(globals(), "TARGET", 3 if noise else 2.00001)
    with pytest.raises(ValueError, match="another function: at its best point f was"):
        minimize(func, BOX, rng=0, journal=journal)
    assert journal.read_bytes() == content


def test_a_function_that_was_undefined_everywhere_is_not_replayed(journal):
    minimize(lambda x: np.nan, BOX, rng=0, maxfun=50, journal=journal)
    with pytest.raises(ValueError, match="another function"):
        minimize(rastrigin, BOX, rng=0, maxfun=50, journal=journal)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_objective_resumes_and_is_still_known_to_be_noisy(journal, seed):
    rng = np.random.default_rng(seed)
    for maxfun in (300, 600, 900):
        result = minimize(lambda x: x @ x + 0.01 * rng.normal(), BOX, rng=0, maxfun=maxfun, journal=journal)
    assert (result.nfev, "f is noisy" in result.message) == (900, True)


def test_last_digits_of_another_processor_are_no_other_function(journal):
    minimize(lambda x: 1 + x @ x, BOX, rng=0, maxfun=99, journal=journal)
    assert minimize(lambda x: 1 + 2e-16 + x @ x, BOX, rng=0, maxfun=200, journal=journal).nfev == 200


@pytest.mark.parametrize(
    ("keywords", "words"),
    [({"rng": 1}, "another seed"), ({"options": {"patience": 9}}, "other settings"), ({"method": "paper"}, "method")],
)
def test_another_seed_or_other_options_are_refused(journal, keywords, words):
    minimize(rastrigin, BOX, rng=0, maxfun=9, journal=journal)
    with pytest.raises(ValueError, match=words):
        minimize(rastrigin, BOX, **{"rng": 0, "journal": journal} | keywords)


@pytest.mark.parametrize("method", METHODS)
def test_skipped_errors_end_with_their_cause(journal, method):
    def repaired(x):
        return np.sum((x - [3, 0]) ** 2)

    def broken(x):
        if x[0] > 2:
            raise OSError("x" * 200_000)
        return repaired(x)

    keywords = {"method": method, "rng": 0, "journal": journal, "on_error": "skip", "maxfun": 300}
    first = minimize(broken, BOX, **keywords)
    assert minimize(broken, BOX, **keywords).nerrors == first.nerrors > 0
    for _ in range(2):
        result = minimize(repaired, BOX, **keywords | {"maxfun": 400})
        assert (result.nerrors, result.fun < 1e-9) == (0, True)


def test_blank_lines_and_long_errors_are_no_damage(journal):
    minimize(rastrigin, BOX, rng=0, maxfun=9, journal=journal)
    journal.write_bytes(journal.read_bytes() + b'10,1.0,1.0,nan,"' + b"a," * 99_999 + b'"\r\n\r\n \n')
    assert minimize(rastrigin, BOX, rng=0, maxfun=30, journal=journal).nfev == 30


def test_the_journal_is_synced_while_an_evaluation_runs_and_at_the_end(journal, monkeypatch):
    synced, sizes = threading.Event(), []
    monkeypatch.setattr("tunnelbench.evaluation.journal.SYNC_SECONDS", 0.01)
    monkeypatch.setattr(os, "fsync", lambda file: (sizes.append(os.fstat(file).st_size), synced.set()))
    with contextlib.suppress(KeyboardInterrupt):
        minimize(Paid(lambda x: float(synced.wait(30)), limit=50), BOX, rng=0, journal=journal)
    assert (set(recorded(journal).values()), sizes[-1]) == ({1}, journal.stat().st_size)
