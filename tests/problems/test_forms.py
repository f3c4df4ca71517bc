"""The built-in names: their spellings, their forms, and the minimum of each form."""

import numpy as np
import pytest
from scipy.optimize import minimize

import tunnelbench
from tunnelbench.compare import fingerprints
from tunnelbench.inputs.problems.catalogue import BUILT_IN, CATALOGUE, FILES, known_name
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.inputs.problems.lookup import any_dimension, find_problem, forms
from tunnelbench.problems.suites.cases import named_case

SPELLINGS = {
    "six-hump-camel": ["Six-hump camel back", "6-Hump Camel", "Six Hump Camel-Back Function"],
    "hartmann-6": ["Hartman 6", "Hartmann6", "Hartmann (6)"],
    "hartmann-3": ["H3", "H₃"],
    "hartmann": ["Hartman"],
    "shekel-5": ["Shekel-5"],
    "shekel-10": ["Shekel 10"],
    "goldstein-price": ["Goldstein & Price", "Goldstein–Price function", "Goldstein and Price"],
    "rastrigin": ["Rastrigin's", "RASTRIGIN’S FUNCTION"],
    "rosenbrock": ["Generalized Rosenbrock"],
    "holder-table": ["Holder table", "Hölder"],
    "sum-product-abs": ["Schwefel 2.22"],
    "schwefel": ["Schwefel's Problem 2.26"],
    "schwefel-1.2": ["Schwefel 1.2"],
    "levy-5": ["Levy No. 5", "Levy05"],
    "griewank": ["Griewangk"],
    "foxholes": ["Shekel's Foxholes"],
    None: ["F1", "f_10", "", "function", "Ackley 2", "Shifted Rastrigin", "Rastrign", "Shekel 1", "sphere.yaml"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    assert {known_name(spelling) for spelling in SPELLINGS[name]} == {name}


def test_no_spelling_has_two_meanings():
    for name, entry in CATALOGUE["names"].items():
        assert {known_name(spelling) for spelling in (name, *entry.get("spellings", ()))} == {name}
        assert set(entry.get("includes", ())) <= set(BUILT_IN)


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_minimum_is_attained_and_a_search_finds_nothing_lower(name):
    for dim in (None, 2, 3) if any_dimension(name) else (None,):
        own = [form for form in forms(name, dim) if form.name == name]
        usual = find_problem(name, dim)
        assert (own[0].box.pairs(), own[0].minimum) == (usual.box.pairs(), usual.minimum)
        assert len({(form.form, *form.box.pairs()) for form in own}) == len(own)
        for form in own:
            f, box = form.objective.func, form.box
            assert f(box.checked_point(form.minimizer, "it")) == pytest.approx(form.minimum, abs=1e-9)
            sample = box.at(np.random.default_rng(0).random((2000, box.n)))
            for start in (form.minimizer, sample[f(sample.T).argmin()]):
                assert minimize(f, start, bounds=box.pairs(), options={"maxfun": 100}).fun >= form.minimum - 1e-9


@pytest.mark.parametrize(
    ("name", "dim", "minima"),
    [
        ("shekel", None, [-10.152936, -10.1532, -10.402941, -10.402915, -10.53641, -10.536443]),
        ("shekel-5", 4, [-10.1532, -10.152936]),
        ("shekel", 3, []),
        ("hartmann", 3, [-3.86278, -3.862782]),
        ("hartmann", None, [-3.86278, -3.862782, -3.322368, -3.321995]),
        ("shubert", 2, [-186.730909, -24.062499]),
        ("schwefel", 30, [-12569.486618, 0.000382, 0]),
        ("styblinski-tang", 100, [-3916.61657, -78.332331]),
        ("rastrigin", None, [0, -5]),
        ("kowalik", 4, [0.000307, 0.000308]),
        ("levy-3", 2, [-176.541793, 0]),
        ("levy-5", 2, [-176.137578]),
        ("trid", 10, [-210]),
        ("michalewicz", 2, [-1.801303]),
        ("michalewicz", 10, [-9.660152]),
    ],
)
def test_the_minima_are_the_published_ones(name, dim, minima):
    assert list(dict.fromkeys(round(form.minimum, 6) for form in forms(name, dim))) == minima


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("sphere", [1, 2, 3], 14),
        ("schwefel-1.2", [1, 2, 3], 1 + 9 + 36),
        ("penalized-1", [1, -13], np.pi / 2 * (10 + 0.25 + 9) + 100 * 3**4),
        ("penalized-2", [0.5, 7.25], 0.1 * (1 + 0.25 * 1.5 + 6.25**2 * 2) + 100 * 2.25**4),
        ("himmelblau", [1, 2], 64 + 4),
        ("booth", [0, 1], 25 + 16),
        ("matyas", [1, 2], 0.34),
        ("bohachevsky-1", [1, 0.25], 1.125 + 0.3 + 0.4 + 0.7),
        ("bohachevsky-2", [0.5, 0.125], 0.28125 + 0.3),
        ("bohachevsky-3", [0.5, 0.125], 0.28125),
        ("colville", [-3, -1, -3, -1], 19192),
        ("rastrigin-cos18", [np.pi / 18], (np.pi / 18) ** 2 + 1),
    ],
)
def test_values_away_from_the_minimum(name, x, value):
    assert tunnelbench.problem(name, len(x)).func(x) == pytest.approx(value)


