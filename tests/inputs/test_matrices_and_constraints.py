import json

import numpy as np
import pytest

import tunnelbench
from tunnelbench.errors import InputError
from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.problems.file import read_problem

X = np.array([2.0, 3.0, 5.0])
PARAMETERS = {"a": [[1, 2, 3], [4, 5, 6]], "w": [10, 20, 30], "w_j": 7}
MATRIX = "formula: sum(sum((x_j - a[i][j])^2, j = 1..2), i = 1..2)\nbounds: [[0, 9], [0, 9]]\nminimum: 10\n"
PLANE = "formula: a\nbounds: {a: [0, 9], b: [0, 9]}\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a[2][1] + a[1, 3] + a(2, 2) + a_{2, 3} + len(a)", 20),
        ("sum(sum(a[i][j]*x_j, j = 1..n)^i, i = 1..2)", 23 + 53**2),
        ("sum(w_i*x_{i+1}, i = 1..n-1) + x_1 + x_{n}", 137),
        ("sum(w_j*x_j, j = 1..n)", 70),
        ("f(p, q, x_i) = sum(x_i, i = 1..2)", 10),
    ],
)
def test_values(text, value):
    assert Formula(text, 3, PARAMETERS)(np.column_stack([X, X])).tolist() == [value, value]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a[3][1]", "there is no a[3][1]: indices run from 1 to 2 and from 1 to 3"),
        ("a[1, 0]", "there is no a[1][0]"),
        ("a[1]", "'a' is a matrix; write an entry as a[i][j]"),
        ("sum(a)", "'a' is a matrix"),
        ("a[1][1.5]", "an index must be a whole number"),
        ("sum(x1)", "no list to run over"),
        ("w[1][1]", "'w' is a list; write an entry as w[i]"),
        ("x_i", "unknown name 'x_i'"),
        ("(1, 2)", "unexpected ','"),
    ],
)
def test_bad_indices(text, words):
    with pytest.raises(ValueError, match="character") as caught:
        Formula(text, 3, PARAMETERS)
    assert words in str(caught.value)


def test_subscripts_on_columns(write):
    write("d.csv", "t,y_i\n1,10\n2,30\n")
    text = "formula: sum(x_i*t_i + mean(y_i), i = 1..2)\nbounds: [[0, 9], [0, 9]]\ndata: d.csv"
    assert read_problem(write("p.yaml", text)).as_function()([3, 4]) == 11 + 40
    text = "model: y_i = sum(x_k*t^k, k = 1..2)\nbounds: [[0, 9], [0, 9]]\ndata: d.csv"
    assert read_problem(write("p.yaml", text)).as_function()([5, 5]) == 0


def test_a_matrix_goes_wherever_parameters_go(cli, write):
    write("p.yaml", MATRIX + "parameters: {a: [[1, 2], [3, 6]]}")
    run = ("run", "p.yaml", "--maxfun", 60, "--format", "json")
    first, resumed = (cli(*run, "--journal", "j.csv").json for _ in range(2))
    assert first["settings"]["parameters"] == {"a": [[1, 2], [3, 6]]}
    assert first["fun"] == resumed["fun"] == pytest.approx(10)
    assert cli(*run, "--param", "a=[[1, 2], [1, 4]]").json["fun"] == pytest.approx(2)
    swept = cli("sweep", "p.yaml", "--starts", 1, "--maxfun", 60, "--format", "json").json
    assert swept["parameters"] == {"a": [[1, 2], [3, 6]]}
    write("c.yaml", json.dumps({"problems": ["p.yaml"], "solvers": ["direct"], "budget": 9, "seeds": 1}))
    assert cli("compare", "c.yaml", "--out", "out").status == 0


@pytest.mark.parametrize(
    ("matrix", "words"), [("[[1, 2], [3]]", "the rows of the matrix a differ"), ("[[1, 2], 3]", "a: expected one")]
)
def test_a_ragged_matrix(cli, write, matrix, words):
    assert f"line 4: {words}" in cli("run", write("p.yaml", f"{MATRIX}parameters: {{a: {matrix}}}")).refusal()


@pytest.mark.parametrize(
    ("text", "excess"),
    [
        ("a >= 2*b", [5, -1]),
        ("a ≥ 2*b", [5, -1]),
        ("a < b", [-2, 2]),
        ("a = b", [2, 2]),
        ("a == b + 2", [4, 0]),
        ("2 ≤ a <= b + 3", [1, -1]),
        ("sum(x[i], i = 1..n) = 4", [0, 0]),
    ],
)
def test_the_excess_of_a_constraint(write, text, excess):
    (constraint,) = read_problem(write("p.yaml", f"{PLANE}constraints:\n  - {text}")).constraints
    assert constraint.text == text
    assert constraint.excess(np.array([[1, 3], [3, 1]])).tolist() == excess


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ("[a + b]", "'a + b' is no whole comparison"),
        ("[a != b]", "no whole comparison"),
        ("[max(a, b) <= 1]", "put one that has a comma in quotes"),
        ("a <= c", "unknown name 'c'"),
    ],
)
def test_bad_constraints(write, entries, words):
    with pytest.raises(InputError, match="line 3: constraints: ") as caught:
        read_problem(write("p.yaml", f"{PLANE}constraints: {entries}"))
    assert words in str(caught.value)


def test_what_a_constraint_uses_is_used(write):
    problem = read_problem(write("p.yaml", PLANE + "parameters: {w: [1, 2]}\nconstraints: [b <= sum(w)]"))
    assert (problem.warnings, problem.form) == ([], "a")
    assert "never uses b" in read_problem(write("p.yaml", PLANE + "constraints: [a <= 1]")).warnings[0]


def test_nothing_solves_under_constraints(cli, write):
    path = write("p.yaml", PLANE + "constraints: [a >= b]")
    write("t.yaml", "problem: p.yaml\nmethod: paper\nrows: [{x0: '(1, 1)', x: '(0, 0)', fun: 0}]")
    write("c.yaml", "problems: [p.yaml]\nsolvers: [direct]\nbudget: 9")
    for command in ("run p.yaml", "sweep p.yaml", "tables t.yaml", "compare c.yaml --out out"):
        assert "for the audit alone" in cli(*command.split()).refusal()
    with pytest.raises(ValueError, match="for the audit alone"):
        tunnelbench.problem(path)


def test_an_undefined_entry_is_named_by_its_row():
    assert "in row 2" in str(Formula("sum(x_i/(w_i - 20), i = 1..n) + sum(1/(w - 20))", 3, PARAMETERS).infinite_part)
