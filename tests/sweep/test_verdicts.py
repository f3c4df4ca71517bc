"""The search `solver`, the method `restart`, and what a run and a sweep say about an auxiliary function."""

import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_fit_a_default_page, needs_pdflatex, table_rows
from scipy import optimize, stats

import tunnelbench
from tunnelbench import minimize
from tunnelbench.problems.registry import HARDER
from tunnelbench.solver.tunnel import driver
from tunnelbench.sweep.plan import Ending, cost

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
    # The first call is at x* itself, for the test of a maximizer.
    assert (seen[:2], result.nit, "flat" in result.message) == (pytest.approx([0, 0.25]), 1, False)


def test_a_lower_point_that_the_solver_only_passed_makes_no_row():
    result = run("(d - 5.5)^2 / 4", search="solver")
    assert (result.nit, result.fun < -1e-3, result.success) == (1, True, False)


@pytest.mark.parametrize("search", ["solver", "descent", "line"])
def test_a_control_differs_in_the_function_alone(cli, write, search):
    path = write("d.yaml", f"auxiliary: -d\nsearch: {search}\nK: 4")
    own, control = cli("tables", 9, "--method", path, "--control", "--format", "json").json
    assert (own["rows"], own["nfev"], control["settings"]["search"]) == (control["rows"], control["nfev"], search)


@pytest.mark.parametrize("maxfun", [7, 900])
def test_restart_uses_its_whole_budget_and_can_still_confirm_its_minimizer(maxfun):
    result = minimize(lambda x: x @ x, [(-1, 2)] * 2, method="restart", maxfun=maxfun, rng=0)
    assert (result.nfev, result.success, len(result.minima)) == (maxfun, maxfun > 7, int(maxfun > 7))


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
        == f"was flat in {own['flat']} of {own['searches']} searches; showed no dependence on f"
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


SAMPLER = """
def make(count):
    def solve(func, bounds, x0, rng):
        func(x0)
        for _ in range(count - 1):
            func(rng.uniform(*zip(*bounds)))
    return solve
short, twin, long, longer = make(3), make(3), make(40), make(80)
"""


@pytest.fixture
def sampling(cli, write):
    """A sweep of methods that sample at random, on a problem where one sample in fifty is a solution."""
    write("m.py", SAMPLER)
    write("p.yaml", "formula: max(0, x1 - 0.02)\nbounds: [0, 1]\nminimum: 0")
    return lambda *flags: cli("sweep", "p.yaml", *flags, "--format", "json").json


def test_a_method_ties_with_itself(sampling):
    (test,) = sampling("--method", "m.py:twin", "--against", "m.py:short", "--starts", 60)["against"]
    assert (test["only_method"], test["only_control"], test["evaluations_ratio"] or 1) == (0, 0, 1)


def test_stopping_later_is_no_gain_and_each_method_meets_the_baseline_at_its_own_cost(sampling):
    """A count this far from its expectation has a chance below 1e-4. At its own stop, the baseline would solve 6%."""
    found = sampling("--method", "m.py:long", "--method", "m.py:longer", "--against", "m.py:short", "--starts", 150)
    for test, count in zip(found["against"], (40, 80), strict=True):
        low, high = stats.binom.interval(1 - 1e-4, 150, 1 - 0.98**count)
        assert (low <= test["solved_by_other"] <= high, test["p"] > 1e-4) == (True, True)
    assert found["rows"][-1]["median_evaluations"] == 80


def test_the_baseline_makes_exactly_the_evaluations_of_the_method(cli, write, tmp_path):
    write("f.py", "def f(x):\n    open(__file__ + '.calls', 'a').write('.')\n    return (x[0]**2 - 1)**2 + x[0]/3")
    path = write("p.yaml", "function: f.py:f\nbounds: [-2, 2]")
    flags = "--method", "liu", "--against", "restart", "--against", "walk", "--starts", 2, "--format", "json"
    found = cli("sweep", path, *flags).json
    assert (tmp_path / "f.py.calls").stat().st_size == 3 * 2 * found["rows"][0]["median_evaluations"]
    assert [test["other_row"] for test in found["against"]] == [1, 2]


def test_a_run_that_fails_is_charged_as_the_dearest():
    endings = {
        start: Ending(0, 0, nfev, False, None, error, [])
        for start, (nfev, error) in enumerate([(0, "x"), (9, ""), (5, "")])
    }
    assert [cost(endings, start) for start in endings] == [9, 9, 5]


