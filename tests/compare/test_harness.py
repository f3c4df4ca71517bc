"""The harness counts, restarts and judges, and gives every solver a fair problem."""

import pytest
from helpers import LOGGING_SOLVER, ROOT, logged, made_run, read_csv, table_rows

from tunnelbench.compare.solvers.registry import BUILT_IN, Solver
from tunnelbench.compare.trial import Entrant, Task, run_trial
from tunnelbench.problems.suites.cases import SuiteCase
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Box

GENERAL = [name for name in BUILT_IN if name != "least-squares"]


def test_every_solver_gets_exactly_the_budget_inside_the_box_and_can_solve(compare, write, tmp_path):
    counting = (
        "def f(x):\n    assert -1 <= x.min() and x.max() <= 2\n    open('calls', 'a').write('.')\n    return x @ x"
    )
    write("counted.py", counting)
    write("counted.yaml", "function: counted.py:f\nbounds: [[-1, 2], [-1, 2]]\nminimum: -1")
    write("line.yaml", "formula: (x1 - 1)^2 + x2\nbounds: [[-3, 3], [2, 2]]\nminimum: 2")
    assert compare(problems=["counted.yaml", "line.yaml", "branin"], solvers=GENERAL, budget=977).status == 0
    runs = read_csv("out/runs.csv")
    assert list(runs[0])[:3] == ["problem", "solver", "seed"]
    assert {(run["evaluations"], run["success"]) for run in runs[: len(GENERAL)]} == {("977", "0")}
    assert (tmp_path / "calls").stat().st_size == 977 * len(GENERAL)
    assert {run["success"] for run in runs[len(GENERAL) :]} == {"1"}


def test_the_harness_judges_and_restarts_and_gives_all_the_same_starts(compare, write, tmp_path):
    source = "def a(func, bounds, x0):\n    print(*x0, file=open('a.log', 'a'))\n    func(x0)\n    return -99\n"
    write("own.py", source + source.replace("a(", "b(").replace("a.log", "b.log").replace("func(x0)", "func(x0 + 50)"))
    finished = compare(solvers=["own.py:a", "own.py:b"], seeds=2, budget=5)
    assert logged(tmp_path / "a.log") == logged(tmp_path / "b.log")
    assert len(set(logged(tmp_path / "a.log"))) == 10
    assert {(run["restarts"], run["success"]) for run in read_csv("out/runs.csv")} == {("4", "0")}
    assert read_csv("out/runs.csv")[-1]["best"] == "8.0"
    assert [(row[1], row[4], row[5]) for row in table_rows(finished.out)[2:]] == [("0/2", "0/2", "4.0")] * 2


def test_failures_are_reported_and_tried_again_and_stop_nobody(compare, write):
    write(
        "bad.py",
        "import os\ndef raises(f, b):\n    1 / 0\ndef crashes(f, b):\n    os._exit(9)\ndef idles(f, b):\n    pass",
    )
    solvers = ["bad.py:raises", "bad.py:crashes", "bad.py:idles", "multistart"]
    first = compare(solvers=solvers)
    assert first.status == 1
    errors = [run["error"] for run in read_csv("out/runs.csv")]
    assert errors[:2] == [
        "ZeroDivisionError: division by zero (bad.py, line 3)",
        "the process crashed with exit status 9",
    ]
    assert ("without evaluating" in errors[2], errors[3]) == (True, "")
    assert "1 stored, 3 to do" in compare(solvers=solvers).err


def test_a_wrong_minimum_is_flagged_and_a_missing_one_is_the_best_found(compare, write):
    write("wrong.yaml", "formula: x1^2\nbounds: [-1, 1]\nminimum: 0.9")
    write("open.yaml", "formula: (x1 - 0.3)^2 + 5\nbounds: [-1, 1]")
    write("own.py", LOGGING_SOLVER)
    finished = compare(problems=["wrong.yaml", "open.yaml"], solvers=["multistart", "own.py:solve"])
    assert "below the stated minimum 0.9" in finished.out
    assert "No minimum is stated for open" in finished.out
    runs = read_csv("out/runs.csv")
    assert [(run["success"], run["below_minimum"]) for run in runs] == [("1", "1"), ("1", "1"), ("1", "0"), ("0", "0")]


@pytest.mark.parametrize(
    ("minimum", "best", "is_below"),
    [(-0.305428, -0.3054284684, False), (-0.305428, -0.30543, True), (-1.0316, -1.031628, True), (0, -1e-7, True)],
)
def test_the_rounding_of_a_minimum_is_not_flagged_if_it_is_within_the_tolerance(minimum, best, is_below):
    assert made_run("a", best=best, minimum=minimum).below_minimum == is_below


