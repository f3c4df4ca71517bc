"""The search `solver`, the method `restart`, and what a run and a sweep say about an auxiliary function."""

import csv
import io
import math
import re

import numpy as np
import pytest
from helpers import assert_fit_a_default_page, needs_pdflatex, table_rows
from scipy import optimize, stats

import tunnelbench
from tunnelbench import minimize
from tunnelbench.problems.registry import HARDER
from tunnelbench.solver.tunnel import driver

WANG = "1/(1 + d^2) - atan(min(0, f - f_star)^2)"


def valleys(x):
    """A narrow one at 0, where f is 0, and a wide one at 3, where it is −1."""
    return min(x[0] ** 2 / 4, (x[0] - 3) ** 2 / 4 - 1)


def run(auxiliary, **options):
    return minimize(valleys, [(-1, 6)], x0=[0], method="auxiliary", options={"auxiliary": auxiliary} | options)


def test_solver_ends_where_scipy_does_on_the_whole_function():
    def wang(x):
        return 1 / (1 + x @ x) - math.atan(min(0, valleys(x)) ** 2)

    result = run(WANG, search="solver", local="L-BFGS-B", step=0.3)
    end = optimize.minimize(wang, [0.3], method="L-BFGS-B", bounds=[(-1, 6)]).x
    assert (result.rows[1].x0, result.rows[1].start_is_lower) == (pytest.approx(end, abs=1e-4), True)
    assert (result.fun, "depend" in result.message) == (pytest.approx(-1), False)


def test_solver_starts_one_step_away_and_descends_only_from_a_lower_end():
    seen = []
    result = run(
        lambda x, x_star, f, f_star: seen.append(x[0]) or (abs(x[0]) - 0.6) ** 2 / 4, search="solver", step=0.25
    )
    assert (seen[0], result.nit, "flat" in result.message) == (pytest.approx(0.25), 1, False)


def test_a_lower_point_that_the_solver_only_passed_makes_no_row():
    result = run("(d - 5.5)^2 / 4", search="solver")
    assert (result.nit, result.fun < -1e-3, result.success) == (1, True, False)


def test_the_control_of_a_solver_method_descends(cli):
    _, control = cli("tables", 6, "--method", "wang", "--control", "--format", "json").json
    assert (control["settings"]["auxiliary"], control["settings"]["search"]) == ("-d", "descent")


@pytest.mark.parametrize("search", ["line", "descent"])
@pytest.mark.parametrize(("auxiliary", "ignores_f"), [(WANG, True), ("-d / (1 + f - f_star)", False)])
def test_a_function_that_never_changed_with_f_is_called_so(search, auxiliary, ignores_f):
    message = run(auxiliary, search=search).message
    assert ("does not depend on f" in message, "`search: solver`" in message) == (ignores_f, ignores_f)


@pytest.mark.parametrize(
    ("auxiliary", "search", "words"),
    [
        ("exp(-1e4*d^2)", "descent", "flat in 2 of 2"),
        ("exp(-100*d^2)", "solver", "flat in 2 of 2"),
        ("0*d", "solver", "flat in 2 of 2"),
        ("-d", "descent", None),
        ("-d", "solver", None),
    ],
)
def test_searches_that_end_on_a_flat_are_counted(auxiliary, search, words):
    options = {"auxiliary": auxiliary, "search": search, "step": 0.01}
    message = minimize(lambda x: x @ x, [(-50, 50)], method="auxiliary", options=options).message
    assert words in message if words else "flat" not in message


def test_a_sweep_puts_what_it_saw_beside_the_verdict(cli, write):
    write("m.yaml", "auxiliary: exp(-d^2)")
    arguments = "sweep", "schwefel", "--dim", 2, "--method", "m.yaml", "--control", "--starts", 2
    own, control = cli(*arguments, "--format", "json").json["rows"]
    assert (0 < own["flat"] <= own["searches"], own["depends_on_f"], control["depends_on_f"]) == (True, False, None)
    finished = cli(*arguments)
    assert (
        table_rows(finished.out)[-1][-1]
        == f"was flat in {own['flat']} of {own['searches']} searches; does not depend on f"
    )
    assert re.search(r"m is .* its control: .* was flat in .* does not depend on f", finished.err)


def test_a_row_whose_start_was_no_lower_is_marked_in_every_format(cli, write):
    write("m.yaml", "auxiliary: (d - 3)^2\nsearch: line\ndirections: axes")

    def shown(format):
        return cli("tables", 4, 5, "--method", "m.yaml", "--method", "paper", "--format", format)

    camel = tunnelbench.problem("4.2").func
    steps = [record["rows"] for record in shown("json").json]
    assert [second["start_is_lower"] for _, second in steps] == [False, True] * 2
    assert all(second["start_is_lower"] == (camel(second["x0"]) < first["fun"]) for first, second in steps)
    assert [line["start_is_lower"] for line in csv.DictReader(io.StringIO(shown("csv").out))][:4] == [
        "",
        "False",
        "",
        "True",
    ]
    for format, mark in (("markdown", "†"), ("latex", r"\dag{}")):
        assert (shown(format).out.count(f"{mark}2"), shown(format).out.count("marks a row")) == (2, 1)


def test_restart_stops_after_2n_descents_in_a_row_have_failed(monkeypatch):
    starts = []
    descend = driver.descend
    monkeypatch.setattr(driver, "descend", lambda evaluator, x, local: starts.append(x) or descend(evaluator, x, local))
    problem = tunnelbench.problem("rastrigin", 3)
    first, again, other = (
        minimize(problem.func, problem.bounds, x0=problem.x0, method="restart", rng=rng) for rng in (0, 0, 1)
    )
    assert np.array_equal(starts[-7], other.rows[-1].x0)
    assert (first.nfev == again.nfev != other.nfev, "6 random starts" in other.message) == (True, True)