def test_unequal_costs_are_named_beside_a_control(cli):
    said = [
        cli("sweep", "rastrigin", "--dim", 2, "--method", each, "--control", "--starts", 3).err
        for each in ("wang", "walk")
    ]
    assert ["In the median, it took" in each for each in said] == [True, False]


@pytest.mark.parametrize("search", ["descent", "line", "solver"])
@pytest.mark.parametrize(
    ("auxiliary", "failed"),
    [("-d", set()), ("1/d", set()), ("1/(1 + d^2)", set()), ("(d - 0.5)^2 / 4", {"no_trap"}), ("d^2", {"maximizer"})],
)
def test_the_properties_of_a_filled_function(cli, write, search, auxiliary, failed):
    write("m.yaml", f"auxiliary: {auxiliary}\nsearch: {search}\ndirections: axes")
    path = write("p.yaml", "formula: x1^2 + x2^2\nbounds: [[-4, 4], [-4, 4]]\nminimum: 0")
    finished = cli("sweep", path, "--method", "m.yaml", "--starts", 2, "--format", "json")
    found = finished.json["rows"][0]["properties"]
    assert [found[name]["tested"] for name in found] == [8, 8, 0]
    assert {name for name in found if found[name]["failed"]} == failed
    assert ("lacked what a filled function needs: in 8 of 8 tests" in finished.err) == bool(failed)
    if example := "no_trap" in failed and found["no_trap"]["example"]:
        assert math.dist(example["x"], example["x_star"]) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("auxiliary", "failed"), [("(d - 5.5)^2 / 4", 1), ("(d - 3)^2 / 4", 0)])
def test_a_solver_that_passes_a_lower_point_and_ends_at_none(cli, write, auxiliary, failed):
    write("m.yaml", f"auxiliary: {auxiliary} * a\nsearch: solver\nparameters: {{a: 1}}")
    write("p.yaml", "formula: min(x1^2/4, (x1 - 3)^2/4 - 1)\nbounds: [-1, 6]\nx0: 0")
    cli("tables", "p.yaml", "--method", "m.yaml", "--out", "d", "--format", "csv")
    (outcome,) = json.loads(Path("d/runs.json").read_text())["outcomes"]
    found = outcome["escapes"]["properties"]["leads_lower"]
    assert (found["tested"], found["failed"], found["example"] and found["example"]["parameters"]) == (
        1,
        failed,
        {"a": 1} if failed else None,
    )


def test_t_does_not_fall_from_x_star_at_the_printed_q_and_the_example_shows_it(cli):
    paper, control = cli("sweep", 9, "--control", "--starts", 1, "--format", "json").json["rows"]
    example = paper["properties"]["maximizer"]["example"]
    f, (x, x_star), (q, r) = (
        tunnelbench.problem("treccani").func,
        (example[key] for key in ("x", "x_star")),
        example["parameters"].values(),
    )
    assert math.log1p(q * (f(x) - f(x_star) + r) ** 2) / (1 + math.dist(x, x_star) ** 2) >= math.log1p(q * r**2)
    assert control["properties"]["maximizer"]["failed"] == 0


def test_the_plot_against_a_baseline_shows_the_share_solved_by_each_count(cli, monkeypatch):
    figures = []
    monkeypatch.setattr("tunnelbench.cli.sweep.save_figure", lambda figure, path: figures.append(figure))
    rows = cli(
        "sweep", 9, "--method", "wang", "--against", "walk", "--starts", 4, "--plot", "a.png", "--format", "json"
    ).json["rows"]
    lines = figures[0].axes[0].get_lines()
    assert [(line.get_label(), line.get_ydata()[-1], line.get_linestyle()) for line in lines] == [
        (row["method"], 25 * row["solved"], style) for row, style in zip(rows, ("-", "--"), strict=True)
    ]


def test_an_authors_latex_does_not_speak_of_the_paper(cli, write):
    method = "--method", write("m.yaml", "auxiliary: -d\nsearch: line\nK: 4"), "--format", "latex"
    commands = (
        ["tables", 4, "--maxfun", 99],
        ["tables", 4, 12, "--summary"],
        ["run", "4.2"],
        ["sweep", 4, "--starts", 1],
    )
    for text in (cli(*command, *method).out for command in commands):
        assert ("three-hump-camel" in text, re.search(r"4\.[12]\b|Zhang|Table 4|maxfun to", text)) == (True, None)
