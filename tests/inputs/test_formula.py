import math
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.formulas.syntax import FormulaError
from tunnelbench.problems.paper_functions import sine_square

X = np.array([2.0, 3.0, 5.0])
PARAMETERS = {"c": 0.5, "w": [10, 20, 30]}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x1^2", -4),
        ("2^x2^2", 512),
        ("x1**-1", 0.5),
        ("x3 - x2 - x1", 0),
        ("12/x1/x2", 2),
        ("1e-1 + .5 + 2.", 2.6),
        ("[x_1 − 1]² × {x₂ + c}", 3.5),
        ("10² + 2⁻¹", 100.5),
        ("cos(pi) + ln(e) + n", 3),
        ("max(x1, x2, x3) + atan2(0, 1) + abs(-c)", 5.5),
        ("sum(w[i] * x[i], i = 1..n)", 230),
        ("prod(x[i], i = 2..n)", 15),
        ("sum(sum(x[i]*x[j], j = i+1..n), i = 1..n)", 31),
        ("sum(prod(x[j], j = 1..i-1), i = 1..3)", 9),
        ("sum(x1, i = 1..4) + sum(1, i = 1..0) + sum(x[i], i = 3..2) + sum(i, i = 1..3)", 14),
        ("np.sin(0*x1) + math.exp(0) + pow(x1, 2) + x1.^2 + x1.*x2", 15),
        ("x(1) + X2 + cos(PI) + w(2) + Sqrt(4)", 26),
        ("sin^2(x1) + cos²(x1)", 1),
        ("x^2 + y^2 + z", 18),
        ("f(b, a, d) = b - a*d", -13),
        ("f(x) = sum(x^2)", 38),
        ("sum((x1*w - c)^2) + len(w)", 19.5**2 + 39.5**2 + 59.5**2 + 3),
        ("mean((w - mean(w))^2) + mean(x[i], i = 1..2)", 200 / 3 + 2.5),
        ("sum(sum(x[j] * w^(j-1), j = 1..2))", 186),
        ("where(x1 < 3, 10, 20) + where(1 <= x2 ≤ 2, 1, 2) + (x3 == 5) + (x3 != 5)", 13),
        ("x1 == 2", 1),
        ("erf(0) + erfc(0) + gamma(x3) + lgamma(x1)", 25),
        ("max(w) + min(abs(w - x1)) + max(x) + min(x[i]*i, i = 2..n) + sum(max(w, 25))", 129),
        ("1/(1 + 999^999) + exp(log(0)) + x1", 2),
        ("sum(sum(w * x[i]), i = 1..len(x))", 600),
        pytest.param("+".join(["x1"] * 3000), 6000, id="a long sum"),
    ],
)
def test_values(text, value):
    formula = Formula(text, 3, PARAMETERS)
    assert formula(X) == pytest.approx(value)
    assert formula(np.column_stack([X, X])) == pytest.approx([value, value])


def test_the_papers_problem_4_8():
    text = "pi/n * (10*sin(pi*x1)^2 + sum((x[i]-1)^2 * (1 + 10*sin(pi*x[i+1])^2), i = 1..n-1) + (x[n]-1)^2)"
    points = np.random.default_rng(0).uniform(-10, 10, (6, 50))
    assert Formula(text, 6)(points) == pytest.approx(sine_square(points))


def test_x_is_a_list_in_one_dimension_too():
    assert Formula("sum(x^2) + len(x)", 1)(np.array([3.0])) == 10


def test_a_comparison_with_an_undefined_side_is_undefined():
    assert np.isnan(Formula("where(sqrt(x1) < 1, 1, 2)", 1)(np.array([-1.0])))


def test_variables_may_have_the_names_of_later_functions():
    assert Formula("gamma*gamma(erf) + where", 3, None, ["gamma", "erf", "where"])(X) == 9


