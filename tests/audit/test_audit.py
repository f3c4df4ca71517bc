"""The audit and the check of any paper's table: a right table is never accused, and each misprint is found."""

import json
import math
import re

import numpy as np
import pytest
from helpers import ROOT, assert_fit_a_default_page, needs_pdflatex, table_rows
from scipy import optimize

import tunnelbench
from tunnelbench.inputs.problems.problem import minimum_rounding
from tunnelbench.inputs.tables.digits import Precision
from tunnelbench.inputs.text.numbers import parse_number

CAMEL = [{"x0": "(-2, -1)", "x": "(-1.7476, -0.8738)", "fun": "0.2986"}, {"x": "(0, 0)", "fun": "0"}]


@pytest.fixture
def table(write):
    def make(rows=CAMEL, problem="three-hump-camel", **keys):
        return write("t.yaml", json.dumps({"problem": problem, "rows": rows} | keys, indent=1))

    return make


def audited(cli, path):
    return cli("audit", path, "--format", "json").json


def scipy_rows(name, solver, form, dim=None):
    problem = tunnelbench.problem(name, dim)
    starts = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (3, len(problem.bounds)))
    ends = (optimize.minimize(problem.func, x0, method=solver, bounds=problem.bounds) for x0 in starts)
    return [
        {"x": [format(each, form) for each in end.x], "fun": format(end.fun, form)}
        for end in sorted(ends, key=lambda end: -end.fun)
    ]


@pytest.mark.parametrize("form", [".2f", ".4f", ".8f", ".3g", ".5e"])
@pytest.mark.parametrize(
    ("name", "solver", "dim"),
    [
        ("shubert", "L-BFGS-B", None),
        ("goldstein-price", "Nelder-Mead", None),
        ("schwefel", "L-BFGS-B", 2),
        ("rosenbrock", "L-BFGS-B", 3),
        ("powell-singular", "BFGS", None),
    ],
)
@pytest.mark.filterwarnings("ignore:Method BFGS cannot handle")
def test_a_table_made_with_scipy_is_not_accused_of_its_rounding(cli, table, name, solver, dim, form):
    found = audited(cli, table(scipy_rows(name, solver, form, dim), name))
    assert found["verdicts"][0]["faults"] == []
    assert all(row["value_agrees"] and "minimizer" in row["point"] and row["goes"] != "higher" for row in found["rows"])


@pytest.mark.parametrize(
    ("formula", "x", "fun", "point"),
    [
        ("abs(x1 - 1/3) + 5*abs(x2 - x1)", "(0.33, 0.33)", "0.00000000", "minimizer"),
        ("(x1 - x2)^2", "(0.7000, 0.7000)", "0", "minimizer"),
        ("x2^2 - x1", "(3.1416, 0)", "-3.1416", "boundary minimizer"),
        ("x2^2 + x1", "(-3.1416, 0)", "-3.1416", "boundary minimizer"),
        ("x1^3 + x2^2", "(0.00, 0.00)", "0", "early stop"),
        ("-x1^2 - x2^2", "(0.0000, 0.0000)", "0", "maximizer"),
        ("1e-12*((x1 - 1)^2 + x2^2)", "(1.1000, 0.0000)", "1.0e-14", "early stop"),
        ("sqrt(x1 - 1) + x2^2", "(0.5000, 0.0000)", "0", "undefined"),
    ],
)
def test_kinks_flats_bounds_and_small_units(cli, table, write, formula, x, fun, point):
    write("p.yaml", f"formula: {formula}\nbounds: [[-pi, pi], [-2, 2]]")
    (row,) = audited(cli, table([{"x": x, "fun": fun}], "p.yaml"))["rows"]
    assert (row["point"], row["value_agrees"]) == (point, None if point == "undefined" else True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fun": "0.2987"}, "f is printed as 0.2987, but at the printed x* it is 0.298638"),
        ({"fun": "0.2985"}, "f is printed as 0.2985"),
        ({"fun": "0.29863830"}, "f is printed as 0.29863830"),
        ({"x": "(-1.7476, -0.8378)"}, "f is printed as 0.2986"),
        ({"x": "(-1.7467, -0.8738)"}, "x* is on a slope, 0.00085 from a minimizer"),
        ({"x": "(1.0705, 0.5353)", "fun": "0.8774"}, "x* is a saddle, and not a minimizer"),
        ({"x": "(-1.7476, 8.738)"}, "x* is outside the box, in which x2 runs from -3 to 3"),
        ({"x": "(-1.7476)"}, "x* has 1 coordinate, and the problem has 2"),
        ({"x0": "(-2, -1, 0)"}, "x⁰ has 3 coordinates"),
        ({"x0": "(-20, -1)"}, "x⁰ is outside the box, in which x1 runs from -3 to 3"),
    ],
)
def test_a_planted_misprint_fails_the_check_in_its_row(cli, table, change, words):
    finished = cli("check", table([CAMEL[0] | change, CAMEL[1]]))
    assert (finished.status, f"t.yaml: in row 1, {words}" in finished.out, "n row 2" in finished.out) == (
        1,
        True,
        False,
    )


