"""A resumed run is never wrong, and never pays twice."""

import contextlib
import itertools
import os
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from helpers import logged, usually
from hypothesis import given, settings
from hypothesis import strategies as st

from tunnelbench import minimize
from tunnelbench.execution.handling import Handling
from tunnelbench.execution.journals.cache import JournalCache
from tunnelbench.execution.journals.journal import Entry
from tunnelbench.execution.journals.replay import _Diverged
from tunnelbench.execution.search import open_search
from tunnelbench.problems.classic_functions import rastrigin, rotated_rastrigin
from tunnelbench.solver.adaptive.moves.population import Population
from tunnelbench.solver.box import Box
from tunnelbench.solver.objective import Evaluation, Objective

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
def test_a_journal_of_the_last_release_is_carried_on_from_its_best_point(released, method):
    journal = released("0.2.0") / f"journals/{method}.csv"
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


@settings(max_examples=8)
@given(
    st.integers(0, 999), st.sampled_from([None, 300, 5000, 5432]), st.lists(st.integers(1, 700), min_size=2, max_size=3)
)
def test_a_larger_budget_carries_on_where_the_last_ended(seed, first, raises):
    with tempfile.TemporaryDirectory() as folder:
        keywords = {"rng": seed, "journal": Path(folder, "journal.csv"), "vectorized": True}
        before = minimize(rastrigin, BOX, maxfun=first, **keywords)
        for more in raises:
            after = minimize(rastrigin, BOX, maxfun=before.nfev + more, **keywords)
            assert (after.nfev, "another path" in after.message) == (before.nfev + more, False)
            assert after.fun <= before.fun
            if before.success and after.nit == before.nit:
                assert (after.success, len(after.minima) >= len(before.minima)) == (True, True)
            before = after


def test_a_small_first_budget_does_not_change_the_run_that_follows(journal):
    minimize(rastrigin, BOX, rng=0, maxfun=200, journal=journal)
    resumed, unbroken = (minimize(rastrigin, BOX, rng=0, maxfun=5000, journal=each) for each in (journal, None))
    assert (resumed.x.tolist(), resumed.message) == (unbroken.x.tolist(), unbroken.message)


@pytest.mark.parametrize(("maxfun", "populations"), [(9000, 1), (50_000, 2)])
def test_a_far_larger_budget_gets_a_population_of_its_own(journal, monkeypatch, maxfun, populations):
    minimize(rastrigin, BOX, rng=0, maxfun=5000, journal=journal, vectorized=True)
    turns, take_turn = [], Population.take_turn
    monkeypatch.setattr(Population, "take_turn", lambda move: turns.append(move) or take_turn(move))
    with contextlib.suppress(KeyboardInterrupt):
        minimize(Paid(limit=3000), BOX, rng=0, maxfun=maxfun, journal=journal)
    assert len(turns) == populations


@usually
def test_a_journal_that_records_no_budget_keeps_its_success(journal, seed):
    journal.unlink(missing_ok=True)
    assert minimize(rastrigin, BOX, rng=seed, maxfun=5001, journal=journal).success
    journal.write_text(journal.read_text().replace(', "budgets": [[0, 5001]]', ""))
    for maxfun in (6000, 6500):
        result = minimize(rastrigin, BOX, rng=seed, maxfun=maxfun, journal=journal)
        assert (result.success, bool(result.minima), "another path" in result.message) == (True, True, True)


def test_a_run_that_diverges_from_a_short_journal_has_not_settled(journal):
    minimize(rastrigin, BOX, rng=0, maxfun=5, journal=journal)
    journal.write_text(journal.read_text() + "6,0.0,0.0,0.0,\n7,0.123,0.456,9.0,\n")
    result = minimize(rastrigin, BOX, rng=0, maxfun=900, journal=journal)
    assert (result.success, "another path" in result.message) == (False, True)
    assert sorted(int(line.partition(",")[0]) for line in logged(journal)[2:]) == list(range(1, 901))