def test_minima_in_other_dimensions():
    assert [find_problem(name, 7).minimum for name in ("penalized-1", "dixon-price", "trid")] == [0, 0, -77]
    assert find_problem("trid", 7).box.pairs() == [(-49, 49)] * 7
    assert find_problem("michalewicz", 101).minimum is None
    assert find_problem("shekel-5", changes={"c": [1] * 5}).minimum is None


def test_michalewicz_has_the_lowest_of_each_term():
    x = find_problem("michalewicz", 100).minimizer
    grid = np.linspace(0, np.pi, 20_001)
    for i, best in enumerate(x, 1):
        points = np.append(grid, best)
        heights = np.sin(points) * np.sin(i * points**2 / np.pi) ** 20
        assert heights[-1] >= heights.max() - 1e-12


def test_a_form_says_which_it_is():
    values = {form.form: form.as_function()([0.0898, -0.7126]) for form in forms("six-hump-camel", 2)}
    assert values == pytest.approx({"with -x1*x2": -0.9036, "with +x1*x2": -1.0316}, abs=1e-4)
    assert [(-5, 10), (0, 15)] in [form.box.pairs() for form in forms("branin", None)]


@pytest.mark.parametrize("name", FILES)
def test_a_shipped_function_works_by_name(name, write, tmp_path):
    shipped = read_problem(FILES[name])
    assert (shipped.name, shipped.warnings) == (name, [])
    own = read_problem(write("p.yaml", f"function: {name}\ndim: {shipped.box.n}\nbounds: [-9, 9]"))
    x = np.linspace(0.1, 0.9, shipped.box.n)
    in_campaign = named_case(name, tmp_path).instance(0)
    assert own.as_function()(x) == in_campaign.function(x) == shipped.as_function()(x)


def test_commands_know_the_names(cli):
    assert cli("run", "Hartman 6", "--maxfun", 20, "--format", "json").json["problem"] == "hartmann-6"
    assert cli("run", "Booth", "--format", "json", "--maxfun", 200).json["fun"] < 1e-6
    assert "'hartmann-3' or 'hartmann-6'" in cli("run", "hartmann").refusal()
    assert "booth has 2 variables" in cli("run", "booth", "--dim", 3).refusal()
    assert "cannot read" in cli("run", "folder/missing").refusal()
    assert "penalized-2" in cli("list").out


def test_the_start_is_off_centre():
    assert find_problem("sphere", 2).x0.tolist() == [22, -48]


def test_stored_runs_depend_on_the_catalogue(write, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "DATA", tmp_path)
    before = fingerprints.package_digest.__wrapped__()
    write("problems/catalogue/registry.toml", "")
    assert fingerprints.package_digest.__wrapped__() != before