def test_a_right_table_passes_and_the_verdict_leaves_out_t(cli, table):
    finished = cli("check", table(name="Table 3"))
    assert (finished.status, "Table 3 has no fault: each printed point is feasible" in finished.out) == (0, True)
    shown = cli("audit", "t.yaml").out
    value = tunnelbench.problem("4.2").func([-1.7476, -0.8738])
    assert table_rows(shown)[2][1:] == ["0.2986", f"{value:.10f}", "yes", "a minimizer", "–", "yes (sqp)", "none"]
    assert (shown.endswith("The last row is the problem's known minimum, 0.\n"), " T" in shown[20:250]) == (True, False)
    first, second = audited(cli, "t.yaml")["rows"]
    assert first.keys() == audited(cli, 6)["rows"][0].keys()
    assert [second[key] for key in ("table", "tunnel_point", "step", "descent_reproduced")] == [None] * 4


@pytest.mark.parametrize(
    ("minimum", "rows", "verdict", "words"),
    [
        ("minimum: 0", CAMEL[::-1], False, "The last row is not the global minimum: it lies 0.299 above"),
        ("minimum: 0", CAMEL[::-1], False, "In row 2, f is higher than in the row before."),
        ("minimum: 0.1", CAMEL, None, "The stated minimum, 0.1, is wrong: it lies above the lowest value"),
        ("minimum: 0.2986384", CAMEL[:1], False, "is wrong: it lies above the lowest value that a short search found"),
        ("", CAMEL, None, "states no minimum. The last row is the lowest value"),
        ("", CAMEL[:1], False, "it lies 0.299 above the lowest value that a short search found"),
        ("minimum: 0", [{"x": "(0.0000, 0)", "fun": "0.5"}], False, "With its fault, the last row does not show"),
        ("minimum: 0", [{"x": "(0.0001, 0)", "fun": "2.0e-8"}], True, "The last row lies only 2e-8 above"),
        ("minimum: 0", [{"x": "(0, 0, 0)", "fun": "0"}], None, "We cannot say"),
        ("minimum: 0", [CAMEL[0] | {"x0": "(0.1, 0)"}], False, "our descent from x⁰ ends elsewhere"),
    ],
)
def test_the_verdict_says_whether_the_last_row_is_the_minimum(cli, table, write, minimum, rows, verdict, words):
    write("p.yaml", f"function: three-hump-camel\nbounds: [[-3, 3], [-3, 3]]\n{minimum}")
    (found,) = audited(cli, table(rows, "p.yaml"))["verdicts"]
    assert (found["ends_at_minimum"], words in found["words"]) == (verdict, True)


def test_a_start_from_which_only_a_cautious_descent_arrives(cli, table, write, monkeypatch):
    monkeypatch.setattr("tunnelbench.audit.rows.LOCAL_SOLVERS", ["sqp"])
    write("p.yaml", "formula: min(2000*x1^2, 0.5 - 3000*abs(x1 + 0.2)*max(0, -sign(x1 + 0.2)))\nbounds: [-1, 1]")
    (row,) = audited(cli, table([{"x0": "0.01", "x": "0.0000", "fun": "0"}], "p.yaml"))["rows"]
    assert (row["descent_reproduced"], row["descent_solver"]) == (True, "cautious")