def test_a_sweep_of_several_problems_pools_their_own_sweeps(cli):
    flags = "--method", "wang", "--against", "restart", "--starts", 5, "--format", "json"
    found = cli("sweep", 4, 5, "shubert", *flags).json
    assert found["problems"] == [cli("sweep", each, *flags).json for each in (4, "shubert")]
    rows = [[problem["rows"][place] for problem in found["problems"]] for place in (0, 1)]
    for total, own in zip(found["totals"], rows, strict=True):
        assert (total["runs"], total["solved"]) == (10, sum(row["solved"] for row in own))
    pairs = list(zip(*("".join(row["outcomes"] for row in own) for own in rows), strict=True))
    wins, losses = pairs.count(("1", "0")), pairs.count(("0", "1"))
    (test,) = found["against"]
    assert (test["method"], test["only_method"], test["only_control"]) == ("wang", wins, losses)
    assert test["p"] == pytest.approx(stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1)
    lines = list(csv.DictReader(io.StringIO(cli("sweep", 4, "shubert", *flags[:-1], "csv").out)))
    assert [line["problem"] for line in lines[::2]] == ["three-hump-camel", "shubert", "all"]


def test_the_evaluations_per_success_count_the_failed_runs_too(cli, write):
    write("p.yaml", "formula: max(0, x1)\nbounds: [-1, 1]\nminimum: 0")
    write("m.py", "def solve(func, bounds, x0):\n    func(x0), func(x0), func(x0)")
    (row,) = cli("sweep", "p.yaml", "--method", "m.py:solve", "--starts", 12, "--format", "json").json["rows"]
    assert (0 < row["solved"] < 12, row["evaluations_per_success"]) == (True, 36 / row["solved"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("4 --method restart --against restart", "needs another method"),
        ("4 --method liu --against paper -K 2,4", "needs one setting of paper"),
        ("4 --dim 3", "has its own dimension"),
        ("harder --dim 3", "have their own dimensions"),
    ],
)
def test_bad_sweeps(cli, arguments, words):
    assert words in cli("sweep", *arguments.split()).refusal()


def test_harder_stands_for_its_problems(cli, tmp_path):
    finished = cli(
        "sweep", "harder", "--method", "restart", "--rotate", "--starts", 1, "--maxfun", 5, "--plot", "a.svg"
    )
    assert [(line[0], int(line[1])) for line in table_rows(finished.out)[2 : 2 + len(HARDER)]] == HARDER
    assert "restart" in (tmp_path / "a.svg").read_text("utf-8")


def test_side_by_side_has_the_numbers_of_the_runs(cli):
    arguments = "tables", 4, 12, "--method", "paper", "--method", "wang", "--as-stated"
    records = cli(*arguments, "--format", "json").json
    head, _, *cases, total, solved = table_rows(cli(*arguments, "--side-by-side").out)
    assert head[:6] == ["case", "n", "paper: iter", "paper: f(x*)", "paper: found", "paper: total"]
    for record, cells in zip(records, (line[start : start + 4] for line in cases for start in (2, 6)), strict=True):
        mark = "‡" * (record["fun"] > record["known_minimum"] + 1e-5)
        assert [cells[0], *cells[2:]] == [
            str(record["nit"]),
            f"{mark}{record['rows'][-1]['nfev']:,}",
            f"{record['nfev']:,}",
        ]
    assert (total[5], solved[5]) == (f"{records[0]['nfev'] + records[2]['nfev']:,}", "1 of 2")


@needs_pdflatex
def test_four_methods_side_by_side_fit_one_page(cli, write):
    write("m.yaml", "name: Şahiner–Başağaoğlu Fındık\nauxiliary: 1/(1 + d^2)\nsearch: solver")
    methods = [word for each in ("m.yaml", "paper", "restart", "sahiner") for word in ("--method", each)]
    text = cli("tables", *methods, "--side-by-side", "--format", "latex").out
    assert ("Continued" in text, "Table " in text, "U+" in text, text.count("marks a run")) == (False, False, False, 1)
    assert all(words in text for words in (r"\c{S}ahiner", "0.05", "($-$2,"))
    other = cli("tables", 4, "--method", "m.yaml", "--format", "latex").out
    assert "{tab:zfw-4-sahiner-basagaoglu-findik}" in other
    sweep = cli(
        "sweep", 4, 6, *methods[:2], "--control", "--against", "restart", "--starts", 1, "--format", "latex"
    ).out
    assert_fit_a_default_page([text, other, sweep], write)


def test_a_lower_point_that_solver_only_passed_is_not_its_answer(cli, write):
    write("p.yaml", "formula: x1^2 - 2*exp(-(4*(x1 - 1))^2)\nbounds: [-0.1, 9]\nx0: 0\nminimum: -1.0305425")
    write("m.yaml", "{auxiliary: -d, search: solver, step: 1}")
    run = cli("run", "p.yaml", "--method", "m.yaml", "--format", "json")
    (summary,) = cli("tables", "p.yaml", "--method", "m.yaml", "--summary", "--format", "json").json["rows"]
    assert run.json["fun"] < -0.9 < summary["fun"] == run.json["rows"][-1]["fun"]
    assert "ended 1.031 above" in run.err


def test_one_undefined_point_of_a_gradient_ends_the_search_of_solver():
    options = {"auxiliary": lambda x, x_star, f, f_star: math.nan if x[1] else -abs(x[0]), "search": "solver"}
    result = minimize(lambda x: x @ x, [(-1, 1)] * 2, x0=[0, 0], method="auxiliary", options=options)
    assert "undefined in 4 of 4 searches" in result.message
