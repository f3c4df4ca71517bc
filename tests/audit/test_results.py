"""Tables of results: rival methods on one problem, or a problem in each row. No right row may be accused."""

import functools
import json
import re
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal

import numpy as np
import pytest
from scipy import optimize

import tunnelbench
from tunnelbench.inputs.tables.paper import load_tables

VESSEL = """formula: 0.6224*Ts*R*L + 1.7781*Th*R^2 + 3.1661*Ts^2*L + 19.84*Ts^2*R
bounds: {Ts: [0, 99], Th: [0, 99], R: [10, 200], L: [10, 200]}
constraints: [Ts >= 0.0193*R, Th >= 0.00954*R, pi*R^2*L + 4/3*pi*R^3 >= 1296000]
"""
NAMES = ["branin", "shubert", "goldstein-price", "hartmann-3", "shekel-7", "himmelblau", "eggholder", "colville"]
PRECISIONS = ["2 decimals", "4 decimals", "7 decimals", "4 digits", "7 digits"]


@pytest.fixture
def audit(cli, write):
    def run(rows, *flags, **keys):
        return cli("audit", write("t.yaml", json.dumps({"rows": rows} | keys)), *flags, "--format", "json").json

    return run


def faults(found):
    return [row["faults"] for row in found["rows"]]


@functools.cache
def scipy_ends(name):
    problem = tunnelbench.problem(name)
    starts = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (4, len(problem.bounds)))
    solvers = "L-BFGS-B", "Nelder-Mead", "SLSQP", "Powell"
    return [
        optimize.minimize(problem.func, x0, method=solver, bounds=problem.bounds)
        for x0, solver in zip(starts, solvers, strict=True)
    ]


def printed(value, precision, rounding):
    count, kind = precision.split()
    if kind == "digits":
        return f"{Context(int(count), rounding).create_decimal(float(value)):.{int(count) - 1}e}"
    return f"{Decimal(float(value)).quantize(Decimal(10) ** -int(count), rounding):f}"


@pytest.mark.parametrize("name", NAMES)
def test_no_table_made_with_scipy_is_accused_and_each_planted_misprint_is(cli, write, name):
    """Each problem gets 40 tables: four solvers, five precisions, and rounded or cut off."""
    function = tunnelbench.problem(name).func
    right, wrong = [], []
    for end in scipy_ends(name):
        for precision in PRECISIONS:
            for rounding in (ROUND_HALF_EVEN, ROUND_DOWN):
                x, fun = [printed(each, precision, rounding) for each in end.x], printed(end.fun, precision, rounding)
                right.append((x, fun))
                # The last digit that counts is that of f, or the one that the rounding of x leaves it.
                units = np.array([10.0 ** Decimal(each).as_tuple().exponent for each in (*x, fun)])
                steps = np.vstack([np.diag(units[:-1]), -np.diag(units[:-1])])
                moves = sum(abs(function(end.x + step) - end.fun) for step in steps)
                wrong.append((x, str(Decimal(fun) + 10 * Decimal(f"{max(units[-1], moves, 1e-10):.0e}"))))
    for rows, expected in ((right, []), (wrong, ["value"])):
        text = "".join(f"|method|x*|f|\n|-|-|-|\n|A|({', '.join(x)})|{fun}|\n\n" for x, fun in rows)
        files = [write(f"{index}.md", table) for index, table in enumerate(text.split("\n\n")[:-1])]
        assert faults(cli("audit", *files, "--problem", name, "--format", "json").json) == [expected] * 40


def test_a_rival_need_be_no_minimizer_and_its_gap_is_given(audit):
    rows = [
        {"label": "A", "x": "(3.0, 2.0)", "fun": "0.6445"},
        {"label": "B", "x": "N/A", "fun": "0.3979 ± 0.0001"},
        {"label": "C", "x": "(1.0, 1.0)", "fun": "0.45 ± 0.2"},
        {"label": "D", "fun": "0.3977"},
        {"label": "E", "fun": "0.3978"},
        {"label": "F", "fun": "n/a"},
    ]
    found = audit(rows, problem="branin")
    assert faults(found) == [[], [], [], ["below minimum"], [], []]
    assert found["rows"][0]["above_minimum"] == pytest.approx(0.6445 - 5 / (4 * np.pi))
    (verdict,) = found["verdicts"]
    assert (verdict["tested"], verdict["ends_at_minimum"]) == (5, None)
    for words in (
        "has 1 fault in the 5 of its 6 rows that could be tested. In row 4 (D), f is printed as 0.3977, which is below",
        "In rows 2, 5, f is within rounding",
        "by 0.247 in row 1 (A), 0.0521 in row 3 (C).",
        "We did not test row 6: no value is printed.",
    ):
        assert words in verdict["words"]
    assert faults(audit([{"x": "(3.0, 2.0)", "fun": "0.6445"}], problem="branin")) == [["minimizer"]]