@pytest.mark.parametrize("number", [9, 17])
def test_one_of_the_18_is_an_ordinary_table_file(cli, write, number):
    copy = write("copy.yaml", (ROOT / f"configs/tables/table-{number:02}.yaml").read_bytes())
    keys = "value_agrees", "point", "descent_reproduced", "tunnel_point", "goes"
    ours, theirs = ([[row[key] for key in keys] for row in audited(cli, each)["rows"]] for each in (number, copy))
    assert ours == theirs
    assert "tab:zfw" not in cli("tables", copy, "--format", "latex").out
    assert cli("check", copy).status == (number == 9)


@pytest.mark.parametrize(
    ("column", "text", "rounding"),
    [
        (["0", "-186.7309"], "0", 5e-5),
        (["3", "84.0000"], "3", 5e-5),
        (["-13.1", "-187"], "-187", 0.5),
        (["0.00123", "-187"], "-187", 0.5),
        (["1.23", "1200"], "1200", 5),
        (["1.2", "1234"], "1234", 0.5),
        (["1.25", "0.12345678", "0"], "0", 5e-3),
        (["1.25", "0.12345678"], "1.25", 5e-3),
        (["1.2×10⁻⁵"], "1.2×10⁻⁵", 5e-7),
        (["1.0669e-5", "3"], "3", 5e-5),
        (["3", "84"], "3", 0),
        (["pi", "0"], "pi", 0),
        (["-361", "84"], "84", 0.5),
        (["200", "12"], "200", 0),
        (["3", "0.5"], "3", 0.05),
        (["1.2e5", "1.234e-3", "3"], "3", 5e-4),
    ],
)
def test_the_digits_of_a_column_say_how_far_it_was_rounded(column, text, rounding):
    assert Precision(column).rounding(text, parse_number(text)) == pytest.approx(rounding)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("x", "fun"),
    [
        ("(−1.7476, –0.8738)ᵀ", "2.986×10⁻¹"),
        ("[-1.7476, -0.8738]^T", "2.986e-001"),
        ("[−1.7476, −0.8738]ᵀ  # pasted", "2.986 × 10−1"),
        ("(-1.7476 -0.8738)T", "2.986 x 10^{-1}"),
    ],
)
def test_rows_pasted_from_a_pdf(cli, write, x, fun, encoding):
    text = f"problem: 4.2\r\nrows:\r\n  - x0: —\r\n    x: {x}\r\n    fun: {fun}\r\n"
    (row,) = audited(cli, write("t.yaml", text.encode(encoding)))["rows"]
    assert (row["published"]["x"], row["published"]["fun"], row["value_agrees"]) == ([-1.7476, -0.8738], 0.2986, True)