def test_a_budget_below_the_journals_length_is_named_as_the_cause(journal):
    whole = minimize(rastrigin, BOX, rng=0, maxfun=60, journal=journal)
    result = minimize(rastrigin, BOX, rng=0, maxfun=1, journal=journal)
    assert (result.fun, "another path" in result.message, "penalty" in result.message) == (whole.fun, False, False)
    assert "The journal holds 60 evaluations, more than maxfun" in result.message


def test_the_first_evaluation_is_made_however_short_the_time(journal):
    assert minimize(rastrigin, BOX, maxtime=1e-9, journal=journal).nfev == len(recorded(journal)) == 1


def evaluate_together(func, journal, points):
    with open_search(
        Handling(journal=journal), Objective(func), Box(*zip(*BOX, strict=True)), method="adaptive"
    ) as search:
        return search.evaluator.values(np.array(points, dtype=float))


def test_a_point_that_stands_twice_in_a_batch_is_paid_for_once(journal):
    evaluate_together(rastrigin, journal, [[0, 0]])
    evaluate_together(func := Paid(), journal, [[0, 0], [1, 1], [1, 1]])
    # The first is the check that f is unchanged.
    assert func.points == [(0, 0), (1, 1)]


def test_a_batch_that_is_only_partly_the_recorded_one_is_not_paid_for(journal):
    evaluate_together(rastrigin, journal, [[0, 0], [1, 1], [2, 2]])
    with pytest.raises(_Diverged):
        evaluate_together(func := Paid(), journal, [[0, 0], [3, 3]])
    assert func.points == [(0, 0)]


def test_a_run_that_plans_by_its_budget_resumes_as_the_unbroken_one(journal):
    with pytest.raises(KeyboardInterrupt):
        minimize(Paid(limit=1500), BOX, rng=0, maxfun=5000, journal=journal)
    resumed, unbroken = (minimize(rastrigin, BOX, rng=0, maxfun=5000, journal=each) for each in (journal, None))
    assert (resumed.x.tolist(), resumed.message) == (unbroken.x.tolist(), unbroken.message)


def test_gaps_that_killed_workers_leave_are_filled_without_diverging(journal):
    batch_sizes = []

    def one_batch(func, points):
        batch_sizes.append(len(points))
        return map(func, points)

    minimize(rastrigin, BOX, rng=0, maxfun=99, workers=one_batch)
    # Only a batch of several points can be left with a gap.
    before = sum(itertools.takewhile(lambda size: size == 1, batch_sizes))
    minimize(rastrigin, BOX, rng=0, maxfun=before + 2, journal=journal)
    *kept, _, last = logged(journal)
    journal.write_text("\n".join([*kept, last, ""]))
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


NOISES = {
    "counts": lambda f, rng: rng.poisson(20 + f),
    "rounded": lambda f, rng: round(f + 0.1 * rng.normal(), 1),
    "rarely seen": lambda f, rng: round(f + 0.02 * rng.normal(), 1),
    "long tail": lambda f, rng: f - 0.01 * rng.lognormal(),
    "penalty": lambda f, rng: f if rng.random() > 0.2 else 1e10,
    "penalty and noise": lambda f, rng: f + 0.01 * rng.normal() if rng.random() > 0.2 else 1e10,
    "undefined": lambda f, rng: f if rng.random() > 0.3 else np.nan,
    "undefined and noisy": lambda f, rng: f + 0.01 * rng.normal() if rng.random() > 0.3 else np.nan,
}


@pytest.mark.parametrize("noise", NOISES)
def test_discrete_noise_and_random_failures_are_no_other_function(tmp_path, noise):
    rng, refused = np.random.default_rng(0), 0
    for seed in range(40):
        budget = 5 + 3 * seed
        # A journal is accepted or refused before it is replayed, so only one resume needs the budget for that.
        for maxfun in (budget, 1, 1, 1, budget):
            try:
                minimize(
                    lambda x: NOISES[noise](x @ x, rng), BOX, rng=seed, maxfun=maxfun, journal=tmp_path / str(seed)
                )
            except ValueError:
                refused += 1
    assert refused <= 4