def test_a_problem_in_each_row(audit):
    rows = [
        {"problem": "Six-hump camel back", "x": "(0.0898, −0.7126)", "fun": "−1.0316"},
        {"problem": "Rastrigin", "dim": 10, "x": "(0, 0, …, 0)", "fun": "0"},
        {"problem": "Rastrigin", "dim": 10, "x": "(1, ..., 1)", "fun": "99.0000"},
        {"problem": "Holder table", "x": "(±8.05502, ±9.66459)", "fun": "−19.2085"},
        {"problem": "Himmelblau", "x": "(±2.805118, ±3.131312)", "fun": "0.0000"},
        {"problem": "Himmelblau", "x": "(±2.9, ±3.9)", "fun": "0.0000"},
        {"problem": "Hartman 6", "fun": "-3.4"},
        {"problem": "Shekel", "fun": "-10.5364"},
        {"problem": "Ackley", "x": "(0, …, 0)", "fun": "-0.1"},
        {"problem": "Schwefel", "fun": "-12569.5"},
        {"problem": "Schwefel", "dim": 30, "fun": "-12569.5"},
        {"problem": "F99", "x": "(0.5, 0.25)", "fun": "7.77"},
        {"problem": "Branin", "dim": 3, "x": "(1, 2, 3)", "fun": "1.0"},
    ]
    found = audit(rows)
    below = ["below minimum"]
    assert faults(found) == [[], [], ["value"], [], [], ["value"], below, [], below, [], [], [], ["dimension"]]
    assert [row["iter"] for row in found["rows"] if row["not_tested"]] == [10, 12]
    assert [found["rows"][index]["problem"] for index in (7, 11)] == ["shekel-10", None]


@pytest.mark.parametrize(
    ("x", "fun", "expected"),
    [
        # The numbers of all but the fourth and the last are from Mirjalili (2015), Knowledge-Based Systems.
        ("(0.8125, 0.4375, 42.091266, 176.746500)", "6061.0777", []),
        ("(1.1250, 0.6250, 55.988659, 84.4542025)", "8538.8359", []),
        ("(0.8125, 0.4345, 40.323900, 200.000000)", "6288.7445", ["value"]),
        ("(0.7782, 0.3875, 40.500000, 197.600000)", "5871.8056", ["constraint"]),
        ("(0.8125, 0.4375, 42.103624, 176.572656)", "6059.0888", ["constraint"]),
        ("(0.7781, 0.3846, 40.3196, 200.0000)", "5885.3", []),
    ],
)
def test_constraints(audit, write, x, fun, expected):
    write("vessel.yaml", VESSEL)
    found = audit([{"x": x, "fun": fun}], problem="vessel.yaml")
    assert faults(found) == [expected]
    assert ("breaks the constraint Ts >= 0.0193*R by" in found["verdicts"][0]["words"]) == ("constraint" in expected)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ("[x1 + x2 == 1.0093]", []),
        ("[x1 + x2 == 1.03]", ["constraint"]),
        ("[x1 - x2 >= 0.01, x1 + x2 >= 1.009]", []),
        ("[x1 - x2 >= 0.014, x1 + x2 >= 1.014]", ["constraint"]),
    ],
)
def test_some_one_point_must_meet_all_constraints(audit, write, constraints, expected):
    write("p.yaml", f"formula: x1 + x2\nbounds: [[0, 1], [0, 1]]\nconstraints: {constraints}")
    assert faults(audit([{"x": "(0.50, 0.50)", "fun": "1.0"}], problem="p.yaml")) == [expected]


@pytest.mark.parametrize("rounding", [ROUND_HALF_EVEN, ROUND_DOWN])
def test_no_constrained_optimum_of_scipy_is_accused(audit, write, rounding):
    path = write("vessel.yaml", VESSEL)
    R = optimize.brentq(lambda R: np.pi * R**2 * 200 + 4 / 3 * np.pi * R**3 - 1296000, 10, 200, xtol=1e-14)
    Ts, Th = 0.0193 * R, 0.00954 * R
    cost = 0.6224 * Ts * R * 200 + 1.7781 * Th * R**2 + 3.1661 * Ts**2 * 200 + 19.84 * Ts**2 * R
    for precision in PRECISIONS:
        row = {"x": [printed(each, precision, rounding) for each in (Ts, Th, R, 200)]}
        assert faults(audit([row | {"fun": printed(cost, precision, rounding)}], "--problem", path)) == [[]]