def test_every_solver_copes_with_odd_units_and_undefined_regions(compare, write):
    bowl = "formula: (x1*{0} - 3)^2 + 10*(x2*{0} - x1*{0})^2\nbounds: [[0, {1}], [0, {1}]]\nminimum: 0"
    write("narrow.yaml", bowl.format("1e9", "1e-8"))
    write("wide.yaml", bowl.format("1e-9", "1e10"))
    write("hole.yaml", "formula: x1 - log(x1) + (x2 - 1)^2\nbounds: [[-5, 5], [-5, 5]]\nminimum: 1")
    write("faint.yaml", "formula: 1e-12 * ((x1 - 1)^2 + x2^4)\nbounds: [[-5, 5], [-5, 5]]\nminimum: 0")
    problems = ["narrow.yaml", "wide.yaml", "hole.yaml", "faint.yaml"]
    assert compare(problems=problems, solvers=GENERAL, budget=1000, relative_tolerance=1e-6).status == 0
    assert [(run["problem"], run["solver"]) for run in read_csv("out/runs.csv") if run["success"] != "1"] == []


def test_least_squares_pays_for_each_set_of_residuals_and_the_report_says_what_it_sees(compare):
    keys = {"suite": "fits", "dimensions": [3], "problems": ["examples/damped-oscillation.yaml"], "budget": 700}
    assert "least-squares sees more" in compare(solvers=["least-squares"], **keys).out
    *suite, own = read_csv("out/runs.csv")
    assert (sum(run["success"] == "1" for run in suite) >= 2, own["evaluations"]) == (True, "700")
    assert "floor is no fit" in compare(solvers=["least-squares"]).refusal()


def test_options_of_minionpy_act_whatever_their_type_or_else_draw_a_warning(compare):
    solvers = [
        {"solver": "jso", "grid": {"archive_size_ratio": [0.2, 2, "2.0"]}, "options": {"polish_after": 1}},
        {"solver": "arrde", "options": {"memory_size": 3, "population_size": 12}},
    ]
    assert "arrde ignores memory_size, so" in compare(solvers=solvers, problems=["rastrigin"], budget=1500).err
    small, whole, real, _ = (run["best"] for run in read_csv("out/runs.csv"))
    assert small != whole == real


def test_a_solver_that_asks_for_nan_is_restarted_and_not_charged(compare, write):
    write("own.py", "def solve(func, bounds, x0):\n    func(x0)\n    while True:\n        func(x0 * float('nan'))")
    assert compare(solvers=["own.py:solve"]).status == 0
    (run,) = read_csv("out/runs.csv")
    assert (run["evaluations"], run["restarts"], run["restarted_after"]) == ("20", "19", "1")


def test_success_that_means_nothing_is_not_called_solved(compare, write):
    write("faint.yaml", "formula: 1e-9 * (x1 - 0.3)^2\nbounds: [-1, 1]")
    write("own.py", LOGGING_SOLVER)
    keys = {"problems": ["faint.yaml"], "solvers": ["own.py:solve"], "seeds": 3}
    out = compare(**keys).out
    assert "in 3 of 3 runs the start already met the tolerance" in out
    assert ("matched the best found" in out, "solved" in out) == (True, False)
    assert "0/3" in compare(**keys | {"solvers": ["own.py:solve", "multistart"], "relative_tolerance": 1e-9}).out


def test_noise_is_judged_by_the_true_value_at_the_lowest_point_seen():
    draws = iter([-5, 0, 0])
    instance = Instance(lambda x: x[0], Box([0], [9]), 0, disturb=lambda value: value + next(draws))
    task = Task(SuiteCase("a", "", 1, ""), Entrant("a", "a"), 0, 3, None, None, ROOT, "")
    outcome = run_trial(task, Solver(lambda func, bounds: [func([x]) for x in (4, 0, 1)], (), False, ""), instance)
    assert (outcome.best, outcome.evaluations) == (4, 3)


@pytest.mark.real_children
def test_a_stuck_run_is_ended_and_the_rest_are_reported(compare, write):
    write("own.py", "def solve(func, bounds):\n    while True:\n        pass")
    # The quick run is stored first, so that the timeout can be short and no busy machine can make it miss it.
    assert compare(solvers=["direct"]).status == 0
    finished = compare(solvers=["own.py:solve", "direct"], timeout=0.2)
    assert finished.status == 1
    assert [run["error"] for run in read_csv("out/runs.csv")] == ["it was ended at the timeout of 0.2 s", ""]


@pytest.mark.real_children
def test_what_a_child_prints_as_it_starts_does_no_harm(compare, write, monkeypatch):
    monkeypatch.syspath_prepend(write("site/sitecustomize.py", "print('welcome', end='')").parent)
    assert compare(solvers=["direct"]).status == 0


def test_a_solver_that_passes_a_whole_population_is_told_so(compare, write):
    write("own.py", "def solve(func, bounds, x0):\n    func([x0] * 7)")
    finished = compare(solvers=["own.py:solve"])
    assert (finished.status, "one point of 2 variable(s) at a time" in finished.err, "(7, 2)" in finished.err) == (
        1,
        True,
        True,
    )