@pytest.mark.parametrize(("ranges", "accepted"), [(9, True), (11, False)])
def test_the_recorded_best_may_be_lucky_by_ten_times_the_range_of_new_draws(journal, ranges, accepted):
    draws = itertools.chain([0.0], itertools.cycle([ranges + 1, ranges]))
    minimize(func := lambda x: next(draws), BOX, maxfun=1, journal=journal)
    with contextlib.nullcontext() if accepted else pytest.raises(ValueError, match="rare draw, delete its line"):
        minimize(func, BOX, maxfun=1, journal=journal)


@pytest.mark.parametrize(("now", "accepted"), [(2.0, True), (3.0, False)])
def test_a_rare_draw_gives_way_only_to_a_value_that_the_journal_has_seen(journal, now, accepted):
    draws = itertools.chain([1.0, 2.0], [now] * 4, itertools.repeat(2.0))
    minimize(func := lambda x: next(draws), BOX, maxfun=2, journal=journal)
    with contextlib.nullcontext() if accepted else pytest.raises(ValueError, match="f was 1, and now is 3"):
        minimize(func, BOX, maxfun=2, journal=journal)


@pytest.mark.parametrize(("steps", "change", "most"), [(np.floor, 0.3, 4), (np.floor, np.nan, 8), (np.floor, 1, 8)])
def test_other_values_are_refused_after_few_evaluations_even_if_edits_are_accepted(journal, steps, change, most):
    minimize(lambda x: steps(x @ x), BOX, rng=0, maxfun=300, journal=journal)
    with pytest.raises(ValueError, match="another function"):
        minimize(func := Paid(lambda x: steps(x @ x) + change), BOX, rng=0, journal=journal, accept_edits=True)
    assert len(func.points) == most


def test_the_failure_that_is_tried_again_is_the_nearest_to_the_best_in_widths_of_the_box(journal):
    keywords = {"bounds": [(0, 1000), (0, 1), (2, 2)], "maxfun": 1, "journal": journal, "on_error": "skip"}
    minimize(Paid(lambda x: 0.0), **keywords)
    lines = ['2,900,0.5,2,nan,"far"', '3,600,0.5,2,nan,"near"', '4,500,0.9,2,nan,"far"', ""]
    journal.write_text(journal.read_text() + "\n".join(lines))
    minimize(func := Paid(lambda x: 0.0), **keywords)
    assert func.points == [(500, 0.5, 2), (600, 0.5, 2)]


def test_last_digits_of_another_processor_are_no_other_function(journal):
    minimize(lambda x: 1 + x @ x, BOX, rng=0, maxfun=99, journal=journal)
    assert minimize(lambda x: 1 + 2e-16 + x @ x, BOX, rng=0, maxfun=200, journal=journal, accept_edits=True).nfev == 200


@pytest.mark.parametrize(
    "changes",
    [
        {"rng": 1},
        {"options": {"batch": 2}},
        {"x0": [2, 2]},
        {"log": True},
        {"jac": lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x)},
        {"bounds": [(0.1, 9), (0.1, 9)]},
        *({"method": method} for method in ("paper", "ge", "restart")),
        {"method": lambda func, bounds: [func(np.array([each, 2])) for each in np.linspace(1, 2, 99)]},
    ],
)
def test_other_settings_reuse_the_values(journal, changes):
    keywords = {"bounds": [(0.5, 5), (0.5, 3)], "rng": 0, "journal": journal}
    first = minimize(Paid(), **keywords, maxfun=40)
    held = recorded(journal)
    result = minimize(func := Paid(), **keywords | changes, maxfun=60)
    assert (result.nfev, result.fun <= first.fun, 10 < len(func.points) <= 21) == (60, True, True)
    assert [point for point in func.points if point in held] == [tuple(first.x)]


def test_a_new_start_is_tried_although_the_run_goes_on_from_the_journal(journal):
    assert minimize(rastrigin, BOX, x0=[3, 3], maxfun=5, journal=journal).fun > 0
    assert minimize(rastrigin, BOX, x0=[0, 0], maxfun=6, journal=journal).fun == 0