def test_a_value_that_its_point_confirms_is_not_accused_by_a_wrong_minimum(audit, write):
    write("p.yaml", "formula: x1\nbounds: [0, 9]\nconstraints: [x1 >= 1]\nminimum: 2")
    found = audit([{"label": "A", "x": "1.00", "fun": "1.00"}, {"label": "B", "fun": "1.50"}], problem="p.yaml")
    assert (faults(found), "minimum, 2, is wrong" in found["verdicts"][0]["words"]) == ([[], []], True)
    assert faults(audit([{"label": "B", "fun": "1.50"}], problem="p.yaml")) == [["below minimum"]]


def test_the_problems_of_the_papers_tables_are_found_or_left_open_but_never_mistaken(audit):
    found = {}
    for table in load_tables():
        rows = [{key: row.entry.corrected(key) for key in ("x", "fun")} | {"label": "A"} for row in table.rows]
        name = audit(rows)["rows"][0]["problem"]
        assert name in (None, table.problem.name)
        found[table.number] = name
    assert sum(map(bool, found.values())) >= 12


def test_rows_that_do_not_tell_the_problem_are_not_accused_and_fail_the_check(cli, write):
    several = write("a.csv", 'x*,f\n"(1, 1)",0\n')
    few = write("b.csv", 'x*,f\n"(1.3200, 6.0878)",-24.9370\n"(6.0878, 6.6174)",-33.7079\n')
    for path, words in ((several, "several fit: .*rosenbrock"), (few, "fit no built-in one")):
        found = cli("audit", path, "--format", "json").json
        assert not any(faults(found))
        assert re.search(f"was not tested.*{words}.*--problem", found["verdicts"][0]["words"])
        finished = cli("check", path)
        assert (finished.status, "no row could be tested" in finished.out) == (1, True)
    assert cli("check", several, "--problem", "rosenbrock").status == 0


def test_a_table_of_results_cannot_be_run(cli, write):
    path = write("t.yaml", "problem: branin\nrows: [{label: A, fun: 1.0}]")
    assert "only for `audit` and `check`" in cli("tables", path, "--method", "liu").refusal()


def test_a_table_is_recomputed_in_the_form_that_it_prints(cli, write):
    text = "{problem: three-hump-camel, method: liu, rows: [{x0: [-2, 1], x: [-1.7476, 0.8738], fun: 0.2986}]}"
    (record,) = cli("tables", write("t.yaml", text), "--format", "json").json
    assert record["rows"][0]["x"] == pytest.approx([-1.7476, 0.8738], abs=1e-3)


def test_a_plateau_is_no_sign_of_a_problem(audit):
    """Easom's function is 0 nearly everywhere."""
    found = audit([{"x": "(31.7012, 40.2217)", "fun": "0.0000"}, {"x": "(-55.1234, 9.8765)", "fun": "0.0000"}])
    assert [row["problem"] for row in found["rows"]] == [None, None]


@pytest.mark.parametrize(
    ("fun", "expected"), [("2.7009e-012", []), ("2.7019e-012", ["value"]), ("2.7009e-11", ["value"])]
)
def test_a_tiny_value_at_a_whole_point_counts_to_its_last_digit(audit, write, fun, expected):
    write("gear.yaml", "formula: (1/6.931 - x3*x2/(x1*x4))^2\nbounds: [12, 60]\ndim: 4")
    assert faults(audit([{"label": "A", "x": "(43, 19, 16, 49)", "fun": fun}], problem="gear.yaml")) == [expected]


def test_opposite_signs_go_together(audit):
    found = audit([{"x": "(±0.0898, ∓0.7126)", "fun": "-1.0316"}], problem="six-hump-camel")
    assert "+x1*x2" in found["verdicts"][0]["words"]


def test_a_cell_of_several_points_leaves_the_value_to_be_tested(cli, write):
    path = write("a.md", "|Function|Minimisers|Minimum|\n|-|-|-|\n|Branin|(−π, 12.275), (π, 2.275)|0.3879|")
    (verdict,) = cli("audit", path, "--format", "json").json["verdicts"]
    assert re.search("is below.*column “Minimum”.*holds several points", verdict["words"])