def test_the_dimension_is_that_of_most_points(cli, table):
    rows = [{"x0": "(2, 2)", "x": "(1, 1, 1)", "fun": "0.0000"}, {"x": "(1, 1, 1)", "fun": "0"}]
    assert audited(cli, table(rows, "sine-square"))["verdicts"][0]["faults"] == [
        "row 1, x⁰ has 2 coordinates, and the problem has 3"
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("problem: 4.2\nrows:\n  - x: (1, 1)\n    fun: 1.2.3", "line 4: row 1, fun: '1.2.3' is not a number"),
        ("problem: 4.2\nrows:\n  - x: (1, 1)", "line 3: the key 'fun' is missing"),
        ("problem: 4.2\nrows:\n  - x: [[1]]\n    fun: 1", "line 3: x: expected a number, or a point"),
        ("problem: 4.2\nrows:\n  - x: [1, 1\n    fun: 1", "not valid YAML"),
        ("problem: shubrt\nrows: [{x: 1, fun: 1}]", "line 1: problem: unknown problem 'shubrt'; did you mean"),
        ("problem: 4.2\nmethod: gee\nrows: [{x: 1, fun: 1}]", "line 2: method: unknown method"),
        ("problem: 4.2\nK: 0\nrows: [{x: 1, fun: 1}]", "line 2: K must be"),
        ("problem: 4.2\nrows: []", "line 2: a table must have from 1 to 200 rows"),
        ("problem: 4.2\nrows:\n" + "  - {x: 1, fun: 1}\n" * 201, "from 1 to 200 rows, not 201"),
        (f"problem: levy\nrows:\n  - fun: 1\n    x: {[1] * 101}", "line 4: row 1, x: the number of coordinates must"),
        ("formula: x1\nbounds: [0, 1]", "lacks the key `rows`"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_one_message_with_its_line(cli, write, content, words):
    assert words in cli("audit", write("t.yaml", content)).refusal()


def test_an_objective_that_raises_is_named(cli, table, write):
    write("f.py", "def f(x):\n    return {}[1]")
    write("p.yaml", "function: f.py:f\nbounds: [[-3, 3], [-3, 3]]")
    finished = cli("audit", table(problem="p.yaml"), "--trust")
    assert (finished.status, "row 1: the objective failed: KeyError" in finished.err) == (1, True)


def test_a_table_that_names_its_method_is_recomputed(cli, table, write):
    write("mine.yaml", "auxiliary: -d")
    run = cli("run", "4.2", "--x0", "-2,-1", "--method", "mine.yaml", "--format", "json").json
    rows = [{key: np.round(row[key], 6).tolist() for key in ("x0", "x", "fun")} for row in run["rows"]]
    path = table(rows, method="mine.yaml", name="Table 3")
    assert cli("tables", path, "--format", "json").json[0]["rows"] == run["rows"]
    assert "the method mine gives these rows" in cli("check", path).out
    _, _, printed, ours, *_ = table_rows(cli("tables", path, "--printed").out)
    assert (printed[1], ours[3], ours[-1]) == ("manuscript", printed[3], "nothing")
    assert "Table 3,mine,2" in cli("tables", path, "--printed", "--format", "csv").out
    for other, words in [
        (rows[:1], "row 2, the method mine gives a row that is not printed"),
        ([*rows, rows[1]], "row 3, the method mine gives no such row"),
        ([rows[0], rows[1] | {"x0": [0.1, 0.1]}], "row 2, the method mine gives x⁰ = ("),
        ([{"x": rows[0]["x"], "fun": rows[0]["fun"]}], "row 1, x⁰ is not printed"),
    ]:
        finished = cli("check", table(other, method="mine.yaml"))
        assert (finished.status, words in finished.out) == (1, True)


def test_a_table_without_a_method_is_a_case_for_any(cli, table):
    assert "names no `method`" in cli("tables", table(name="Table 3")).refusal()
    (row,) = cli("tables", "t.yaml", "--method", "liu", "--summary", "--format", "json").json["rows"]
    assert (row["case"], row["solved"]) == ("Table 3", True)
    assert "first row's `x0`" in cli("tables", table(CAMEL[1:]), "--method", "liu").refusal()


@needs_pdflatex
def test_the_audit_and_the_printed_rows_fit_a_page(cli, table, write):
    path = table(name="Şahin & Co_1", method="paper")
    commands = ["audit", path], ["tables", path, "--printed"], ["audit", "examples/made-up-table.yaml"]
    assert_fit_a_default_page([cli(*each, "--format", "latex").out for each in commands], write)


@pytest.mark.parametrize(("minimum", "reached"), [(-837.9658, True), (-837.9659, False), (-837.9657745, True)])
def test_a_minimum_that_was_copied_with_four_decimals(cli, table, write, minimum, reached):
    write("p.yaml", f"function: schwefel\nbounds: [[-500, 500], [-500, 500]]\nminimum: {minimum}")
    finished = cli("audit", table([{"x": "(420.9687, 420.9687)", "fun": "-837.9658"}], "p.yaml"), "--format", "json")
    assert finished.json["verdicts"][0]["ends_at_minimum"] is reached
    assert ("p.yaml, line 3: minimum: if it is rounded" in finished.err) == (minimum == round(minimum, 4))


@pytest.mark.parametrize("minimum", [None, 0, -1.25, 1500, 2519, 0.397887])
def test_a_minimum_that_is_short_or_has_digits_enough_is_taken_as_exact(minimum):
    assert minimum_rounding(minimum) == 0


@pytest.mark.parametrize(
    ("problem", "x", "fun", "faults"),
    [
        ("goldstein-price", "(0, -1)", "3", []),
        ("goldstein-price", "(0, -1)", "30", ["value"]),
        ("goldstein-price", "(0, -1)", "3.0010", ["value"]),
        ("goldstein-price", "(0, 1)", "3.0000", ["value", "minimizer"]),
        ("easom", "(π, π)", "-0.7000", ["value"]),
        ("rosenbrock", "(1, 1)", "2.3e-10", []),
        ("rosenbrock", "(1, 1)", "-2.3e-10", ["value"]),
        ("rosenbrock", "(0.9999, 0.9998)", "0", []),
        ("beale", "(3, 0.5)", "0.9", ["value"]),
        ("branin", "(3.1415, 2.2750)", "0.3978", []),
        ("six-hump-camel", "(0.0898, -0.7126)", "-1.0316", []),
        ("six-hump-camel", "(±0.0898, ∓0.7126)", "-1.0316", []),
        ("shubert", "(-7.0835, 4.8580)", "-186.7309", []),
        ("shekel", "(4.00004, 4.00013, 4.00004, 4.00013)", "-10.1532", []),
        ("4.7", "(4.00004, 4.00013, 4.00004, 4.00013)", "-10.1532", ["value"]),
        ("michalewicz", "(2.2029, 1.5708)", "-1.8013", []),
        ("hartmann-3", "(0.114614, 0.555649, 0.852547)", "-3.862782", []),
    ],
)
def test_whole_numbers_are_exact_and_a_name_stands_for_its_usual_forms(cli, table, problem, x, fun, faults):
    assert audited(cli, table([{"x": x, "fun": fun}], problem))["rows"][0]["faults"] == faults


@pytest.mark.parametrize(
    ("problem", "x", "fun", "point"),
    [
        ("formula: (x1^4 - 1)^2\nbounds: [-2, 2]", "0.0000", "1.0000", "maximizer"),
        ("formula: x1^4/4 - x1^3/3\nbounds: [-2, 2]", "0.0000", "0.0000", "saddle"),
        ("formula: (x1 - 1/3)^3\nbounds: [-2, 2]", "0.3334", "0.0000", "saddle"),
        ("formula: x1^6 + x2^6 - (x1*x2)^2\nbounds: [[-2, 2], [-2, 2]]", "(0.0000, 0.0000)", "0.0000", "saddle"),
        ("formula: x1^6\nbounds: [-2, 2]", "0.0000", "0.0000", "minimizer"),
        ("formula: (log10(x1) + 4.35)^2\nbounds: [1e-7, 10]\nlog: [x1]", "1.0000e-6", "2.7225", "early stop"),
        ("formula: (log10(x1) + 4.35)^2\nbounds: [1e-7, 10]", "4.4668e-5", "0.0000", "minimizer"),
        ("formula: (log10(x1) - 6)^2\nbounds: [1, 1e9]\nlog: true", "1000020.0", "0.0000", "minimizer"),
    ],
)
def test_flats_and_log_scales(cli, table, write, problem, x, fun, point):
    write("p.yaml", problem)
    (row,) = audited(cli, table([{"x": x, "fun": fun}], "p.yaml"))["rows"]
    assert ("minimizer" in row["point"], row["faults"]) == (
        (True, []) if point == "minimizer" else (False, ["minimizer"])
    )
    assert point == "saddle" or row["point"] == point


def test_a_small_f_is_judged_at_its_own_size(cli, table, write):
    write("p.yaml", "formula: 1e-6*((x1^2 - 1)^2 + 0.3*x1)\nbounds: [-2, 2]\nminimum: -3.054285e-7")
    rows = [{"x": "0.9601", "fun": "2.9415e-7"}, {"x": "-1.0356", "fun": "-3.0543e-7"}]
    ends = [audited(cli, table([row], "p.yaml"))["verdicts"][0]["ends_at_minimum"] for row in rows]
    assert ends == [False, True]


def test_the_verdict_names_the_formula_and_the_box_and_a_table_may_have_its_own(cli, table):
    rows = [{"x0": "(40, 40)", "x": "(0.0898, -0.7126)", "fun": "-1.0316"}]
    assert audited(cli, table(rows, "six-hump-camel"))["rows"][0]["faults"] == ["box"]
    (verdict,) = audited(cli, table(rows, "six-hump-camel", bounds=[-50, 50]))["verdicts"]
    assert re.search(
        r"no fault.*against six-hump-camel \(.*\+ ?x1\*x2.*\), in a box with 2 variables from -50 to 50",
        verdict["words"],
    )
    assert "states no minimum" in cli("audit", table(rows, "six-hump-camel", bounds=[1, 2])).out
    assert "there are 3 pairs" in cli("audit", table(rows, "six-hump-camel", bounds=[[1, 2]] * 3)).refusal()


@pytest.mark.parametrize(
    "keys", [{"problem": "p.yaml"}, {"problem": "c.yaml"}, {"method": "m.py:solve"}, {"method": "a.yaml"}]
)
@pytest.mark.parametrize("command", [["audit"], ["check"]])
def test_a_table_file_runs_no_code_unasked(cli, table, write, tmp_path, keys, command):
    write("m.py", "open('ran', 'w')\nf = P = lambda x, *rest: x @ x\ndef solve(func, bounds): func([0, 0])")
    write("p.yaml", "function: m.py:f\nbounds: [[-3, 3], [-3, 3]]")
    write("c.yaml", "command: touch ran {x1} {x2}\nbounds: [[-3, 3], [-3, 3]]")
    write("a.yaml", "auxiliary: m.py:P")
    assert "add --trust" in cli(*command, table(**keys)).refusal()
    assert not (tmp_path / "ran").exists()


def test_code_runs_if_it_is_trusted_or_named_and_a_folder_does_not_vouch_for_it(cli, table, write):
    write("m.py", "def f(x): return x @ x")
    write("p.yaml", "function: m.py:f\nbounds: [[-3, 3], [-3, 3]]")
    path = table([{"x0": "(1, 1)", "x": "(0, 0)", "fun": "0"}], "p.yaml")
    assert cli("check", path, "--trust").status == cli("check", path, "--problem", "p.yaml").status == 0
    runs = path, "--method", "liu", "--maxfun", 9
    cli("tables", *runs, "--out", "d", "--format", "csv")
    assert "add --trust" in cli("check", *runs, "--results", "d").refusal()
    assert cli("check", *runs, "--results", "d", "--trust").status == 0


def test_the_table_files_of_the_last_release_still_pass(cli, released):
    assert cli("audit", released("0.6.0") / "runs/table.yaml", "--format", "json").json["verdicts"][0]["faults"] == []


@pytest.mark.parametrize(("q", "kind"), [(1e3, "minimizer"), (1e15, "saddle"), (1e20, "maximizer")])
def test_what_a_minimizer_is_for_t_and_the_angles_of_a_step(cli, table, write, q, kind):
    write("p.yaml", "formula: x1^2 + 2*x2^2\nbounds: [[-9, 9], [-9, 9]]")
    first = {"x0": "(1.0000, 1.0000)", "x": "(0.0000, 0.0000)", "fun": "0", "q": str(q), "r": "0.1"}
    rows = [first, first | {"x0": "(4.0000, 1.0000)"}]
    one, two = audited(cli, table(rows, "p.yaml", method="paper", K=8))["rows"]
    rises = [math.log1p(q * (f + 0.1) ** 2) / (1 + 1e-8) > math.log1p(q * 0.01) for f in (1e-8, 2e-8)]
    assert one["tunnel_point"] == kind == ["maximizer", "saddle", "minimizer"][sum(rises)]
    angle = pytest.approx(math.degrees(math.atan(1 / 4)))
    assert [two["step"][key] for key in ("grid_angle", "lattice_angle", "lies_on")] == [angle, angle, "neither"]
    assert audited(cli, table(rows, "p.yaml", method="liu"))["rows"][0]["tunnel_point"] is None


def test_a_point_beside_a_kink_is_as_far_from_it_as_its_worst_coordinate(cli, table, write):
    write("p.yaml", "formula: abs(x1 - 0.333) + abs(x2 - 0.5)\nbounds: [[-1, 1], [-1, 1]]")
    (row,) = audited(cli, table([{"x": "(0.33, 0.50)", "fun": "0.00"}], "p.yaml"))["rows"]
    assert (row["point"], row["distance_to_stationary"]) == ("minimizer", pytest.approx(0.003, rel=0.01))