def test_a_wide_sum_is_evaluated_in_parts():
    points = np.arange(25.0)[None]
    assert Formula("sum(x1, i = 1..100000)", 1)(points) == pytest.approx(1e5 * points[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x1 + y", r"unknown name 'y'.*character 6"),
        ("x4", "only x1 to x3"),
        ("x0", "no x0"),
        ("sum(x[i+1], i = 1..n)", r"no x\[4\]"),
        ("sinn(x1)", "did you mean 'sin'"),
        ("2x1", "operator is missing"),
        ("c(x1)", "for a product"),
        ("(x1", r"expected '\)'"),
        ("sin(x1, x2)", "takes 1"),
        ("w + 1", "is a list"),
        ("x[x1]", "does not depend on x"),
        ("sum(x1)", r"write sum\(x\[i\]"),
        ("sin x1", r"write sin\(x1\)"),
        ("sin^-1(x1)", "an inverse as asin"),
        ("f(a, b) = a + b", "but the bounds give 3"),
        ("N * x1", "unknown name 'N'"),
        ("len(c)", "one list"),
        ("", "unexpected end"),
        ("__import__('os').getcwd()", "unexpected"),
        ("x1.real", "unexpected"),
        ("9^9^9^9", "exponent is past the limit"),
        ("where(x1, 2)", r"write where\(condition"),
        ("x1 < 1 & x2 < 1", "multiply the conditions"),
        ("sum(x1, i = 1..1e12)", "100,000 terms"),
        ("sum(sum(x1, j = 1..1000), i = 1..1000)", "100,000 terms"),
        pytest.param("sum(" + "i+" * 30 + "x1, i = 1..99999)", "operations", id="much work"),
        pytest.param("(" * 4000 + "1" + ")" * 4000, "nested deeper", id="deep"),
        pytest.param("-" * 9000 + "1", "nested deeper", id="many signs"),
        pytest.param("1+" * 6000 + "1", "10,000 characters", id="long"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(FormulaError, match=words):
        Formula(text, 3, PARAMETERS)


def combine(left, symbol, right):
    function = {"+": operator.add, "-": operator.sub, "*": operator.mul}[symbol]
    return f"({left[0]} {symbol} {right[0]})", function(left[1], right[1])


expressions = st.recursive(
    st.sampled_from([("x1", 2.0), ("x[3]", 5.0), ("c", 0.5)]) | st.floats(0, 100).map(lambda v: (repr(v), v)),
    lambda inner: (
        st.builds(combine, inner, st.sampled_from("+-*"), inner)
        | inner.map(lambda pair: (f"-{pair[0]}", -pair[1]))
        | inner.map(lambda pair: (f"abs({pair[0]})", abs(pair[1])))
        | inner.map(lambda pair: (f"hypot({pair[0]}, 0)", math.hypot(pair[1], 0)))
    ),
    max_leaves=10,
)


@given(expressions)
def test_a_formula_means_what_python_would(pair):
    text, value = pair
    assert Formula(text, 3, PARAMETERS)(X) == value


PIECES = "x1 x[ w[ ] ( ) sum( prod( , i = .. n 1 0 1e300 + - * / ^ ² sin( max( c ,i=1..n) ,j=i..2)".split()  # noqa: SIM905


@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join))
def test_any_text_is_read_or_refused_with_its_place(text):
    try:
        outcome = Formula(text, 3, PARAMETERS)(X)
    except FormulaError as error:
        outcome = str(error)
    assert isinstance(outcome, float) or "(character" in outcome


def test_lists_of_different_lengths_are_not_paired():
    with pytest.raises(FormulaError, match="a has 2, b has 3"):
        Formula("sum(a * b * x1)", 1, {"a": [1, 2], "b": [1, 2, 3]})


@pytest.mark.parametrize(("last", "warned"), [("n", True), ("len(t)", False)])
def test_a_list_that_is_used_in_part_draws_a_warning(cli, write, last, warned):
    formula = f"formula: sum((x1*t[i] - y[i])^2, i = 1..{last})"
    finished = cli("run", write("a.yaml", formula + "\nbounds: [[0, 5]]\nparameters: {t: [1, 2, 3], y: [1, 5, 9]}"))
    assert ("uses only 1 of the 3 entries of y" in finished.err) == warned
    assert ("2.71429" in finished.out) != warned