def test_points_outside_a_new_box_are_kept_but_neither_used_nor_counted(journal):
    first = minimize(Paid(), BOX, x0=[0, 0], rng=0, maxfun=30, journal=journal)
    result = minimize(func := Paid(), [(4.5, 9), (2.5, 9)], rng=0, maxfun=30, journal=journal)
    assert (np.all(np.array([*func.points, result.x]) >= [4.5, 2.5]), len(func.points) > 25) == (True, True)
    numbers = sorted(int(line.partition(",")[0]) for line in logged(journal)[2:])
    assert numbers == list(range(1, len(numbers) + 1))
    assert minimize(Paid(), BOX, rng=0, maxfun=30, journal=journal).fun == first.fun == 0


def test_a_journal_without_gradients_cannot_answer_for_a_function_that_returns_them(journal):
    minimize(lambda x: x @ x, BOX, maxfun=5, journal=journal)
    with pytest.raises(ValueError, match="lacks the gradients"):
        minimize(lambda x: (x @ x, 2 * x), BOX, jac=True, journal=journal, accept_edits=True)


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
        result = minimize(repaired, BOX, **keywords | {"maxfun": 400}, accept_edits=True)
        assert (result.nerrors, result.fun < 1e-9) == (0, True)


def test_blank_lines_and_long_errors_are_no_damage(journal):
    minimize(rastrigin, BOX, rng=0, maxfun=9, journal=journal)
    journal.write_bytes(journal.read_bytes() + b'10,1.0,1.0,nan,"' + b"a," * 99_999 + b'"\r\n\r\n \n')
    assert minimize(rastrigin, BOX, rng=0, maxfun=30, journal=journal).nfev == 30


def test_the_journal_is_synced_while_an_evaluation_runs_and_at_the_end(journal, monkeypatch):
    synced, sizes = threading.Event(), []
    monkeypatch.setattr("tunnelbench.execution.journals.journal.SYNC_SECONDS", 0.01)
    monkeypatch.setattr(os, "fsync", lambda file: (sizes.append(os.fstat(file).st_size), synced.set()))
    with contextlib.suppress(KeyboardInterrupt):
        minimize(Paid(lambda x: float(synced.wait(30)), limit=50), BOX, rng=0, journal=journal)
    assert (set(recorded(journal).values()), sizes[-1]) == ({1}, journal.stat().st_size)


@pytest.mark.parametrize("level", [-100, 100])
def test_polishing_a_minimum_does_not_end_the_wait_for_a_lower_one(level):
    def waited(*gains):
        return JournalCache(Entry(np.array([gain]), Evaluation(level - gain)) for gain in gains).waited

    assert (waited(0, 1e-7, 2e-7, -5), waited(0, 1e-7, 1e-5, -5)) == (3, 1)


@pytest.mark.parametrize(("draws", "refused"), [([1.0] * 4, True), ([1.0, 1.0, 1.0, np.nan], False)])
def test_a_journal_of_undefined_values_is_refused_only_if_f_never_fails_now(journal, draws, refused):
    values = itertools.chain([np.nan], draws, itertools.repeat(1.0))
    minimize(func := lambda x: next(values), BOX, maxfun=1, journal=journal)
    with pytest.raises(ValueError, match="f was nan") if refused else contextlib.nullcontext():
        minimize(func, BOX, maxfun=3, journal=journal)


def test_nearness_to_the_best_does_not_depend_on_where_the_box_lies(journal):
    keywords = {"bounds": [(-10, 0), (10, 20)], "maxfun": 1, "journal": journal, "on_error": "skip"}
    minimize(Paid(lambda x: 0.0), **keywords)
    journal.write_text(journal.read_text() + '2,-8,15,nan,"far"\n3,-5,17,nan,"near"\n4,-5,11,nan,"far"\n')
    minimize(func := Paid(lambda x: 0.0), **keywords)
    assert func.points[-1] == (-5, 17)


@pytest.mark.parametrize("maxtime", [0, -1, "9"])
def test_a_time_limit_must_be_a_positive_number(maxtime):
    with pytest.raises(ValueError, match="maxtime must be a number of seconds above 0"):
        minimize(rastrigin, BOX, maxtime=maxtime)


FIT = """formula: sum((a - y)^2) + c*exp(-100*(a - 8)^2)
parameters: {c: 0}
bounds: {a: [0, 9]}
data: d.csv
journal: j.csv
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("c: 0", "c: -1", 'change of the parameters (it had {"c": 0})'),
        ("- 8", "- 7", 'change of the formula (it had "sum((a-y)^2)'),
        ("d.csv", "swapped.csv", "change of the data,"),
        ("a - y", "a  -  y", ""),
        ("c: 0", "c: 0.0", ""),
    ],
)
def test_a_journal_of_a_problem_file_is_refused_after_an_edit_that_its_best_point_hides(cli, write, old, new, words):
    write("d.csv", "y\n1\n2")
    write("swapped.csv", "y\n2\n1")
    cli("run", write("p.yaml", FIT), "--maxfun", 20)
    finished = cli("run", write("p.yaml", FIT.replace(old, new)), "--maxfun", 30)
    assert (finished.status, words in finished.err) == (2 if words else 0, True)


def test_a_journal_of_version_0_4_resumes_and_gains_the_record_of_its_problem(cli, released):
    path = released("0.4.0") / "journals/bowl.yaml"
    assert cli("run", path, "--maxfun", 25, "--format", "json").json["nfev"] == 25
    # From Python there is no record to compare, and the journal keeps the one that it has.
    keywords = {"rng": 0, "maxfun": 26, "journal": path.with_suffix(".csv")}
    minimize(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [(-5, 5)] * 2, **keywords)
    assert "the parameters" in cli("run", path, "--param", "a=2").refusal()


def test_an_error_that_ends_in_a_quote_is_read_back_whole(tmp_path):
    def failing(x):
        if x[0] == 0.5:
            raise ValueError('it said "no"')
        return x[0]

    for _ in "ab":
        assert 'it said "no"' in minimize(failing, [(0, 1)], maxfun=9, journal=tmp_path / "j", on_error="skip").message


@pytest.mark.parametrize("name", ["formula", "function", "command"])
def test_a_problem_files_journal_of_version_0_6_is_reused(cli, released, name):
    if name == "command" and os.name == "nt":
        pytest.skip("the program is a shell script")
    path = released("0.6.0") / f"journals/{name}.yaml"
    before, held = logged(path.with_suffix(".csv"))[1:], recorded(path.with_suffix(".csv"))
    record = cli("run", path, "--maxfun", 25, "--format", "json").json
    assert (record["nfev"], logged(path.with_suffix(".csv"))[1:-5]) == (25, before)
    assert record["fun"] <= min(held.values())


def test_a_commands_journal_of_version_0_6_knows_its_script(cli, released):
    folder = released("0.6.0") / "journals"
    (folder / "model.sh").write_text((folder / "model.sh").read_text() + "# mended\n")
    assert "change of model.sh" in cli("run", folder / "command.yaml").refusal()


def test_a_journal_that_minimize_wrote_in_version_0_6_is_reused_on_another_scale(released):
    journal = released("0.6.0") / "journals/minimize.csv"
    held, func = recorded(journal), Paid(lambda x: np.log10(x[0] / 0.01) ** 2 + x[1] ** 2)
    result = minimize(func, [(1e-4, 100), (-1, 2)], log=[0], maxfun=30, journal=journal)
    assert (result.nfev, result.fun <= min(held.values()), len(func.points) <= 11) == (30, True, True)


def test_a_journal_from_before_batch_and_log_resumes(cli, released):
    path = released("0.5.0") / "journals/bowl.yaml"
    before = logged(path.with_suffix(".csv"))[1:]
    finished = cli("run", path, "--maxfun", 25, "--format", "json")
    assert (finished.json["nfev"], logged(path.with_suffix(".csv"))[1:-5]) == (25, before)


@pytest.mark.parametrize(("value", "lines", "errors"), [(1, 5, 0), (0, 4, 1)])
def test_a_failure_that_is_tried_again_gains_a_line_only_if_it_now_works(journal, value, lines, errors):
    keywords = {"bounds": [(0, 1)], "x0": [0.5], "journal": journal, "on_error": "skip", "maxfun": 2, "rng": 0}
    divisors = [0]
    minimize(func := lambda x: 9.0 if x[0] == 0.5 else 1 / divisors[-1], **keywords)
    divisors.append(value)
    assert (minimize(func, **keywords).nerrors, len(logged(journal))) == (errors, lines)
